"""Boxes in MathML Core, which browsers set without a script or a download."""

from __future__ import annotations

from html import escape

from hendsl.equations.boxes import Box, is_tall
from hendsl.equations.tex import GREEK

_ELEMENTS = {"row": "mrow", "fraction": "mfrac", "root": "msqrt", "sub": "msub", "sup": "msup"}


def mathml(box: Box) -> str:
    parts = [mathml(part) for part in box.parts]
    text = escape(box.text)
    match box.kind:
        case "name":
            return f"<mi>{GREEK.get(text, text)}</mi>"
        case "word" | "text":
            return f"<mtext>{text}</mtext>"
        case "number":
            return f"<mn>{text}</mn>"
        case "sign":
            return f"<mo>{text}</mo>"
        case "gap":
            return f'<mspace width="{0.25 if len(text) == 1 else 2}em"></mspace>'
        case "lines":
            return _table([[part] for part in parts])
        case "under":
            limits = parts[1] if len(parts) == 2 else _table([[part] for part in parts[1:]])
            return f"<munder>{parts[0]}{limits}</munder>"
        case "fence":
            stretchy = "true" if is_tall(box) else "false"
            left, right = (f'<mo stretchy="{stretchy}" lspace="0" rspace="0">{side}</mo>' for side in text)
            return f"<mrow>{left}{parts[0]}{right}</mrow>"
        case "cases":
            rows = [parts[place : place + 2] for place in range(0, len(parts), 2)]
            return f"<mrow><mo>{{</mo>{_table(rows)}</mrow>"
    return f"<{_ELEMENTS[box.kind]}>{''.join(parts)}</{_ELEMENTS[box.kind]}>"


def _table(rows: list[list[str]]) -> str:
    cells = ("".join(f"<mtd>{cell}</mtd>" for cell in row) for row in rows)
    return f"<mtable>{''.join(f'<mtr>{row}</mtr>' for row in cells)}</mtable>"
