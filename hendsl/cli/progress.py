"""Shows how a long solve is getting on."""

from __future__ import annotations

import sys
import time

_QUIET_AT_FIRST = 2.0  # seconds
_BETWEEN_LOG_LINES = 5.0


class ProgressLine:
    """One line that is rewritten on a terminal, and a line every few seconds in a log."""

    def __init__(self, started: float) -> None:
        self._started = started
        self._next = started + _QUIET_AT_FIRST
        self._on_terminal = sys.stderr.isatty()
        self._width = 0

    def __call__(self, best: float | None, bound: float | None) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        self._next = now + (0.2 if self._on_terminal else _BETWEEN_LOG_LINES)
        line = f"{now - self._started:5.0f} s  best {_figure(best)}  bound {_figure(bound)}"
        if self._on_terminal:
            line += "  (Ctrl-C keeps the best)"
            self._width = max(self._width, len(line))
        print(line.ljust(self._width), end="\r" if self._on_terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)


def _figure(value: float | None) -> str:
    return "none yet" if value is None else f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.6g}"
