"""Many solves of one model: sweeps, fronts and restarts."""

from hendsl.studies.fronts import front
from hendsl.studies.runner import Execution
from hendsl.studies.sweeps import restarts, sweep

__all__ = ["Execution", "front", "restarts", "sweep"]
