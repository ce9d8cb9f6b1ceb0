"""Costs, scenarios and payback."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hendsl.report.pictures.chart import Chart, legend
from hendsl.report.pictures.drawing import (
    AMBER,
    COLD,
    ENGINE,
    HOT,
    INK,
    MUTED,
    Drawing,
    Line,
    Text,
    rectangle,
    shortened,
    text_width,
)
from hendsl.report.words import Data, currency, figure

_GROUPS = {"operating": AMBER, "capital": COLD}
_MOST_BARS = 12

Bar = tuple[str, dict[str, float]]  # its name, and its parts by group


def cost_items(data: Data) -> Drawing | None:
    items = [item for item in data["cost"].get("items", []) if item["cost"]]
    units = {unit["name"] for unit in data.get("exchangers", [])}
    of_units = [item for item in items if item["group"] == "capital" and item["name"] in units]
    if len(items) > _MOST_BARS and len(of_units) > 1:
        together = {"name": f"{len(of_units)} exchangers", "cost": sum(item["cost"] for item in of_units)}
        items = [item for item in items if item not in of_units] + [together | {"group": "capital"}]
    items.sort(key=lambda item: -abs(item["cost"]))
    bars = [(item["name"], {item["group"]: item["cost"]}) for item in items]
    if len(bars) > _MOST_BARS:
        rest = items[_MOST_BARS - 1 :]
        sums = {group: sum(item["cost"] for item in rest if item["group"] == group) for group in _GROUPS}
        bars[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sums)]
    return _bars(bars, currency(data)) if bars else None


def scenario_costs(data: Data) -> Drawing | None:
    bars = [
        (
            row["name"],
            {"operating": row["operating"], "capital": row.get("total", row["operating"]) - row["operating"]},
        )
        for row in data["scenarios"]
        if row.get("operating") is not None
    ]
    return _bars(bars, currency(data)) if bars else None


def _bars(bars: Sequence[Bar], money: str) -> Drawing:
    width, pitch = 480, 26
    names = [shortened(name, 12, 190) for name, _ in bars]
    totals = [figure(sum(parts.values())) for _, parts in bars]
    left = 12 + max(text_width(name, 12) for name in names)
    right = width - 12 - max(text_width(total, 11) for total in totals)
    low = min(sum(min(0, value) for value in parts.values()) for _, parts in bars)
    high = max(sum(max(0, value) for value in parts.values()) for _, parts in bars)
    scale = (right - left) / ((high - low) or 1)
    zero = left - low * scale
    groups = [group for group in _GROUPS if any(parts.get(group) for _, parts in bars)]
    shapes, top = legend(
        [(f"{group.capitalize()}, {money}/year", _GROUPS[group]) for group in groups], 6, width
    )
    drawing = Drawing(width, top + pitch * len(bars) + 8, list(shapes))
    for index, (_, parts) in enumerate(bars):
        y = top + pitch * index
        edges = {True: zero, False: zero}  # costs grow to the right, and earnings to the left
        for group in groups:
            value = parts.get(group, 0)
            start = edges[value > 0]
            edges[value > 0] += value * scale
            drawing.add(rectangle(start, y + 4, edges[value > 0], y + pitch - 4, _GROUPS[group]))
        drawing.add(
            Text((left - 8, y + 17), names[index], 12, "end"),
            Text((edges[True] + 6, y + 17), totals[index], 11, colour=MUTED),
        )
    drawing.add(Line([(zero, top), (zero, top + pitch * len(bars))], MUTED))
    return drawing


def payback(data: Data) -> Drawing | None:
    comparison = data["comparison"]
    years = comparison.get("payback_years")
    if not years or years <= 0:
        return None
    investment, saving = comparison["investment"], comparison["investment"] / years
    horizon = max(5, math.ceil(1.5 * years))
    balance = f"Balance ({currency(data)})"
    chart = Chart(
        "Years", balance, (0, horizon), (-investment, saving * horizon - investment), size=(480, 300)
    )
    end = (horizon, saving * horizon - investment)
    chart.area([(0, 0), (0, -investment), (years, 0)], HOT, 0.12)
    chart.area([(years, 0), end, (horizon, 0)], ENGINE, 0.12)
    chart.line([(0, 0), (chart.x_range[1], 0)], MUTED, 1)
    chart.line([(0, -investment), end], INK)
    chart.dot((years, 0), ENGINE)
    chart.label((years, 0), f"Paid back after {figure(years, 3)} years", ENGINE)
    return chart.finish()
