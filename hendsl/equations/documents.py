"""An outline as a LaTeX document, a Markdown page or a part of an HTML page."""

from __future__ import annotations

import re
from collections.abc import Callable
from html import escape

from hendsl.diagnostics import printable
from hendsl.equations.mathml import mathml
from hendsl.equations.outline import Entry, Section
from hendsl.equations.tex import Tex

_PREAMBLE = r"""\documentclass[fleqn]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\mathindent}{1.5em}
\begin{document}
\setlength{\abovedisplayskip}{3pt}
\setlength{\abovedisplayshortskip}{3pt}
\setlength{\belowdisplayskip}{8pt}
\setlength{\belowdisplayshortskip}{8pt}"""

STYLE = """
.equations .entry { margin: 0.7em 0; break-inside: avoid; }
.equations p { margin: 0.2em 0; }
.equations .line { margin-left: 1.5em; padding: 0.2em 0; overflow: auto hidden; }
.equations .line + .line { margin-left: 3em; }
.equations math { math-style: normal; font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math",
  "DejaVu Math TeX Gyre", math; font-size: 1.05em; }
.equations mi { font-style: italic; text-transform: none; font-family: Cambria, "Times New Roman", serif;
  padding-right: 0.08em; }
.equations mtd { text-align: left; text-align: -webkit-left; padding: 0.15em 0.4em; }
.equations munder mtd { text-align: center; text-align: -webkit-center; padding: 0; }
.equations pre { white-space: pre-wrap; }
"""


def latex_document(title: str, doc: str, sections: list[Section]) -> str:
    tex = Tex(ascii_only=True)

    def prose(text: str) -> str:
        return _prose(text, tex.text, lambda code: f"\\texttt{{{tex.text(code)}}}")

    blocks = [_PREAMBLE, f"\\section*{{{tex.text(title)}}}", prose(doc)]
    for section in sections:
        blocks.append(f"\\subsection*{{{section.heading}}}")
        text = ""
        for entry in section.entries:
            label = f"\\textbf{{{tex.text(entry.label)}.}} " if entry.label else ""
            if label or entry.sentence or not text:
                text += f"{label}{prose(entry.sentence)}\n\\begin{{align*}}\n"
            else:  # a formula with nothing to say joins the display above it
                text = text.removesuffix("\n\\end{align*}\n") + " \\\\\n"
            tag = f" \\tag{{{entry.number}}}" if entry.number else ""
            line_end = r"\\*" if len(entry.lines) < 8 else r"\\"  # the star keeps a formula on one page
            text += f"{_aligned(entry, tex, line_end)}{tag}\n\\end{{align*}}\n"
        blocks.append(text.strip())
    return "\n\n".join(filter(None, [*blocks, "\\end{document}\n"]))


def markdown_document(title: str, doc: str, sections: list[Section]) -> str:
    tex = Tex(ascii_only=False)

    def prose(text: str) -> str:
        return _prose(text, _markdown_text, lambda code: f"`{code}`")

    blocks = [f"# {_markdown_text(printable(title))}", prose(doc)]
    for section in sections:
        blocks.append(f"## {section.heading}")
        for entry in section.entries:
            label = f"**({entry.number}) {_markdown_text(entry.label)}.** " if entry.label else ""
            body = _aligned(entry, tex)
            body = f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}" if len(entry.lines) > 1 else body[2:]
            blocks += [f"{label}{prose(entry.sentence)}".strip(), f"$$\n{body}\n$$"]
    return "\n\n".join(filter(None, blocks)) + "\n"


def html_fragment(doc: str, sections: list[Section]) -> str:
    def prose(text: str) -> str:
        return _prose(text, escape, lambda code: f"<code>{escape(code)}</code>")

    parts = [f"<p>{prose(doc)}</p>"] if doc else []
    for section in sections:
        parts.append(f"<h3>{section.heading}</h3>")
        for entry in section.entries:
            label = f"<b>({entry.number}) {escape(entry.label)}.</b> " if entry.label else ""
            sentence = f"<p>{label}{prose(entry.sentence)}</p>" if label or entry.sentence else ""
            lines = "".join(f'<div class="line"><math>{mathml(line)}</math></div>' for line in entry.lines)
            parts.append(f'<div class="entry">{sentence}{lines}</div>')
    return "\n".join(['<div class="equations">', *parts, "</div>"])


def _aligned(entry: Entry, tex: Tex, line_end: str = r"\\") -> str:
    return "& " + f" {line_end}\n& \\quad {{}} ".join(map(tex.math, entry.lines))


def _prose(text: str, plain: Callable[[str], str], code: Callable[[str], str]) -> str:
    """A sentence in which `backticks` mark code."""
    pieces = re.split(r"(?<!`)`([^`]+)`(?!`)", printable(text))
    return "".join(code(piece) if place % 2 else plain(piece) for place, piece in enumerate(pieces))


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>#$&|~]|(?<![^\W_])_|_(?![^\W_])|^[-+=]", r"\\\g<0>", text)
