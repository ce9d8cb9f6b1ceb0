"""Network costs against the published records, through the `hendsl` command, beside SCIP alone.

    python benchmarks/networks.py CASES/networks.json [--time-scale 0.25] [--only NAME ...] [--log runs.jsonl]

Each problem is solved with `network` for three seeds, and once by SCIP on the three-stage `stagewise`
model without the search, all within the same time limit. Costs are the audited exact ones. The last row
is a drawn plant of 160 streams, which has no record and gets one search only.
With --log, finished runs are kept and not repeated.
"""

from __future__ import annotations

import argparse
import json
import random
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import command

Case = dict[str, Any]
SEEDS = (1, 2, 3)
SEARCH, SOLVER_ALONE = "network {}", "stagewise { stages = 3, method = solver }"


def allowance(case: Case) -> tuple[float, float]:
    """The time limit in seconds, and the most that the cost may be of the record."""
    streams = len(case["streams"])
    return (60, 1.002) if streams <= 10 else (120, 1.01) if streams <= 20 else (300, 1.03)


def drawn_case(count: int) -> Case:
    draw = random.Random(count)
    streams = []
    for index in range(count):
        low, high = sorted(draw.sample(range(45, 320, 5), 2))
        supply, target = (high, low) if index % 2 else (low, high)
        data = {"fcp_kw_k": draw.randrange(5, 60), "htc_kw_m2k": draw.choice((0.3, 0.5, 1, 2))}
        streams.append({"name": f"S{index}", "supply_c": supply, "target_c": target, **data})
    keys = ("name", "side", "supply_c", "target_c", "htc_kw_m2k", "price_per_kw_year")
    utilities = (("Oil", "hot", 350, 349, 1, 70), ("Water", "cold", 15, 25, 2, 10))
    return {
        "name": f"drawn-{count}",
        "dt_min_k": 10,
        "streams": streams,
        "utilities": [dict(zip(keys, utility, strict=True)) for utility in utilities],
        "exchanger_cost": {"fixed": 8000, "coefficient": 800, "exponent": 0.8, "annuity": 1},
    }


def model_text(case: Case, solve: str) -> str:
    def common(side: Case) -> str:
        ends = f"supply = {side['supply_c']} degC, target = {side['target_c']} degC"
        return f"{ends}, htc = {side['htc_kw_m2k']} kW/(m^2*K)"

    def price(utility: Case) -> str:
        return f"price = {utility['price_per_kw_year']} USD/(kW*year)"

    law = case["exchanger_cost"]
    lines = [
        f"site {{ dt_min = {case['dt_min_k']} K }}",
        *(f"stream {s['name']} {{ {common(s)}, fcp = {s['fcp_kw_k']} kW/K }}" for s in case["streams"]),
        *(
            f"utility {u['name']} {{ side = {u['side']}, {common(u)}, {price(u)} }}"
            for u in case["utilities"]
        ),
        f"exchanger_cost {{ fixed = {law['fixed']} USD, coefficient = {law['coefficient']} USD,",
        f"  exponent = {law['exponent']}, annuity = {law['annuity']} }}",
        f"solve {solve}",
    ]
    return "\n".join(lines) + "\n"


def run(case: Case, solve: str, seed: int, seconds: float) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "plant.hen"
        model.write_text(model_text(case, solve), encoding="utf-8")
        result = command.solve(model, "--seed", seed, "--threads", 2, "--time-limit", seconds)
    return {
        "cost": result["total"],
        "units": len(result.get("exchangers", ())),
        "bound": result.get("bound"),
        "seconds": result["wall"],
        "megabytes": result["megabytes"],
    }


def row(case: Case, seconds: float, searches: list[Case], alone: Case | None) -> str:
    median = sorted(searches, key=lambda run: run["cost"])[len(searches) // 2]
    record = case.get("record")

    def ratio(cost: float) -> str:
        return "none found" if cost == float("inf") else f"{cost / record:.4f}" if record else f"{cost:,.0f}"

    cells = [
        case["name"],
        len(case["streams"]),
        f"{seconds:g}",
        f"{statistics.median(run['seconds'] for run in searches):.0f}",
        f"{record:,}" if record else "",
        f"{median['cost']:,.0f}",
        ratio(median["cost"]) if record else "",
        ", ".join(ratio(run["cost"]) for run in searches),
        median["units"],
        f"{(median['bound'] or 0) / median['cost']:.2f}",
        f"{max(run['megabytes'] for run in searches):.0f}",
        ratio(alone["cost"]) if alone else "",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--time-scale", type=float, default=1.0, help="a factor on every time limit")
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--log", type=Path)
    arguments = parser.parse_args()
    cases = [*json.loads(arguments.cases.read_text(encoding="utf-8"))["cases"], drawn_case(160)]
    log: Path | None = arguments.log
    done = dict(map(json.loads, log.read_text().splitlines())) if log and log.exists() else {}

    def measured(case: Case, solve: str, seed: int, seconds: float) -> Case:
        key = f"{case['name']} / {solve} / seed {seed} / {seconds:g} s"
        if key not in done:
            done[key] = run(case, solve, seed, seconds)
            if log:
                with log.open("a") as file:
                    print(json.dumps([key, done[key]]), file=file)
        return dict(done[key])

    header = (
        "Problem,Streams,Limit s,Used s,Record,Cost,Cost / record,Each seed,Units,Bound / cost,MB,SCIP alone"
    )
    print("| " + header.replace(",", " | ") + " |\n" + "|---" * 12 + "|")
    missed = False
    for case in cases:
        if not arguments.only or case["name"] in arguments.only:
            seconds, most = allowance(case)
            seconds *= arguments.time_scale
            has_record = "record" in case
            searches = [
                measured(case, SEARCH, seed, seconds) for seed in (SEEDS if has_record else SEEDS[:1])
            ]
            alone = measured(case, SOLVER_ALONE, 1, seconds) if has_record else None
            print(row(case, seconds, searches, alone), flush=True)
            median = statistics.median(run["cost"] for run in searches)
            missed |= not median < most * case.get("record", float("inf"))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
