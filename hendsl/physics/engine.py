"""An engine's laws, worked out afresh from its declaration."""

from __future__ import annotations

import math

from hendsl.physics.design import Side
from hendsl.physics.exchanger import log_mean
from hendsl.plant import Entity


def mean_temperature(side: Side, period: int) -> float:
    """The temperature at which the side's heat carries the same entropy."""
    return log_mean(side.supply[period], side.target[period])


def exergy_gain(side: Side, period: int, ambient: float) -> float:
    """Per kW, the exergy that the side gains; negative where it gives exergy away."""
    carnot_factor = 1 - ambient / mean_temperature(side, period)
    return -carnot_factor if side.hot else carnot_factor


def rated(engine: Entity) -> tuple[float, float, float] | None:
    """Heat taken, heat given and power drawn per kW of load, for the engines with a textbook law."""
    if "carnot_efficiency" not in engine.fields or "refrigerant" in engine.fields:
        return None
    share, electrical = engine["carnot_efficiency"], engine.get("electrical_efficiency", 1.0)
    evaporator, condenser = engine.get("evaporator"), engine.get("condenser")
    if engine.kind in ("tfp", "pac", "refrigeration", "mvr"):
        work = (condenser - evaporator) / (share * condenser)
        given = 1 / (1 - work) if engine.kind == "refrigeration" else 1.0
        taken = 0.0 if engine.kind in ("pac", "mvr") else given * (1 - work)
        return taken, given, given * work / electrical
    if engine.kind == "orc":
        return 1.0, 0.0, -electrical * share * (1 - condenser / evaporator)
    if engine.kind == "chp":
        efficiency = share * (1 - condenser / evaporator)
        return 0.0, 1.0, -electrical * efficiency / (1 - efficiency)
    if engine.kind == "absorption_chiller":
        cop = share * (1 - condenser / engine["generator"]) * evaporator / (condenser - evaporator)
        return 1 + 1 / cop, 0.0, 0.0
    return None


def investment(engine: Entity, ports: list[Entity], size: float) -> float:
    power = abs(engine["power"]) * size
    per_size = engine["cost_per_size"] + engine["unported_cost"]
    per_size += sum(port["cost_per_heat"] * port["heat"] for port in ports)
    by_power = engine["cost_per_power"] * math.pow(power, engine["cost_exponent"])
    return float(engine["fixed_cost"] + by_power + per_size * size)
