"""Solves `multiperiod` from the solution of the paper's MILP, improved on the exact equations."""

from __future__ import annotations

from hendsl.ground.grounding import Grounding
from hendsl.methods.layouts import steps
from hendsl.run.session import Run, Solved


def solve(run: Run, grounding: Grounding) -> Solved:
    return steps.solve(run, grounding, from_milp=True)
