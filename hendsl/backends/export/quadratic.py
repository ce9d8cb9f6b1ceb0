"""A model as LP and MPS files hold it: linear rows, plus products of two variables."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hendsl.backends import nesting
from hendsl.backends.sparse import columns_or_constants, from_entries, ranges, stack, substitute
from hendsl.diagnostics import InputError
from hendsl.ground.flat import Affine, Family, FlatModel, Floats, Ints, Terms

_CALLED = {"multiply": "product", "divide": "division by a variable", "power": "power"}


@dataclass(frozen=True)
class Products:
    """Entry i adds `coefficients[i]` times the variables `first[i] <= second[i]` to row `rows[i]`."""

    rows: Ints
    first: Ints
    second: Ints
    coefficients: Floats


@dataclass(frozen=True)
class Quadratic:
    linear: FlatModel  # has at least one variable
    in_rows: Products
    in_objective: Products


def as_quadratic(model: FlatModel, format: str) -> Quadratic:
    fits = nesting.quadratic(model)
    for terms in model.terms:
        if not fits[terms.start : terms.start + len(terms)].all():
            what = _CALLED.get(terms.operation, f"`{terms.operation}`")
            raise InputError(
                f"an {format} file holds only linear and quadratic models, and this {what} is neither",
                terms.span,
                "`--to scip` and `--to gurobi` write any model",
            )
    size = model.size
    rows, objective = model.rows, model.objective.expression
    if model.terms:
        variables = columns_or_constants(np.ones(size, bool), np.arange(size), np.zeros(size))
        meanings = stack([variables, *(_multiplied_out(terms, size) for terms in model.terms)])
        rows, objective = substitute(rows, meanings), substitute(objective, meanings)
    (rows, in_rows), (objective, in_objective) = _parted(rows, size), _parted(objective, size)
    linear = replace(model, terms=[], rows=rows, objective=replace(model.objective, expression=objective))
    if not size:  # a row or an objective needs something to name
        zero = Family("zero", 0, 1, (), model.objective.span)
        linear = replace(
            linear, lower=np.zeros(1), upper=np.zeros(1), integer=np.zeros(1, bool), variables=[zero]
        )
    return Quadratic(linear, in_rows, in_objective)


def _multiplied_out(terms: Terms, size: int) -> Affine:
    """The product of variables i <= j is the column `(i + 1) * size + j`."""
    left, right = terms.arguments[0], terms.arguments[-1]
    left_rows, right_rows = left.row_of_entry(), right.row_of_entry()
    partners = np.diff(right.starts)[left_rows]
    of_left = np.repeat(np.arange(len(left_rows)), partners)
    of_right = ranges(right.starts[left_rows], partners)
    pairs = np.sort([left.columns[of_left], right.columns[of_right]], axis=0).astype(np.int64)
    return from_entries(
        np.concatenate([left_rows, right_rows, left_rows[of_left]]),
        np.concatenate([left.columns, right.columns, (pairs[0] + 1) * size + pairs[1]]),
        np.concatenate(
            [
                left.coefficients * right.constants[left_rows],
                right.coefficients * left.constants[right_rows],
                left.coefficients[of_left] * right.coefficients[of_right],
            ]
        ),
        left.constants * right.constants,
    )


def _parted(affine: Affine, size: int) -> tuple[Affine, Products]:
    product = affine.columns >= size
    if not product.any():
        none = np.zeros(0, np.int64)
        return affine, Products(none, none, none, np.zeros(0))
    rows, plain = affine.row_of_entry(), ~product
    first, second = np.divmod(affine.columns[product] - size, size)
    linear = from_entries(rows[plain], affine.columns[plain], affine.coefficients[plain], affine.constants)
    return linear, Products(rows[product], first, second, affine.coefficients[product])


def objective_naming_all(model: FlatModel) -> tuple[Ints, Floats]:
    """The objective's entries, and a zero for each variable that nothing else would introduce."""
    expression = model.objective.expression
    unnamed = np.ones(model.size, bool)
    unnamed[model.rows.columns] = unnamed[expression.columns] = False
    unnamed[0] |= not len(expression.columns)
    extra = np.flatnonzero(unnamed)
    if not len(extra):
        return expression.columns, expression.coefficients
    return np.append(expression.columns, extra), np.append(expression.coefficients, np.zeros(len(extra)))
