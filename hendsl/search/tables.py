"""A problem and its networks as the arrays that the search works on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hendsl.search.problem import Floats, Measure, Network, Passage, PerPair, Problem, Side, Unit

Units = NDArray[Any]
UNIT = np.dtype(
    [
        ("side", "i8", 2),
        *((name, "f8", 2) for name in ("group", "branch", "place", "share", "inlet", "outlet")),
        *((name, "f8") for name in ("duty", "area", "cost")),
        ("stage", "i8"),
    ]
)
_NO_LIMIT = {"least_duty": 0.0, "most_duty": np.inf, "most_area": np.inf, "most_repeats": np.inf}
PAIR_FIELDS = ("approach", "transfer", "coefficient", "exponent", *_NO_LIMIT)
_LEAST_APPROACH = 1e-3  # keeps areas finite where the problem sets no approach
_TOKEN_DUTY = 1e-3  # of the smaller side's load
_MET = 1e-8


@dataclass(frozen=True)
class Design:
    """A network under way. `breach` is how far it is from its limits and from needing no stand-in."""

    units: Units
    cost: float
    breach: float


class Tables:
    """Hot sides, then cold sides, each ending with a stand-in utility.

    A stand-in serves, at a prohibitive price, a stream that no real utility can take to its target,
    so that the search always has a complete network to improve.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        given = [*problem.hot, *problem.cold]
        levels = [level for side in given for level in (side.supply, side.target)]
        self.shape = (len(problem.hot), len(problem.cold))
        self.first_cold = len(problem.hot) + 1
        self.pair = {
            name: self._padded(getattr(problem, name), _NO_LIMIT.get(name, 1.0)) for name in PAIR_FIELDS
        }
        self.pair["approach"] = np.maximum(self.pair["approach"], _LEAST_APPROACH)
        above, beneath = max(levels) + 100.0, min(levels) - 100.0
        sides = [*problem.hot, Side(above, above), *problem.cold, Side(beneath, beneath)]
        self.stand_ins = (self.first_cold - 1, len(sides) - 1)
        self.end_of = (np.arange(len(sides)) >= self.first_cold).astype(np.int64)
        self.supply = np.array([side.supply for side in sides], dtype=float)
        self.target = np.array([side.target for side in sides], dtype=float)
        self.load = np.array([side.duty or 0.0 for side in sides], dtype=float)
        self.streams = np.flatnonzero(self.load > 0)
        self.is_utility = np.array([side.duty is None for side in sides])
        self.slope = (self.target - self.supply) / np.where(self.load > 0, self.load, 1.0)
        self.most_branches = np.array([side.most_branches or 1000 for side in sides])
        self.confined = np.array([side.confined for side in sides])
        if not problem.stages:
            self.most_branches[self.slope == 0] = 1  # splitting an isothermal stream gains nothing
        self.allowed = self._possible_pairs()
        self.objective = self._weights(problem.objective)
        self.start = self._utilities_only()
        self.row_weight, self.row_limit = self._scaled_limits()
        # A unit that a limit asks for must not shrink to nothing.
        wanted = (self.row_weight[..., 1] < 0).any(axis=-1)
        token = _TOKEN_DUTY * self.typical_sizes[..., 0] * wanted
        self.pair["least_duty"] = np.maximum(self.pair["least_duty"], token)

    def _padded(self, values: Any, filler: float) -> Floats:
        table = np.full((self.shape[0] + 1, self.shape[1] + 1), filler)
        table[:-1, :-1] = values
        return table

    def _weights(self, measure: Measure) -> Floats:
        parts: tuple[PerPair, ...] = (measure.duty, measure.count, measure.size_cost, measure.area)
        return np.stack([self._padded(part, 0.0) for part in parts], axis=-1)

    def _possible_pairs(self) -> NDArray[np.bool_]:
        hot, cold = np.s_[: self.first_cold, None], np.s_[None, self.first_cold :]
        # A utility runs through its whole range in every unit.
        nearest = np.where(self.is_utility, self.target, self.supply)
        room = np.minimum(nearest[hot] - self.supply[cold], self.supply[hot] - nearest[cold])
        present = self.is_utility | (self.load > 0)
        possible = present[hot] & present[cold] & ~(self.is_utility[hot] & self.is_utility[cold])
        possible &= room >= self.pair["approach"] - 1e-9
        possible &= (
            (self.pair["most_duty"] > 0) & (self.pair["most_area"] > 0) & (self.pair["most_repeats"] >= 1)
        )
        allowed: NDArray[np.bool_] = possible & (self._padded(self.problem.allowed, 0.0) > 0)
        return allowed

    def _utilities_only(self) -> Units:
        """Every stream on its cheapest utility, or a stand-in. Also sets the scale of costs."""
        hot, cold = np.s_[: self.first_cold, None], np.s_[None, self.first_cold :]
        one, other = self.supply[hot] - self.target[cold], self.target[hot] - self.supply[cold]
        load = np.where(self.is_utility, np.inf, self.load)
        duty = np.where(self.allowed, np.minimum(load[hot], load[cold]), 0.0)
        least = np.maximum(np.minimum(one, other), self.pair["approach"])
        area = duty / np.where(self.allowed, self.pair["transfer"] * least, 1.0)
        sizes = np.stack([duty, duty > 0, self.pair["coefficient"] * area ** self.pair["exponent"], area], -1)
        cost = (self.objective * sizes).sum(-1)
        self.typical_sizes = sizes
        whole = self.allowed & (np.minimum(one, other) >= self.pair["approach"] - 1e-9)
        whole &= (self.is_utility[hot] | self.is_utility[cold]) & (area <= self.pair["most_area"])
        whole &= (duty >= self.pair["least_duty"]) & (duty <= self.pair["most_duty"])
        rates = np.abs(cost[self.allowed]) / duty[self.allowed]
        rate = max(np.median(rates) if rates.size else 0.0, np.abs(self.objective[..., 0]).max()) or 1.0
        self.cost_scale = float(rate * self.load.sum())
        units = np.zeros(len(self.streams), UNIT)
        units["share"], units["duty"] = 1.0, self.load[self.streams]
        for unit, stream in zip(units, self.streams, strict=True):
            end = self.end_of[stream]
            line: Any = np.s_[:, stream - self.first_cold] if end else np.s_[stream, :]
            partner = int(np.argmin(np.where(whole[line], cost[line], np.inf)))
            if not whole[line].any():
                partner = len(whole[line]) - 1
                self.allowed[line][partner] = True
                self.objective[line][partner] = (30.0 * rate, 0.3 * rate * self.load[stream], 0.0, 0.0)
            unit["side"] = np.array((partner, stream) if end else (stream, partner + self.first_cold))
        return units

    def _scaled_limits(self) -> tuple[Floats, Floats]:
        """Limits scaled so that an excess of one is about the whole plant's worth."""
        weights = np.zeros((*self.allowed.shape, len(self.problem.limits), 4))
        limits = np.zeros(len(self.problem.limits))
        for row, limit in enumerate(self.problem.limits):
            weight = self._weights(limit.measure)
            uses = np.abs((weight * self.typical_sizes).sum(-1))
            scale = len(self.streams) * (np.median(uses[uses > 0]) if uses.any() else 1.0)
            weights[:, :, row], limits[row] = weight / scale, limit.most / scale
        return weights, limits

    def pairs(self, units: Units) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return units["side"][:, 0], units["side"][:, 1] - self.first_cold

    def sizes(self, units: Units) -> Floats:
        """The four properties that measures weigh, for each unit."""
        pairs = self.pairs(units)
        size_cost = self.pair["coefficient"][pairs] * units["area"] ** self.pair["exponent"][pairs]
        return np.stack([units["duty"], np.ones(len(units)), size_cost, units["area"]], axis=-1)

    def usage(self, units: Units) -> Floats:
        """How much of each limit these units take."""
        used: Floats = np.einsum("urk,uk->r", self.row_weight[self.pairs(units)], self.sizes(units))
        return used

    def design(self, units: Units) -> Design:
        excess = self.usage(units) - self.row_limit
        breach = float(excess[excess > _MET].sum())
        standing_in = (units["side"] == self.stand_ins).any(axis=1)
        if standing_in.any():
            breach += 1e-6 + units["duty"][standing_in].sum() / self.load.sum()
        cost = (self.objective[self.pairs(units)] * self.sizes(units)).sum()
        return Design(units, float(cost), breach)

    def units_of(self, network: Network) -> Units:
        units = np.zeros(len(network.units), UNIT)
        for name in ("side", "group", "branch", "place", "inlet", "outlet"):
            units[name] = [(getattr(u.hot, name), getattr(u.cold, name)) for u in network.units]
        for name in ("duty", "area", "stage"):
            units[name] = [getattr(u, name) for u in network.units]
        units["side"][:, 1] += self.first_cold
        fractions = np.array([(u.hot.fraction, u.cold.fraction) for u in network.units])
        units["share"] = fractions / np.stack([_heat_shares(units, end) for end in (0, 1)], axis=1)
        return units

    def network(self, design: Design) -> Network:
        units = design.units
        passages = [self._passages(units, end) for end in (0, 1)]
        found = (
            Unit(hot, cold, float(unit["duty"]), float(unit["area"]), int(unit["stage"]))
            for hot, cold, unit in zip(*passages, units, strict=True)
        )
        ordered = sorted(
            found, key=lambda u: (u.hot.side, u.hot.group, u.hot.branch, u.hot.place, u.cold.side)
        )
        return Network(tuple(ordered), design.cost)

    def _passages(self, units: Units, end: int) -> list[Passage]:
        sides = units["side"][:, end]
        fractions = np.where(self.is_utility[sides], 1.0, units["share"][:, end] * _heat_shares(units, end))
        places = (units[name][:, end].astype(int).tolist() for name in ("group", "branch", "place"))
        temperatures = (units[name][:, end].tolist() for name in ("inlet", "outlet"))
        columns = ((sides - end * self.first_cold).tolist(), *places, fractions.tolist(), *temperatures)
        return [Passage(*row) for row in zip(*columns, strict=True)]


def _heat_shares(units: Units, end: int) -> Floats:
    """For each unit, the part of its group's heat that its branch passes."""
    side, group, branch = (units[name][:, end] for name in ("side", "group", "branch"))
    same_group = (side[:, None] == side) & (group[:, None] == group)
    shares: Floats = (same_group & (branch[:, None] == branch)) @ units["duty"] / (same_group @ units["duty"])
    return shares
