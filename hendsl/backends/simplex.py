"""Many similar linear programs, each started from the basis of another. HiGHS runs in this process."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from hendsl.ground.flat import Floats, Ints

_STATUSES = np.array([highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kNonbasic], object)
_BY_ROW, _MINIMIZE, _DEVEX = 2, 1, 1
_PIVOTS_PER_ROW = 10


class LinearProgram(NamedTuple):
    """Rows and columns have names, which are numbers, so that a basis carries over to another program."""

    column_names: Ints
    costs: Floats
    lower: Floats
    upper: Floats
    row_names: Ints
    row_lower: Floats
    row_upper: Floats
    rows: Ints  # of each entry
    columns: Ints
    coefficients: Floats


class Basis(NamedTuple):
    """Sorted names. A column that is new to a program starts at a bound, and a new row starts slack."""

    basic_columns: Ints
    tight_rows: Ints


def _among(names: Ints, known: Ints) -> Ints:
    if not len(known):
        return np.zeros(len(names), np.int64)
    found: Ints = (known.take(np.searchsorted(known, names), mode="clip") == names).astype(np.int64)
    return found


class Simplex:
    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._program: LinearProgram | None = None

    def load(self, program: LinearProgram, basis: Basis | None, worst: float = math.inf) -> None:
        """A solve may give up once the cost is known to exceed `worst`."""
        self._program = program
        order = np.argsort(program.rows.astype(np.int32), kind="stable")
        height, width = len(program.row_names), len(program.costs)
        starts = np.searchsorted(program.rows[order], np.arange(height + 1))
        self._highs.passModel(
            *(width, height, len(order), _BY_ROW, _MINIMIZE, 0.0),
            *(program.costs, program.lower, program.upper, program.row_lower, program.row_upper),
            *(starts.astype(np.int32), program.columns[order].astype(np.int32), program.coefficients[order]),
            np.zeros(width, np.int32),
        )
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + _PIVOTS_PER_ROW * height)
        self._highs.setOptionValue("objective_bound", worst)
        if basis is not None:
            start = highspy.HighsBasis()
            start.col_status = _STATUSES[1 - _among(program.column_names, basis.basic_columns)].tolist()
            start.row_status = _STATUSES[_among(program.row_names, basis.tight_rows)].tolist()
            start.alien = True  # HiGHS completes it
            self._highs.setBasis(start)

    def solve(self) -> float | None:
        """The least cost; None if there is none."""
        self._highs.run()
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(self._highs.getObjectiveValue()) if is_solved else None

    def fix(self, columns: Ints, values: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def basis(self) -> Basis:
        assert self._program is not None
        basic, program = self._highs.getBasicVariables()[1], self._program
        is_tight = np.ones(len(program.row_names), bool)
        is_tight[-1 - basic[basic < 0]] = False
        return Basis(np.sort(program.column_names[basic[basic >= 0]]), np.sort(program.row_names[is_tight]))
