"""The exchanger network: approaches, each stream's path, exact areas and their cost."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from hendsl.physics.audit import FEASIBILITY, Audit, celsius, degrees, same_temperature, temperature_tolerance
from hendsl.physics.design import BadTableError, Design, Row, Side, name_of
from hendsl.physics.exchanger import Exchanger, Passage, Place, cost_law, investment, log_mean
from hendsl.physics.paths import Path
from hendsl.result.section import Block, Data, Ledger, Section, currency, period_names, present

_ENDS = {True: "hot", False: "cold"}


class Exchangers(Section):
    tables = ("exchangers",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        units: dict[str, Exchanger] = {}
        for number, row in enumerate(design.rows("exchangers")):
            self._read(row, name_of(row.cells.get("unit", number)), units)
        order = ("process", "heater", "cooler")
        self._units = sorted((u for u in units.values() if u.passages), key=lambda u: order.index(u.type))
        self._on_side: dict[str, list[Exchanger]] = {}
        for number, unit in enumerate(self._units, 1):
            unit.name = f"E{number}"
            design.transfers.append((unit.hot, unit.cold, unit.duty(design.count)))
            for side in (unit.hot, unit.cold):
                self._on_side.setdefault(side.name, []).append(unit)
        self._fractions: dict[tuple[Exchanger, bool, int], float] = {}
        self._costs: dict[Exchanger, Data] = {}

    def _read(self, row: Row, key: str, units: dict[str, Exchanger]) -> None:
        duty = row.number("duty")
        if abs(duty) <= FEASIBILITY:
            return
        hot, cold = row.side("hot", True), row.side("cold", False)
        places = {is_hot: _place(row, end) for is_hot, end in _ENDS.items()}
        unit = units.setdefault(key, Exchanger(hot, cold, places))
        if unit.hot is not hot or unit.cold is not cold or unit.places != places:
            raise BadTableError(f"the exchanger {key} is not in the same place in every period")
        for period in row.periods:
            if period in unit.passages:
                raise BadTableError(f"the exchanger {key} has two rows for one period")
            if abs(duty) <= FEASIBILITY * min((s.duty[period] for s in (hot, cold) if s.duty), default=0.0):
                continue  # a solver's zero
            if duty < 0:
                raise row.bad("duty", "zero or more")
            unit.passages[period] = Passage(duty, *_ends(row, hot, period), *_ends(row, cold, period))

    def audit(self, audit: Audit) -> None:
        for unit in self._units:
            for period, passage in unit.passages.items():
                self._audit_passage(audit, unit, period, passage)
        for name, units in self._on_side.items():
            side = self.design.sides[name]
            for period in self.design.periods if side.flows else ():
                path = Path(side, period, units, self.design.during(period))
                path.follow(audit)
                self._fractions |= {(unit, side.hot, period): share for unit, share in path.fractions.items()}

    def _audit_passage(self, audit: Audit, unit: Exchanger, period: int, passage: Passage) -> None:
        when = self.design.during(period)
        least = unit.hot.dt_shift + unit.cold.dt_shift
        approach = audit.check("approach", "Both ends of each exchanger keep the least approach")
        for end, difference in zip(("hot", "cold"), passage.differences, strict=True):
            approach.that(
                difference >= least - temperature_tolerance(passage.hot_in),
                f"{unit} has {difference:.6g} K at its {end} end{when}, less than {least:.6g} K",
            )
        if unit.hot.htc and unit.cold.htc:
            approach.that(min(passage.differences) > 0, f"{unit} would need an infinite area{when}")
        fixed = audit.check(
            "utility temperatures", "Utilities enter at their supply and leave at their target"
        )
        for side in (unit.hot, unit.cold):
            if not side.flows:
                (enters, leaves), supply, target = (
                    passage.ends(side.hot),
                    side.supply[period],
                    side.target[period],
                )
                fixed.that(
                    same_temperature(enters, supply) and same_temperature(leaves, target),
                    f"{side.name} runs from {degrees(supply)} to {degrees(target)}, "
                    f"but in {unit} from {degrees(enters)} to {degrees(leaves)}{when}",
                )

    def cost(self, ledger: Ledger) -> None:
        laws = self.design.plant.of("exchanger_cost")
        for unit in self._units:
            law, area = cost_law(laws, unit.hot, unit.cold), unit.area()
            if law is not None and area is None and law["coefficient"] == 0:
                area = 0.0
            if law is None or area is None or not math.isfinite(area):
                ledger.unpriced.append(unit.name)
                continue
            amount = investment(law, area)
            self._costs[unit] = {
                "investment": amount,
                "cost": ledger.invest(unit.name, amount, law["annuity"]),
            }

    def write(self, data: Data) -> None:
        data["exchangers"] = [
            {
                "name": unit.name,
                "hot": unit.hot.stream,
                "cold": unit.cold.stream,
                "hot_side": unit.hot.name,
                "cold_side": unit.cold.name,
                "type": unit.type,
                **present(area_m2=unit.area()),
                **self._costs.get(unit, {}),
                **self._position(unit, unit.hot),
                **self._position(unit, unit.cold),
                "periods": [self._period(unit, period) for period in self.design.periods],
            }
            for unit in self._units
        ]

    def _position(self, unit: Exchanger, side: Side) -> Data:
        """Its stage and branch, counted from 1 along the side."""
        if not side.flows:
            return {}

        def stage(other: Exchanger) -> float:
            given = other.places[side.hot].stage
            return (
                -round(next(iter(other.passages.values())).ends(side.hot)[0], 3) if given is None else given
            )

        def branch(other: Exchanger) -> Any:
            given = other.places[side.hot].branch
            return other if given is None else given

        units = self._on_side[side.name]
        stages = sorted(set(map(stage, units)))
        branches = list(dict.fromkeys(branch(other) for other in units if stage(other) == stage(unit)))
        end = _ENDS[side.hot]
        return {
            f"{end}_stage": stages.index(stage(unit)) + 1,
            f"{end}_branch": branches.index(branch(unit)) + 1,
        }

    def _period(self, unit: Exchanger, period: int) -> Data:
        hot, cold = unit.hot.supply[period], unit.cold.supply[period]
        passage = unit.passages.get(period, Passage(0.0, hot, hot, cold, cold))
        return present(
            duty_kw=passage.duty,
            hot_in_c=celsius(passage.hot_in),
            hot_out_c=celsius(passage.hot_out),
            cold_in_c=celsius(passage.cold_in),
            cold_out_c=celsius(passage.cold_out),
            hot_fraction=self._fractions.get((unit, True, period)),
            cold_fraction=self._fractions.get((unit, False, period)),
            lmtd_k=log_mean(*passage.differences) if passage.duty else None,
        )

    @staticmethod
    def show(data: Data) -> Iterator[Block]:
        rows = []
        for unit in data.get("exchangers", []):
            first, last = [unit["name"], unit["hot"], unit["cold"]], [unit.get("area_m2"), unit.get("cost")]
            for name, period in zip(period_names(data), unit["periods"], strict=False):
                if period["duty_kw"]:
                    rows.append(
                        [*first, name, period["duty_kw"], _run(period, "hot"), _run(period, "cold"), *last]
                    )
                    first, last = [None] * 3, [None] * 2
        header = ("unit", "hot", "cold", "period", "duty kW", "hot side degC", "cold side degC", "area m2")
        yield Block("Exchangers", (*header, f"{currency(data)}/year"), rows)


def _place(row: Row, end: str) -> Place:
    stage, branch = f"{end}_stage", row.cells.get(f"{end}_branch")
    return Place(row.number(stage) if stage in row.cells else None, branch)


def _ends(row: Row, side: Side, period: int) -> tuple[float, float]:
    end = _ENDS[side.hot]
    if side.flows:
        return row.number(f"{end}_in"), row.number(f"{end}_out")
    return row.number(f"{end}_in", side.supply[period]), row.number(f"{end}_out", side.target[period])


def _run(period: Data, end: str) -> str:
    fraction = period.get(f"{end}_fraction", 1.0)
    is_split = fraction < 0.995 and period[f"{end}_in_c"] != period[f"{end}_out_c"]
    share = f" ({fraction:.0%})" if is_split else ""
    return f"{period[f'{end}_in_c']:6.1f} -> {period[f'{end}_out_c']:5.1f}{share}"
