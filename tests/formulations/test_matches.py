"""Small plants whose matches can be counted by hand."""

import pytest

import hendsl

PLANT = """\
site { dt_min = 10 K }
stream H { supply = 180 degC, target = 60 degC, fcp = 3 kW/K }
stream C { supply = 30 degC, target = 100 degC, fcp = 2 kW/K }
utility Steam { side = hot, supply = 220 degC, price = 200 EUR/(kW*year) }
utility Water { side = cold, supply = 15 degC, target = 25 degC, price = 20 EUR/(kW*year) }
"""


def matches(text):
    result = hendsl.solve(hendsl.source(text), using="matches", time_limit=60)
    assert result.passed, str(result)
    assert result["objective"] == len(result["matches"])
    return {(match["hot"], match["cold"]): pytest.approx(match["duty_kw"]) for match in result["matches"]}


def test_recovery_leaves_a_cooler():
    assert matches(PLANT) == {("H", "C"): [140], ("H", "Water"): [220]}


def test_a_forbidden_match_is_replaced_by_utilities():
    assert matches(PLANT + "forbid H -> C") == {("Steam", "C"): [140], ("H", "Water"): [360]}


def test_a_required_match_gets_its_least_duty():
    found = matches(PLANT + "require Steam -> C { min_duty = 30 kW }")
    assert found == {("Steam", "C"): [30], ("H", "C"): [110], ("H", "Water"): [250]}


def test_segments_count_as_one_match():
    segments = "segment { target = 60 degC, fcp = 2 kW/K }, segment { duty = 100 kW }"
    found = matches(PLANT.replace("target = 100 degC, fcp = 2 kW/K", segments))
    assert found == {("H", "C"): [160], ("H", "Water"): [200]}


def test_periods_share_their_matches():
    periods = "period Day { duration = 1 h }\nperiod Night { duration = 1 h }\n"
    found = matches(periods + PLANT.replace("fcp = 3 kW/K", "fcp = [3, 0] kW/K"))
    assert found == {("H", "C"): [140, 0], ("H", "Water"): [220, 0], ("Steam", "C"): [0, 140]}
