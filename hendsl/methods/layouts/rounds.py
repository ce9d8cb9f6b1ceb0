"""The search over layouts: rounds of annealing from the best design so far, one on each core."""

from __future__ import annotations

import contextlib
import itertools
import queue
import time
from collections.abc import Callable, Sequence
from random import Random

from hendsl.backends.process import Worker
from hendsl.methods.layouts import annealing
from hendsl.methods.layouts.annealing import Opening, Round
from hendsl.methods.layouts.catalogue import Catalogue
from hendsl.methods.layouts.operation import THOROUGH, Design, Operator
from hendsl.methods.layouts.space import Layout, Space

_MOVES_PER_SIDE = 200  # in a round
_HOTTEST = (0.06, 0.12, 0.25, 0.4)  # of what a unit costs on average; each round draws one
_PROGRESS = 1e-4  # a relative gain that counts as one
_SEARCH_SHARE = 0.97  # of the time; the rest is for the best layout's duties
_SIDES_WORTH_A_PROCESS = 5
_SECONDS_WORTH_A_PROCESS = 3.0
_MOST_PROCESSES = 8  # each holds a copy of the model
_GRACE = 0.5  # seconds that another process has for handing its design in


class Rounds:
    def __init__(
        self,
        space: Space,
        seed: int,
        favoured: Sequence[str],
        should_stop: Callable[[Design | None], bool],
        deadline: float,
    ) -> None:
        self.space, self.catalogue = space, Catalogue(space)
        self.operator = Operator(space, lambda: time.monotonic() > deadline)
        self.random, self.should_stop = Random(seed), should_stop
        self.deadline = deadline - (1 - _SEARCH_SHARE) * (deadline - time.monotonic())
        self.favoured = [name for name in favoured if name in space.equipment]
        self.sides = len(space.streams) + min(len(space.equipment), 4)
        self.turns = itertools.count()
        self.workers: list[Worker] = []
        self.best: Design | None = None

    def search(self, starts: list[Layout], patience: int, cores: int) -> None:
        """Until the time is up, or `patience` rounds in a row have found nothing better."""
        try:
            if patience and self.sides >= _SIDES_WORTH_A_PROCESS and self._left() > _SECONDS_WORTH_A_PROCESS:
                with contextlib.suppress(OSError):  # it works alone too
                    self.workers.extend(
                        Worker(annealing.__name__) for _ in range(min(cores, _MOST_PROCESSES) - 1)
                    )
            for layout in [*starts, []]:
                if self.best is None or not ((self.best.point.holds and not layout) or self._is_over()):
                    self._start_from(self.space.fitted(layout))
            idle = 0
            while self.best is not None and idle < patience and not self._is_over():
                before = self.best.merit
                self._round(self.best, is_stuck=idle > 0)
                idle = 0 if before - self.best.merit > _PROGRESS * abs(before) else idle + 1
        finally:
            while self.workers:
                self.workers.pop().end()
        if self.best is not None and not self.operator.is_late():
            self._keep(self.operator.run(self.best.layout, self.best.basis, effort=THOROUGH))

    def _left(self) -> float:
        return self.deadline - time.monotonic()

    def _is_over(self) -> bool:
        return self._left() <= 0 or self.should_stop(self.best)

    def _start_from(self, layout: Layout) -> None:
        """A layout from elsewhere may need more heaters and coolers here."""
        finished = self.catalogue.finished(layout, list(self.space.streams))
        self._keep(self.operator.run(finished))
        if len(finished) > len(layout) and (self.best is None or not self._is_over()):
            self._keep(self.operator.run(layout))

    def _round(self, start: Design, is_stuck: bool) -> None:
        def job(opening: Opening) -> Round:
            moves, seed = _MOVES_PER_SIDE * self.sides, self.random.getrandbits(32)
            hottest = self.random.choice(_HOTTEST)
            return Round(self.catalogue, self.favoured, start, opening, moves, hottest, seed, self._left())

        def keep_and_ask(design: Design) -> bool:
            self._keep(design)
            return self._is_over()

        has_more = len(self.space.owners(start.layout)) < len(self.space.equipment)
        openings: list[Opening] = ["as it is", "ruined"] if is_stuck else ["as it is"]
        openings += ["equipped"] if has_more else []
        turns = [openings[next(self.turns) % len(openings)] for _ in range(1 + len(self.workers))]
        for worker, opening in zip(self.workers, turns[1:], strict=True):
            worker.send(job(opening))
        self._keep(annealing.anneal(job(turns[0]), keep_and_ask))
        for worker in list(self.workers):
            self._keep(self._answer(worker))

    def _answer(self, worker: Worker) -> Design | None:
        is_told = False
        while True:
            try:
                kind, design = worker.messages.get(timeout=_GRACE if is_told else 0.05)
            except queue.Empty:
                if is_told:
                    return None
                if is_told := self._is_over():
                    worker.send(None)
                continue
            if kind == "answer":
                found: Design = design
                return found
            self.workers.remove(worker)
            worker.end()
            return None

    def _keep(self, design: Design | None) -> None:
        if design is not None and (self.best is None or design.merit < self.best.merit):
            self.best = design
