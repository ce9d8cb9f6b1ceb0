"""The solver alone, told to branch on integer counts first and to spend no time on cutting planes."""

from __future__ import annotations

from dataclasses import replace

from hendsl import backends
from hendsl.ground.grounding import Grounding
from hendsl.run.session import Run, Solved


def solve(run: Run, grounding: Grounding) -> Solved:
    model = run.model_of(grounding)
    return Solved(grounding, backends.solve(model, replace(run.settings(), branching=True)))
