"""The engines that are built: their ports as sides, their sizes, the two laws, and their cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from hendsl.physics.audit import FEASIBILITY, Audit, celsius, heat_tolerance, kilowatts
from hendsl.physics.design import ENGINE, PROCESS, Design, Series, Side
from hendsl.physics.engine import exergy_gain, investment, rated
from hendsl.physics.placed import SETTLED_LOAD
from hendsl.plant import Entity
from hendsl.result.section import Block, Data, Ledger, Section, currency, present

_ROUNDING = 1e-9
_IN_WORDS = {"tfp": "heat pump", "pac": "ambient heat pump", "mvr": "recompression"}


@dataclass
class _Built:
    engine: Entity
    size: float
    load: list[float]
    ports: list[tuple[Entity, Side]] = field(default_factory=list)
    costs: Data = field(default_factory=dict)

    def times(self, per_kw: float) -> Series:
        return tuple(per_kw * load for load in self.load)

    def heat(self, hot: bool) -> float:
        return float(sum(port["heat"] for port, side in self.ports if side.hot == hot))


class Engines(Section):
    tables = ("engines",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        found = {
            engine.name: _Built(engine, max(load), list(load))
            for engine in design.plant.of("engine")
            if (load := engine.get(SETTLED_LOAD))
        }
        for row in design.rows("engines"):
            engine, load = row.entity("engine", "engine"), row.number("load")
            if load < -heat_tolerance(row.number("size", 0.0)):
                raise row.bad("load", "zero or more")
            if engine.get(SETTLED_LOAD) or (load > FEASIBILITY and not engine["available"]):
                raise row.bad("engine", "on offer")
            built = found.setdefault(engine.name, _Built(engine, 0.0, [0.0] * design.count))
            built.size = max(built.size, row.number("size", load))
            for period in row.periods:
                built.load[period] = load if load > FEASIBILITY else 0.0
        self._built = [built for built in found.values() if any(built.load)]
        for built in self._built:
            self._connect(built)

    @classmethod
    def applies(cls, design: Design) -> bool:
        sized = "engines" in design.tables
        return any(sized or SETTLED_LOAD in engine.fields for engine in design.plant.of("engine"))

    def _connect(self, built: _Built) -> None:
        design, engine = self.design, built.engine
        for port in design.plant.parts(engine):
            if "port" in port.kinds and port["heat"] > 0:
                side = Side.of(port, ENGINE, design.count, built.times(port["heat"]))
                built.ports.append((port, side))
                design.add_side(side)
        design.power.append(built.times(engine["power"]))
        if "fuel" in engine.fields:
            design.fuel.append((engine["fuel"], built.times(engine["fuel_use"])))
        if "vapour" in engine.fields and SETTLED_LOAD not in engine.fields:
            stream = design.sides[engine["vapour"].name]
            stream.duty = design.total([stream.duty or (), built.times(-engine["vapour_use"])])

    def audit(self, audit: Audit) -> None:
        families = Counter(built.engine.family for built in self._built)
        for built in self._built:
            self._audit_size(audit, built, families[built.engine.family])
            self._audit_laws(audit, built)
        for side in self.design.sides_in(PROCESS):
            if side.duty and side.entity and any(b.engine.get("vapour") is side.entity for b in self._built):
                audit.check("shared vapour", "No more vapour is recompressed than there is").that(
                    min(side.duty) >= -heat_tolerance(max(side.entity["duty"])),
                    f"{kilowatts(-min(side.duty))} more is recompressed than {side.name} holds",
                )

    def _audit_size(self, audit: Audit, built: _Built, in_family: int) -> None:
        engine, size = built.engine, built.size
        check = audit.check("engine sizes", "Each engine keeps its limits on size, load and number")
        tolerance = heat_tolerance(size)
        check.that(
            engine["min_size"] - tolerance <= size <= engine.get("max_size", size) + tolerance,
            f"{engine.name} has a size of {kilowatts(size)}, outside its limits",
        )
        for period, load in enumerate(built.load):
            check.that(
                load <= tolerance or engine["min_load"] * size - tolerance <= load <= size + tolerance,
                f"{engine.name}, of {kilowatts(size)}, cannot run at {kilowatts(load)}"
                + self.design.during(period),
            )
            power = abs(engine["power"]) * load
            least = engine.get("min_power", 0.0) if load > tolerance else 0.0
            check.that(
                least - tolerance <= power <= engine.get("max_power", power) + tolerance,
                f"{engine.name} has a power of {kilowatts(power)}, outside its limits"
                + self.design.during(period),
            )
        check.that(
            in_family <= engine.get("max_built", in_family),
            f"{in_family} candidates of {engine.family} are built, more than its `max_built`",
        )

    def _audit_laws(self, audit: Audit, built: _Built) -> None:
        engine, ambient = built.engine, self.design.plant.site["ambient"]
        taken, given, power = built.heat(hot=False), built.heat(hot=True), engine["power"]
        driving = power + engine["fuel_use"]
        supplied = taken + driving + engine["from_ambient"] + engine["vapour_use"]
        audit.check("first law", "No engine gives out more energy than it takes in").that(
            given <= supplied + _ROUNDING,
            f"{engine.name} gives out {kilowatts((given - supplied) * built.size)} more than it takes in",
        )
        # Fuel counts as pure exergy, and heat to or from the surroundings as none.
        heats = [(port["heat"], side) for port, side in built.ports]
        if "vapour" in engine.fields:
            heats.append((-engine["vapour_use"], self.design.sides[engine["vapour"].name]))
        for period in self.design.periods:
            destroyed = driving + sum(heat * exergy_gain(side, period, ambient) for heat, side in heats)
            audit.check("second law", "No engine does better than a reversible one").that(
                destroyed >= -_ROUNDING,
                f"{engine.name} would create {kilowatts(-destroyed * built.size)} of exergy",
            )
        if expected := rated(engine):
            audit.check("engine laws", "Heat and power follow from each engine's temperatures").that(
                all(abs(a - b) <= _ROUNDING for a, b in zip((taken, given, power), expected, strict=True)),
                f"the heat and power of {engine.name} are not those that its temperatures give",
            )

    def cost(self, ledger: Ledger) -> None:
        for built in self._built:
            engine = built.engine
            amount = investment(engine, [port for port, _ in built.ports], built.size)
            annuity = engine["annuity"] * (1 + engine["maintenance"])
            built.costs = {"investment": amount, "cost": ledger.invest(engine.name, amount, annuity)}

    def write(self, data: Data) -> None:
        data.setdefault("engines", []).extend(_entry(built) for built in self._built)

    @staticmethod
    def show(data: Data) -> Iterator[Block]:
        keys = (
            "name",
            "kind",
            "evaporator_c",
            "condenser_c",
            "size_kw",
            "power_kw",
            "fuel_kw",
            "cop",
            "investment",
        )
        header = (
            "name",
            "kind",
            "evaporator degC",
            "condenser degC",
            "size kW",
            "power kW",
            "fuel kW",
            "COP",
        )
        rows = [[engine.get(key) for key in keys] for engine in data.get("engines", [])]
        for row in rows:
            row[1] = _IN_WORDS.get(row[1], row[1])
            row[-1] = row[-1] or None
        if "engines" in data:
            yield Block("Engines", (*header, f"investment {currency(data)}"), rows, "none is built")


def _entry(built: _Built) -> Data:
    engine = built.engine
    levels = {key: engine.get(key) for key in ("evaporator", "condenser", "generator")}
    burns, vapour = "fuel" in engine.fields, engine.get("vapour")
    return present(
        name=engine.family,
        candidate=engine.name,
        kind=engine.kind,
        **{f"{key}_c": celsius(value) for key, value in levels.items() if isinstance(value, float)},
        size_kw=built.size,
        load_kw=built.load,
        power_kw=built.times(engine["power"]),
        fuel=engine["fuel"].name if burns else None,
        fuel_kw=built.times(engine["fuel_use"]) if burns else None,
        vapour={"side": vapour.name, "duty_kw": built.times(engine["vapour_use"])} if vapour else None,
        cop=engine.get("cop"),
        efficiency=engine.get("efficiency"),
        **built.costs,
        ports=[
            {
                "name": side.name,
                "side": port["side"],
                "supply_c": [celsius(t) for t in side.supply],
                "target_c": [celsius(t) for t in side.target],
                "duty_kw": side.duty,
            }
            for port, side in built.ports
        ],
    )
