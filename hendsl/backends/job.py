"""What passes between hendsl and a solver's process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol

from hendsl.ground.flat import FlatModel, Floats

# "unbounded" claims no feasibility: it stands for "infeasible or unbounded" too.
Ending = Literal["optimal", "infeasible", "unbounded", "stopped"]


class Timed(Protocol):
    """Any job for another process."""

    @property
    def seconds(self) -> float: ...


@dataclass(frozen=True)
class Job:
    model: FlatModel  # simplified
    start: Floats | None
    seconds: float
    threads: int | None
    seed: int
    gap: float
    strict: bool = False  # the tightest tolerances that the solver handles well
    branching: bool = False


@dataclass(frozen=True)
class Answer:
    """A solver's own word, not yet verified."""

    ending: Ending
    values: Floats | None = None
    bound: float | None = None


class Line(Protocol):
    """A running solver's connection to whoever waits for it."""

    def seconds_left(self) -> float:
        """Zero once a stop has been asked for."""

    def found(self, values: Floats) -> None: ...

    def proved(self, bound: float) -> None: ...
