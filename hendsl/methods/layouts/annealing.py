"""One round of simulated annealing over layouts, in this process or in another."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from random import Random
from typing import Literal, NamedTuple

from hendsl.backends.job import Line
from hendsl.methods.layouts.catalogue import Catalogue
from hendsl.methods.layouts.moves import Neighbours
from hendsl.methods.layouts.operation import Design, Operator

_COLDEST, _MILD = 0.015, 0.08  # of what a unit costs on average
_TRIALS = 5  # of new equipment, in a round
_CONNECTIONS = 40  # that are tried for it

Opening = Literal["as it is", "ruined", "equipped"]


class Round(NamedTuple):
    catalogue: Catalogue
    favoured: list[str]
    start: Design
    opening: Opening
    moves: int
    hottest: float  # of what a unit costs on average
    seed: int
    seconds: float


def run(job: Round, line: Line) -> Design:
    """As a worker calls it."""
    return anneal(job, lambda best: line.seconds_left() <= 0)


def anneal(job: Round, should_stop: Callable[[Design], bool]) -> Design:
    """The best design met."""
    chain = _Chain(job, should_stop)
    if job.opening == "equipped":
        for _ in range(_TRIALS):
            chain.try_equipment(job.moves // _TRIALS)
    elif job.opening == "ruined":
        chain.cool(chain.operator.run(chain.around(job.start).ruined()) or job.start, job.moves, job.hottest)
    else:
        chain.cool(job.start, job.moves, job.hottest)
    return chain.best


class _Chain:
    def __init__(self, job: Round, should_stop: Callable[[Design], bool]) -> None:
        self.catalogue, self.space, self.should_stop = job.catalogue, job.catalogue.space, should_stop
        self.deadline = time.monotonic() + job.seconds
        self.operator = Operator(self.space, lambda: time.monotonic() > self.deadline)
        self.random, self.best, self.favoured = Random(job.seed), job.start, job.favoured
        self.favoured = [*job.favoured, *self.around(job.start).promising_engines()]

    def around(self, design: Design) -> Neighbours:
        return Neighbours(self.catalogue, design, self.random, self.favoured)

    def _is_over(self) -> bool:
        return self.operator.is_late() or self.should_stop(self.best)

    def try_equipment(self, moves: int) -> None:
        """A storage or an engine often pays only once the network has made room for it, so it gets time."""
        around, found = self.around(self.best), None
        names = [*around.promising_engines(), *around.absent_storages()]
        name = self.random.choice(names) if names else None
        for _ in range(_CONNECTIONS):
            if name is not None and not self._is_over() and (layout := around.equipped(name)) is not None:
                trial = self.operator.run(layout, self.best.basis, found.merit if found else math.inf)
                found = trial if trial is not None and name in self.space.owners(trial.layout) else found
        if found is not None:
            self.cool(found, moves, _MILD, keeps=len(self.space.owners(found.layout)))

    def cool(self, design: Design, moves: int, hottest: float, keeps: int = 0) -> None:
        """By moves or by the clock, whichever runs out first. For half the way, `keeps` owners stay."""
        began, catalogue, around = time.monotonic(), self.catalogue, self.around(design)
        signature, tried = catalogue.signature(design.layout), set[int]()
        self._keep(design)
        for move in range(moves):
            if self._is_over():
                break
            layout = around.propose()
            if layout is None or (proposed := catalogue.signature(layout)) in tried or proposed == signature:
                continue
            tried.add(proposed)
            progress = max(move / moves, (time.monotonic() - began) / (self.deadline - began))
            temperature = self._unit_cost(design) * hottest * (_COLDEST / hottest) ** progress
            worst = design.merit - temperature * math.log(1 - self.random.random())
            found = self.operator.run(layout, design.basis, worst)
            self._keep(found)
            if found is not None and (progress > 0.5 or len(self.space.owners(found.layout)) >= keeps):
                if (reached := catalogue.signature(found.layout)) != signature:
                    signature, tried = reached, set()
                design, around = found, self.around(found)

    def _keep(self, design: Design | None) -> None:
        if design is not None and design.merit < self.best.merit:
            self.best = design

    def _unit_cost(self, design: Design) -> float:
        space, point = self.space, design.point
        paid = space.unit_costs[point.columns] @ point.values + space.unit_costs[point.ones].sum()
        return max(float(paid) / max(len(design.layout), 1), 1e-9 * space.scale)
