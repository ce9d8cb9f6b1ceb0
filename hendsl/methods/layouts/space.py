"""The compiled `multiperiod` model, sorted by which unit each column and row belongs to."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hendsl.check.stdlib import in_stdlib
from hendsl.ground.flat import AT_LEAST, AT_MOST, Bools, Family, FlatModel, Floats, Ints
from hendsl.ground.grounding import Grounding
from hendsl.plant import Entity

# Rows that hold by themselves while a unit is absent or idle.
_OWN_ROWS = ("existence", "in_use", "least_duty", "hot_approach", "cold_approach")
_AREA_LAW = ("sizing", "costing", "mean_difference", "log_mean")
# Rows that a layout on the way to a design may miss, at a price. So may the user's own.
_SOFT_ROWS = ("balance", "requirement")
_STRUCTURE = ("matches", "passes", "built", "area", "size_cost", "active", "duty", "hot_end", "cold_end")
_DEAR = 20.0  # times what the dearest column can cost
_TIE_BREAK = 1e-4

Place = tuple[str, str, int]  # hot side, cold side, stage


class Unit(NamedTuple):
    """An exchanger, with what it does or is expected to do in each period."""

    hot: str
    cold: str
    stage: int
    on: Bools
    duty: Floats
    ends: Floats  # the temperature differences at the hot and the cold end, by period

    @property
    def place(self) -> Place:
        return self.hot, self.cold, self.stage


Layout = list[Unit]


class Equipment(NamedTuple):
    """A storage or an engine."""

    kind: str
    kinds: frozenset[str]
    levels: tuple[float, float]  # its evaporator and condenser, or zeros

    @staticmethod
    def of(entity: Entity) -> Equipment:
        levels = entity.get("evaporator", 0.0), entity.get("condenser", 0.0)
        return Equipment(entity.kind, frozenset(entity.kinds), levels)


def is_searchable(grounding: Grounding) -> bool:
    """Whether the user's text leaves the units and their own rows as the template has them."""
    formulation = grounding.formulation
    names = {constraint.name for constraint in formulation.constraints}
    return names >= set(_OWN_ROWS) and not formulation.added & {*_OWN_ROWS, *_STRUCTURE}


class Space:
    """Units are numbered as in `matches`, and passes (a unit in a period) as in `passes`."""

    def __init__(self, grounding: Grounding, model: FlatModel) -> None:
        self.grounding, self.model = grounding, model
        self.lower, self.upper, self.integer = model.lower, model.upper, model.integer
        self._variables = {family.name: family for family in model.variables}
        self._constraints = {family.name: family for family in model.constraints}
        self._read_units()
        self._read_equipment()
        width = model.size + sum(map(len, model.terms))
        rows = model.rows
        matrix = sparse.csr_array((rows.coefficients, rows.columns, rows.starts), shape=(len(rows), width))
        self._read_differences(matrix)
        self._read_objective()
        self._read_shared_rows(matrix)
        # Room to work in, so that a layout costs no time in proportion to the whole model.
        self.scratch, self.places_of_columns = np.zeros(model.size), np.zeros(model.size, np.int64)

    def __getstate__(self) -> dict[str, Any]:
        """Another process needs neither the grounding nor the rows, which have been read."""
        left_out = ("grounding", "model", "_variables", "_constraints")
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def columns(self, name: str) -> Ints:
        family = self._variables[name]
        return np.arange(family.start, family.start + family.count)

    def _read_units(self) -> None:
        read, model = self.grounding.read, self.model
        matches, passes = read("matches"), read("passes")
        periods = {period: n for n, period in enumerate(self.grounding.evaluator.catalogue.plant.periods)}
        self.periods, self.stages, self.min_duty = len(periods), int(read("stages")), float(read("min_duty"))
        self.streams = {side.name: side["side"] == "hot" for side in read("process")}
        self.utilities = {side.name for side in read("members") if "utility" in side.kinds}
        self.places: list[Place] = [(hot.name, cold.name, int(stage)) for hot, cold, stage in matches]
        self.unit_at = {place: unit for unit, place in enumerate(self.places)}
        self.unit_of = np.array([self.unit_at[h.name, c.name, int(k)] for h, c, k, _ in passes], np.int64)
        self.period_of = np.array([periods[key[3]] for key in passes], np.int64)
        self.pass_at = np.full((len(matches), self.periods), -1)
        self.pass_at[self.unit_of, self.period_of] = np.arange(len(passes))
        self.built, self.area, self.size_cost = map(self.columns, ("built", "area", "size_cost"))
        self.active, self.duty = self.columns("active"), self.columns("duty")
        self.ends = np.stack([self.columns("hot_end"), self.columns("cold_end")])
        self.capacity, self.approach = model.upper[self.duty], model.lower[self.ends[0]]
        transfer = read("transfer")
        self.transfer = np.array([transfer[h, c, p] for h, c, _, p in passes])
        self.coefficient, self.exponent = (
            np.array([law[h, c] for h, c, _ in matches]) for law in (read("coefficient"), read("exponent"))
        )
        self.quadrature = np.array(read("quadrature")).T
        # The point at which nothing is built. An idle unit's ends are free, and widest suits any limit.
        self.nothing = np.zeros(model.size)
        self.nothing[self.ends] = model.upper[self.ends]

    def _read_equipment(self) -> None:
        """A storage or an engine is built if a unit faces it. Otherwise all its variables are zero."""
        sides = [*self.grounding.read("offered_ports"), *self.grounding.read("store_sides")]
        self.owner: dict[str, str] = {side.name: side["owner"].name for side in sides}
        self.equipment = {side["owner"].name: Equipment.of(side["owner"]) for side in sides}
        self.sides_of = {name: [s for s in self.owner if self.owner[s] == name] for name in self.equipment}
        numbers = {name: n for n, name in enumerate(self.equipment)}
        numbers |= {side: numbers[owner] for side, owner in self.owner.items()}
        holder = np.full(self.model.size, -1)
        is_switch = np.zeros(self.model.size, bool)
        for family in self.model.variables:
            if family.name in _STRUCTURE:
                holder[family.positions] = -2
            elif family.axes and family.count and in_stdlib(family.span):
                axis = family.axes[0]
                holder[family.positions] = np.array([numbers.get(label, -1) for label in axis.labels])[
                    axis.codes
                ]
                is_switch[family.positions] = family.name in ("installed", "erected")
        self.always = np.flatnonzero(holder == -1)
        self.columns_of = {
            name: np.flatnonzero((holder == numbers[name]) & ~is_switch) for name in self.equipment
        }
        self.switch_of = {
            name: np.flatnonzero((holder == numbers[name]) & is_switch) for name in self.equipment
        }

    def _read_differences(self, matrix: sparse.csr_array) -> None:
        """What the approach rows make of each end's temperature difference while the unit runs."""
        count = len(self.duty)
        rows = np.concatenate([self._constraints[n].start + np.arange(count) for n in _OWN_ROWS[-2:]])
        block = matrix[rows].tocoo()
        own_end, own_switch = self.ends.ravel()[block.row], np.tile(self.active, 2)[block.row]
        big_m = np.bincount(block.row, block.data * (block.col == own_switch), 2 * count)
        self.offsets = -(self.model.rows.constants[rows] + big_m).reshape(2, count)
        rest = (block.col != own_end) & (block.col != own_switch)
        row, column, coefficient = block.row[rest], block.col[rest], -block.data[rest]
        slot = np.arange(len(row)) - np.searchsorted(row, row)
        width = int(slot.max(initial=0)) + 1
        self.end_columns = np.zeros((2, count, width), np.int64)
        self.end_coefficients = np.zeros((2, count, width))
        self.end_columns[row // count, row % count, slot] = column
        self.end_coefficients[row // count, row % count, slot] = coefficient

    def _read_objective(self) -> None:
        model = self.model

        def costs(name: str) -> Floats:
            objective = model.objectives.get(name, model.objective)
            columns, coefficients = objective.expression.row(0)
            dense = np.zeros(model.size)
            dense[columns[columns < model.size]] = coefficients[columns < model.size]
            return -dense if objective.maximize else dense

        self.spans = np.where(np.isfinite(model.upper - model.lower), model.upper - model.lower, 1.0)
        on_streams = np.array([h in self.streams or c in self.streams for h, c, _ in self.places], bool)
        largest = float(self.capacity[on_streams[self.unit_of]].max(initial=1.0))
        self.typical_duty = np.minimum(self.capacity, largest)
        self.spans[self.duty] = largest
        self.spans[self.area] = np.minimum(
            self.spans[self.area], self.spans[self.area][on_streams].max(initial=1.0)
        )
        self.spans[self.size_cost] = self.coefficient * self.spans[self.area] ** self.exponent
        self.costs, money = costs(model.objective.name), costs("cost")
        self.scale = float((np.abs(self.costs) * self.spans).max(initial=0.0)) or 1.0
        self.breaks_ties = (
            bool(money[self.size_cost].any()) and not self.costs[[self.size_cost, self.area]].any()
        )
        if self.breaks_ties:
            # Such an objective leaves the exchangers open, so the cheapest of the best networks is wanted.
            self.costs += _TIE_BREAK * self.scale * money / (float((np.abs(money) * self.spans).max()) or 1.0)
        self.unit_costs = np.zeros(model.size)
        for columns in (self.built, self.area, self.size_cost):
            self.unit_costs[columns] = self.costs[columns]

    def _read_shared_rows(self, matrix: sparse.csr_array) -> None:
        model = self.model
        shared, soft, law = (np.zeros(len(model.rows), bool) for _ in range(3))
        for family in model.constraints:
            shared[family.positions] = family.name not in _OWN_ROWS
            law[family.positions] = family.name in _AREA_LAW
            soft[family.positions] = _is_soft(family)
        curved = np.diff(matrix[:, model.size :].indptr) > 0
        #: Whether the linear rows and the area law are the whole model.
        self.is_complete = not (
            (curved & ~law).any()
            or (model.objective.expression.columns >= model.size).any()
            or self.grounding.formulation.added & set(_AREA_LAW)
        )
        rows = np.flatnonzero(shared & ~curved)
        by_row = matrix[rows][:, : model.size]
        self.by_column = by_row.tocsc()
        self.constants = model.rows.constants[rows] + by_row @ self.nothing
        self.least = np.where(model.senses[rows] == AT_MOST, -np.inf, 0.0)
        self.most = np.where(model.senses[rows] == AT_LEAST, np.inf, 0.0)
        self.is_soft = soft[rows]
        self.limits_areas = bool(
            by_row[np.flatnonzero(self.is_soft)][:, np.append(self.area, self.size_cost)].nnz
        )
        reach = np.ones(len(rows))
        np.maximum.at(reach, by_row.tocoo().row, np.abs(by_row.data) * self.spans[by_row.indices])
        self.penalties = _DEAR * self.scale / reach

    def differences(self, point: Floats, passes: Ints) -> Floats:
        """The temperature differences at both ends of these passes, whether or not they run."""
        terms = self.end_coefficients[:, passes] * point[self.end_columns[:, passes]]
        found: Floats = self.offsets[:, passes] + terms.sum(axis=-1)
        return found

    def entries(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """The shared rows' entries in these columns: the row, the place among the columns, and the value."""
        matrix = self.by_column
        starts = matrix.indptr[columns]
        lengths = matrix.indptr[columns + 1] - starts
        places = np.repeat(np.arange(len(columns)), lengths)
        entries = np.arange(len(places)) + (starts - np.cumsum(lengths) + lengths)[places]
        return matrix.indices[entries], places, matrix.data[entries]

    def mean(self, ends: Floats) -> Floats:
        """The template's mean difference, of the two ends in the first axis."""
        weights, places = self.quadrature
        found: Floats = ends[1] * ((ends[0] / ends[1])[..., None] ** places @ weights)
        return found

    def slopes(self, ends: Floats) -> Floats:
        """Of the mean, by each end. The mean is the sum of the ends times their slopes."""
        weights, places = self.quadrature
        ratio = ends[0] / ends[1]
        powers = ratio[..., None] ** places
        return np.stack([powers @ (weights * places) / ratio, powers @ (weights * (1 - places))])

    def owners(self, layout: Layout) -> list[str]:
        """The storages and engines that a layout builds."""
        return list(dict.fromkeys(self.owner[s] for unit in layout for s in unit[:2] if s in self.owner))

    def fitted(self, layout: Layout) -> Layout:
        """What exists here of a layout from another space."""
        return [unit for unit in layout if unit.place in self.unit_at]

    def layout_at(self, point: Floats) -> Layout:
        layout = []
        for unit in np.flatnonzero(point[self.built] > 0.5):
            passes = self.pass_at[unit]
            on = (passes >= 0) & (point[self.active[passes]] > 0.5)
            layout.append(
                Unit(*self.places[unit], on, on * point[self.duty[passes]], point[self.ends[:, passes]])
            )
        return layout


def _is_soft(family: Family) -> bool:
    return family.name in _SOFT_ROWS or not in_stdlib(family.span) or family.name.startswith("limit_on_")
