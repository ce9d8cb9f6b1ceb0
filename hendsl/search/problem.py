"""What the search takes and gives, in plain arrays: kW, degrees, m2 and money per year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
PerPair = float | Floats  # one value, or an array [hot side, cold side]


@dataclass(frozen=True)
class Side:
    """A process stream, or, without a duty, a utility that enters at `supply` and leaves at `target`.

    No branch of a `confined` stream may go past its target.
    """

    supply: float
    target: float
    duty: float | None = None
    most_branches: int | None = None
    confined: bool = False


@dataclass(frozen=True)
class Measure:
    """A sum over a network's units of weights times their duty, number, size cost and area.

    A unit's size cost is `coefficient * area ** exponent`. The yearly cost is thus
    `Measure(duty=prices, count=fixed_costs, size_cost=1)`.
    """

    duty: PerPair = 0.0
    count: PerPair = 0.0
    size_cost: PerPair = 0.0
    area: PerPair = 0.0


@dataclass(frozen=True)
class Limit:
    """A side constraint: the measure is at most `most`."""

    measure: Measure
    most: float


@dataclass(frozen=True)
class Problem:
    """A heat exchanger network to design. `least_duty`, `most_duty` and `most_area` bind each unit.

    With `stages`, the network must fit that many stages common to all streams, with isothermal mixing,
    one unit for a pair in a stage and one utility for a stream in a stage. With `chen`, areas use
    Chen's approximation in place of the log-mean temperature difference.
    """

    hot: Sequence[Side]
    cold: Sequence[Side]
    approach: PerPair
    transfer: PerPair
    coefficient: PerPair
    exponent: PerPair
    objective: Measure
    allowed: bool | NDArray[np.bool_] = True
    limits: Sequence[Limit] = field(default_factory=tuple)
    least_duty: PerPair = 0.0
    most_duty: PerPair = np.inf
    most_area: PerPair = np.inf
    most_repeats: PerPair = np.inf  # units of one pair
    stages: int | None = None
    chen: bool = False


@dataclass(frozen=True)
class Passage:
    """Where a unit lies on one side, counted from zero along the flow, and its temperatures there.

    A stream is a series of groups, a group is parallel branches, and a branch is a series of places.
    """

    side: int
    group: int
    branch: int
    place: int
    fraction: float
    inlet: float
    outlet: float


@dataclass(frozen=True)
class Unit:
    """One exchanger, heater or cooler. `stage` counts from the hot end, in a problem with stages."""

    hot: Passage
    cold: Passage
    duty: float
    area: float
    stage: int = 0


@dataclass(frozen=True)
class Network:
    """A design that meets every balance, approach and limit, and its value of the objective."""

    units: tuple[Unit, ...]
    objective: float


def renumbered(units: Sequence[Unit]) -> tuple[Unit, ...]:
    """With the gaps closed that units taken out have left among groups, branches and places."""
    hot, cold = _without_gaps([unit.hot for unit in units]), _without_gaps([unit.cold for unit in units])
    return tuple(replace(unit, hot=h, cold=c) for unit, h, c in zip(units, hot, cold, strict=True))


def _without_gaps(passages: list[Passage]) -> list[Passage]:
    paths = [(p.side, p.group, p.branch, p.place) for p in passages]

    def rank(path: tuple[int, ...], level: int) -> int:
        return len(
            {other[level] for other in paths if other[:level] == path[:level] and other[level] < path[level]}
        )

    return [
        replace(passage, group=rank(path, 1), branch=rank(path, 2), place=rank(path, 3))
        for passage, path in zip(passages, paths, strict=True)
    ]
