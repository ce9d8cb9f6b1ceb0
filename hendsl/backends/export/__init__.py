"""The flat model as a standalone script, or as a file that solvers read."""

from __future__ import annotations

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from hendsl.backends import evaluate
from hendsl.backends.simplify import propagated, without_unused_terms
from hendsl.diagnostics import InputError, UsageError
from hendsl.ground.flat import EQUAL, Affine, Family, FlatModel

FORMATS = ("scip", "gurobi", "lp", "mps")

__all__ = ["FORMATS", "write"]


def write(model: FlatModel, format: str, file: BinaryIO, time_limit: float | None = None) -> None:
    """`time_limit` is the one that a script keeps unless it is given another."""
    if format not in FORMATS:
        raise UsageError(f"there is no format `{format}`", hint=f"the formats are {', '.join(FORMATS)}")
    model = _loadable(model)
    if format == "lp":
        from hendsl.backends.export.lp import write_lp

        write_lp(model, file)
    elif format == "mps":
        from hendsl.backends.export.mps import write_mps

        write_mps(model, file)
    else:
        from hendsl.backends.export.script import write_script

        write_script(model, format, file, time_limit)


def _loadable(model: FlatModel) -> FlatModel:
    """The same model without what solvers refuse to read: crossed bounds and undefined constants."""
    lower, upper = evaluate.whole_bounds(model) if model.integer.any() else (model.lower, model.upper)
    crossed = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    if crossed.any():
        lower, upper = np.where(crossed, 0.0, lower), np.where(crossed, 0.0, upper)
        model = _with_contradiction(model, "bounds_leave_no_value")
    model = replace(model, lower=lower, upper=upper)
    if not model.terms:
        return model
    model = without_unused_terms(propagated(model))
    if not np.isfinite(model.objective.expression.constants[0]):
        raise InputError(
            "this objective is undefined where the model fixes its variables", model.objective.span
        )
    undefined = ~np.isfinite(model.rows.constants)
    if undefined.any():
        rows = replace(model.rows, constants=np.where(undefined, 0.0, model.rows.constants))
        model = _with_contradiction(replace(model, rows=rows), "a_constraint_is_undefined")
    return model


def _with_contradiction(model: FlatModel, name: str) -> FlatModel:
    rows = model.rows
    return replace(
        model,
        rows=Affine(
            np.append(rows.starts, rows.starts[-1]),
            rows.columns,
            rows.coefficients,
            np.append(rows.constants, 1),
        ),
        senses=np.append(model.senses, np.int8(EQUAL)),
        constraints=[*model.constraints, Family(name, len(rows), 1, (), model.objective.span)],
    )
