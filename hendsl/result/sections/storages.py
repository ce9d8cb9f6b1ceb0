"""The storages that are built: their sides, their way round the cycle, and their cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from hendsl.physics.audit import FEASIBILITY, Audit, celsius, heat_tolerance
from hendsl.physics.design import STORAGE, Design, Series, Side
from hendsl.physics.storage import level_after, temperature_range
from hendsl.plant import Entity
from hendsl.result.section import Block, Data, Ledger, Section, currency, present

_KWH = 3600.0  # kJ


@dataclass
class _Built:
    storage: Entity
    mass: float
    levels: list[float]  # kJ above empty, at the start of each period
    sides: dict[bool, Side] = field(default_factory=dict)  # by whether it gives heat
    costs: Data = field(default_factory=dict)

    @property
    def is_stirred(self) -> bool:
        return "one_tank" in self.storage.kinds

    @property
    def capacity(self) -> float:
        empty, full = temperature_range(self.storage)
        return float(self.mass * self.storage["cp"] * (full - empty))

    @property
    def cycle(self) -> list[float]:
        return [*self.levels, self.levels[0]]

    @property
    def temperatures(self) -> list[float]:
        """Of one tank."""
        storage = self.storage
        return [storage["min_temperature"] + q / (storage["mass"] * storage["cp"]) for q in self.cycle]

    def heat(self, given: bool) -> Series:
        return self.sides[given].duty or (0.0,) * len(self.levels)


class Storages(Section):
    tables = ("storages",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        found: dict[str, _Built] = {}
        for row in design.rows("storages"):
            storage = row.entity("storage", "storage")
            if not storage["available"] or not {"one_tank", "two_tank"} & set(storage.kinds):
                raise row.bad("storage", "a tank that is on offer")
            built = found.setdefault(storage.name, _Built(storage, row.number("mass"), [0.0] * design.count))
            for period in row.periods:
                built.levels[period] = row.number("level")
        self._built = list(found.values())
        self._seconds = [period.get("duration", 3600.0) for period in design.plant.periods]
        for built in self._built:
            self._connect(built)

    def _connect(self, built: _Built) -> None:
        for part in self.design.plant.parts(built.storage):
            side = Side.of(part, STORAGE, self.design.count)
            side.stream, side.flows = built.storage.name, False
            if built.is_stirred:
                # An exchanger must work all through a period, so it meets the tank at its least helpful.
                worst, temperatures = min if side.hot else max, built.temperatures
                side.supply = side.target = tuple(map(worst, temperatures, temperatures[1:]))
            built.sides[side.hot] = side
            self.design.add_side(side)

    def audit(self, audit: Audit) -> None:
        for built in self._built:
            self._audit_size(audit, built)
            self._follow(audit, built)

    def _audit_size(self, audit: Audit, built: _Built) -> None:
        storage, slack = built.storage, 5 * FEASIBILITY * max(built.mass, 1.0)
        least = storage["mass"] if built.is_stirred else 0.0
        most = storage["mass"] if built.is_stirred else storage.get("max_mass", built.mass)
        check = audit.check("storage sizes", "Each storage keeps its mass, and stays between empty and full")
        check.that(
            least - slack <= built.mass <= most + slack,
            f"{storage.name} has a mass of {built.mass:.7g} kg, outside its limits",
        )
        tolerance = _KWH * heat_tolerance(built.capacity / _KWH)
        for period, level in zip(self.design.plant.periods, built.levels, strict=True):
            check.that(
                -tolerance <= level <= built.capacity + tolerance,
                f"{storage.name} holds {_energy(level)} of {_energy(built.capacity)} as {period.name} begins",
            )

    def _follow(self, audit: Audit, built: _Built) -> None:
        """From its first level, by the exchangers' duties alone, back to the first period."""
        check = audit.check(
            "storage cycle", "Each storage follows its exchangers and ends the cycle as it began"
        )
        ambient, level, tolerance = self.design.plant.site["ambient"], built.levels[0], 0.0
        for period, seconds in enumerate(self._seconds):
            taken, given = built.heat(given=False)[period], built.heat(given=True)[period]
            level = level_after(built.storage, level, taken - given, seconds, ambient)
            tolerance += seconds * heat_tolerance(max(taken, given, built.capacity / seconds))
            check.that(
                abs(level - built.cycle[period + 1]) <= tolerance,
                f"{built.storage.name} holds {_energy(level)} after "
                f"{self.design.plant.periods[period].name}, not {_energy(built.cycle[period + 1])}",
            )

    def cost(self, ledger: Ledger) -> None:
        for built in self._built:
            storage = built.storage
            amount = storage["fixed_cost"] + storage["cost_per_mass"] * built.mass
            built.costs = {
                "investment": amount,
                "cost": ledger.invest(storage.name, amount, storage["annuity"]),
            }

    def write(self, data: Data) -> None:
        if self.design.plant.of("storage"):
            data["storages"] = [self._entry(built) for built in self._built]

    def _entry(self, built: _Built) -> Data:
        taken, given, cycle = built.heat(given=False), built.heat(given=True), built.cycle
        temperatures = built.temperatures if built.is_stirred else temperature_range(built.storage)
        lost = [taken[p] - given[p] - (cycle[p + 1] - cycle[p]) / s for p, s in enumerate(self._seconds)]
        return present(
            name=built.storage.name,
            kind=built.storage.kind,
            mass_kg=built.mass,
            capacity_kwh=built.capacity / _KWH,
            hot_c=celsius(max(temperatures)),
            cold_c=celsius(min(temperatures)),
            **built.costs,
            level_kwh=[level / _KWH for level in cycle],
            temperature_c=[celsius(t) for t in temperatures] if built.is_stirred else None,
            charge_kw=taken,
            discharge_kw=given,
            loss_kw=lost if built.storage["loss"] else [0.0] * len(lost),
        )

    @staticmethod
    def show(data: Data) -> Iterator[Block]:
        if "storages" not in data:
            return
        storages = data["storages"]
        keys = ("name", "kind", "mass_kg", "capacity_kwh", "cold_c", "hot_c", "cost")
        header = ("name", "kind", "mass kg", "capacity kWh", "from degC", "to degC", f"{currency(data)}/year")
        yield Block("Storages", header, [[s.get(key) for key in keys] for s in storages], "none is built")
        series = ("charge_kw", "discharge_kw", "loss_kw", "level_kwh", "temperature_c")
        rows = [
            [
                None if n else storage["name"],
                period["name"],
                *(storage[key][n] if any(storage.get(key, ())) else None for key in series),
            ]
            for storage in storages
            for n, period in enumerate(data["plant"]["periods"])
        ]
        header = ("name", "period", "in kW", "out kW", "lost kW", "at the start kWh", "at the start degC")
        yield Block("Storages through the cycle", header, rows)


def _energy(kilojoules: float) -> str:
    return f"{round(kilojoules / _KWH, 6) + 0.0:.7g} kWh"
