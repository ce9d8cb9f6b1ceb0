"""Writes model.hen's LP file with one tool: python writers.py TOOL STREAMS_A_SIDE INTERVALS OUT

Prints the seconds that it took once the tool was imported.
"""

import sys
import time
from pathlib import Path


def supply(i, t):
    return 20 + (7 * i + 3 * t) % 11


def demand(j, t):
    return 5 + (5 * j + 2 * t) % 13


def with_hendsl(streams, intervals, out):
    from hendsl.cli.main import main

    yield
    source = str(Path(__file__).with_name("model.hen"))
    sizes = ["--set", f"streams_a_side={streams}", "--set", f"intervals={intervals}"]
    assert not main(["compile", source, *sizes, "--to", "lp", "-o", out])


def with_pyomo(streams, intervals, out):
    import pyomo.environ as pyo

    yield
    m = pyo.ConcreteModel()
    hot, cold, levels = range(1, streams + 1), range(1, streams + 1), range(1, intervals + 1)
    supplied = {i: sum(supply(i, t) for t in levels) for i in hot}
    demanded = {j: sum(demand(j, t) for t in levels) for j in cold}
    m.heat = pyo.Var(hot, cold, levels, within=pyo.NonNegativeReals)
    m.residual = pyo.Var(hot, levels, within=pyo.NonNegativeReals)
    m.matched = pyo.Var(hot, cold, within=pyo.Binary)

    @m.Constraint(hot, levels)
    def hot_balance(m, i, t):
        above = m.residual[i, t - 1] if t > 1 else 0
        return m.residual[i, t] - above + sum(m.heat[i, j, t] for j in cold) == supply(i, t)

    @m.Constraint(cold, levels)
    def cold_balance(m, j, t):
        return sum(m.heat[i, j, t] for i in hot) == demand(j, t)

    @m.Constraint(hot, cold)
    def switch(m, i, j):
        return sum(m.heat[i, j, t] for t in levels) <= min(supplied[i], demanded[j]) * m.matched[i, j]

    m.matches = pyo.Objective(expr=sum(m.matched.values()))
    m.write(out)


def with_linopy(streams, intervals, out):
    import linopy
    import numpy as np
    import pandas as pd
    import xarray as xr

    yield
    m = linopy.Model()
    hot, cold, levels = (
        pd.RangeIndex(1, n + 1, name=name)
        for name, n in zip("ijt", (streams, streams, intervals), strict=True)
    )
    supplies = supply(xr.DataArray(hot), xr.DataArray(levels))
    demands = demand(xr.DataArray(cold), xr.DataArray(levels))
    heat = m.add_variables(lower=0, coords=[hot, cold, levels], name="heat")
    residual = m.add_variables(lower=0, coords=[hot, levels], name="residual")
    matched = m.add_variables(binary=True, coords=[hot, cold], name="matched")
    m.add_constraints(
        residual - residual.shift(t=1).fillna(0) + heat.sum("j") == supplies, name="hot_balance"
    )
    m.add_constraints(heat.sum("i") == demands, name="cold_balance")
    most = np.minimum(supplies.sum("t"), demands.sum("t"))
    m.add_constraints(heat.sum("t") - most * matched <= 0, name="switch")
    m.add_objective(matched.sum())
    m.to_file(Path(out), progress=False)


if __name__ == "__main__":
    tool, streams, intervals, out = sys.argv[1:]
    steps = globals()[f"with_{tool}"](int(streams), int(intervals), out)
    next(steps)
    began = time.perf_counter()
    next(steps, None)
    print(time.perf_counter() - began)
