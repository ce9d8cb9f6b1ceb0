"""One round of simulated annealing over layouts, in this process or in another."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from hendsl.backends.job import Line
from hendsl.methods.layouts.catalogue import Catalogue
from hendsl.methods.layouts.moves import Neighbours
from hendsl.methods.layouts.operation import Design, Operator

_COLDEST = 0.015  # of what a unit costs on average


class Round(NamedTuple):
    catalogue: Catalogue
    favoured: list[str]
    start: Design
    ruins_first: bool
    moves: int
    hottest: float  # of what a unit costs on average
    seed: int
    seconds: float


def run(job: Round, line: Line) -> Design:
    """As a worker calls it."""
    return anneal(job, lambda best: line.seconds_left() <= 0)


def anneal(job: Round, should_stop: Callable[[Design], bool]) -> Design:
    """The best design met. It cools by moves or by the clock, whichever runs out first."""
    began, catalogue, random = time.monotonic(), job.catalogue, Random(job.seed)
    operator = Operator(catalogue.space, lambda: time.monotonic() > began + job.seconds)
    design = job.start
    if job.ruins_first:
        design = operator.run(Neighbours(catalogue, design, random, job.favoured).ruined()) or design
    best, around = design, Neighbours(catalogue, design, random, job.favoured)
    signature, tried = catalogue.signature(design.layout), set[int]()
    for move in range(job.moves):
        if operator.is_late() or should_stop(best):
            break
        layout = around.propose()
        if layout is None or (proposed := catalogue.signature(layout)) in tried or proposed == signature:
            continue
        tried.add(proposed)
        progress = max(move / job.moves, (time.monotonic() - began) / job.seconds)
        temperature = _unit_cost(catalogue, design) * job.hottest * (_COLDEST / job.hottest) ** progress
        found = operator.run(layout, design.basis, design.merit - temperature * math.log(1 - random.random()))
        if found is not None:
            if (reached := catalogue.signature(found.layout)) != signature:
                signature, tried = reached, set()
            design, around = found, Neighbours(catalogue, found, random, job.favoured)
            best = design if design.merit < best.merit else best
    return best


def _unit_cost(catalogue: Catalogue, design: Design) -> float:
    space, point = catalogue.space, design.point
    paid = space.unit_costs[point.columns] @ point.values + space.unit_costs[point.ones].sum()
    return max(float(paid) / max(len(design.layout), 1), 1e-9 * space.scale)
