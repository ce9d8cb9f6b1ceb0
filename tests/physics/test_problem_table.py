import json
import os
import random
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hendsl.physics.exchanger import log_mean
from hendsl.physics.problem_table import cascade


def test_the_textbook_four_streams():
    # Kemp, Pinch Analysis and Process Integration, at 10 K: 20 kW, 60 kW and a pinch at 85 degC shifted.
    table = cascade([(25, 140, -230), (165, 55, 330), (85, 145, -240), (145, 25, 180)])
    assert (table.heating, table.cooling, table.recovery) == pytest.approx((20, 60, 450))
    assert table.pinches == [85]


def test_boiling_crosses_inside_a_match():
    table = cascade([(145, 55, 900), (45, 115, -140), (115, 115, -760)])
    assert (table.heating, table.cooling, table.pinches) == (460, 460, [115])


@pytest.mark.parametrize(
    "heats",
    [
        [(175, 55, 360), (35, 105, -140)],
        [(95, 55, 40), (35, 105, -140)],
        [(115, 75, 200), (65, 105, -200)],
        [(80, 80, -10)],
        [(80, 80, 10)],
        [],
    ],
)
def test_a_threshold_problem_has_no_pinch(heats):
    assert cascade(heats).pinches == []


def test_both_ends_of_a_gap_are_pinches():
    assert cascade([(100, 150, -50), (80, 40, 40)]).pinches == [100, 80]


def test_levels_that_differ_by_rounding_are_one():
    vapour, boiling = 0.3, 0.1 + 0.2
    assert vapour < boiling
    table = cascade([(vapour, vapour, 900), (boiling, boiling, -900)])
    assert (table.heating, table.cooling) == (0, 0)


def test_a_nearly_isothermal_stream_costs_the_others_no_digits():
    table = cascade([(300, 300 - 2e-6, 1e7), (400, 100, 0.3), (20, 30, -1)])
    assert table.cooling == pytest.approx(1e7 - 0.7, abs=1e-7)


def least_heating(heats):
    """By definition: the worst shortfall above any temperature, in exact fractions."""

    def above(level, one, other):
        top, bottom = max(one, other), min(one, other)
        return top > level if top == bottom else min(max((top - level) / (top - bottom), 0), 1)

    nudge = Fraction(1, 10**12)
    levels = [t + side for heat in heats for t in heat[:2] for side in (-nudge, nudge)]
    return max(0, *(-sum(q * above(level, a, b) for a, b, q in heats) for level in levels))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12), st.integers(-50, 50)), min_size=1))
def test_it_agrees_with_the_definition(heats):
    table = cascade(heats)
    assert table.heating == pytest.approx(float(least_heating(heats)), abs=1e-7)
    assert table.cooling - table.heating == pytest.approx(sum(q for _, _, q in heats), abs=1e-7)


def test_thousands_of_streams_keep_the_balance():
    rng = random.Random(1)
    heats = [(rng.uniform(0, 400), rng.uniform(0, 400), rng.uniform(-1e3, 1e3)) for _ in range(2500)]
    table = cascade(heats)
    assert table.cooling - table.heating == pytest.approx(sum(q for _, _, q in heats), abs=1e-6)


@pytest.mark.skipif("HENDSL_CASES" not in os.environ, reason="needs the published cases")
def test_published_targets():
    for case in json.loads((Path(os.environ["HENDSL_CASES"]) / "targets.json").read_text())["cases"]:
        heats = []
        for stream in case["streams"]:
            sign = 1 if stream["supply_c"] > stream["target_c"] else -1
            shift = sign * stream["dt_shift_k"]
            heats.append((stream["supply_c"] - shift, stream["target_c"] - shift, sign * stream["duty_kw"]))
        table = cascade(heats)
        expected = case["hot_utility_kw"], case["cold_utility_kw"]
        assert (table.heating, table.cooling) == pytest.approx(expected, rel=1e-6, abs=1e-4), case["name"]


@pytest.mark.parametrize(
    ("ends", "mean"), [((20, 20), 20), ((20, 20 + 1e-13), 20), ((10, 40), 21.64042561), ((0, 5), 0)]
)
def test_log_mean(ends, mean):
    assert log_mean(*ends) == pytest.approx(mean)
