"""The proven bound: the `network_bound` template, solved beside the search."""

from __future__ import annotations

import contextlib
import threading
from dataclasses import replace

from hendsl import backends
from hendsl.backends.interface import Settings
from hendsl.diagnostics import InputError, SolverError
from hendsl.ground.flat import FlatModel
from hendsl.ground.grounding import Grounding
from hendsl.run.session import Run

# Few bands come first, so that even a short run has a bound; then the template's own number.
_GRIDS: tuple[dict[str, float], ...] = ({"bands": 4.0}, {})
_LONGEST = 30.0  # seconds
_SAFETY = 1e-7  # relative; what a solver's tolerances can add to a bound


class Bound:
    """Added constraints can only raise the optimum, so the bound holds with them too."""

    def __init__(self, run: Run, grounding: Grounding, keeps_its_physics: bool) -> None:
        self.value: float | None = None
        self.is_impossible = False
        self._stop = threading.Event()
        models = [_relaxed(run, grounding, given) for given in _GRIDS if keeps_its_physics]
        # The relaxation is larger than Gurobi's free licence allows, and SCIP is always there.
        settings = Settings(time_limit=_LONGEST, threads=1, stop=self._stop)
        self._thread = threading.Thread(target=self._solve, args=(models, settings), daemon=True)
        self._thread.start()

    def _solve(self, models: list[FlatModel | None], settings: Settings) -> None:
        for model in models:
            if model is None or self.is_impossible or self._stop.is_set():
                return
            with contextlib.suppress(SolverError):
                solution = backends.solve(model, settings)
                self.is_impossible = solution.status == "infeasible"
                if solution.bound is not None:
                    proven = solution.bound - _SAFETY * abs(solution.bound)
                    self.value = proven if self.value is None else max(proven, self.value)

    def wait(self, seconds: float | None) -> None:
        self._thread.join(seconds)
        self.cancel()

    def cancel(self) -> None:
        self._stop.set()
        self._thread.join()


def _relaxed(run: Run, grounding: Grounding, given: dict[str, float]) -> FlatModel | None:
    formulation = grounding.formulation
    if formulation.objective is None:
        return None
    try:
        model = run.ground(
            run.program.standard("network_bound"), given, plant=run.plant_of(formulation)
        ).model
    except InputError:
        return None  # it needs data, such as prices, that the objective does not
    if formulation.objective.name not in model.objectives:
        return None
    for name, limit in run.limits.items() if formulation is run.program.formulation else ():
        if name in model.objectives:
            model = model.with_limit(model.objectives[name], limit + _SAFETY * abs(limit))
    return replace(model, objective=model.objectives[formulation.objective.name])
