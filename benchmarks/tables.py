"""Targets and a report from a table: 250 streams in 3 s, and 2,500 in 15 times the time and memory.

Run `python benchmarks/tables.py`. It times the whole command, and exits with 1 if a goal is missed.
"""

from __future__ import annotations

import argparse
import csv
import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

import command
import openpyxl

SIZES = (250, 2_500)
MOST_SECONDS = 3.0
MOST_GROWTH = 15.0
BASELINE = ["-c", "import lark, numpy, openpyxl, jinja2, pyscipopt"]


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


def measure(arguments: list[str], repeats: int) -> tuple[float, float, bytes]:
    """Median seconds, the peak memory in MB, and the output."""
    runs = [command.python(*arguments) for _ in range(repeats)]
    if any(run.code for run in runs):
        raise SystemExit(f"{arguments} failed")
    return statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[0].output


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
                arguments = ["solve", str(table), "--dt-min", "10", "--json", "--report", str(report)]
                seconds, peak, printed = measure(["-m", "hendsl", *arguments], repeats)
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
