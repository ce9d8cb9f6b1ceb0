"""Text with places where a line may break, and the choice among them for a given width."""

from __future__ import annotations

from math import inf
from typing import Literal, NamedTuple

_INDENT = 2


class Break(NamedTuple):
    """A line end if the group around it is too wide, and otherwise `flat`."""

    flat: str
    before: str = ""  # what ends the line


class Gap(NamedTuple):
    """A line end that is always made: a comment to end the line, then whole lines of comment or none."""

    trailing: str = ""
    lines: tuple[str, ...] = ()


class Run(NamedTuple):
    """Parts in sequence.

    A "group" takes all of its own breaks or none. A "flow" follows a space, or moves to a new line if that
    helps it fit; a "hanging" flow is then indented.
    """

    style: Literal["plain", "indent", "group", "flow", "hanging"]
    parts: tuple[Layout, ...]
    width: float  # on one line
    head: float  # up to the first place to break
    breaks: bool


Layout = str | Break | Gap | Run

SPACE = Break(" ")
TIGHT = Break("")


def width_of(layout: Layout) -> float:
    if isinstance(layout, Run):
        return layout.width
    return inf if isinstance(layout, Gap) else len(layout if isinstance(layout, str) else layout.flat)


def _head(layout: Layout, after: float) -> float:
    """The width up to the first place to break, which may lie in what comes after."""
    if isinstance(layout, str):
        return len(layout) + after
    if not isinstance(layout, Run) or layout.style in ("flow", "hanging"):
        return 0
    return layout.head if layout.breaks else layout.head + after


def _run(style: Literal["plain", "indent", "group", "flow", "hanging"], parts: tuple[Layout, ...]) -> Run:
    flows = style in ("flow", "hanging")
    head = 0.0
    for part in reversed(parts):
        head = _head(part, head)
    breaks = flows or any(
        part.breaks if isinstance(part, Run) else not isinstance(part, str) for part in parts
    )
    return Run(style, parts, sum(map(width_of, parts)) + flows, head, breaks)


def plain(*parts: Layout) -> Run:
    return _run("plain", parts)


def indent(*parts: Layout) -> Run:
    return _run("indent", parts)


def group(*parts: Layout) -> Run:
    gap, rest = opening_gap(plain(*parts))
    # A comment above a group is no reason to break it.
    return plain(gap, _run("group", (rest,))) if gap else _run("group", parts)


def flow(*parts: Layout, hanging: bool = True) -> Run:
    gap, rest = opening_gap(plain(*parts))
    if gap:
        return (indent if hanging else plain)(gap, group(rest))
    return _run("hanging" if hanging else "flow", (group(*parts),))


def opening_gap(layout: Layout) -> tuple[Gap | None, Layout]:
    """The gap that a layout starts with, and the layout without it."""
    if isinstance(layout, Gap):
        return layout, plain()
    if isinstance(layout, Run) and layout.style == "plain" and layout.parts:
        gap, first = opening_gap(layout.parts[0])
        if gap:
            return gap, plain(first, *layout.parts[1:])
    return None, layout


class Printer:
    def __init__(self, width: int) -> None:
        self._width = width
        self._lines: list[str] = []
        self._line = ""

    def text(self, layout: Layout) -> str:
        self._print(layout, 0, 0, flat=False)
        self._end_line(0)
        return "".join(f"{line}\n" for line in self._lines)

    def _print(self, layout: Layout, margin: int, after: float, flat: bool) -> None:
        if isinstance(layout, str):
            self._line += layout
        elif isinstance(layout, Break):
            self._line += layout.flat if flat else layout.before
            if not flat:
                self._end_line(margin)
        elif isinstance(layout, Gap):
            self._end_line(margin)
            if layout.trailing:
                self._lines[-1] += f"  {layout.trailing}"
            self._lines += [line and " " * margin + line for line in layout.lines]
        else:
            self._print_run(layout, margin, after, flat)

    def _print_run(self, run: Run, margin: int, after: float, flat: bool) -> None:
        room = self._width - len(self._line)
        if run.style == "indent":
            margin += _INDENT
        elif run.style == "group":
            flat = flat or run.width + after <= room
        elif run.style != "plain":
            below = margin + _INDENT * (run.style == "hanging")
            fits_below = below + run.width - 1 + after <= self._width
            if flat or run.width + after <= room or (not fits_below and _head(run.parts[0], after) < room):
                self._line += " "
            else:
                margin = below
                self._end_line(margin)
        afters = [after]
        for part in reversed(run.parts[1:]):
            afters.append(0 if flat else _head(part, afters[-1]))
        for part in run.parts:
            self._print(part, margin, afters.pop(), flat)

    def _end_line(self, margin: int) -> None:
        if self._line.strip():
            self._lines.append(self._line.rstrip(" "))
        self._line = " " * margin
