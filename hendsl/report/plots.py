"""Every plot that applies to a result."""

from __future__ import annotations

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from hendsl import files
from hendsl.diagnostics import UsageError
from hendsl.report.pictures import cycle, money, studies
from hendsl.report.pictures.curves import Curves
from hendsl.report.pictures.drawing import Drawing
from hendsl.report.pictures.flows import Flow, flow_diagram
from hendsl.report.pictures.grid import GridDiagram
from hendsl.report.words import Data, mean, periods

__all__ = ["Plot", "plots"]

_MOST_MATCHES_DRAWN = 80
_CAPTIONS = {
    "composite": "Where the hot and the cold curve overlap, heat can be recovered.",
    "grand-composite": "The heat that is lacking above the pinch, and to spare below it.",
    "integrated": "What is supplied and removed, against what the process needs.",
    "carnot": "The same by Carnot factor, so that the shaded area is exergy lost.",
    "grid": "Hot streams run to the right and cold streams to the left. Joined circles are one exchanger; "
    "a filled circle is a heater (red), a cooler (blue) or serves a storage (purple).",
    "payback": "Savings added up, less the investment, with no discounting.",
    "front": "Each point is a design that no other one found beats in both respects.",
}


class Plot(NamedTuple):
    name: str  # also of its file
    title: str
    topic: str  # the report's section
    drawing: Drawing
    caption: str = ""
    period: str | None = None

    def svg(self) -> str:
        return self.drawing.svg(self.title)

    def png(self) -> bytes:
        from hendsl.report.pictures.raster import png

        return png(self.drawing)

    def save(self, path: str | PathLike[str]) -> None:
        """As SVG or PNG, by the file's ending."""
        path = Path(path)
        if path.suffix.lower() not in (".svg", ".png"):
            raise UsageError(f"cannot write {path}: a plot's file ends in .svg or .png")
        content = self.png() if path.suffix.lower() == ".png" else self.svg().encode()
        with files.whole_file(path) as file:
            file.write(content)

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        return f"<Plot {self.name}: {self.title}>"


def plots(data: Data) -> dict[str, Plot]:
    """By name. With several periods, the names of curves and grid diagrams end in the period's number."""
    return {
        plot.name: plot for source in (_studies, _money, _by_period, _cycle, _flows) for plot in source(data)
    }


def _plot(name: str, title: str, topic: str, drawing: Drawing | None) -> Iterator[Plot]:
    if drawing is not None:
        yield Plot(name, title, topic, drawing, _CAPTIONS.get(name, ""))


def _studies(data: Data) -> Iterator[Plot]:
    if "front" in data:
        yield from _plot("front", "Pareto front", "study", studies.front(data))
    if "sweep" in data:
        for name, title, drawing in studies.sweep(data):
            yield Plot(name, title, "study", drawing)


def _money(data: Data) -> Iterator[Plot]:
    if "cost" in data:
        yield from _plot("costs", "Yearly costs", "costs", money.cost_items(data))
    if "comparison" in data:
        yield from _plot("payback", "Payback", "costs", money.payback(data))
    if "scenarios" in data:
        yield from _plot("scenarios", "Yearly cost of each scenario", "costs", money.scenario_costs(data))


def _by_period(data: Data) -> Iterator[Plot]:
    cycle_of = periods(data)
    grid = GridDiagram(data) if data.get("exchangers") else None
    for index, period in enumerate(cycle_of):
        own = [
            *_curves(data, index),
            *_plot("grid", "Grid diagram", "network", grid.draw(index) if grid else None),
        ]
        for plot in own:
            several = len(cycle_of) > 1
            yield plot._replace(name=f"{plot.name}-{index + 1}", period=period["name"]) if several else plot


def _curves(data: Data, period: int) -> Iterator[Plot]:
    if "plant" not in data or not (curves := Curves(data, period)).exist:
        return
    yield from _plot("composite", "Composite curves", "curves", curves.composite())
    yield from _plot("grand-composite", "Grand composite curve", "curves", curves.grand_composite())
    if curves.services:
        yield from _plot("integrated", "Integrated composite curves", "curves", curves.integrated())
        yield from _plot("carnot", "Carnot curves", "curves", curves.carnot())
    else:
        caption = "The grand composite curve by Carnot factor, so that area is exergy."
        yield Plot("carnot", "Carnot curve", "curves", curves.carnot(), caption)


def _cycle(data: Data) -> Iterator[Plot]:
    if len(periods(data)) < 2:
        return
    yield from _plot("loads", "Loads over the cycle", "cycle", cycle.loads(data))
    for index, storage in enumerate(data.get("storages", []), 1):
        if "level_kwh" in storage:
            drawing = cycle.storage(data, "Heat stored (kWh)", storage["level_kwh"], from_zero=True)
            yield Plot(f"storage-{index}", f"Heat in {storage['name']}", "cycle", drawing)
        if "temperature_c" in storage:
            drawing = cycle.storage(data, "Temperature (°C)", storage["temperature_c"], from_zero=False)
            yield Plot(f"storage-{index}-temperature", f"Temperature of {storage['name']}", "cycle", drawing)


def _flows(data: Data) -> Iterator[Plot]:
    flows = [Flow(row["source"], row["sink"], row["flow_kg_s"]) for row in data.get("allocation", [])]
    yield from _plot("allocation", "Who feeds whom", "mass", flow_diagram(flows, "kg/s", ("From", "To")))
    if not data.get("exchangers") and len(matches := data.get("matches", [])) <= _MOST_MATCHES_DRAWN:
        flows = [Flow(match["hot"], match["cold"], mean(data, match["duty_kw"])) for match in matches]
        title = "Heat passed" + ", mean over the cycle" * (len(periods(data)) > 1)
        yield from _plot("matches", title, "network", flow_diagram(flows, "kW", ("Hot", "Cold")))
