import itertools
import math

import numpy as np
import pytest
from conformance_cases import CASES
from flat_models import Sketch
from scipy.optimize import minimize

from hendsl.backends import Settings, evaluate, polish
from hendsl.backends.derivatives import column_slopes

UNKNOWN = math.nan


def polished(model, start):
    solution = polish(model, np.array(start, float), Settings(time_limit=20))
    assert (solution.status, solution.bound) == ("feasible", None)
    assert evaluate.worst_violation(model, solution.values) <= evaluate.TOLERANCE
    return solution


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("linear", [0, 0]),
        ("concave_cost", [500]),
        ("product", [0, 4]),
        ("product", [UNKNOWN, 1]),
        ("quadratic_row", [1, 0]),
        ("quadratic_row", [-5, 5]),
        ("division", [9]),
        ("exp_and_log", [2, 9]),
        ("exchanger_choice", [300, 2, 1, 20]),
        ("exchanger_choice", [320, UNKNOWN, UNKNOWN, UNKNOWN]),
        ("switched_off_terms", [0, 0, 0, 3]),
    ],
)
def test_reaches_the_optimum(name, start):
    model, expected = CASES[name]()
    assert polished(model, start).objective == pytest.approx(expected, rel=1e-6)


def test_keeps_the_integers_and_stays_in_its_valley():
    assert polished(CASES["exchanger_choice"]()[0], [0, 5, 0, 320]).objective == pytest.approx(1600)
    m = Sketch()
    x = m.var(-1, 2)
    assert polished(m.maximize(x * x), [-0.5]).objective == pytest.approx(1)


def test_an_impossible_structure_gives_no_solution():
    model, _ = CASES["integrality_leak"]()
    assert polish(model, np.array([50.0, 0.0]), Settings()).status == "no_solution"


def test_without_time_a_feasible_start_comes_back():
    solution = polish(CASES["division"]()[0], np.array([8.0]), Settings(time_limit=0))
    assert (solution.status, solution.objective) == ("feasible", 8.5)


@pytest.mark.parametrize("areas_are_variables", [False, True])
def test_heaters_in_series_against_a_search_without_derivatives(areas_are_variables):
    steam, prices = [120, 150, 180, 220, 260, 300], [20, 30, 42, 56, 72, 90]

    def area(inlet, outlet, hot):
        first, second = hot - inlet, hot - outlet
        return 40 * (outlet - inlet) / (first * second * (first + second) * 0.5) ** (1 / 3)

    def total(between, area=area):
        path = [20, *between, 280]
        stages = zip(path, path[1:], steam, prices, strict=False)
        return sum(60 * area(a, b, hot) + 40 * price * (b - a) for a, b, hot, price in stages)

    def area_variable(*ends):
        size = m.var()
        m.require(size >= area(*ends))
        return size

    m = Sketch()
    between = [m.var(21, hot - 1) for hot in steam[:-1]]
    m.require(*(a <= b for a, b in itertools.pairwise(between)))
    model = m.minimize(total(between, area_variable if areas_are_variables else area))
    start = [50, 80, 110, 140, 170]
    bounds = [(hot - 29, hot - 1) for hot in steam[:-1]]
    expected = minimize(
        total, [hot - 10 for hot in steam[:-1]], method="Powell", bounds=bounds, tol=1e-12
    ).fun
    solution = polished(model, start + [UNKNOWN] * (model.size - 5))
    assert solution.objective == pytest.approx(expected, rel=1e-6)


def test_slopes_match_differences():
    m = Sketch()
    x, y = m.var(), m.var()
    model = m.minimize(m.term("log", x * y + 1) / m.term("exp", abs(x - y) ** 0.6) + (x - 5) ** 3)
    point = np.array([1.3, 2.9])
    slopes = column_slopes(model, model.columns_at(point)).toarray()
    for variable, nudge in enumerate(1e-6 * np.eye(2)):
        difference = (model.columns_at(point + nudge) - model.columns_at(point - nudge)) / 2e-6
        assert slopes[:, variable] == pytest.approx(difference, abs=1e-6)
