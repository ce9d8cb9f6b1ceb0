"""Small changes to a layout. The design's prices of heat say where a new unit is likely to pay."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from random import Random

import numpy as np

from hendsl.ground.flat import Bools, Floats, Ints
from hendsl.methods.layouts.catalogue import COLD_BORDER, HOT_BORDER, JOINED, Catalogue
from hendsl.methods.layouts.operation import Design
from hendsl.methods.layouts.space import Layout, Unit

_PROMISING = 4
_AMPLE_ROOM = 15.0  # K


class Neighbours:
    """The layouts around one design."""

    def __init__(self, catalogue: Catalogue, design: Design, random: Random, favoured: Sequence[str]) -> None:
        self.catalogue, self.space, self.design, self.random = catalogue, catalogue.space, design, random
        self.layout, self.favoured = design.layout, favoured
        self.owners = self.space.owners(self.layout)
        has_equipment, has_units = bool(self.space.equipment), bool(self.layout)
        self.moves: dict[Callable[[], Layout | None], float] = {
            self.add: 5,
            self.remove: 1.5 * has_units,
            self.relocate: 3 * has_units,
            self.rewire: 4 * has_units,
            self.exchange: 2 * (len(self.layout) > 1),
            self.swap_partners: 1.5 * (len(self.layout) > 1),
            self.toggle: 1.5 * (has_units and self.space.periods > 1),
            self.equip: 2 * has_equipment,
            self.retune: 2 * bool(self.owners),
            self.unequip: 0.3 * bool(self.owners),
        }

    def propose(self) -> Layout | None:
        return self.random.choices(list(self.moves), list(self.moves.values()))[0]()

    # What the design's temperatures and prices say of every possible unit

    @cached_property
    def point(self) -> Floats:
        space, catalogue = self.space, self.catalogue
        point = self.design.point.whole(space)
        for column, (side, is_hot) in zip(catalogue.met_level, catalogue.stirred, strict=True):
            if is_hot and space.owner[side] not in self.owners:
                point[column] = space.upper[column]  # a tank that is yet to be built could be full
        return point

    def _gains(self, passes: Ints) -> Floats:
        """Per kW."""
        columns = self.space.duty[passes]
        rows, places, coefficients = self.space.entries(columns)
        return (
            np.bincount(places, coefficients * self.design.duals[rows], len(passes))
            - self.space.costs[columns]
        )

    def _weights(self, units: Ints) -> Floats:
        space, shape = self.space, (len(units), self.space.periods)
        passes = space.pass_at[units].ravel()
        room = space.differences(self.point, passes).max(axis=0) - space.approach[passes]
        duty = (passes >= 0) * space.typical_duty[passes] * np.clip(0.1 + room / 50, 0.0, 1.0)
        gain = (np.maximum(self._gains(passes), 0.0) * duty).reshape(shape).sum(axis=1) ** 0.5
        size = duty.reshape(shape).sum(axis=1)
        weights: Floats = gain / (gain.mean() or 1.0) + 0.25 * size / (size.mean() or 1.0) + 0.01
        return weights

    def absent_storages(self) -> list[str]:
        return [n for n, e in self.space.equipment.items() if "storage" in e.kinds and n not in self.owners]

    def promising_engines(self) -> list[str]:
        """A few that are not built, drawn by what their heat would be worth to the best partners in reach."""
        space, catalogue, worth = self.space, self.catalogue, {}
        for name in space.equipment.keys() - {*self.owners, *self.absent_storages()}:
            by_period = np.zeros(space.periods)
            for side in space.sides_of[name]:
                passes = space.pass_at[catalogue.facing(side, self.is_present)].ravel()
                room = space.differences(self.point, passes).max(axis=0) - space.approach[passes]
                # With little room, a unit can pass little heat.
                gains = self._gains(passes)
                gains = np.where(gains > 0, gains * np.clip(room / _AMPLE_ROOM, 0.0, 1.0), gains)
                gains = np.where((passes >= 0) & (room > 0), gains, -np.inf).reshape(-1, space.periods)
                by_period += gains.max(axis=0, initial=-np.inf)
            worth[name] = float(np.maximum(by_period, 0.0).sum())
        names = sorted(name for name in worth if worth[name] > 0)
        return self.random.choices(names, [worth[name] ** 3 for name in names], k=_PROMISING) if names else []

    @cached_property
    def is_present(self) -> Bools:
        """For each side, whether it is there without building a storage or an engine."""
        owner = self.space.owner
        return np.array([side not in owner or owner[side] in self.owners for side in self.catalogue.numbers])

    @cached_property
    def possible(self) -> Ints:
        return np.flatnonzero(self.is_present[self.catalogue.hot] & self.is_present[self.catalogue.cold])

    # Steps

    def _pick(self, units: Ints) -> int | None:
        if not len(units):
            return None
        totals = np.cumsum(self._weights(units))
        return int(units[np.searchsorted(totals, self.random.random() * totals[-1])])

    def _facing(self, side: str, partners: Bools | None = None) -> int | None:
        return self._pick(self.catalogue.facing(side, self.is_present if partners is None else partners))

    def _with(self, layout: Layout | None, unit: int | None, like: Unit | None = None) -> Layout | None:
        """With a new unit, which is expected to work `like` one that has been taken out."""
        if layout is None or unit is None:
            return None
        space, random, passes = self.space, self.random, self.space.pass_at[unit]
        where = random.choice((HOT_BORDER, COLD_BORDER, JOINED))
        ends = space.differences(self.point, passes)[[0, 1] if where == JOINED else [where, where]]
        approach, is_open = space.approach[passes], passes >= 0
        fits, pays = is_open & (ends.min(axis=0) >= approach - 1e-6), is_open & (self._gains(passes) > 0)
        patterns = [fits, fits & pays, fits | pays, is_open]
        if like is not None:
            patterns = [fits, is_open & like.on, is_open & (like.duty > 0), is_open]
        on = random.choice([pattern for pattern in patterns if pattern.any()])
        duty = space.typical_duty[passes] * random.uniform(0.1, 0.5)
        if like is not None:
            duty = np.minimum(like.duty, space.capacity[passes])
        new = Unit(*space.places[unit], on, duty, np.maximum(0.7 * ends, 2 * approach))
        return self.catalogue.inserted(layout, new, where)

    def _some(self) -> Unit:
        return self.random.choice(self.layout)

    def _without(self, *units: Unit) -> Layout:
        return [unit for unit in self.layout if all(unit is not other for other in units)]

    def _mended(self, layout: Layout | None, sides: Sequence[str], chance: float) -> Layout | None:
        """Streams that have lost a unit may need a utility, or to run their other units in more periods."""
        if layout is None or self.random.random() >= chance:
            return layout
        return self.catalogue.finished(layout, sides)

    # Moves

    def add(self) -> Layout | None:
        return self._with(self.layout, self._pick(self.possible))

    def remove(self) -> Layout | None:
        unit = self._some()
        return self._mended(self._without(unit), unit[:2], 0.5)

    def relocate(self) -> Layout | None:
        unit = self._some()
        stage = self.random.randint(1, self.space.stages)
        if self.random.random() < 0.6:
            stage = self.random.choice([other.stage for other in self.layout if {*other[:2]} & {*unit[:2]}])
        return self._with(self._without(unit), self.space.unit_at.get((unit.hot, unit.cold, stage)), unit)

    def rewire(self) -> Layout | None:
        unit = self._some()
        kept, lost = self.random.sample(unit[:2], 2)
        return self._mended(self._with(self._without(unit), self._facing(kept), unit), [lost], 0.4)

    def exchange(self) -> Layout | None:
        """One unit goes, and each of its sides finds another partner."""
        unit = self._some()
        layout: Layout | None = self._without(unit)
        for side in unit[:2]:
            if side not in self.space.utilities:
                layout = self._with(layout, self._facing(side), unit)
        return layout

    def swap_partners(self) -> Layout | None:
        one, other = self.random.sample(self.layout, 2)
        layout: Layout | None = self._without(one, other)
        for a, b in ((one, other), (other, one)):
            stages = (self.random.choice((a.stage, b.stage)), 1)
            found = (self.space.unit_at.get((a.hot, b.cold, stage)) for stage in stages)
            layout = self._with(layout, next((unit for unit in found if unit is not None), None), a)
        return layout if one.hot != other.hot and one.cold != other.cold else None

    def toggle(self) -> Layout | None:
        """A unit that holds a period back is bypassed in it, or an idle one is made to run."""
        unit = self._some()
        passes = self.space.pass_at[self.space.unit_at[unit.place]]
        is_tight = unit.ends.min(axis=0) < self.space.approach[passes] + 1e-3
        periods = np.flatnonzero((passes >= 0) & (~unit.on | is_tight | (self.space.min_duty > 0)))
        if not len(periods):
            return None
        on = unit.on.copy()
        on[self.random.choice(periods.tolist())] ^= True
        return [*self._without(unit), unit._replace(on=on)]

    def equip(self) -> Layout | None:
        engines = [
            [n for n in names if n not in self.owners] for names in (self.space.equipment, self.favoured)
        ]
        groups = [group for group in (*engines, self.absent_storages()) if group]
        return self.equipped(self.random.choice(self.random.choice(groups))) if groups else None

    def equipped(self, name: str) -> Layout | None:
        """With this storage or engine, which may take the place of a unit on each stream that it meets."""
        layout = self._connected(self.layout, name)
        for other in self.space.owners(layout or []):
            layout = self._connected(layout, other)
        for side in [
            s for unit in (layout or [])[len(self.layout) :] for s in unit[:2] if s in self.space.streams
        ]:
            assert layout is not None
            rivals = [u for u in layout if side in u[:2] and self.space.owner.keys().isdisjoint(u[:2])]
            if rivals and self.random.random() < 0.3:
                gone = self.random.choice(rivals)
                layout = self.catalogue.finished([unit for unit in layout if unit is not gone], gone[:2])
        return layout

    def _connected(self, layout: Layout | None, name: str) -> Layout | None:
        """With a unit on each side of a storage or an engine."""
        catalogue, sides = self.catalogue, self.space.sides_of[name]
        at_tanks = (
            self.random.choice(sides) if name in catalogue.tied or self.random.random() < 0.25 else None
        )
        for side in sides:
            if layout is not None and not any(side in unit[:2] for unit in layout):
                partners = self.is_present.copy()
                partners[[catalogue.numbers[utility] for utility in self.space.utilities]] = False
                if side == at_tanks and catalogue.tanks and side not in catalogue.tanks:
                    partners = np.isin(list(catalogue.numbers), catalogue.tanks)
                unit = self._facing(side, partners)
                layout = self._with(layout, self._facing(side) if unit is None else unit)
        return layout

    def retune(self) -> Layout | None:
        """An engine gives way to a similar one, with the same partners."""
        space, old_name = self.space, self.random.choice(self.owners)
        old = space.equipment[old_name]

        def distance(name: str) -> float:
            apart = sum(abs(a - b) for a, b in zip(space.equipment[name].levels, old.levels, strict=True))
            return float(apart * self.random.uniform(0.3, 1.0) + self.random.random())

        shape = len(space.sides_of[old_name])
        rivals = [
            name
            for name, new in space.equipment.items()
            if new.kind == old.kind and name not in self.owners and len(space.sides_of[name]) == shape
        ]
        if not rivals:
            return None
        renamed = dict(zip(space.sides_of[old_name], space.sides_of[min(rivals, key=distance)], strict=True))
        return space.fitted(
            [u._replace(hot=renamed.get(u.hot, u.hot), cold=renamed.get(u.cold, u.cold)) for u in self.layout]
        )

    def unequip(self) -> Layout | None:
        sides = set(self.space.sides_of[self.random.choice(self.owners)])
        gone = [unit for unit in self.layout if sides & {*unit[:2]}]
        return self._mended(self._without(*gone), [side for unit in gone for side in unit[:2]], 1.0)

    def ruined(self) -> Layout:
        """Without all that a few streams had, for a fresh start on those."""
        streams = list(self.space.streams)
        sides = set(self.random.sample(streams, min(len(streams), self.random.randint(1, 3))))
        layout = [unit for unit in self.layout if sides.isdisjoint(unit[:2])]
        return self.catalogue.finished(layout, streams)
