"""From a template's tables to an audited result, and back from a saved one."""

from hendsl.result.assemble import Outcome, build
from hendsl.result.record import SCHEMA, Result, read

__all__ = ["SCHEMA", "Outcome", "Result", "build", "read"]
