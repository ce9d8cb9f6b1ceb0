"""One layout's linear program: the compiled model's own rows, and planes for the area law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hendsl.backends.simplex import LinearProgram
from hendsl.ground.flat import Floats, Ints
from hendsl.methods.layouts.space import Layout, Space, Unit

# Where the planes touch: the two end differences times the spread to these powers.
_TOUCHES = np.array([[0.0, -1.5, -0.5, 1.0], [0.0, -0.5, -1.5, 1.0]])
_ROWS_PER_PASS = 2 + _TOUCHES.shape[1]
_NEARLY_SIZING = 0.6  # of a unit's area; a period that needs less gets only the first plane
_NO_HEAT = 1e-7  # of a unit's capacity
_SMALLEST_AREA = 1e-3
_HOLDS = 1e-7
_MISSED = 0.05  # of the objective's scale, for missing any row at all


class Point(NamedTuple):
    """A point of the model, by where it differs from `Space.nothing`."""

    columns: Ints
    values: Floats
    ones: Ints
    merit: float  # the objective, and the price of the rows that it misses
    holds: bool

    def whole(self, space: Space) -> Floats:
        point = space.nothing.copy()
        point[self.columns], point[self.ones] = self.values, 1.0
        return point


class Program:
    """Its columns: duties, hot ends, cold ends, areas, their costs, the model's others, and slacks."""

    def __init__(self, space: Space, layout: Layout) -> None:
        self.space, self.layout = space, layout
        self.units = units = np.array([space.unit_at[unit.place] for unit in layout], np.int64)
        self.all_passes = space.pass_at[units]
        self.on = np.array([unit.on for unit in layout], bool).reshape(-1, space.periods) & (
            self.all_passes >= 0
        )
        self.passes, self.unit_of = self.all_passes[self.on], np.nonzero(self.on)[0]
        passes, n, owners = self.passes, len(self.passes), space.owners(layout)
        own = [space.duty[passes], *space.ends[:, passes], space.area[units], space.size_cost[units]]
        self.free = free = np.concatenate([*own, space.always, *(space.columns_of[name] for name in owners)])
        switches = (space.switch_of[name] for name in owners)
        self.ones = np.concatenate([space.built[units], space.active[passes], *switches])
        self.areas, self.size_costs = (
            slice(3 * n, 3 * n + len(units)),
            slice(3 * n + len(units), 3 * n + 2 * len(units)),
        )
        self.integers = np.flatnonzero(space.integer[free])
        self.lower, self.upper, self.costs = space.lower[free], space.upper[free], space.costs[free]
        self.lower[:n] = space.min_duty
        self.approach, self.transfer = space.approach[passes], space.transfer[passes]
        self.coefficient, self.exponent = space.coefficient[units], space.exponent[units]
        space.places_of_columns[free] = np.arange(len(free))
        self.end_coefficients = space.end_coefficients[:, passes]
        self.end_columns = space.places_of_columns[space.end_columns[:, passes]] * (
            self.end_coefficients != 0
        )
        self.offsets = space.offsets[:, passes]
        self._read_shared_rows()

    def _read_shared_rows(self) -> None:
        space, count = self.space, len(self.free)
        rows, columns, coefficients = space.entries(np.concatenate([self.free, self.ones]))
        change = np.concatenate([-space.nothing[self.free], np.ones(len(self.ones))])
        constants = space.constants + np.bincount(rows, coefficients * change[columns], len(space.constants))
        is_free = columns < count
        is_live = np.zeros(len(constants), bool)
        is_live[rows[is_free]] = True
        self.shared = shared = np.flatnonzero(is_live)
        self.entries = np.searchsorted(shared, rows[is_free]), columns[is_free], coefficients[is_free]
        self.least, self.most = (
            space.least[shared] - constants[shared],
            space.most[shared] - constants[shared],
        )
        self.soft = np.flatnonzero(space.is_soft[shared])
        self.penalties = space.penalties[shared[self.soft]]
        self.tolerances = _HOLDS * np.maximum(1.0, np.abs(constants[shared[self.soft]]))
        missed = np.maximum(space.least - constants, constants - space.most)
        broken = np.flatnonzero((missed > 1e-6) & ~is_live)
        self.is_possible = bool(space.is_soft[broken].all())
        self.price = float(space.penalties[broken] @ missed[broken])
        self.fixed_cost = float(space.costs[self.ones].sum())

    def linear(self, spread: float) -> LinearProgram:
        shared, soft, count = self.shared, self.soft, len(self.free)
        rows, columns, coefficients = self.entries
        own_names, own_lower, own_rows, own_columns, own_coefficients = self._own_rows(spread)
        return LinearProgram(
            np.concatenate([self.free, -1 - 2 * shared[soft], -2 - 2 * shared[soft]]),
            np.concatenate([self.costs, self.penalties, self.penalties]),
            np.concatenate([self.lower, np.zeros(2 * len(soft))]),
            np.concatenate([self.upper, np.full(2 * len(soft), np.inf)]),
            np.concatenate([-1 - shared, own_names]),
            np.concatenate([self.least, own_lower]),
            np.concatenate([self.most, np.full(len(own_lower), np.inf)]),
            np.concatenate([rows, soft, soft, len(shared) + own_rows]),
            np.concatenate([columns, count + np.arange(2 * len(soft)), own_columns]),
            np.concatenate([coefficients, np.ones(len(soft)), -np.ones(len(soft)), own_coefficients]),
        )

    def _own_rows(self, spread: float) -> tuple[Ints, Floats, Ints, Ints, Floats]:
        """Approaches, area planes and cost tangents, each "at least": names, limits, and entries."""
        space, passes, n, units = self.space, self.passes, len(self.passes), len(self.units)
        duty = np.array([unit.duty for unit in self.layout]).reshape(self.on.shape)[self.on]
        ends = np.array([unit.ends for unit in self.layout]).reshape(units, 2, space.periods).swapaxes(0, 1)
        touches = np.maximum(ends[:, self.on][:, None] * spread ** _TOUCHES[:, :, None], self.approach)
        slopes = space.slopes(touches)
        means = slopes[0] * touches[0] + slopes[1] * touches[1]
        needed = duty / (self.transfer * means)
        area = np.full(units, _SMALLEST_AREA)
        np.maximum.at(area, self.unit_of, needed[0])
        is_wanted = np.empty(needed.shape, bool)
        is_wanted[0], is_wanted[1:] = True, needed[0] > _NEARLY_SIZING * area[self.unit_of]
        needed[0] = area[
            self.unit_of
        ]  # so that this plane is right for any period at the unit's present size
        plane, of_plane = np.nonzero(is_wanted)
        needed, means, slopes = needed[is_wanted], means[is_wanted], slopes[:, is_wanted]
        cost = self.coefficient * area**self.exponent
        self.allowance = float(
            np.sort(
                (1 - self.exponent) * cost * self.costs[self.size_costs]
                + space.costs[space.built[self.units]]
            )[-2:].sum()
        )

        used, each_unit = self.end_coefficients != 0, np.arange(units)
        end, of_end, _ = np.nonzero(used)
        both_ends = np.arange(2 * n)
        planes, tangents = 2 * n + np.arange(len(plane)), 2 * n + len(plane) + each_unit
        entries = [
            (end * n + of_end, self.end_columns[used], self.end_coefficients[used]),
            (both_ends, n + both_ends, np.full(2 * n, -1.0)),
            (planes, of_plane, -1 / (self.transfer[of_plane] * means)),
            (planes, n + of_plane, needed / means * slopes[0]),
            (planes, 2 * n + of_plane, needed / means * slopes[1]),
            (planes, 3 * n + self.unit_of[of_plane], np.ones(len(plane))),
            (tangents, 3 * n + each_unit, -self.exponent * cost / area),
            (tangents, 3 * n + units + each_unit, np.ones(units)),
        ]
        first = passes * _ROWS_PER_PASS
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*entries, strict=True))
        return (
            np.concatenate(
                [first, first + 1, first[of_plane] + 2 + plane, len(space.duty) * _ROWS_PER_PASS + self.units]
            ),
            np.concatenate([-self.offsets.ravel(), needed, (1 - self.exponent) * cost]),
            rows,
            columns,
            coefficients,
        )

    def promise(self, cost: float, values: Floats) -> float:
        """The program's cost, less what its tangents and its unused units add."""
        space, n = self.space, len(self.passes)
        is_unused = np.bincount(self.unit_of, values[:n], len(self.units)) < 1e-6
        due = self.coefficient * np.maximum(values[self.areas], 0.0) ** self.exponent * ~is_unused
        spared = self.costs[self.size_costs] @ (values[self.size_costs] - due)
        return (
            cost
            + self.fixed_cost
            + self.price
            - float(spared + space.costs[space.built[self.units]] @ is_unused)
        )

    def values_of(self, point: Point) -> Floats:
        """Another program's point, in this one's columns."""
        scratch = self.space.scratch
        scratch[point.columns] = point.values
        values = scratch[self.free]
        scratch[point.columns] = 0.0
        return values

    def judged(self, values: Floats) -> Point:
        """With the true end differences and areas."""
        space, n = self.space, len(self.passes)
        values = np.minimum(np.maximum(values[: len(self.free)], self.lower), self.upper)
        values[self.integers] = values[self.integers].round()
        ends = self.offsets + (self.end_coefficients * values[self.end_columns]).sum(axis=-1)
        ends = np.minimum(np.maximum(ends, self.approach), self.upper[n : 3 * n].reshape(2, n))
        area = np.zeros(len(self.units))
        np.maximum.at(area, self.unit_of, values[:n] / (self.transfer * space.mean(ends)))
        values[n : 3 * n], values[self.areas] = ends.ravel(), area
        values[self.size_costs] = self.coefficient * area**self.exponent
        rows, columns, coefficients = self.entries
        activity = np.bincount(rows, coefficients * values[columns], len(self.shared))
        missed = np.maximum(self.least - activity, activity - self.most)[self.soft]
        price = self.price + float(self.penalties @ (missed * (missed > self.tolerances)))
        # An area that the planes underrate misses a limit by a little, which the polish mends.
        is_far = price > (0.1 * _MISSED * space.scale if space.limits_areas else 0.0)
        merit = float(self.costs @ values) + self.fixed_cost + price + is_far * _MISSED * space.scale
        return Point(self.free, values, self.ones, merit, price == 0)

    def tidied(self, point: Point) -> tuple[Layout, Point]:
        """Without unused units, and with idle ones switched on exactly where the temperatures let them."""
        space, passes, scratch = self.space, self.all_passes, self.space.scratch
        scratch[point.columns] = point.values
        duty = scratch[space.duty[passes]] * self.on
        ends = space.differences(scratch, passes.ravel()).reshape(2, *passes.shape)
        scratch[point.columns] = 0.0
        is_used = duty > _NO_HEAT * space.typical_duty[passes]
        has_room = (passes >= 0) & (ends.min(axis=0) > space.approach[passes] + 1e-4) & (space.min_duty == 0)
        on, kept = is_used | has_room, is_used.any(axis=1)
        layout = [Unit(*unit[:3], on[i], duty[i], ends[:, i]) for i, unit in enumerate(self.layout)]
        if kept.all():
            return layout, point
        smaller = Program(space, [unit for unit, keep in zip(self.layout, kept, strict=True) if keep])
        trial = smaller.judged(smaller.values_of(point))
        if not smaller.is_possible or trial.merit > point.merit + 1e-9 * abs(point.merit):
            return layout, point
        return [unit for unit, keep in zip(layout, kept, strict=True) if keep], trial

    def has_pattern_of(self, layout: Layout) -> bool:
        return len(layout) == len(self.on) and np.array_equal([unit.on for unit in layout], self.on)
