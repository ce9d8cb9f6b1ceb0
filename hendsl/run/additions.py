"""What is added to an audited result: each function gives further keys, or none."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hendsl.result import Result
from hendsl.run import scenarios
from hendsl.run.session import Run, Solved

ADDITIONS: list[Callable[[Run, Solved, Result], dict[str, Any]]] = [
    scenarios.assumed_limits,
    scenarios.handed_over,
    scenarios.without_engines,
    scenarios.scenarios,
]
