"""The free MPS format. Short names are padded, since SCIP guesses the fixed format from where blanks fall."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from hendsl.backends.export.names import Namer, Names, word
from hendsl.backends.export.quadratic import Products, as_quadratic, objective_naming_all
from hendsl.backends.export.text import Texts, chunks, joined, numbers, put, put_groups, texts
from hendsl.backends.sparse import starts_of
from hendsl.ground.flat import FlatModel, Floats

_KINDS = texts([" L  ", " E  ", " G  "])  # by sense + 1
_FIELD = 8
_PADDING = texts([" " * blanks for blanks in range(_FIELD + 1)])
_MARKERS = texts(
    ["", *(f"    MARKER    'MARKER'                 '{mark}'\n" for mark in ("INTORG", "INTEND"))]
)


def _padded(names: Texts) -> Texts:
    lengths = np.count_nonzero(names.view(np.uint8).reshape(len(names), names.itemsize), axis=1)
    return joined(names, _PADDING.take(np.maximum(_FIELD - lengths, 0)))


def _lines(first: Texts | bytes, second: Texts, values: Floats, kind: bytes = b"  ") -> Texts:
    return joined(b" " + kind + b" ", first, b"  ", second, b"  ", numbers(values), b"\n")


def write_mps(model: FlatModel, file: BinaryIO) -> None:
    quadratic = as_quadratic(model, "MPS")
    model = quadratic.linear
    namer = Namer()
    variables = _padded(Names(model.variables, namer).all())
    objective = namer.for_file(model.objective.name)
    rows = _padded(np.append(Names(model.constraints, namer).all(), objective.encode()))

    file.write(f"NAME          {word(model.name)}\n".encode())
    if model.objective.maximize:
        file.write(b"OBJSENSE\n    MAX\n")
    file.write(f"ROWS\n N  {objective}\n".encode())
    for run in chunks(np.arange(len(model.rows))):
        put(file, joined(_KINDS.take(model.senses[run] + 1), rows.take(run), b"\n"))
    _write_columns(model, variables, rows, file)
    file.write(b"RHS\n")
    sides = -np.append(model.rows.constants, model.objective.expression.constants)
    for run in chunks(np.flatnonzero(sides)):
        put(file, _lines(b"RHS     ", rows.take(run), sides[run]))
    _write_bounds(model, variables, file)

    if len(quadratic.in_objective.rows):
        file.write(b"QMATRIX\n")
        put(file, _symmetric(quadratic.in_objective, slice(None), variables, 2.0))
    products = quadratic.in_rows
    for row in np.unique(products.rows).tolist():
        put(file, joined(b"QCMATRIX   ", rows[row : row + 1], b"\n"))
        put(
            file, _symmetric(products, slice(*np.searchsorted(products.rows, [row, row + 1])), variables, 1.0)
        )
    file.write(b"ENDATA\n")


def _write_columns(model: FlatModel, variables: Texts, rows: Texts, file: BinaryIO) -> None:
    costed, costs = objective_naming_all(model)
    columns = np.append(costed, model.rows.columns)
    of_entry = np.append(np.full(len(costed), len(model.rows)), model.rows.row_of_entry())
    values = np.append(costs, model.rows.coefficients)
    order = np.argsort(columns, kind="stable")
    opens = model.integer & ~np.append(False, model.integer[:-1])
    closes = model.integer & ~np.append(model.integer[1:], False)
    file.write(b"COLUMNS\n")
    put_groups(
        file,
        starts_of(np.bincount(columns, minlength=model.size)),
        lambda run: _MARKERS.take(1 * opens[run]),
        lambda run: _lines(
            variables.take(columns[order[run]]), rows.take(of_entry[order[run]]), values[order[run]]
        ),
        lambda run: _MARKERS.take(2 * closes[run]),
    )


def _write_bounds(model: FlatModel, variables: Texts, file: BinaryIO) -> None:
    lower, upper = model.lower, model.upper
    file.write(b"BOUNDS\n")
    # Readers differ on what an integer's bounds are by default.
    for kind, chosen in ((b" MI", lower == -np.inf), (b" PL", (upper == np.inf) & model.integer)):
        for run in chunks(np.flatnonzero(chosen)):
            put(file, joined(kind, b" BND       ", variables.take(run), b"\n"))
    for kind, values, chosen in (
        (b"LO", lower, (lower != 0) & (lower > -np.inf)),
        (b"UP", upper, upper < np.inf),
    ):
        for run in chunks(np.flatnonzero(chosen)):
            put(file, _lines(b"BND     ", variables.take(run), values[run], kind))


def _symmetric(products: Products, own: slice, variables: Texts, times: float) -> Texts:
    first, second = products.first[own], products.second[own]
    apart = first != second
    values = times * products.coefficients[own] * np.where(apart, 0.5, 1.0)
    left, right = np.append(first, second[apart]), np.append(second, first[apart])
    return _lines(variables.take(left), variables.take(right), np.append(values, values[apart]))
