"""Formulas as nested boxes, in no markup yet, and their breaking into lines."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

BoxKind = Literal[
    "name", "word", "text", "number", "sign", "gap",  # these hold `text`
    "row", "lines", "fraction", "root", "sub", "sup", "under", "fence", "cases",  # these hold `parts`
]  # fmt: skip

# A line may start with one of these signs, and may end with a comma.
_BREAKS = frozenset("+−·=≠≤≥<>∧∨∪⟹⟺:∀")


class Box(NamedTuple):
    """A fence's `text` is its two brackets. `cases` holds pairs of a value and its condition, flat."""

    kind: BoxKind
    text: str
    parts: tuple[Box, ...]
    width: float  # an estimate, in letters


def leaf(kind: BoxKind, text: str) -> Box:
    return Box(kind, text, (), len(text) + (1.7 if kind == "sign" and text != "," else 0))


def box(kind: BoxKind, *parts: Box, text: str = "") -> Box:
    widths = [part.width for part in parts] or [0]
    match kind:
        case "lines" | "fraction":
            width = max(widths) + 1
        case "sub" | "sup":
            width = widths[0] + 0.75 * widths[1]
        case "under":
            width = max(widths[0], 0.7 * max(widths[1:])) + 1
        case "cases":
            width = max(widths[::2]) + max(widths[1::2]) + 4
        case _:
            width = sum(widths) + (0 if kind == "row" else 2)
    return Box(kind, text, parts, width)


def row(*parts: Box) -> Box:
    return parts[0] if len(parts) == 1 else box("row", *parts)


def sign(text: str) -> Box:
    return leaf("sign", text)


def fenced(brackets: str, *parts: Box) -> Box:
    return box("fence", row(*parts), text=brackets)


def joined(separator: str, parts: Iterable[Box]) -> Box:
    return row(*[piece for part in parts for piece in (sign(separator), part)][1:])


THIN = leaf("gap", " ")
WIDE = leaf("gap", "    ")


def broken(formula: Box, room: float) -> list[Box]:
    """Lines of about `room` letters at most, broken at the loosest signs that leave them well filled."""
    if formula.width <= room:
        return [formula]
    lines: list[Box] = []
    line: list[Box] = []
    breaks: list[tuple[bool, int, int]] = []  # the least is the best: too early?, depth, minus the place
    used = 0.0
    for depth, piece in _pieces(formula, 0):
        piece = _narrowed(piece, room - 6)
        if line and ((piece.kind == "sign" and piece.text in _BREAKS) or line[-1] == sign(",")):
            breaks.append((used < room / 4 and piece.text != "∀", depth, -len(line)))
        line.append(piece)
        used += piece.width
        while used > room and breaks:
            place = -min(breaks)[2]
            lines.append(row(*line[:place]))
            line = line[place:]
            used = sum(part.width for part in line)
            breaks = [(early, level, minus + place) for early, level, minus in breaks if -minus > place]
    return [*lines, row(*line)]


def stacked(formula: Box, room: float) -> Box:
    lines = broken(formula, max(room, 20))
    return lines[0] if len(lines) == 1 else box("lines", *lines)


def _pieces(formula: Box, depth: int) -> Iterator[tuple[int, Box]]:
    if formula.kind == "row":
        for part in formula.parts:
            yield from _pieces(part, depth + 1)
    else:
        yield depth, formula


def _narrowed(piece: Box, room: float) -> Box:
    if piece.width <= room or not piece.parts:
        return piece
    rooms = [room - 3] * len(piece.parts)
    if piece.kind == "cases":
        for_conditions = min(max(part.width for part in piece.parts[1::2]), room / 2)
        rooms = [room - 4 - for_conditions, for_conditions] * (len(piece.parts) // 2)
    return box(piece.kind, *map(stacked, piece.parts, rooms), text=piece.text)


def is_tall(formula: Box) -> bool:
    """Whether brackets around it have to grow."""
    return formula.kind in ("lines", "fraction", "under", "cases") or any(map(is_tall, formula.parts))
