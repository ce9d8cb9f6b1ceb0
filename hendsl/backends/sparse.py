"""Whole-array operations on affine expressions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hendsl.ground.flat import Affine, Bools, Floats, Ints


def starts_of(lengths: Ints) -> Ints:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """`firsts[i]`, `firsts[i] + 1` and so on, `lengths[i]` of them, for each i in turn."""
    starts = starts_of(lengths)
    return np.repeat(firsts - starts[:-1], lengths) + np.arange(starts[-1])


def from_entries(rows: Ints, columns: Ints, coefficients: Floats, constants: Floats) -> Affine:
    """Entries in any order; those of one row and column are added up."""
    width = int(columns.max(initial=0)) + 1
    keys, place = np.unique(rows * width + columns, return_inverse=True)
    sums = np.bincount(place, coefficients, len(keys)).astype(float)
    keys, sums = keys[sums != 0], sums[sums != 0]
    return Affine(
        starts_of(np.bincount(keys // width, minlength=len(constants))), keys % width, sums, constants
    )


def columns_or_constants(is_column: Bools, columns: Ints, constants: Floats) -> Affine:
    """Row i is the column `columns[i]` where `is_column[i]`, and `constants[i]` elsewhere."""
    return Affine(
        starts_of(is_column.astype(np.int64)),
        columns[is_column],
        np.ones(np.count_nonzero(is_column)),
        np.where(is_column, 0.0, constants),
    )


def take(affine: Affine, rows: Ints) -> Affine:
    lengths = np.diff(affine.starts)[rows]
    entries = ranges(affine.starts[rows], lengths)
    return Affine(
        starts_of(lengths), affine.columns[entries], affine.coefficients[entries], affine.constants[rows]
    )


def stack(parts: Sequence[Affine]) -> Affine:
    return Affine(
        starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.coefficients for part in parts]),
        np.concatenate([part.constants for part in parts]),
    )


def substitute(affine: Affine, meanings: Affine) -> Affine:
    """`affine` with each column c replaced by row c of `meanings`."""
    rows = affine.row_of_entry()
    parts = take(meanings, affine.columns)
    lengths = np.diff(parts.starts)
    with np.errstate(invalid="ignore"):
        constants = affine.constants + np.bincount(rows, affine.coefficients * parts.constants, len(affine))
    coefficients = np.repeat(affine.coefficients, lengths) * parts.coefficients
    return from_entries(np.repeat(rows, lengths), parts.columns, coefficients, constants)


def row_maxima(affine: Affine, per_entry: Floats) -> Floats:
    """The largest of each row's numbers, and at least zero."""
    maxima = np.zeros(len(affine))
    with np.errstate(invalid="ignore"):
        np.maximum.at(maxima, affine.row_of_entry(), per_entry)
    return maxima


def is_linear(affine: Affine, size: int) -> Bools:
    """For each row, whether it uses only the first `size` columns, the variables."""
    return np.bincount(affine.row_of_entry()[affine.columns >= size], minlength=len(affine)) == 0
