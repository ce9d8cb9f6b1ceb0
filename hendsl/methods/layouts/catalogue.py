"""The possible units, and how one is fitted into a layout."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hendsl.ground.flat import Bools, Ints
from hendsl.methods.layouts.space import Layout, Space, Unit

HOT_BORDER, COLD_BORDER, JOINED = 0, 1, 2  # where in its stage a new unit goes


class Catalogue:
    """The possible units by side, and the utility that can finish each stream."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.numbers = {
            side: n for n, side in enumerate([*space.streams, *sorted(space.utilities), *space.owner])
        }
        self.hot = np.array([self.numbers[hot] for hot, _, _ in space.places], np.int64)
        self.cold = np.array([self.numbers[cold] for _, cold, _ in space.places], np.int64)
        self.on_side = {
            side: np.flatnonzero((self.hot == n) | (self.cold == n)) for side, n in self.numbers.items()
        }
        self.finishers = {side: unit for side in space.streams if (unit := self._finisher(side))}
        self.tanks = [s for s, owner in space.owner.items() if "two_tank" in space.equipment[owner].kinds]
        self.met_level = space.columns("met_level")
        self.stirred = [(side.name, side["side"] == "hot") for side, _ in space.grounding.read("met_level")]
        self.tied = {engine.name for engine in space.grounding.read("tied")}

    def _finisher(self, side: str) -> Unit | None:
        space, is_hot = self.space, self.space.streams[side]
        stage = space.stages if is_hot else 1
        places = ((side, u, stage) if is_hot else (u, side, stage) for u in sorted(space.utilities))

        def rank(unit: int) -> tuple[float, float]:
            passes = space.pass_at[unit][space.pass_at[unit] >= 0]
            return -round(float(space.capacity[passes].sum()), 6), float(
                space.costs[space.duty[passes]].sum()
            )

        unit = min(
            (space.unit_at[place] for place in places if place in space.unit_at), key=rank, default=None
        )
        if unit is None:
            return None
        passes = space.pass_at[unit]
        ends = space.upper[space.ends[:, passes]] * 0.7
        return Unit(*space.places[unit], passes >= 0, 0.3 * space.capacity[passes], ends)

    def facing(self, side: str, partners: Bools) -> Ints:
        """The possible units between this side and any of the `partners`, a flag for each side."""
        units = self.on_side[side]
        found: Ints = units[partners[self.hot[units] + self.cold[units] - self.numbers[side]]]
        return found

    def inserted(self, layout: Layout, unit: Unit, where: int) -> Layout | None:
        """On a border of its stage, the unit pushes its neighbours along their streams."""
        sides = {side for side in unit[:2] if side in self.space.streams}
        if where != JOINED and sides:
            away = 1 if where == HOT_BORDER else -1
            pushed = self._pushed(layout, sides, unit.stage, away)
            if pushed is None and 1 <= unit.stage - away <= self.space.stages:
                unit = unit._replace(stage=unit.stage - away)
                pushed = self._pushed(layout, sides, unit.stage, -away)
            layout = layout if pushed is None else pushed
        return None if any(other.place == unit.place for other in layout) else [*layout, unit]

    def _pushed(self, layout: Layout, sides: set[str], stage: int, away: int) -> Layout | None:
        """With that stage of these streams cleared. A split moves as a whole."""
        moving: set[int] = set()
        touched: set[str] = set()
        here = [i for i, unit in enumerate(layout) if unit.stage == stage]
        while found := [
            i for i in here if i not in moving and not (sides | touched).isdisjoint(layout[i][:2])
        ]:
            moving.update(found)
            touched.update(side for i in found for side in layout[i][:2] if side in self.space.streams)
        if not moving:
            return layout
        is_inside = 1 <= stage + away <= self.space.stages
        cleared = self._pushed(layout, touched, stage + away, away) if is_inside else None
        if cleared is None:
            return None
        return [unit._replace(stage=stage + away) if i in moving else unit for i, unit in enumerate(cleared)]

    def finished(self, layout: Layout, sides: Sequence[str]) -> Layout:
        """With a heater or a cooler on each of these streams that has none."""
        for side in sides:
            unit = self.finishers.get(side)
            if unit is not None and not any(other[:2] == unit[:2] for other in layout):
                where = COLD_BORDER if self.space.streams[side] else HOT_BORDER
                layout = self.inserted(layout, unit, where) or layout
        return layout

    def signature(self, layout: Layout) -> int:
        """The same for layouts that differ only in empty stages."""
        stages: dict[str, list[int]] = {}
        for unit in layout:
            for side in unit[:2]:
                stages.setdefault(side, []).append(unit.stage)
        rank = {side: sorted(set(found)) for side, found in stages.items() if side in self.space.streams}
        return hash(
            frozenset(
                (*unit[:2], unit.on.tobytes(), *(rank[s].index(unit.stage) for s in unit[:2] if s in rank))
                for unit in layout
            )
        )
