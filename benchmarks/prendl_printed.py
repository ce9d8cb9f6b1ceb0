"""The exact cost of networks that Prendl and others (2021) print. It uses no hendsl code.

    python benchmarks/prendl_printed.py

The tables do not give the order of the units on a stream, so every order and every isothermal split is tried,
and the cheapest counts. As in the paper, heaters and coolers come last, and the single tank passes for a
counter-current stream from its first to its last temperature.
"""

from __future__ import annotations

import itertools
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

PRICES = {"Hu": 0.2, "Cu": 0.02}
LEAST_APPROACH = 4.9  # 5 K, less the rounding of the tables


class Network:
    def __init__(self, plant: dict[str, Any], printed: dict[str, Any]) -> None:
        self.streams, self.durations = plant["streams"], np.array(plant["durations"])
        self.pairs = [(hot, cold) for hot, cold, _ in printed["units"]]
        self.duty = np.array([duty for _, _, duty in printed["units"]], float)
        tank = np.array(printed.get("one_tank", [0.0]))
        self.fixed_ends = {"Hu": (200, 200), "Cu": (10, 15), "to 2T": (70, 100), "from 2T": (100, 70)}
        self.fixed_ends |= dict.fromkeys(("to 1T", "from 1T"), (tank, np.roll(tank, -1)))

    def heat(self, side: str) -> np.ndarray:
        return self.duty[[side in pair for pair in self.pairs]].sum(axis=0)

    def temperatures(self, side: str) -> dict[int, np.ndarray]:
        """For each unit on the side: its inlet and outlet, by order and period."""
        units = [number for number, pair in enumerate(self.pairs) if side in pair]
        if side in self.fixed_ends:
            shape = (1, len(self.durations))
            return dict.fromkeys(units, np.array([np.broadcast_to(t, shape) for t in self.fixed_ends[side]]))
        supply, flow = self.streams[side]
        change = self.duty[units] / flow * (-1 if side.startswith("H") else 1)
        free = sum(PRICES.keys().isdisjoint(self.pairs[unit]) for unit in units)
        orders = (o for o in itertools.product(range(free), repeat=free) if len(set(o)) == max(o) + 1)
        stage = np.array([order + (free,) * (len(units) - free) for order in orders])
        return {
            unit: supply + np.array([(stage < stage[:, [n]]) @ change, (stage <= stage[:, [n]]) @ change])
            for n, unit in enumerate(units)
        }

    def unit_costs(self) -> dict[tuple[str, str], np.ndarray]:
        """For each pair of sides, by the order on the hot one and on the cold one."""
        sides = {side: self.temperatures(side) for side in [*self.streams, *self.fixed_ends]}
        costs: dict[tuple[str, str], np.ndarray] = {}
        for unit, (hot, cold) in enumerate(self.pairs):
            runs = self.duty[unit] > 0
            ends = (sides[hot][unit][:, :, None] - sides[cold][unit][::-1, None])[..., runs]
            a, b = np.maximum(ends, LEAST_APPROACH) + np.array([1e-7, 0]).reshape(2, 1, 1, 1)
            transfer = 1 / 3 if {hot, cold} & set(PRICES) else 1 / 4
            area = (self.duty[unit][runs] * np.log(a / b) / (transfer * (a - b))).max(axis=-1)
            cost = np.where((ends >= LEAST_APPROACH).all(axis=(0, -1)), 4000 + 500 * area**0.83, np.inf)
            costs[hot, cold] = costs.get((hot, cold), 0.0) + cost
        return costs

    def exchangers(self) -> float:
        """Given the orders on the hot sides, each cold side takes its own best."""
        costs = self.unit_costs()
        counts = {hot: len(table) for (hot, _), table in costs.items()}
        colds = {cold for _, cold in costs}

        def total(order: dict[str, int]) -> float:
            return sum(np.min(sum(t[order[h]] for (h, c), t in costs.items() if c == cold)) for cold in colds)

        choices = itertools.product(*map(range, counts.values()))
        return min(total(dict(zip(counts, choice, strict=True))) for choice in choices)

    def storages(self) -> float:
        swing = np.ptp(np.cumsum((self.heat("to 2T") - self.heat("from 2T")) * self.durations))
        return float(28_000 * self.heat("to 1T").any() + 7000 * (swing > 0) + 0.15 * swing * 3600 / (2 * 30))

    def utilities(self) -> float:
        hours = 8600 * self.durations / self.durations.sum()
        return float(sum(price * self.heat(side) @ hours for side, price in PRICES.items()))


def main() -> None:
    paper = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    print("| Network | Exchangers | Storages | Utilities | Exact | Printed |\n|---|" + "--:|" * 5)
    for printed in paper["networks"]:
        network = Network(paper["plants"][printed["plant"]], printed)
        parts = [network.exchangers(), network.storages(), network.utilities()]
        cells = (f"{cost:,.0f}" for cost in (*parts, sum(parts), printed["printed"]))
        print(f"| {printed['name']} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
