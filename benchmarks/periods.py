"""`multiperiod` on the four plants of Prendl and others, and on more and more periods.

    python benchmarks/periods.py [plain] [extended] [growth] [--time-scale 0.25] [--keep FOLDER]

plain     each plant without storages and pumps in 120 s, against the paper's printed cost
extended  with them, in 300 s
growth    case 2, extended, over 4, 24 and 48 hours whose flows all differ, with no time limit given
"""

from __future__ import annotations

import argparse
import json
import random
import re
import tempfile
from pathlib import Path

import command

EXAMPLES = Path(__file__).resolve().parent.parent / "examples" / "prendl"
PRINTED = {
    "plain": (2_999_100, 2_281_300, 3_594_800, 7_160_800),
    "extended": (1_336_700, 1_336_000, 1_880_200, 5_056_600),
}
SECONDS = {"plain": 120, "extended": 300}


def published(part: str, time_scale: float, keep: Path | None) -> None:
    print(f"\n| Case, {part} | Cost | Printed | Ratio | Units | Storages | Pumps | Seconds | MB |")
    print("|---|" + "--:|" * 8)
    for case, printed in enumerate(PRINTED[part], 1):
        options = ("--set", f"solve.plain={str(part == 'plain').lower()}", "--threads", 2)
        result = command.solve(
            EXAMPLES / f"case{case}.hen", *options, "--time-limit", SECONDS[part] * time_scale
        )
        counts = " | ".join(str(len(result.get(key, []))) for key in ("exchangers", "storages", "engines"))
        costs = f"{result['total']:,.0f} | {printed:,} | {result['total'] / printed:.3f}"
        print(
            f"| {case} | {costs} | {counts} | {result['wall']:.0f} | {result['megabytes']:.0f} |", flush=True
        )
        if keep:
            (keep / f"case{case}-{part}.json").write_text(json.dumps(result), encoding="utf-8")


def with_hours(count: int) -> str:
    """The cycle of case 2, repeated, with each flow drawn within a fifth of the paper's."""
    draw, text = random.Random(count), (EXAMPLES / "case2.hen").read_text(encoding="utf-8")

    def varied(found: re.Match[str]) -> str:
        flows = json.loads(found[0])
        return str([round(flows[hour % 4] * draw.uniform(0.8, 1.2), 1) for hour in range(count)])

    streams = [re.sub(r"\[.*\]", varied, line) for line in text.splitlines() if line.startswith("stream")]
    periods = [f"period Hour{hour} {{ duration = 1 h }}" for hour in range(count)]
    return "\n".join(
        [f'import "{(EXAMPLES / "site.hen").as_posix()}"', *periods, *streams, "solve multiperiod {}"]
    )


def growth(time_scale: float) -> None:
    print("\n| Periods | Cost | Plain cost | Seconds | MB | Time / 4 periods | Memory / 4 periods |")
    print("|--:" * 7 + "|")
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for count in (4, 24, 48):
            model = Path(folder, f"{count}.hen")
            model.write_text(with_hours(count), encoding="utf-8")
            result = command.solve(model, *(("--time-limit", 120 * time_scale) if time_scale != 1 else ()))
            first = first or result
            plain = result.get("comparison", {}).get("base_total", result["total"])
            used = f"{result['wall']:.0f} | {result['megabytes']:.0f}"
            ratios = " | ".join(f"{result[key] / first[key]:.1f}" for key in ("wall", "megabytes"))
            print(f"| {count} | {result['total']:,.0f} | {plain:,.0f} | {used} | {ratios} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*PRINTED, "growth"])
    parser.add_argument("--time-scale", type=float, default=1.0, help="a factor on every time limit")
    parser.add_argument("--keep", type=Path, help="a folder for the results")
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part == "growth":
            growth(arguments.time_scale)
        else:
            published(part, arguments.time_scale, arguments.keep)


if __name__ == "__main__":
    main()
