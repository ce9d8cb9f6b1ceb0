"""Follows a stream through its exchangers, splits, bypasses and mixers."""

from __future__ import annotations

from hendsl.physics.audit import FEASIBILITY, Audit, degrees, same_temperature, temperature_tolerance
from hendsl.physics.design import Side
from hendsl.physics.exchanger import Exchanger

Branch = list[Exchanger]


class Path:
    """One side in one period. After `follow`, `fractions` holds the share of the flow through each unit."""

    def __init__(self, side: Side, period: int, units: list[Exchanger], when: str) -> None:
        self._side, self._period, self._when = side, period, when
        self._units = [unit for unit in units if period in unit.passages]
        self._direction = -1.0 if side.hot else 1.0
        self._supply, self._target = side.supply[period], side.target[period]
        self._duty = side.duty[period] if side.duty else 0.0
        self._tolerance = temperature_tolerance(max(self._supply, self._target))
        self.fractions: dict[Exchanger, float] = {}

    def follow(self, audit: Audit) -> None:
        self._continuity = audit.check(
            "continuity", "Temperatures join up along each stream, through splits and mixers"
        )
        self._flows = audit.check("splits", "The branches of a split carry no more than the stream's flow")
        if self._duty <= 0:
            return  # any heat on it fails the balance
        exchanged = 0.0
        for branches in self._stages():
            mixed = self._supply + (self._target - self._supply) * exchanged / self._duty
            least_flow = sum(self._follow_branch(branch, mixed) for branch in branches)
            names = ", ".join(unit.name for branch in branches for unit in branch)
            self._flows.that(
                least_flow <= 1 + 5 * FEASIBILITY,
                f"{names} would need {least_flow:.4%} of the flow of {self._side.name}{self._when}",
            )
            exchanged += sum(self._heat(unit) for branch in branches for unit in branch)

    def _heat(self, unit: Exchanger) -> float:
        return unit.passages[self._period].duty

    def _ends(self, unit: Exchanger) -> tuple[float, float]:
        return unit.passages[self._period].ends(self._side.hot)

    def _stages(self) -> list[list[Branch]]:
        """The splits in the order of flow. Without stage numbers, the inlet temperatures tell."""
        hot = self._side.hot
        units = sorted(self._units, key=lambda unit: self._direction * sum(self._ends(unit)))
        stages: dict[float, dict[object, Branch]] = {}
        numbered = all(unit.places[hot].stage is not None for unit in units)
        for unit in units:
            stage, branch = unit.places[hot]
            if stage is None or not numbered:
                inlet = -self._ends(unit)[0]
                stage = next((known for known in stages if abs(known - inlet) <= self._tolerance), inlet)
            stages.setdefault(stage, {}).setdefault(unit if branch is None else branch, []).append(unit)
        return [list(stages[stage].values()) for stage in sorted(stages, reverse=not hot)]

    def _follow_branch(self, branch: Branch, inlet: float) -> float:
        """Checks its temperatures, and gives the least share of the flow that they allow."""
        name, when = self._side.name, self._when
        heat = sum(self._heat(unit) for unit in branch)
        change = self._direction * (self._ends(branch[-1])[1] - inlet)
        span = abs(self._target - self._supply)
        if span == 0:
            change = 0.0
        expected = inlet
        for unit in branch:
            enters, leaves = self._ends(unit)
            self._continuity.that(
                same_temperature(enters, expected),
                f"{name} reaches {unit} at {degrees(expected)}, not at {degrees(enters)}{when}",
            )
            expected += self._direction * max(change, 0.0) * self._heat(unit) / heat
            self._continuity.that(
                same_temperature(leaves, expected),
                f"{name} leaves {unit} at {degrees(expected)}, not at {degrees(leaves)}{when}",
            )
        if self._has_next_segment():
            self._continuity.that(
                self._direction * (expected - self._target) <= self._tolerance,
                f"{branch[-1]} takes {name} past the end of its segment, to {degrees(expected)}{when}",
            )
        share = heat / self._duty
        fraction = share * span / change if change > self._tolerance else share
        self.fractions.update(dict.fromkeys(branch, min(fraction, 1.0)))
        return share * span / (max(change, 0.0) + self._tolerance)

    def _has_next_segment(self) -> bool:
        """Beyond the end of such a segment the heat capacity is another, so no branch may overshoot it."""
        piece = self._side.entity
        if piece is None or piece.kind != "segment" or piece.owner is None:
            return False
        return not same_temperature(piece.owner["target"][self._period], self._target)
