"""Targets and a report from a table: 250 streams in 3 s, and 2,500 in 15 times the time and memory.

Run `python benchmarks/tables.py`. It times the whole command, and exits with 1 if a goal is missed.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import openpyxl

SIZES = (250, 2_500)
MOST_SECONDS = 3.0
MOST_GROWTH = 15.0
HENDSL = [sys.executable, "-c", "import sys; from hendsl.cli.main import main; sys.exit(main())"]
BASELINE = [sys.executable, "-c", "import lark, numpy, openpyxl, jinja2, pyscipopt"]


def write_table(path: Path, streams: int) -> None:
    """Nearly every temperature differs from the others, which is the hardest case."""
    generator = random.Random(streams)
    rows: list[list[object]] = [["Name", "Supply (°C)", "Target (°C)", "CP (kW/K)"]]
    for number in range(streams):
        low, high = sorted(value / 100 for value in generator.sample(range(1_000, 40_000), 2))
        ends = (high, low) if number % 2 else (low, high)
        rows.append([f"Stream {number + 1}", *ends, round(generator.uniform(1, 50), 2)])
    if path.suffix == ".csv":
        with open(path, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def measure(command: list[str], repeats: int) -> tuple[float, float, bytes]:
    """Median seconds, the peak memory in MB of the command's largest process, and its output."""
    seconds, peak = [], 0.0
    for _ in range(repeats):
        with tempfile.TemporaryFile() as output:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds.append(time.perf_counter() - started)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                raise SystemExit(f"{command[3:]} ended with {process.returncode}")
            peak = max(peak, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
            output.seek(0)
            printed = output.read()
    return statistics.median(seconds), peak, printed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    baseline, _, _ = measure(BASELINE, repeats)
    print(f"Importing the libraries alone takes {baseline:.2f} s.\n")
    print("| Table | Streams | Seconds | / imports | Peak MB | Time / 250 | Memory / 250 |")
    print("|---" * 7 + "|")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("csv", "xlsx"):
            first = None
            for streams in SIZES:
                table, report = Path(folder, f"plant.{suffix}"), Path(folder, f"{streams}-{suffix}.html")
                write_table(table, streams)
                command = [*HENDSL, "solve", str(table), "--dt-min", "10", "--json", "--report", str(report)]
                seconds, peak, printed = measure(command, repeats)
                assert len(json.loads(printed)["plant"]["sides"]) == streams and report.stat().st_size
                first = first or (seconds, peak)
                growth = (seconds / first[0], peak / first[1])
                met &= first[0] <= MOST_SECONDS and max(growth) <= MOST_GROWTH
                print(
                    f"| {suffix.upper()} | {streams:,} | {seconds:.2f} | {seconds / baseline:.1f} "
                    f"| {peak:.0f} | {growth[0]:.1f} | {growth[1]:.1f} |",
                    flush=True,
                )
    print("\nAll goals are met." if met else "\nA goal is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
