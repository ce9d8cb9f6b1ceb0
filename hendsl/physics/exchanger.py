"""One counter-current exchanger: its exact area and its cost."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hendsl.physics.design import UTILITY, Series, Side
from hendsl.plant import Entity


def log_mean(one: float, other: float) -> float:
    """The logarithmic mean of two end differences; 0 where an end is closed."""
    small, large = sorted((one, other))
    if small <= 0:
        return 0.0
    excess = (large - small) / small
    return small * excess / math.log1p(excess) if excess else small


class Passage(NamedTuple):
    """What an exchanger does in one period."""

    duty: float
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float

    def ends(self, hot: bool) -> tuple[float, float]:
        return (self.hot_in, self.hot_out) if hot else (self.cold_in, self.cold_out)

    @property
    def differences(self) -> tuple[float, float]:
        return self.hot_in - self.cold_out, self.hot_out - self.cold_in


class Place(NamedTuple):
    """Where an exchanger sits on one of its sides. Stages grow from the hot end to the cold end."""

    stage: float | None
    branch: Any  # None: a branch of its own


@dataclass(eq=False)
class Exchanger:
    hot: Side
    cold: Side
    places: dict[bool, Place]  # by whether the side is the hot one
    passages: dict[int, Passage] = field(default_factory=dict)  # by period; absent when idle
    name: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.hot.stream} -> {self.cold.stream})"

    @property
    def type(self) -> str:
        return "heater" if self.hot.role == UTILITY else "cooler" if self.cold.role == UTILITY else "process"

    def duty(self, count: int) -> Series:
        return tuple(self.passages[p].duty if p in self.passages else 0.0 for p in range(count))

    def area(self) -> float | None:
        """The largest that any period needs; None without film coefficients."""
        if self.hot.htc is None or self.cold.htc is None:
            return None
        largest = 0.0
        for period, passage in self.passages.items():
            resistance = 1 / self.hot.htc[period] + 1 / self.cold.htc[period]
            difference = log_mean(*passage.differences)
            largest = max(largest, passage.duty * resistance / difference if difference else math.inf)
        return largest


def cost_law(laws: list[Entity], hot: Side, cold: Side) -> Entity | None:
    """The most specific law that fits the match; of equals, the first."""
    groups = {
        "all": True,
        "heaters": hot.role == UTILITY,
        "coolers": cold.role == UTILITY,
        "process": UTILITY not in (hot.role, cold.role),
    }

    def fits(law: Entity) -> bool:
        named = ((hot, law.get("hot")), (cold, law.get("cold")))
        return groups[law["applies_to"]] and all(name is None or side.is_called(name) for side, name in named)

    def specificity(law: Entity) -> tuple[bool, bool, bool]:
        return "hot" in law.fields, "cold" in law.fields, law["applies_to"] != "all"

    return max(filter(fits, laws), key=specificity, default=None)


def investment(law: Entity, area: float) -> float:
    return float(law["fixed"] + law["coefficient"] * area ** law["exponent"])
