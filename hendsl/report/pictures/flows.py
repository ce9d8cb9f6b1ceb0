"""Who feeds whom: bands as wide as the flow, for water between sources and sinks or heat between streams."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hendsl.report.pictures.drawing import (
    INK,
    MUTED,
    SERIES,
    Drawing,
    Line,
    Text,
    rectangle,
    shortened,
    text_width,
)
from hendsl.report.words import figure

_WIDTH = 860
_TOP = 28
_GAP = 8
_LEAST_ROOM = 26  # for a name with its total
_STEPS = 20


class Flow(NamedTuple):
    origin: str
    destination: str
    amount: float


def flow_diagram(flows: Sequence[Flow], unit: str, titles: tuple[str, str]) -> Drawing | None:
    flows = [flow for flow in flows if flow.amount > 0]
    if not flows:
        return None
    totals: tuple[dict[str, float], dict[str, float]] = ({}, {})
    for flow in flows:
        for own, name in zip(totals, flow[:2], strict=True):
            own[str(name)] = own.get(str(name), 0) + flow.amount
    origins = list(totals[0])
    # Each destination faces its largest supplier, so that few bands cross.
    facing = {flow.destination: origins.index(flow.origin) for flow in sorted(flows, key=lambda f: f.amount)}
    destinations = sorted(totals[1], key=facing.__getitem__)
    scale = 260 / sum(totals[0].values())
    room = 16 + max(80, *(text_width(shortened(name, 12, 190), 12) for name in origins + destinations))
    left, right = room + 8, _WIDTH - room - 8
    drawing = Drawing(_WIDTH, 0)
    starts = _column(drawing, {name: totals[0][name] for name in origins}, scale, left, -1, unit, titles[0])
    ends = _column(
        drawing, {name: totals[1][name] for name in destinations}, scale, right, 1, unit, titles[1]
    )
    for flow in sorted(flows, key=lambda f: (origins.index(f.origin), destinations.index(f.destination))):
        start, end, thickness = starts[flow.origin], ends[flow.destination], flow.amount * scale
        starts[flow.origin] += thickness
        ends[flow.destination] += thickness
        parts = [step / _STEPS for step in range(_STEPS + 1)]
        upper = [(left + (right - left) * t, start + (end - start) * t * t * (3 - 2 * t)) for t in parts]
        lower = [(x, y + max(thickness, 1)) for x, y in reversed(upper)]
        colour = SERIES[origins.index(flow.origin) % len(SERIES)]
        drawing.shapes.insert(0, Line(upper + lower, None, fill=colour, opacity=0.35))
        if thickness >= 12:
            drawing.add(Text((left + 5, start + thickness / 2 + 4), figure(flow.amount), 11))
    return drawing


def _column(
    drawing: Drawing, totals: dict[str, float], scale: float, x: float, outward: int, unit: str, title: str
) -> dict[str, float]:
    """Draws the bars of one side, and gives the top of each."""
    anchor = "start" if outward > 0 else "end"
    drawing.add(Text((x + 13 * outward, 15), title, 12, anchor, bold=True))
    tops, y = {}, float(_TOP)
    for name, total in totals.items():
        height = max(total * scale, 1)
        middle = y + max(height, _LEAST_ROOM) / 2
        tops[name] = middle - height / 2
        drawing.add(
            rectangle(x, tops[name], x + 8 * outward, tops[name] + height, INK),
            Text((x + 13 * outward, middle - 1), shortened(name, 12, 190), 12, anchor),
            Text((x + 13 * outward, middle + 11), f"{figure(total)} {unit}", 10, anchor, MUTED),
        )
        y += max(height, _LEAST_ROOM) + _GAP
    drawing.height = max(drawing.height, y)
    return tops
