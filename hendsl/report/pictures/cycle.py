"""Storages and loads over the cycle of periods."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from hendsl.report.pictures.chart import Chart
from hendsl.report.pictures.drawing import COLD, ENGINE, HOT, MUTED, STORAGE, Drawing, Point
from hendsl.report.words import Data, periods

_TIME = "Time in the cycle (h)"
_SIZE = (480, 280)


def _times(data: Data) -> list[float]:
    return [0.0, *accumulate(period.get("duration_h") or 1 for period in periods(data))]


def storage(data: Data, y_title: str, values: Sequence[float], from_zero: bool) -> Drawing:
    """`values` has the state at the start of each period, and then at the end of the cycle."""
    times = _times(data)
    points = list(zip(times, values, strict=True))
    chart = Chart(_TIME, y_title, times, [*values, *[0.0] * from_zero], size=_SIZE)
    floor = chart.y_range[0]
    chart.area([(0, floor), *points, (times[-1], floor)], STORAGE, 0.12)
    chart.line(points, STORAGE)
    if len(points) <= 13:
        for point in points:
            chart.dot(point, STORAGE, radius=3)
    _name_periods(chart, data, times)
    return chart.finish()


def loads(data: Data) -> Drawing | None:
    times = _times(data)
    utilities = data.get("utilities", [])
    groups = [
        ("Heating", HOT, [u["duty_kw"] for u in utilities if u.get("side") == "hot"]),
        ("Cooling", COLD, [u["duty_kw"] for u in utilities if u.get("side") == "cold"]),
        ("Engines' power", ENGINE, [engine["power_kw"] for engine in data.get("engines", [])]),
    ]
    if not utilities and (targets := data.get("targets")):
        groups = [
            ("Least heating", HOT, [[target["hot_utility_kw"] for target in targets]]),
            ("Least cooling", COLD, [[target["cold_utility_kw"] for target in targets]]),
        ]
    steps: dict[tuple[str, str], list[Point]] = {}
    for name, colour, lists in groups:
        sums = [sum(values) for values in zip(*lists, strict=True)]
        if any(sums):
            steps[name, colour] = [
                (times[index + end], load) for index, load in enumerate(sums) for end in (0, 1)
            ]
    if not steps:
        return None
    heights = [0.0, *(load for points in steps.values() for _, load in points)]
    chart = Chart(_TIME, "Load (kW)", times, heights, list(steps), _SIZE)
    for (_, colour), points in steps.items():
        chart.line(points, colour)
    _name_periods(chart, data, times)
    return chart.finish()


def _name_periods(chart: Chart, data: Data, times: list[float]) -> None:
    if len(times) > 9:
        return
    low, high = chart.y_range
    for period, start, end in zip(periods(data), times, times[1:], strict=False):
        chart.line([(end, low), (end, high)], MUTED, 0.6, dashed=True)
        chart.heading((start + end) / 2, end - start, period["name"])
