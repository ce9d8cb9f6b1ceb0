"""Boxes and plain text in TeX, with nothing of a user's text left active."""

from __future__ import annotations

import unicodedata

from hendsl.equations.boxes import Box, is_tall

GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "iota": "ι", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π",
    "rho": "ρ", "sigma": "σ", "tau": "τ", "upsilon": "υ", "phi": "φ", "chi": "χ", "psi": "ψ", "omega": "ω",
    "Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Xi": "Ξ", "Pi": "Π", "Sigma": "Σ", "Phi": "Φ",
    "Psi": "Ψ", "Omega": "Ω",
}  # fmt: skip
_MATH = {
    "−": "-", "·": r"\cdot", "×": r"\times", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "∧": r"\land",
    "∨": r"\lor", "∉": r"\notin", "∃": r"\exists\,", "⟺": r"\iff",
    "¬": r"\lnot", "∈": r"\in", "∪": r"\cup", "∀": r"\forall\,", "⟹": r"\implies", "…": r"\dots",
    "∅": r"\emptyset", "∑": r"\sum", "∏": r"\prod", "⋀": r"\bigwedge", "⋁": r"\bigvee", "ℤ": r"\mathbb{Z}",
    "ℝ": r"\mathbb{R}", "→": r"\to", "°": r"{}^\circ", "²": "{}^2", "³": "{}^3", "₂": "{}_2", "µ": r"\mu",
    **{letter: f"\\{word}" for word, letter in GREEK.items()},
}  # fmt: skip
_BRACKETS = {
    "{": r"\lbrace", "}": r"\rbrace", "[": r"\lbrack", "]": r"\rbrack", "|": r"\vert",
    "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil",
}  # fmt: skip
_ACTIVE = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "`": "'",
}  # fmt: skip
_SPELT_IN_ASCII = {
    "“": "``", "”": "''", '"': "''", "‘": "`", "’": "'", "–": "--", "—": "---", "€": "EUR", "£": r"\pounds{}",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ł": r"\l{}",
    "Ł": r"\L{}", "℃": r"\ensuremath{{}^\circ}C", "℉": r"\ensuremath{{}^\circ}F",
    **{character: f"\\ensuremath{{{command}}}" for character, command in _MATH.items()},
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip


class Tex:
    """`ascii_only` is for LaTeX itself, which stops at a letter that it has no font for."""

    def __init__(self, ascii_only: bool) -> None:
        self._ascii_only = ascii_only

    def text(self, text: str) -> str:
        return "".join(map(self._character, text))

    def _character(self, character: str) -> str:
        if character in _ACTIVE:
            return _ACTIVE[character]
        if not character.isprintable():
            return " "
        if not self._ascii_only:
            return character
        if character in _SPELT_IN_ASCII or character.isascii():
            return _SPELT_IN_ASCII.get(character, character)
        letter, *accents = list(unicodedata.normalize("NFD", character))
        if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
            return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
        return f"(U+{ord(character):04X})"

    def math(self, box: Box) -> str:
        parts = [self.math(part) for part in box.parts]
        match box.kind:
            case "name":
                return self._name(box.text, "it")
            case "word":
                return self._name(box.text, "rm")
            case "text":
                return f"\\text{{{self.text(box.text)}}}"
            case "number":
                return box.text
            case "sign":
                return _MATH.get(box.text, box.text)
            case "gap":
                return r"\;" if len(box.text) == 1 else r"\qquad"
            case "row":
                return " ".join(parts)
            case "lines":
                return r"\begin{aligned} & " + r" \\ & ".join(parts) + r" \end{aligned}"
            case "fraction":
                return f"\\frac{{{parts[0]}}}{{{parts[1]}}}"
            case "root":
                return f"\\sqrt{{{parts[0]}}}"
            case "sub" | "sup":
                base = parts[0] if box.parts[0].kind in ("name", "word", "number") else f"{{{parts[0]}}}"
                return f"{base}{'_' if box.kind == 'sub' else '^'}{{{parts[1]}}}"
            case "under":
                limits = parts[1] if len(parts) == 2 else r"\substack{" + r" \\ ".join(parts[1:]) + "}"
                large = parts[0] if box.parts[0].kind == "sign" else f"\\mathop{{{parts[0]}}}"
                return f"{large}\\limits_{{{limits}}}"
            case "fence":
                left, right = (_BRACKETS.get(bracket, bracket) for bracket in box.text)
                return (
                    f"\\left{left} {parts[0]} \\right{right}"
                    if is_tall(box)
                    else f"{left} {parts[0]} {right}"
                )
            case "cases":
                rows = (
                    f"{value} & {condition}" for value, condition in zip(parts[::2], parts[1::2], strict=True)
                )
                return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _name(self, name: str, shape: str) -> str:
        if name in GREEK or name in GREEK.values():
            return _MATH[GREEK.get(name, name)]
        if not name.isascii():
            return f"\\text{shape}{{{self.text(name)}}}"
        if len(name) == 1 and name.isalpha() and shape == "it":
            return name
        return f"\\{'math' if name.replace('_', '').isalnum() else 'text'}{shape}{{{self.text(name)}}}"
