"""A modelling language and compiler for industrial heat integration."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hendsl.api import compile, format, solve, source, validate
    from hendsl.diagnostics import Diagnostic, HendslError, InputError, UsageError
    from hendsl.result import Result, read
    from hendsl.studies import Execution, front, restarts, sweep

__version__ = "0.1.0"
__all__ = [
    "Diagnostic", "Execution", "HendslError", "InputError", "Result", "UsageError",
    "compile", "format", "front", "read", "restarts", "solve", "source", "sweep", "validate",
]  # fmt: skip

_HOMES = {
    **dict.fromkeys(("compile", "format", "solve", "source", "validate"), "api"),
    **dict.fromkeys(("Diagnostic", "HendslError", "InputError", "UsageError"), "diagnostics"),
    **dict.fromkeys(("Result", "read"), "result"),
    **dict.fromkeys(("Execution", "front", "restarts", "sweep"), "studies"),
}


def __getattr__(name: str) -> Any:
    """Each name is imported when it is first used, which keeps the commands' start-up short."""
    if name not in _HOMES:
        raise AttributeError(f"module 'hendsl' has no attribute '{name}'")
    return getattr(import_module(f"hendsl.{_HOMES[name]}"), name)
