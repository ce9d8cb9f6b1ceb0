"""A tank through one period, worked out afresh from its declaration."""

from __future__ import annotations

import math

from hendsl.plant import Entity


def temperature_range(storage: Entity) -> tuple[float, float]:
    """When empty, and when full."""
    if "one_tank" in storage.kinds:
        return storage["min_temperature"], storage["max_temperature"]
    return storage["cold_tank"], storage["hot_tank"]


def level_after(storage: Entity, level: float, net_heat: float, seconds: float, ambient: float) -> float:
    """The heat above empty, in kJ, after a steady `net_heat` in kW."""
    rate = storage["loss"]
    if rate * seconds < 1e-12:
        return level + net_heat * seconds
    # The level that the loss alone tends to: ambient for one tank, empty for two.
    resting = 0.0
    if "one_tank" in storage.kinds:
        resting = storage["mass"] * storage["cp"] * (ambient - storage["min_temperature"])
    return float(level - math.expm1(-rate * seconds) * (resting + net_heat / rate - level))
