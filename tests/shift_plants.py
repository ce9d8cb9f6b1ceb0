"""A plant whose day has the 1,200 kWh to spare that its night needs, and its costs by hand."""

import math

import pytest

import hendsl

SOLVERS = pytest.mark.parametrize("solver", ["scip", "gurobi"])
FILM = "htc = 1 kW/(m^2*K)"
ECONOMY = f"""\
site {{ dt_min = 10 K, hours = 8000 h }}
period Day {{ duration = 2 h }}
period Night {{ duration = 3 h }}
exchanger_cost {{ fixed = 1000 EUR, coefficient = 100 EUR, exponent = 0.8 }}
utility Steam {{ side = hot, supply = 200 degC, {FILM}, price = 0.05 EUR/kWh }}
utility Water {{ side = cold, supply = 10 degC, {FILM}, price = 0.005 EUR/kWh }}
"""
SHIFTS = f"""{ECONOMY}
stream Kettle {{ supply = 150 degC, target = 110 degC, fcp = [15, 0] kW/K, {FILM} }}
stream Bath {{ supply = 20 degC, target = 60 degC, fcp = [0, 10] kW/K, {FILM} }}
"""
TWO_TANKS = f"""two_tank Tanks {{
  hot_tank = 100 degC, cold_tank = 70 degC, cp = 2 kJ/(kg*K), {FILM}
  fixed_cost = 500 EUR, cost_per_mass = 0.1 EUR/kg
}}
"""
ONE_TANK = f"""one_tank Tank {{
  mass = 200 t, cp = 2 kJ/(kg*K), max_temperature = 150 degC, {FILM}, fixed_cost = 3000 EUR
}}
"""


def area(duty, one_end, other_end):
    mean = one_end if one_end == other_end else (one_end - other_end) / math.log(one_end / other_end)
    return duty / (0.5 * mean)


def exchanger(duty, one_end, other_end):
    return 1000 + 100 * area(duty, one_end, other_end) ** 0.8


def solved(plant, options="", **arguments):
    result = hendsl.solve(hendsl.source(f"{plant}\nsolve multiperiod {{ {options} }}"), **arguments)
    assert result.passed, str(result)
    return result
