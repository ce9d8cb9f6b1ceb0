"""One round gives one allocation a network. Later rounds try it without each pipe and engine in turn."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hendsl import backends
from hendsl.backends.interface import Solution
from hendsl.diagnostics import Diagnostic, InfeasibleError
from hendsl.ground.grounding import Grounding
from hendsl.methods.stepwise.networks import Candidate, Networks
from hendsl.methods.stepwise.scale import Loads, Scale, screenings, summary
from hendsl.plant import Entity
from hendsl.run.session import Run, Solved
from hendsl.search import driver
from hendsl.search.problem import Network
from hendsl.search.superstructure import suits_search

_USUAL_TIME = 120.0  # seconds, where no limit is given
_FRUITLESS_ROUNDS = 4  # in a row, where no limit is given
_SMALL_PLANT = 6  # sides; with fewer, the search has far less to try
_GAIN = 1e-5  # relative; less counts as nothing


def solve(run: Run, grounding: Grounding) -> Solved:
    formulation = grounding.formulation
    if run.time_left <= 0:
        return Solved(grounding, Solution("no_solution"))
    step = next((step for step in formulation.steps if "mahen_scale" in step.lineage), None)
    is_limited = math.isfinite(run.time_left)
    with run.limited_to(run.time_left if is_limited else _USUAL_TIME):
        if step is None or not suits_search(grounding):
            return Solved(grounding, backends.solve(run.model_of(grounding), run.settings()))
        started = time.monotonic()
        doubled = run.ground(formulation, {"stages": 2.0})
        model = run.model_of(doubled)
        scale = Scale(run, formulation, step, model)
        # Auditing and printing take time too, the more so for a large model.
        with run.limited_to(run.time_left - min(0.5 + time.monotonic() - started, run.time_left / 5)):
            return _Rounds(run, grounding, scale, Networks(run, doubled, model, scale), is_limited).solve()


def _load_search() -> None:
    """Loading it takes a second or two, which the first round should not lose."""
    from hendsl.search.compilation import compiled_kernel

    compiled_kernel()


class _Rounds:
    def __init__(
        self, run: Run, grounding: Grounding, scale: Scale, networks: Networks, is_limited: bool
    ) -> None:
        self.run, self.grounding, self.scale, self.networks = run, grounding, scale, networks
        self.budget = run.time_left
        self.most_rounds = grounding.read("rounds") or math.inf
        self.patience = math.inf if is_limited or grounding.read("rounds") else _FRUITLESS_ROUNDS
        self.best: Candidate | None = None
        self.tried: list[Loads] = []

    @property
    def is_over(self) -> bool:
        stop = self.run.settings().stop
        return self.run.interrupted or self.run.time_left <= 0 or (stop is not None and stop.is_set())

    def solve(self) -> Solved:
        loader = threading.Thread(target=_load_search, daemon=True)
        loader.start()
        first = self.scale.first(0.25 * self.budget)
        loader.join(max(self.run.time_left / 2, 0.0))
        if first.status == "infeasible":
            raise InfeasibleError(self.scale.why_infeasible())
        start = first if first.values is not None else self.scale.as_screened()
        if start.values is None:
            return Solved(self.grounding, first)
        try:
            self._round(self.scale.loads(start))
            if start is first:
                self._vary(first)
            if self.best is not None:
                self._improve(self.best.loads, (self.best.network,), effort=2.0, share=1.0)
        except KeyboardInterrupt:
            self.run.interrupted = True
        if self.best is None:
            message = (
                "the allocation is possible, but the search found no network that meets all the conditions"
            )
            self.run.remarks.append(Diagnostic(message, self.grounding.formulation.span, None, "note"))
            return Solved(self.grounding, Solution("no_solution", interrupted=self.run.interrupted))
        solution = replace(self.best.solved.solution, interrupted=self.run.interrupted)
        return Solved(self.best.solved.grounding, solution, self._steps())

    def _vary(self, first: Solution) -> None:
        without: frozenset[Entity] = frozenset()
        seen: set[Entity] = set()
        fruitless = 0
        while fruitless < self.patience and len(self.tried) < self.most_rounds and not self.is_over:
            side = next((side for side in self._dispensable() if (side.owner or side) not in seen), None)
            if side is None or (self.best is not None and self.run.time_left < 0.2 * self.budget):
                return
            seen.add(side.owner or side)
            solution = self.scale.solve(0.06 * self.budget, without | {side})
            if solution.status == "no_solution":
                return  # the others would run out of time too
            if solution.values is None or not self._is_promising(solution, first):
                continue
            before = self.best
            self._round(self.scale.loads(solution))
            fruitless = fruitless + 1 if self.best is before else 0
            without |= set() if self.best is before else {side}

    def _dispensable(self) -> Iterator[Entity]:
        """The pipes and ports in use, the smallest first."""
        heat = (self.best.loads if self.best else self.tried[0]).heat
        return (s for s in sorted(heat, key=heat.__getitem__) if heat[s] and "fixed_side" not in s.kinds)

    def _is_promising(self, solution: Solution, first: Solution) -> bool:
        """The scale model counts too few units, so designs seldom beat its figure by more than the first."""
        if self.best is None:
            return True
        sign = -1.0 if self.scale.grounding.model.objective.maximize else 1.0
        found, start, best = (
            sign * (s.objective or 0.0) for s in (solution, first, self.best.solved.solution)
        )
        return found <= max(best, start + 1e-3 * abs(start))

    def _round(self, loads: Loads) -> None:
        if not any(loads.is_like(earlier) for earlier in self.tried):
            self.tried.append(loads)
            self._improve(loads, (), effort=0.3, share=0.12 if self.best else 0.3)

    def _improve(self, loads: Loads, starts: tuple[Network, ...], effort: float, share: float) -> None:
        """The search and the exact model take turns, for as long as the flows and loads move."""
        merit = math.inf
        with self.run.limited_to(share * self.budget):
            while not self.is_over:
                found = self._turn(loads, starts, effort)
                if found is None:
                    return
                self._offer(found)
                has_idle = len(found.network.units) < len(found.solved.tables["exchangers"])
                if found.merit > merit - _GAIN * abs(merit) or (found.loads.is_like(loads) and not has_idle):
                    return
                merit, loads, starts, effort = found.merit, found.loads, (found.network,), min(effort, 0.3)

    def _turn(self, loads: Loads, starts: tuple[Network, ...], effort: float) -> Candidate | None:
        settings, superstructure = self.run.settings(), self.networks.superstructure(loads)
        found = driver.search(
            superstructure.problem,
            seconds=0.5 * self.run.time_left,
            threads=settings.threads,
            seed=settings.seed + len(self.tried),
            patience=effort * min(1.0, sum(map(bool, loads.heat.values())) / _SMALL_PLANT) ** 3,
            starts=[network for network in starts if network.units],
            on_progress=self._report,
            should_stop=lambda: self.is_over,
        )
        self.run.interrupted |= found.interrupted
        candidates: list[Candidate] = []
        for network in found.networks[:3]:
            if not candidates or not self.is_over:
                candidate = self.networks.completed(superstructure, network, loads, self.run.time_left / 3)
                candidates += [candidate] if candidate else []
        return min(candidates, key=lambda candidate: candidate.merit, default=None)

    def _offer(self, candidate: Candidate) -> None:
        if self.best is None or candidate.merit < self.best.merit - 1e-7 * abs(self.best.merit):
            self.best = candidate

    def _report(self, _: float | None) -> None:
        if (show := self.run.settings().progress) is not None:
            show(self.best.solved.solution.objective if self.best else None, None)

    def _steps(self) -> dict[str, Any]:
        """What the steps before found."""
        steps, extra = [], {}
        for solved in screenings(self.run):
            steps.append(summary(solved.grounding, solved.solution))
            kept = [engine.name for engine in self.grounding.read("offered")]
            extra["screening"] = {"candidates": len(solved.grounding.read("offered")), "kept": kept}
        return extra | {"steps": [*steps, self.scale.summary] if self.scale.summary else steps}
