"""Runs what `export.write` wrote, and gives the optimum or the status."""

import contextlib
import io
import sys
from unittest import mock

import gurobipy
import pyscipopt

from hendsl.backends import export


def text_of(model, format):
    file = io.BytesIO()
    export.write(model, format, file)
    return file.getvalue().decode()


def answer_in(output):
    said = dict(line.split(": ") for line in output.splitlines() if ": " in line)
    return float(said["objective"]) if said["status"] == "optimal" else said["status"]


def run_script(model, solver):
    output = io.StringIO()
    with (
        contextlib.redirect_stdout(output),
        contextlib.suppress(SystemExit),
        mock.patch.object(sys, "argv", ["script", "20"]),
    ):
        exec(compile(text_of(model, solver), "script", "exec"), {"__name__": "__main__"})
    return answer_in(output.getvalue())


def solve_file(path, solver):
    """The optimum, or None if there is none; and the number of variables."""
    if solver == "scip":
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        count = scip.getNVars()
        scip.optimize()
        return scip.getObjVal() if scip.getStatus() == "optimal" else None, count
    with (
        gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 1e-7}) as env,
        gurobipy.read(str(path), env) as gurobi,
    ):
        gurobi.optimize()
        return gurobi.ObjVal if gurobi.Status == gurobipy.GRB.OPTIMAL else None, gurobi.NumVars
