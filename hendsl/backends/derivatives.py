"""Exact first derivatives of a flat model, as sparse matrices."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hendsl.backends import nesting
from hendsl.ground.flat import Affine, FlatModel, Floats, Terms

_NEAR_ZERO = 1e-7  # keeps the slope of a root, a quotient or a logarithm finite


def matrix(affine: Affine, width: int) -> sparse.csr_array:
    return sparse.csr_array((affine.coefficients, affine.columns, affine.starts), shape=(len(affine), width))


def column_slopes(model: FlatModel, columns: Floats) -> sparse.csr_array:
    """The derivative of each column, terms included, by each variable."""
    width = nesting.width(model)
    rows, targets, slopes = [], [], []
    for terms in model.terms:
        with np.errstate(all="ignore"):
            partials = _partials(terms, [argument.at(columns) for argument in terms.arguments])
        for argument, partial in zip(terms.arguments, partials, strict=True):
            of_entry = argument.row_of_entry()
            rows.append(terms.start + of_entry)
            targets.append(argument.columns)
            slopes.append(np.nan_to_num(partial, posinf=0.0, neginf=0.0)[of_entry] * argument.coefficients)
    total = layer = sparse.eye_array(width, model.size, format="csr")
    if model.terms:
        entries = np.concatenate(slopes), (np.concatenate(rows), np.concatenate(targets))
        direct = sparse.csr_array(entries, shape=(width, width))
        while (layer := direct @ layer).nnz:  # the chain rule, one level of nesting at a time
            total = total + layer
    return total


def _partials(terms: Terms, arguments: list[Floats]) -> list[Floats]:
    first, last = arguments[0], arguments[-1]
    away = np.where(np.abs(last) < _NEAR_ZERO, _NEAR_ZERO, last)
    if terms.exponents is not None:
        base = np.where(terms.exponents % 1 == 0, away, np.maximum(first, _NEAR_ZERO))
        return [terms.exponents * base ** (terms.exponents - 1)]
    if terms.operation == "multiply":
        return [last, first]
    if terms.operation == "divide":
        return [1 / away, -first / away**2]
    if terms.operation == "log":
        return [1 / away]
    return [np.exp(first) if terms.operation == "exp" else np.sign(first)]
