"""Least fresh water on plants worked by hand, and what is said when a sink cannot be fed."""

import pytest

import hendsl
from hendsl.diagnostics import InputError

SOLVERS = pytest.mark.parametrize("solver", ["scip", "gurobi"])
RINSE = """\
fresh Mains {}
source Rinse { flow = 10 kg/s, concentration = 200 ppm }
sink Wash { flow = 8 kg/s, max_concentration = 50 ppm }
"""
TWO_CONTAMINANTS = """\
fresh Mains {}
source Brine { flow = 20 kg/s, content Salt { concentration = 400 ppm }, content Oil { concentration = 0 } }
source Oily {
  flow = 20 kg/s, content Salt { concentration = 100 ppm }, content Oil { concentration = 50 ppm }
}
sink Wash {
  flow = 10 kg/s, limit Salt { max_concentration = 100 ppm }, limit Oil { max_concentration = 10 ppm }
}
"""


def water(text, **options):
    return hendsl.solve(hendsl.source(text), using="water", **options)


def flows(result):
    assert result.passed, str(result)
    return {(feed["source"], feed["sink"]): pytest.approx(feed["flow_kg_s"]) for feed in result["allocation"]}


def refusal(text):
    result = water(text)
    assert (result["status"], result.exit_code) == ("infeasible", 3)
    return result["messages"][0]


@SOLVERS
def test_a_blend_is_diluted_to_its_limit(solver):
    result = water(RINSE, solver=solver)
    assert flows(result) == {("Rinse", "Wash"): 2, ("Mains", "Wash"): 6}  # 2 * 200 = 8 * 50
    assert result["objective"] == pytest.approx(6)
    assert [result["water"][key] for key in ("waste_kg_s", "saving_percent")] == pytest.approx([8, 25])


@SOLVERS
def test_two_contaminants_both_bind(solver):
    # Oil allows 2 kg/s of Oily, which leaves 1000 - 200 of salt for 2 kg/s of Brine.
    result = water(TWO_CONTAMINANTS, solver=solver)
    assert flows(result) == {("Brine", "Wash"): 2, ("Oily", "Wash"): 2, ("Mains", "Wash"): 6}
    assert result["water"]["sinks"][0]["concentration_ppm"] == pytest.approx({"Salt": 100, "Oil": 10})


def test_blending_does_not_raise_quality():
    text = """fresh Mains { quality = 100 }
    source Grey { flow = 5 kg/s, quality = 49 }
    sink Wash { flow = 3 kg/s, min_quality = 50 }
    sink Floor { flow = 1 kg/s, min_quality = 49 }"""
    assert flows(water(text)) == {("Mains", "Wash"): 3, ("Grey", "Floor"): 1}


@pytest.mark.parametrize(("most", "fresh"), [("0", 8), ("1.5 kg/s", 6.5)])
def test_a_connection_limits_reuse(most, fresh):
    result = water(RINSE + f"connection {{ source = Rinse, sink = Wash, max_flow = {most} }}")
    assert result.passed and result["objective"] == pytest.approx(fresh)


def test_prices_per_tonne():
    text = RINSE.replace("Mains {}", "Mains { price = 2 EUR/t }") + "waste Drain { price = 1 EUR/t }\n"
    result = water(text + "site { hours = 1000 h }")
    assert result["cost"]["total"] == pytest.approx((6 * 2 + 8 * 1) * 3.6 * 1000)


def test_the_dairy_saves_a_quarter(examples):
    result = hendsl.solve(examples / "becker" / "water.hen")
    drawn = {supply["name"]: supply["flow_kg_s"] for supply in result["water"]["supplies"]}
    assert result.passed and (drawn["Mains"], drawn["Soft water"]) == pytest.approx((3.025, 0.26))
    assert round(result["water"]["saving_percent"]) == 25


@SOLVERS
def test_the_ammonia_plant_needs_the_published_fresh_flow(examples, solver):
    result = hendsl.solve(examples / "wissocq" / "plant.hen", using="water", solver=solver)
    assert result.passed and result["objective"] == pytest.approx(654.9)


def test_a_sink_beyond_every_supply_is_named():
    message = refusal(RINSE.replace("Mains {}", "Mains { concentration = 60 ppm }"))
    assert message["message"] == (
        "no blend can satisfy Wash: its limit on impurities is 50 ppm, "
        "but the cleanest supply, Mains, has 60 ppm"
    )
    assert message["place"].endswith(":3:1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        # With 3 kg/s of Mains the blend takes 2 of Rinse, and 3 are missing.
        (RINSE.replace("Mains {}", "Mains { max_flow = 3 kg/s }"), ["Wash", "3 kg/s", "50 ppm", "Mains"]),
        # Each limit alone could be met.
        (TWO_CONTAMINANTS.replace("fresh Mains {}", ""), ["Wash", "6 kg/s", "Salt", "100 ppm", "Oily"]),
        (
            "fresh F { quality = 5 }\nsink Boiler { flow = 1 kg/s, min_quality = 9 }",
            ["Boiler", "9", "F, has 5"],
        ),
        ("sink Boiler { flow = 1 kg/s }", ["nothing can feed Boiler"]),
        ("source S { flow = 1 kg/s }\nsink Boiler { flow = 3 kg/s }", ["Boiler", "2 kg/s short"]),
        (RINSE + "waste Drain { max_flow = 5 kg/s }", ["3 kg/s of Rinse has nowhere to go"]),
    ],
)
def test_what_cannot_be_met_is_explained(text, words):
    message = refusal(text)["message"]
    assert all(word in message for word in words), message


def test_a_misspelt_contaminant_does_not_pass_as_pure():
    with pytest.raises(InputError, match="limit on Oil, but Oily does not say"):
        water(TWO_CONTAMINANTS.replace("Oil { concentration = 50", "Oli { concentration = 50"))
