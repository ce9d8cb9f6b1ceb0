"""What every solver takes and gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from hendsl.ground.flat import Floats

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
Progress = Callable[[float | None, float | None], None]  # the best objective and the bound so far


@dataclass(frozen=True)
class Settings:
    solver: str = "scip"
    time_limit: float | None = None  # seconds, building the solver's model included
    threads: int | None = None
    seed: int = 0
    gap: float = 1e-6  # relative; within it a solution counts as optimal
    progress: Progress | None = None


@dataclass(frozen=True)
class Solution:
    status: Status
    values: Floats | None = None  # one per variable; integers are exact
    objective: float | None = None
    bound: float | None = None
    interrupted: bool = False  # by Ctrl-C
