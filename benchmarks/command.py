"""Runs a command in a fresh process, for its output, its time and its memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from typing import Any, NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process
    output: bytes
    code: int


def python(*arguments: object) -> Measured:
    command = [sys.executable, *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Measured(time.perf_counter() - started, megabytes, output, os.waitstatus_to_exitcode(status))


def solve(*arguments: object) -> dict[str, Any]:
    """The result of `hendsl solve`, with `wall` seconds, `megabytes`, and the audited `total` or infinity."""
    measured = python("-m", "hendsl", "solve", *arguments, "--json")
    result: dict[str, Any] = json.loads(measured.output or "{}")
    is_costed = result.get("audit", {}).get("passed") and "cost" in result
    total = result["cost"]["total"] if is_costed else float("inf")
    return result | {"wall": measured.seconds, "megabytes": measured.megabytes, "total": total}
