"""Running the search: jobs on threads, until it settles, time is up or it is told to stop."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent import futures
from dataclasses import dataclass

import numpy as np

from hendsl.resources import cores
from hendsl.search.job import Job, Outcome, fits, run_job
from hendsl.search.kernel import anneal, state
from hendsl.search.problem import Network, Problem
from hendsl.search.strategy import Strategy
from hendsl.search.tables import Design, Tables

_PROGRESS = 1e-4  # a smaller relative gain does not keep the search going


@dataclass(frozen=True)
class Found:
    """`networks` has the best first, then by cost others with fewer units or different matches."""

    networks: tuple[Network, ...]
    settled: bool
    interrupted: bool


def search(
    problem: Problem,
    *,
    seconds: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    patience: float = 1.0,
    interpreted: bool = False,
    starts: Sequence[Network] = (),
    on_progress: Callable[[float | None], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Found:
    """Look for the best networks. Ctrl-C ends the search, which then returns what it has.

    `on_progress` gets the best objective so far, if any network meets the problem yet.
    `interpreted` saves the second that loading the compiled kernel takes, and is far slower after it.
    `starts` are networks for the same sides, which need not meet this problem's limits.
    The search has settled when it has gone without progress for a number of moves that grows with the
    plant's size and with `patience`. A run that settles is repeatable, given its seed and threads.
    """
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    if not any(side.duty for side in (*problem.hot, *problem.cold)):
        return Found((Network((), 0.0),) * all(limit.most >= 0 for limit in problem.limits), True, False)
    run = _Run(Tables(problem), seed, threads or cores(), deadline, should_stop)
    settled = interrupted = False
    try:
        run.begin(starts)
        settled = run.until_settled(patience, interpreted, on_progress)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.halt()
    return Found(run.shortlist(), settled, interrupted)


def _compiled_kernel() -> Callable[[state.Work], None] | None:
    from hendsl.search.compilation import compiled_kernel

    return compiled_kernel()


class _Run:
    def __init__(
        self, tables: Tables, seed: int, threads: int, deadline: float, should_stop: Callable[[], bool] | None
    ) -> None:
        self.tables, self.threads, self.deadline, self.should_stop = tables, threads, deadline, should_stop
        self.strategy = Strategy(tables, seed)
        self.pool = futures.ThreadPoolExecutor(threads)
        self.queue: deque[tuple[Design, Job, futures.Future[Outcome]]] = deque()
        self.memories: dict[tuple[int, bool], state.Work] = {}
        self.halted = False
        self.kernel: Callable[[state.Work], None] | None = None

    def _execute(self, job: Job) -> Outcome:
        if self.halted and job.steps:
            return Outcome(None, [])
        kernel = self.kernel
        key = (threading.get_ident(), kernel is None)
        if key not in self.memories:
            fresh = (
                state.interpreted_work() if kernel is None else np.zeros(1, state.WORK).view(np.recarray)[0]
            )
            self.memories[key] = fresh
            fresh.stop = self.halted
        return run_job(self.tables, job, self.memories[key], kernel or anneal.anneal)

    def _must_stop(self) -> bool:
        return time.monotonic() >= self.deadline or (self.should_stop is not None and self.should_stop())

    def begin(self, starts: Sequence[Network]) -> None:
        strategy = self.strategy
        chunks = np.array_split(self.tables.streams, math.ceil(len(self.tables.streams) / 40))
        costed = [self._execute(strategy.evaluation(strategy.start, chunk)).units for chunk in chunks]
        strategy.offer(np.concatenate([units for units in costed if units is not None]))
        strategy.start = strategy.best
        for network in starts:
            strategy.offer(self.tables.units_of(network))

    def until_settled(
        self, patience: float, interpreted: bool, on_progress: Callable[[float | None], None] | None
    ) -> bool:
        strategy, size = self.strategy, len(self.tables.streams)
        steps = last_gain = last_recombined = 0
        mark = strategy.best
        while not self._must_stop():
            if self.kernel is None and not interpreted:
                self.kernel = _compiled_kernel()
            slow = self.kernel is None
            if on_progress is not None:
                on_progress(None if strategy.best.breach else strategy.best.cost)
            # Outcomes are taken in the order of submission, so that timing does not change the result.
            while len(self.queue) < (1 if slow else 3 * self.threads):
                base, job = strategy.next_job([queued[1] for queued in self.queue], steps, slow)
                self.queue.append((base, job, self.pool.submit(self._execute, job)))
            base, job, future = self.queue[0]
            if not futures.wait([future], timeout=0.05).done:
                continue
            self.queue.popleft()
            strategy.absorb(base, job, future.result())
            steps += job.steps
            remaining = self.deadline - time.monotonic()
            if size > 12 and steps - last_recombined > max(20_000 * size, 0.08 * steps) and remaining > 1.0:
                strategy.recombine(min(remaining / 2, 4.0))
                last_recombined = steps
            best = strategy.best
            if best.breach < 0.99 * mark.breach or best.cost < mark.cost - _PROGRESS * abs(mark.cost):
                mark, last_gain = best, steps
            if steps - last_gain > patience * 25_000 * max(size, 6) ** 1.5:
                self.queue.clear()
                return True
        return False

    def halt(self) -> None:
        """Stop the jobs under way, keeping what they have found."""
        self.halted = True
        for memory in list(self.memories.values()):
            memory.stop = 1
        self.pool.shutdown()
        for base, job, future in self.queue:
            self.strategy.absorb(base, job, future.result())

    def shortlist(self) -> tuple[Network, ...]:
        strategy, tables = self.strategy, self.tables
        if not strategy.by_count:
            return ()
        if self.kernel is not None and fits(tables, tables.streams, strategy.best.units):
            job = strategy.evaluation(strategy.best, tables.streams)
            strategy.absorb(strategy.best, job, self._execute(job))
        return tuple(tables.network(design) for design in strategy.shortlist())
