"""From a run to its audited result."""

from __future__ import annotations

import time
from typing import Any

from hendsl import equations, result
from hendsl.check.stdlib import in_stdlib
from hendsl.diagnostics import Diagnostic, InfeasibleError, SolverError
from hendsl.result import Outcome, Result
from hendsl.run import scenarios
from hendsl.run.additions import ADDITIONS
from hendsl.run.session import Run, Solved, StepFailed


def solve_program(run: Run) -> Result:
    """Infeasibility and a solver's failure come back as results. `run.remarks` says why."""
    started, formulation = time.monotonic(), run.program.formulation
    for scenario in run.program.scenarios.values():
        run.program.variant(scenario.fields)  # a mistake in one should not wait for the main solve
    try:
        with run.limited_to(scenarios.share_of_time(run.program) * run.time_left):
            solved = run.solve(formulation)
    except StepFailed as failure:
        solved = failure.solved
    except (InfeasibleError, SolverError) as error:
        run.remarks += error.diagnostics
        status = "infeasible" if isinstance(error, InfeasibleError) else "no_solution"
        return _finished(run, result.build(run.program.plant, Outcome(formulation.name, status)), started)
    if solved.solution.values is None:
        run.remarks += solved.why_not(run)
        bound = solved.solution.bound if solved.grounding.formulation is formulation else None
        return _finished(
            run,
            result.build(solved.plant, Outcome(formulation.name, solved.solution.status, None, bound)),
            started,
        )
    built = audited(solved)
    for addition in ADDITIONS if built.passed else ():
        built.data.update(addition(run, solved, built))
    return _finished(run, built, started)


def audited(solved: Solved) -> Result:
    """The result of one solved formulation, with no comparisons."""
    solution, model = solved.solution, solved.grounding.model
    objectives = {}
    if solution.values is not None:
        objectives = {
            name: model.value_of(objective, solution.values) for name, objective in model.objectives.items()
        }
    name = solved.grounding.formulation.name
    outcome = Outcome(
        name,
        solution.status,
        solution.objective,
        solution.bound,
        solved.tables,
        objectives,
        _variables(solved),
        solved.extra,
    )
    return result.build(solved.plant, outcome)


def _variables(solved: Solved) -> dict[str, Any] | None:
    """The variables that the user declared, in the units that they chose."""
    values, found = solved.solution.values, dict[str, Any]()
    for family in solved.grounding.model.variables:
        if (
            values is not None
            and not in_stdlib(family.span)
            and family.name in solved.grounding.formulation.symbols
        ):
            members = values[family.positions].tolist()
            indexed = {", ".join(family.index(i)): value for i, value in enumerate(members)}
            found[family.name] = indexed if family.axes else members[0]
    return found or None


def _finished(run: Run, built: Result, started: float) -> Result:
    built.data.update(
        source=run.program.source.name,
        solver=run.settings().solver,
        seconds=round(time.monotonic() - started, 3),
    )
    if run.interrupted:
        built.data["interrupted"] = True
    if run.remarks:
        built.data["messages"] = [_message(remark) for remark in run.remarks]
    built.data["equations"] = equations.for_result(*run.program.formulation.outline())
    return built


def _message(remark: Diagnostic) -> dict[str, str]:
    parts = {
        "severity": remark.severity,
        "message": remark.message,
        "place": remark.span,
        "hint": remark.hint,
    }
    return {key: str(value) for key, value in parts.items() if value}
