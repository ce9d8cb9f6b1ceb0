"""Least heating and cooling by the problem table, against which a template's own figures are audited."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from hendsl.physics.audit import Audit, celsius, kilowatts, same_heat
from hendsl.physics.design import PROCESS, Design
from hendsl.physics.placed import DECLARED_DUTY
from hendsl.physics.problem_table import Cascade, Heat, cascade
from hendsl.result.section import Block, Data, Section, period_names


class Targets(Section):
    tables = ("targets",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._claims = [
            (period, row.number("hot"), row.number("cold"))
            for row in design.rows("targets")
            for period in row.periods
        ]
        # As declared: recompression takes part of a stream away.
        self._declared = {p.name: p.get(DECLARED_DUTY, p["duty"]) for p in design.plant.pieces}

    @classmethod
    def applies(cls, design: Design) -> bool:
        return bool(design.tables or design.sides_in(PROCESS))

    def _heats(self, period: int) -> list[Heat]:
        return [
            side.heat(period, duty[period])
            for side in self.design.sides_in(PROCESS)
            if (duty := self._declared.get(side.name, side.duty))
        ]

    @cached_property
    def _cascades(self) -> list[Cascade]:
        return [cascade(self._heats(period)) for period in self.design.periods]

    def audit(self, audit: Audit) -> None:
        check = audit.check("targets", "The model's targets equal the problem table's")
        for period, heating, cooling in self._claims:
            table = self._cascades[period]
            scale = table.recovery + max(table.heating, table.cooling)
            for what, claimed, least in (
                ("heating", heating, table.heating),
                ("cooling", cooling, table.cooling),
            ):
                check.that(
                    same_heat(claimed, least, scale),
                    f"the least {what}{self.design.during(period)} is {kilowatts(least)}, "
                    f"not {kilowatts(claimed)}",
                )

    def write(self, data: Data) -> None:
        design = self.design
        if not design.sides_in(PROCESS):
            return
        data["targets"] = [_entry(table) for table in self._cascades]
        if design.count > 1:
            mean = ((a, b, q * design.weights[p]) for p in design.periods for a, b, q in self._heats(p))
            data["time_average_target"] = _entry(cascade(mean))

    @staticmethod
    def show(data: Data) -> Iterator[Block]:
        named = list(zip(period_names(data), data.get("targets", []), strict=False))
        if "time_average_target" in data:
            named.append(("time average", data["time_average_target"]))
        rows = [
            (
                name,
                target["hot_utility_kw"],
                target["cold_utility_kw"],
                target["recovery_kw"],
                ", ".join(f"{pinch:.6g}" for pinch in target["pinches_shifted_c"]) or "none",
            )
            for name, target in named
        ]
        yield Block(
            "Targets", ("period", "heating kW", "cooling kW", "recovery kW", "pinch, shifted degC"), rows
        )


def _entry(table: Cascade) -> Data:
    return {
        "hot_utility_kw": table.heating,
        "cold_utility_kw": table.cooling,
        "recovery_kw": table.recovery,
        "pinches_shifted_c": [round(celsius(pinch), 6) for pinch in table.pinches],
    }
