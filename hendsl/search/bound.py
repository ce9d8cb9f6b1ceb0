"""The proven bound: the `network_bound` template, solved beside the search."""

from __future__ import annotations

import contextlib
import re
import threading
from dataclasses import replace

from hendsl import backends, resources
from hendsl.backends.interface import Settings
from hendsl.check.ir import Formulation
from hendsl.diagnostics import InputError, SolverError
from hendsl.ground.flat import FlatModel
from hendsl.ground.grounding import Grounding
from hendsl.run.session import Run

_MEMBER = re.compile(r"^  (?:sparse )?(?:set|param|let|def|var|constraint|minimize) (\w+)", re.MULTILINE)
_LONGEST = 30.0  # seconds
_SAFETY = 1e-7  # relative; what a solver's tolerances can add to a bound


def keeps_its_physics(formulation: Formulation) -> bool:
    """Whether the user only adds to the standard template, and replaces or drops nothing of it."""
    own = "network" if "passes" in formulation.symbols else "stagewise"
    text = "".join(
        (resources.STDLIB / f"{name}.hen").read_text(encoding="utf-8") for name in ("exchangers", own)
    )
    return not formulation.added & set(_MEMBER.findall(text))


class Bound:
    """Added constraints can only raise the optimum, so the bound holds with them too."""

    def __init__(self, run: Run, grounding: Grounding) -> None:
        self.value: float | None = None
        self.is_impossible = False
        self._stop = threading.Event()
        self._thread = None
        if (model := _relaxed(run, grounding)) is not None:
            # The relaxation is larger than Gurobi's free licence allows, and SCIP is always there.
            settings = Settings(time_limit=run.settings(most=_LONGEST).time_limit, threads=1, stop=self._stop)
            self._thread = threading.Thread(target=self._solve, args=(model, settings), daemon=True)
            self._thread.start()

    def _solve(self, model: FlatModel, settings: Settings) -> None:
        with contextlib.suppress(SolverError):
            solution = backends.solve(model, settings)
            self.is_impossible = solution.status == "infeasible"
            if solution.bound is not None:
                self.value = solution.bound - _SAFETY * abs(solution.bound)

    def wait(self, seconds: float | None) -> None:
        if self._thread is not None:
            self._thread.join(seconds)
        self.cancel()

    def cancel(self) -> None:
        self._stop.set()
        if self._thread is not None:
            self._thread.join()


def _relaxed(run: Run, grounding: Grounding) -> FlatModel | None:
    formulation = grounding.formulation
    if formulation.objective is None or not keeps_its_physics(formulation):
        return None
    try:
        model = run.ground(run.program.standard("network_bound"), plant=run.plant_of(formulation)).model
    except InputError:
        return None  # it needs data, such as prices, that the objective does not
    if formulation.objective.name not in model.objectives:
        return None
    for name, limit in run.limits.items() if formulation is run.program.formulation else ():
        if name in model.objectives:
            model = model.with_limit(model.objectives[name], limit + _SAFETY * abs(limit))
    return replace(model, objective=model.objectives[formulation.objective.name])
