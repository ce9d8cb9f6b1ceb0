"""Thibault's placement of heat pumps on the dairy, through the `hendsl` command.

    python benchmarks/exergy.py [fine] [coarse] [curve] [--limit SECONDS]

fine    three pumps on the 1 K grid to a gap of 0.1 %, beside the paper's formulation in the same time limit
coarse  both formulations to optimality on coarse grids, where they must agree
curve   1 to 15 pumps on the 5 K grid, as in the paper's Figure 8
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import command

DAIRY = Path(__file__).resolve().parent.parent / "examples" / "thibault" / "dairy.hen"
# The paper has a binary for every pair of levels in different zones, and nothing else to help the solver.
FORMULATIONS = {
    "hendsl": "",
    "as printed": "prune = false, method = solver, drop evaporator_count, drop condenser_count",
}


def solve(formulation: str, step: float, pumps: int, gap: float, limit: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.hen"
        options = f"step = {step} K, max_pumps = {pumps}, gap = {gap}, {FORMULATIONS[formulation]}"
        model.write_text(f'import "{DAIRY.as_posix()}"\nsolve exergy {{ {options} }}\n', encoding="utf-8")
        result = command.solve(model, "--time-limit", limit)
    cells = [formulation, f"{step:g}", str(pumps)]
    if result["audit"]["passed"]:
        exergy, bound = result["objective"], result["bound"] or 0.0
        cells += [f"{exergy:.2f}", f"{result['exergy']['power_kw'][0]:.1f}", f"{1 - bound / exergy:.2%}"]
    else:
        cells += [result["status"], "", ""]
    print("|", " | ".join([*cells, f"{result['wall']:.1f}", f"{result['megabytes']:.0f}"]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["fine", "coarse", "curve"])
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for each solve")
    arguments = parser.parse_args()
    print("| Model | Step, K | Pumps | Exergy, kW | Power, kW | Gap | Seconds | MB |")
    print("|---|---|---|---|---|---|---|---|")
    for formulation in FORMULATIONS if "fine" in arguments.parts else ():
        solve(formulation, 1, 3, 1e-3, arguments.limit)
    for step, pumps in ((50, 2), (50, 3), (12, 2), (12, 3)) if "coarse" in arguments.parts else ():
        for formulation in FORMULATIONS:
            solve(formulation, step, pumps, 1e-6, arguments.limit)
    for pumps in range(1, 16) if "curve" in arguments.parts else ():
        solve("hendsl", 5, pumps, 1e-3, arguments.limit)


if __name__ == "__main__":
    main()
