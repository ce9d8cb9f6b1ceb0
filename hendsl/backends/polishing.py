"""Improves a point with its integers fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hendsl.backends.interface import Settings, Solution
from hendsl.backends.solving import solve
from hendsl.ground.flat import FlatModel, Floats


def polish(model: FlatModel, start: Floats, settings: Settings) -> Solution:
    integers = np.flatnonzero(model.integer & ~np.isnan(start))
    limit = 2.0 if settings.time_limit is None else settings.time_limit
    fixed = model.with_fixed(integers, np.round(start[integers]))
    found = solve(fixed, replace(settings, time_limit=limit), start)
    return replace(found, status="no_solution" if found.values is None else "feasible", bound=None)
