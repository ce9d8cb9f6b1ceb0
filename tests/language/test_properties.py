"""What must not change an answer."""

from fractions import Fraction
from pathlib import Path

import pytest
from grounded import grounding
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hendsl
from hendsl.resources import STDLIB
from hendsl.syntax.formatter import format_source

DT_MIN = 10
UTILITIES = [
    ("hot", 400, 500),
    ("hot", 120, 200),
    ("cold", 40, 5),
    ("cold", -50, 90),
]  # side, temperature, price

# A coarse grid makes streams meet at equal temperatures, where the errors are.
temperatures = st.integers(0, 30).map(lambda n: 5 * n + 20)
streams = st.lists(
    st.tuples(st.sampled_from(["hot", "cold"]), temperatures, temperatures, st.integers(1, 900)),
    min_size=1,
    max_size=6,
)
TEMPERATURES = [lambda t: f"{t} degC", lambda t: f"{t + 273.15!r} K", lambda t: f"{t * 1.8 + 32!r} °F"]
POWERS = [lambda q: f"{q} kW", lambda q: f"{q / 1000!r} MW", lambda q: f"{q * 3600 / 1.05505585262!r} Btu/h"]
PRICES = [lambda p: f"{p} EUR/(kW*year)", lambda p: f"{p / 8!r} EUR/MWh", lambda p: f"{p / 28.8!r} EUR/GJ"]
APPROACHES = [f"{DT_MIN} K", f"{DT_MIN} degC", f"{DT_MIN * 1.8} degF"]


def declarations(drawn, pick=lambda choices: choices[0]):
    lines = [f"site {{ dt_min = {pick(APPROACHES)}, hours = 8000 h }}"]
    for number, (side, a, b, duty) in enumerate(drawn):
        supply, target = (pick(TEMPERATURES)(t) for t in sorted((a, b), reverse=side == "hot"))
        fields = f"side = {side}, supply = {supply}, target = {target}, duty = {pick(POWERS)(duty)}"
        lines.append(f"stream S{number} {{ {fields} }}")
    for number, (side, level, price) in enumerate(UTILITIES):
        fields = f"side = {side}, supply = {pick(TEMPERATURES)(level)}, price = {pick(PRICES)(price)}"
        lines.append(f"utility U{number} {{ {fields} }}")
    return lines


def least_heating(drawn):
    """The problem table, in exact arithmetic: the largest deficit just above or just below any level."""
    shifted = []
    for side, a, b, duty in drawn:
        shift, heat = (-DT_MIN // 2, duty) if side == "hot" else (DT_MIN // 2, -duty)
        shifted.append((min(a, b) + shift, max(a, b) + shift, heat))

    def surplus_above(level, with_level):
        return sum(
            heat * (low > level or (low == level and with_level))
            if low == high
            else heat * Fraction(high - min(max(level, low), high), high - low)
            for low, high, heat in shifted
        )

    levels = [end for low, high, _ in shifted for end in (low, high)]
    return float(max(-surplus_above(level, with_level) for level in levels for with_level in (False, True)))


def solved(lines, using):
    result = hendsl.solve(hendsl.source("\n".join(lines)), using=using)
    assert result.passed
    return result


@settings(max_examples=30)
@given(streams)
def test_the_linear_programmes_targets_are_the_problem_tables(drawn):
    result = solved(declarations(drawn), "targets")
    assert result["objective"] == approx(least_heating(drawn), abs=1e-6)
    assert result["targets"][0]["hot_utility_kw"] == approx(least_heating(drawn), abs=1e-6)


@settings(max_examples=12)
@given(streams, st.randoms(use_true_random=True))
def test_units_and_order_change_no_answer(drawn, random):
    restated = declarations(drawn, random.choice)
    random.shuffle(restated)
    plain, other = solved(declarations(drawn), "cascade"), solved(restated, "cascade")
    assert other["objective"] == approx(plain["objective"], rel=1e-7, abs=1e-5)
    for key, value in plain["targets"][0].items():
        assert other["targets"][0][key] == approx(value, abs=1e-6)


@pytest.mark.parametrize("name", ["targets", "cascade", "stagewise", "network"])
def test_formatting_keeps_the_model(name):

    example = next((Path(__file__).parents[2] / "examples" / "lopez_maldonado").glob("*1*.hen"))
    plant = example.read_text(encoding="utf-8").split("\nsolve")[0]
    text = f"{plant}\n{(STDLIB / f'{name}.hen').read_text(encoding='utf-8')}\nsolve {name}"
    assert arrays(format_source(hendsl.source(text), width=30)) == arrays(text)


def arrays(text):
    model = grounding(text).model
    affines = [model.rows, model.objective.expression, *(a for terms in model.terms for a in terms.arguments)]
    parts = [
        model.lower,
        model.upper,
        model.integer,
        model.senses,
        *(p for a in affines for p in vars(a).values()),
    ]
    return [part.tolist() for part in parts]
