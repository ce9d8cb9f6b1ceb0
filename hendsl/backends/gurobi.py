"""One job on Gurobi."""

from __future__ import annotations

import functools
import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB, nlfunc

from hendsl.backends import evaluate, nesting
from hendsl.backends.job import Answer, Ending, Job, Line
from hendsl.diagnostics import SolverError
from hendsl.ground.flat import AT_LEAST, AT_MOST, EQUAL, FlatModel, Floats, Operation

_INFINITE = 1e19
_SENSES = {AT_MOST: GRB.LESS_EQUAL, EQUAL: GRB.EQUAL, AT_LEAST: GRB.GREATER_EQUAL}
_ENDINGS: dict[int, Ending] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
}
_USE_SCIP = "use `--solver scip`, which needs no licence and has no size limit"


@functools.cache
def _environment() -> Any:
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise SolverError(f"Gurobi has no valid licence: {error}", hint=_USE_SCIP) from None


class _Builder:
    def __init__(self, model: FlatModel, gurobi: Any) -> None:
        self.model = model
        self.gurobi = gurobi
        kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self.variables = gurobi.addMVar(model.size, lb=model.lower, ub=model.upper, vtype=kinds).tolist()
        self._columns: list[Any] = list(self.variables)
        self._add_terms()
        for sense, (columns, coefficients, constant) in zip(
            model.senses.tolist(), nesting.entries(model.rows), strict=True
        ):
            expression = self._expression(columns, coefficients, 0.0)
            add = gurobi.addLConstr if isinstance(expression, gurobipy.LinExpr) else gurobi.addQConstr
            add(expression, _SENSES[sense], -constant)
        gurobi.setObjective(
            self._expression(*next(nesting.entries(model.objective.expression))),
            GRB.MAXIMIZE if model.objective.maximize else GRB.MINIMIZE,
        )

    def _expression(self, columns: list[int], coefficients: list[float], constant: float) -> Any:
        pairs = [(weight, self._columns[c]) for c, weight in zip(columns, coefficients, strict=True)]
        total = gurobipy.LinExpr([pair for pair in pairs if isinstance(pair[1], gurobipy.Var)]) + constant
        for weight, part in pairs:
            if not isinstance(part, gurobipy.Var):
                total += weight * part
        return total

    def _add_terms(self) -> None:
        lifted, lower = nesting.gurobi_variables(self.model), nesting.never_negative(self.model)
        for terms in self.model.terms:
            for column, arguments, exponent in nesting.members(terms):
                value = self._term(terms.operation, [self._expression(*a) for a in arguments], exponent)
                if lifted[column] and not isinstance(value, gurobipy.Var):
                    value = self._variable_for(value, lower[column])
                self._columns.append(value)

    def _term(self, operation: Operation, arguments: list[Any], exponent: float) -> Any:
        first = arguments[0]
        if operation == "multiply":
            return first * arguments[1]
        if operation == "divide":
            return first / arguments[1]
        if operation == "power":
            return first * first if exponent == 2 and isinstance(first, gurobipy.LinExpr) else first**exponent
        if operation == "abs":
            size = self.gurobi.addVar()
            self.gurobi.addGenConstrAbs(size, self._variable_for(first, -math.inf))
            return size
        return getattr(nlfunc, operation)(first)

    def _variable_for(self, expression: Any, lower: float) -> Any:
        variable = self.gurobi.addVar(lb=lower)
        self.gurobi.addConstr(variable == expression)
        return variable

    def add_start(self, start: Floats) -> None:
        self.gurobi.update()
        for column, value in zip(self._columns, evaluate.columns_at(self.model, start).tolist(), strict=True):
            if isinstance(column, gurobipy.Var) and math.isfinite(value):
                column.Start = value


def run(job: Job, line: Line) -> Answer:
    with gurobipy.Model(env=_environment()) as gurobi:
        try:
            return _solve(gurobi, job, line)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            constraints = gurobi.NumConstrs + gurobi.NumQConstrs + gurobi.NumGenConstrs
            raise SolverError(
                f"this {'nonlinear' if job.model.terms else 'linear'} model, with {gurobi.NumVars:,} "
                f"variables and {constraints:,} constraints, is too large for the size-limited Gurobi "
                "licence: its limit is 2,000 variables and 2,000 constraints, or 200 variables once a "
                "model is quadratic or nonlinear",
                hint=f"{_USE_SCIP}, or install a full Gurobi licence",
            ) from None


def _solve(gurobi: Any, job: Job, line: Line) -> Answer:
    builder = _Builder(job.model, gurobi)
    if job.start is not None:
        builder.add_start(job.start)
    parameters = gurobi.Params
    parameters.TimeLimit = min(line.seconds_left(), GRB.INFINITY)
    parameters.MIPGap = job.gap
    parameters.MIPGapAbs = 1e-7 if job.model.terms else 1e-10
    parameters.Seed = job.seed % 2**30
    parameters.Threads = min(job.threads or 0, 1024)
    if job.strict:
        parameters.IntegralityFocus = 1
        parameters.IntFeasTol = parameters.FeasibilityTol = parameters.BarQCPConvTol = 1e-9

    def report(_: object, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            line.found(np.array(gurobi.cbGetSolution(builder.variables)))
        elif where == GRB.Callback.MIP and abs(bound := gurobi.cbGet(GRB.Callback.MIP_OBJBND)) < _INFINITE:
            line.proved(bound)
        if line.seconds_left() == 0:
            gurobi.terminate()

    gurobi.optimize(report)
    ending = _ENDINGS.get(gurobi.Status, "stopped")
    values = np.array(gurobi.getAttr("X", builder.variables)) if gurobi.SolCount else None
    if ending == "optimal" and not gurobi.IsMIP:
        return Answer(ending, values, gurobi.ObjVal)
    bound = getattr(gurobi, "ObjBound", math.inf)
    return Answer(ending, values, bound if abs(bound) < _INFINITE else None)
