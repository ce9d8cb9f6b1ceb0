"""A formulation's equations, set as in a paper.

`members` are those of a solve with its inheritance resolved, and `objective` names the one that is optimised.
"""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from hendsl.diagnostics import InputError, Source
from hendsl.equations.documents import STYLE, html_fragment, latex_document, markdown_document
from hendsl.equations.outline import outline
from hendsl.syntax import tree
from hendsl.syntax.parser import parse

__all__ = ["STYLE", "for_result", "html", "latex", "markdown"]


def latex(title: str, doc: str, members: Sequence[tree.Member], objective: str | None) -> str:
    """A whole document, in ASCII, that needs only amsmath, amssymb and geometry."""
    return latex_document(title, doc, outline(members, objective))


def markdown(title: str, doc: str, members: Sequence[tree.Member], objective: str | None) -> str:
    return markdown_document(title, doc, outline(members, objective))


def for_result(
    title: str, doc: str, members: Sequence[tree.Member], objective: str | None
) -> dict[str, str | None]:
    """A result's `equations`. It holds .hen text, so that no saved markup has to be trusted."""
    lines = []
    for member in members:
        if not isinstance(member, tree.Report | tree.Rule | tree.Drop):
            lines += [f"## {member.doc}", member.span.text] if member.doc else [member.span.text]
    return {"title": title, "doc": doc, "objective": objective, "source": "\n".join(lines)}


def html(saved: object) -> str:
    """A result's `equations` as HTML with MathML, to be styled by STYLE. Any value is safe to pass."""
    if not isinstance(saved, dict) or not isinstance(source := saved.get("source"), str):
        return ""
    try:
        template = parse(Source("equations", f"template saved {{\n{source}\n}}")).statements[0]
    except InputError:
        return f'<div class="equations"><pre>{escape(source)}</pre></div>'
    assert isinstance(template, tree.Template)
    objective = saved.get("objective")
    sections = outline(template.members, None if objective is None else str(objective))
    return html_fragment(str(saved.get("doc") or ""), sections)
