"""The steps before a real network: the estimate of its cost, and the engines that are kept."""

from __future__ import annotations

from collections.abc import Iterator

from hendsl.physics.design import Design
from hendsl.result.section import Block, Data, Section, currency, present


class Screening(Section):
    """The estimate is the template's own, so it stays out of the audited `cost`."""

    tables = ("network_estimate",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        columns = ("units", "area", "cost", "levels", "candidates")
        self._rows = [[row.number(column) for column in columns] for row in design.rows("network_estimate")]

    def write(self, data: Data) -> None:
        for units, area, cost, levels, candidates in self._rows:
            total = data["cost"]["total"] + cost if "cost" in data else None
            data["network_estimate"] = present(
                units=round(units), area_m2=area, cost=cost, total=total, levels=round(levels)
            )
            kept = [engine["candidate"] for engine in data.get("engines", [])]
            data["screening"] = {"candidates": round(candidates), "kept": kept}

    @staticmethod
    def show(data: Data) -> Iterator[Block]:
        money = f"{currency(data)}/year"
        if estimate := data.get("network_estimate"):
            row = [estimate.get(key) for key in ("units", "area_m2", "cost", "total")]
            yield Block("Estimate of the network", ("units", "area m2", money, "total with it"), [row])
        keys = ("name", "status", "objective", "units", "area_m2", "levels", "seconds")
        rows = [[step.get(key) for key in keys] for step in data.get("steps", [])]
        yield Block("Steps", ("", "status", "objective", "units", "area m2", "levels", "seconds"), rows)
        if (screening := data.get("screening")) and screening["candidates"]:
            names = ", ".join(f'"{name}"' for name in screening["kept"])
            title = f"Kept, of {screening['candidates']} candidates"
            yield Block(title, (), [(f"shortlist = {{{names}}}",)])
