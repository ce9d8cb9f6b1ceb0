"""Kinds of input that trip up pinch tools, through the command line."""

import json

import pytest
from pytest import approx

from hendsl.cli.main import main

UTILITIES = """
utility Steam { side = hot, supply = 250 degC, htc = 2 kW/(m^2*K), price = 300 EUR/(kW*year) }
utility River { side = cold, supply = 5 degC, target = 15 degC, htc = 2 kW/(m^2*K), price = 30 EUR/(kW*year) }
exchanger_cost { fixed = 2000 EUR, coefficient = 40 EUR, exponent = 0.7 }
"""
CLEAN = """site { dt_min = 10 K }
stream Brine { supply = 30 degC, target = -10 degC, fcp = 2 kW/K, htc = 0.5 kW/(m^2*K) }
stream Air { supply = -5 degC, target = 45 degC, fcp = 1 kW/K }
"""
CLEAN_TARGETS = 25, 55  # Brine can warm the air to 20 degC


@pytest.fixture
def solve(tmp_path, capsys):
    def run(text, *flags):
        path = tmp_path / "plant.hen"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        exit_code = main(["solve", str(path), "--json", "--threads", "1", *flags])
        printed, errors = capsys.readouterr()
        result = json.loads(printed, parse_constant=pytest.fail) if printed else None
        return exit_code, result, errors

    return run


def targets(outcome):
    exit_code, result, errors = outcome
    assert exit_code == 0, errors
    return approx((result["targets"][0]["hot_utility_kw"], result["targets"][0]["cold_utility_kw"]))


GAS = """site { dt_min = 20 K }
stream Gas { supply = 200 degC, target = 80 degC, fcp = 5 kW/K, htc = 1 kW/(m^2*K) }
"""
BOILER = """stream Water {
  supply = 30 degC, htc = 1 kW/(m^2*K)
  segment { target = 140 degC, fcp = 1 kW/K }
  segment { duty = 490 kW }
}"""
BOILER_IN_TWO = """stream Water { supply = 30 degC, target = 140 degC, fcp = 1 kW/K }
stream Boiling { side = cold, supply = 140 degC, target = 140 degC, duty = 490 kW }"""


@pytest.mark.parametrize("boiler", [BOILER, BOILER_IN_TWO])
def test_a_phase_change_inside_a_match_sets_the_pinch(solve, boiler):
    # Both have 600 kW, but only the 200 kW of gas above 160 degC can boil.
    assert targets(solve(GAS + boiler)) == (290, 290)


def test_a_network_does_not_cross_inside_a_segmented_stream(solve):
    exit_code, result, _ = solve(
        GAS + BOILER + UTILITIES + "solve stagewise { stages = 2, gap = 0.9, method = solver }"
    )
    assert exit_code == 0
    assert result["utilities"][0]["duty_kw"][0] >= 290 - 1e-4


def test_a_duty_must_agree_with_the_fcp(solve):
    text = (
        "site { dt_min = 5 K }\nstream Whey { supply = 70 degC, target = 20 degC, fcp = 6 kW/K, duty = DUTY }"
    )
    exit_code, result, errors = solve(text.replace("DUTY", "306 kW"))
    assert (exit_code, result) == (1, None)
    assert all(part in errors for part in ("Whey", "300 kW", "306 kW", "plant.hen:2:72"))
    assert targets(solve(text.replace("DUTY", "0.3 MW"))) == (0, 300)


def two_streams(hot, cold):
    streams = (
        f"stream {name} {{ supply = {supply} degC, target = {target} degC, fcp = {fcp} kW/K, "
        "htc = 2 kW/(m^2*K) }\n"
        for name, (supply, target, fcp) in (("Hot", hot), ("Cold", cold))
    )
    return "site { dt_min = 10 K }\n" + "".join(streams) + UTILITIES


@pytest.mark.parametrize("formulation", ["stagewise", "network"])
def test_equal_differences_at_both_ends(solve, formulation):
    text = (
        two_streams((140, 90, 6), (65, 115, 6))
        + f"solve {formulation} {{ stages = 1, gap = 0.01, method = solver }}"
    )
    exit_code, result, _ = solve(text, "--time-limit", "60")
    (unit,) = result["exchangers"]
    assert exit_code == 0
    assert (unit["periods"][0]["duty_kw"], unit["periods"][0]["lmtd_k"], unit["area_m2"]) == approx(
        (300, 25, 12)
    )


@pytest.mark.parametrize("formulation", ["stagewise", "network"])
def test_an_unused_utility_gets_no_unit(solve, formulation):
    text = (
        two_streams((170, 50, 4), (20, 80, 3))
        + f"solve {formulation} {{ stages = 1, gap = 0.05, method = solver }}"
    )
    exit_code, result, _ = solve(text, "--time-limit", "60")
    assert exit_code == 0
    assert [utility["duty_kw"] for utility in result["utilities"]] == [[0], [approx(300)]]
    assert sorted(unit["type"] for unit in result["exchangers"]) == ["cooler", "process"]


@pytest.mark.parametrize("formulation", ["cascade", "matches", "stagewise", "network"])
def test_a_utility_that_is_too_cold_is_named(solve, formulation):
    exit_code, result, errors = solve(two_streams((90, 50, 1), (100, 280, 1)), "--using", formulation)
    assert (exit_code, result["status"], "cost" in result) == (3, "infeasible", False)
    assert all(part in errors for part in ("Cold", "240", "Steam", "plant.hen:3:"))


def test_no_time_gives_no_solution(solve):
    text = two_streams((170, 50, 4), (20, 80, 3)) + "solve stagewise"
    exit_code, result, _ = solve(text, "--time-limit", "0")
    assert (exit_code, result["status"], result["objective"], "cost" in result) == (
        4,
        "no_solution",
        None,
        False,
    )


@pytest.mark.parametrize(
    ("members", "exit_code", "status", "objective"),
    [
        (
            "var q: number == 50, var z: binary, constraint c: q <= 1e8 * z, minimize o: 1000 * z",
            0,
            "optimal",
            1000,
        ),
        ("var a: m^2 >= 32 m^2, minimize o: 500 + 80 * (a / 1 m^2) ^ 0.6", 0, "optimal", 1140),
        ("var x: number, constraint c: 2 * x >= -7, minimize o: x", 0, "optimal", -3.5),
        ("var x: number, var y: number, constraint c: 3 <= y <= 2, maximize o: x", 3, "infeasible", None),
        ("var x: number, maximize o: x", 3, "unbounded", None),
        ("var x: number >= 1, minimize o: " + " + ".join(["x"] * 3000), 0, "optimal", 3000),
    ],
    ids=["large M", "power law", "negative", "infeasible", "unbounded", "3000 terms"],
)
def test_small_models(solve, members, exit_code, status, objective):
    found, result, _ = solve(f"template own {{ {members} }}\nsolve own")
    assert (found, result["status"], result["objective"]) == (exit_code, status, approx(objective))


def test_a_sum_of_3000_terms_in_a_field(solve):
    duty = " + ".join(["0.5 kW"] * 3000)
    text = f"site {{ dt_min = 1 K }}\nstream S {{ supply = 20 degC, target = 30 degC, duty = {duty} }}"
    assert targets(solve(text)) == (1500, 0)


@pytest.mark.parametrize(
    "name", ["inlet", "summer", "stream_2", "steps", "android", "notch", "iffy", "imported"]
)
def test_a_name_may_start_with_a_keyword(solve, name):
    as_stream = CLEAN.replace("Brine", name) + f"param x = {name}.fcp"
    as_param = f"param {name} = 2 kW/K\n" + CLEAN.replace("2 kW/K", name)
    assert targets(solve(as_stream)) == CLEAN_TARGETS
    assert targets(solve(as_param)) == CLEAN_TARGETS


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        (CLEAN + "# the end").encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("degC", "°C").encode("cp1252"),
        CLEAN.replace("degC", "°C").replace("m^2*K", "m²·K").encode(),
        CLEAN.replace(" degC", "℃").replace("-", "−").encode(),
        CLEAN.replace("-", "–").encode(),
        CLEAN.replace(" ", "\u00a0").encode(),
        CLEAN.replace(" ", "\u202f").replace("Brine", "“Cold brine”").encode(),
    ],
    ids=range(11),
)
def test_text_as_people_save_and_paste_it(solve, saved):
    assert targets(solve(saved)) == CLEAN_TARGETS
