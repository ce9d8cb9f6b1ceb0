"""Which nonlinear terms a solver gets as nested expressions, and which as variables of their own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hendsl.backends.sparse import is_linear, row_maxima
from hendsl.ground.flat import Affine, Bools, FlatModel, Floats, Terms

_DEEPEST = 20
_LARGEST = 500  # nodes, beyond which repeating an expression costs more than a variable

Entries = tuple[list[int], list[float], float]


def entries(affine: Affine) -> Iterator[Entries]:
    """Each row's columns, coefficients and constant, as plain Python."""
    starts, columns, coefficients = (
        affine.starts.tolist(),
        affine.columns.tolist(),
        affine.coefficients.tolist(),
    )
    for first, end, constant in zip(starts, starts[1:], affine.constants.tolist(), strict=False):
        yield columns[first:end], coefficients[first:end], constant


def members(terms: Terms) -> Iterator[tuple[int, tuple[Entries, ...], float]]:
    """Each term's column, arguments and exponent."""
    exponents = [1.0] * len(terms) if terms.exponents is None else terms.exponents.tolist()
    arguments = zip(*map(entries, terms.arguments), strict=True)
    return zip(range(terms.start, terms.start + len(terms)), arguments, exponents, strict=True)


def width(model: FlatModel) -> int:
    return model.size + sum(len(terms) for terms in model.terms)


def oversized(model: FlatModel) -> Bools:
    """The columns that must be variables, lest expressions grow too deep or, being shared, explode."""
    lifted = np.zeros(width(model), bool)
    size, depth = np.ones(len(lifted)), np.zeros(len(lifted))
    for terms in model.terms:
        own = slice(terms.start, terms.start + len(terms))
        for argument in terms.arguments:
            size[own] += np.bincount(argument.row_of_entry(), size[argument.columns], len(terms))
            depth[own] = np.maximum(depth[own], 1 + row_maxima(argument, depth[argument.columns]))
        lifted[own] = (depth[own] >= _DEEPEST) | ((size[own] > _LARGEST) & (depth[own] > 1))
        size[own][lifted[own]], depth[own][lifted[own]] = 1, 0
    return lifted


def quadratic(model: FlatModel) -> Bools:
    """The columns that are a product of two affine expressions in the variables, or the square of one."""
    result = np.zeros(width(model), bool)
    for terms in model.terms:
        plain = np.full(len(terms), terms.operation == "multiply")
        if terms.exponents is not None:
            plain = terms.exponents == 2
        for argument in terms.arguments:
            plain &= is_linear(argument, model.size)
        result[terms.start : terms.start + len(terms)] = plain
    return result


def gurobi_variables(model: FlatModel) -> Bools:
    """The terms that must be variables in Gurobi, which has only quadratic rows and cannot nest `abs`."""
    lifted = np.zeros(width(model), bool)
    lifted[model.rows.columns] = lifted[model.objective.expression.columns] = True
    lifted &= ~quadratic(model)
    for terms in model.terms:
        if terms.operation == "abs":
            lifted[terms.start : terms.start + len(terms)] = True
    lifted[: model.size] = False
    return lifted | oversized(model)


def never_negative(model: FlatModel) -> Floats:
    """A lower bound for each column: zero for roots, even powers, `exp` and `abs`."""
    lower = np.full(width(model), -np.inf)
    for terms in model.terms:
        positive = np.full(len(terms), terms.operation in ("exp", "abs"))
        if terms.exponents is not None:
            positive = terms.exponents % 2 != 1
        lower[terms.start : terms.start + len(terms)][positive] = 0.0
    return lower


def has_domains(model: FlatModel) -> bool:
    """Whether any term is undefined for some arguments."""
    return any(
        terms.operation in ("log", "divide")
        or (terms.exponents is not None and np.any((terms.exponents < 0) | (terms.exponents % 1 != 0)))
        for terms in model.terms
    )
