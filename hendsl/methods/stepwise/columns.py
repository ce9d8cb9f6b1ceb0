"""Carries values and rows between two flat models that name their variables alike."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hendsl.backends.sparse import columns_or_constants, from_entries, stack, substitute
from hendsl.ground.flat import Affine, Family, FlatModel, Floats, Ints, Objective

Values = dict[str, dict[tuple[str, ...], float]]  # by variable and index


def width(model: FlatModel) -> int:
    return model.size + sum(len(terms) for terms in model.terms)


def columns_of(family: Family) -> dict[tuple[str, ...], int]:
    return {family.index(member): family.start + member for member in range(family.count)}


def values_of(model: FlatModel, point: Floats, names: set[str]) -> Values:
    return {
        family.name: {index: float(point[column]) for index, column in columns_of(family).items()}
        for family in model.variables
        if family.name in names
    }


def point_of(model: FlatModel, values: Values) -> Floats:
    """NaN where `values` say nothing."""
    point = np.full(model.size, np.nan)
    for family in model.variables:
        if known := values.get(family.name):
            point[family.positions] = [known.get(index, np.nan) for index in columns_of(family)]
    return point


def with_values_put_in(expressions: Affine, model: FlatModel, point: Floats) -> Affine:
    known = np.append(point, np.full(width(model) - model.size, np.nan))
    return substitute(expressions, columns_or_constants(np.isnan(known), np.arange(len(known)), known))


def with_tie_break(objective: Objective, second: Objective, weight: float) -> Objective:
    """`objective`, and `weight` times `second` to be minimised with it."""
    both = stack([objective.expression, second.expression])
    factors = np.array([1.0, -weight if objective.maximize else weight])
    coefficients = both.coefficients * factors[both.row_of_entry()]
    rows = np.zeros(len(both.columns), np.int64)
    constant = np.array([both.constants @ factors])
    return replace(objective, expression=from_entries(rows, both.columns, coefficients, constant))


class Translation:
    """Restates expressions of `source` in `target`, where several of its columns may add up to one there."""

    def __init__(self, source: FlatModel, target: FlatModel, names: dict[str, str]) -> None:
        """A variable whose index is longer than its namesake's is summed over the rest."""
        self._to: Ints = np.full(width(source), -1)
        families = {family.name: family for family in target.variables}
        for family in source.variables:
            if (other := families.get(names.get(family.name, ""))) is not None:
                columns, length = columns_of(other), len(other.axes)
                self._to[family.positions] = [columns.get(index[:length], -1) for index in columns_of(family)]
        self._shared_by = np.bincount(self._to[self._to >= 0], minlength=target.size)

    def __call__(self, expressions: Affine, row: int) -> Affine | None:
        """None if it has no exact counterpart."""
        columns, coefficients = expressions.row(row)
        targets, first, place, counts = np.unique(
            self._to[columns], return_index=True, return_inverse=True, return_counts=True
        )
        if (targets < 0).any() or (counts != self._shared_by[targets]).any():
            return None
        if not np.allclose(coefficients, coefficients[first][place], rtol=1e-9, atol=0):
            return None
        starts = np.array([0, len(targets)])
        return Affine(starts, targets, coefficients[first], expressions.constants[row : row + 1])
