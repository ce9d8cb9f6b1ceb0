"""The CPLEX LP format, a term to a line."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from hendsl.backends.export.names import Namer, Names, word
from hendsl.backends.export.quadratic import Products, as_quadratic, objective_naming_all
from hendsl.backends.export.text import CHUNK, Texts, chunks, joined, number, numbers, put, put_groups, texts
from hendsl.ground.flat import Affine, FlatModel, Floats, Ints

_RELATIONS = texts([" <= ", " = ", " >= "])  # by sense + 1


def _factor(value: float) -> str:
    sign = " - " if value < 0 else " + "
    return sign if abs(value) == 1 else f"{sign}{number(abs(value))} "


def _bound(value: float) -> str:
    return "+inf" if value == np.inf else number(value)


def write_lp(model: FlatModel, file: BinaryIO) -> None:
    quadratic = as_quadratic(model, "LP")
    model = quadratic.linear
    namer = Namer()
    variables = Names(model.variables, namer).all()

    def terms(columns: Ints, coefficients: Floats) -> Texts:
        return joined(numbers(coefficients, _factor), variables.take(columns), b"\n")

    direction = "Maximize" if model.objective.maximize else "Minimize"
    file.write(f"\\ {word(model.name)}, written by hendsl\n".encode())
    file.write(f"{direction}\n {namer.for_file(model.objective.name)}:\n".encode())
    columns, coefficients = objective_naming_all(model)
    for first in range(0, len(columns), CHUNK):
        put(file, terms(columns[first : first + CHUNK], coefficients[first : first + CHUNK]))
    # Readers differ on a bare number here, so it multiplies a variable that is fixed at 1.
    if constant := float(model.objective.expression.constants[0]):
        file.write(f"{_factor(constant)}Constant\n".encode())
    if len(quadratic.in_objective.rows):
        file.write(_bracket(quadratic.in_objective, slice(None), variables, 2.0) + b" / 2\n")

    file.write(b"Subject To\n")
    rows, names, products = _never_empty(model.rows), Names(model.constraints, namer), quadratic.in_rows

    def put_rows(first: int, end: int, extra: bytes = b"") -> None:
        def tails(run: slice) -> Texts:
            sides = numbers(-rows.constants[first:end][run])
            return joined(_RELATIONS.take(model.senses[first:end][run] + 1), sides, b"\n")

        offset = rows.starts[first]
        put_groups(
            file,
            rows.starts[first : end + 1] - offset,
            lambda run: joined(b" ", names[first + run.start : first + run.stop], b":\n"),
            lambda run: terms(rows.columns[offset:][run], rows.coefficients[offset:][run]),
            (lambda run: joined(extra, tails(run))) if extra else tails,
        )

    done = 0
    for row in np.unique(products.rows).tolist():
        put_rows(done, row)
        own = slice(*np.searchsorted(products.rows, [row, row + 1]))
        put_rows(row, row + 1, _bracket(products, own, variables, 1.0))
        done = row + 1
    put_rows(done, len(rows))
    file.write(b"Bounds\n Constant = 1\n" if constant else b"Bounds\n")
    _write_domains(model, variables, file)
    file.write(b"End\n")


def _never_empty(rows: Affine) -> Affine:
    """A row with no entries gets zero times the first variable."""
    empty = np.diff(rows.starts) == 0
    if not empty.any():
        return rows
    places = rows.starts[:-1][empty]
    starts = rows.starts + np.append(0, np.cumsum(empty))
    return Affine(
        starts, np.insert(rows.columns, places, 0), np.insert(rows.coefficients, places, 0), rows.constants
    )


def _bracket(products: Products, own: slice, variables: Texts, times: float) -> bytes:
    first, second = products.first[own], products.second[own]
    partner = np.where(first == second, b" ^2", joined(b" * ", variables.take(second)))
    lines = joined(
        numbers(times * products.coefficients[own], _factor), variables.take(first), partner, b"\n"
    )
    return b" + [\n" + lines.tobytes().replace(b"\0", b"") + b" ]"


def _write_domains(model: FlatModel, variables: Texts, file: BinaryIO) -> None:
    binary = model.integer & (model.lower == 0) & (model.upper == 1)
    for run in chunks(np.flatnonzero(((model.lower != 0) | (model.upper != np.inf)) & ~binary)):
        lower, upper = numbers(model.lower[run], _bound), numbers(model.upper[run], _bound)
        put(file, joined(b" ", lower, b" <= ", variables.take(run), b" <= ", upper, b"\n"))
    for title, chosen in ((b"Binaries\n", binary), (b"Generals\n", model.integer & ~binary)):
        if chosen.any():
            file.write(title)
        for run in chunks(np.flatnonzero(chosen)):
            put(file, joined(b" ", variables.take(run), b"\n"))
