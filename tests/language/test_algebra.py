"""The algebraic layer, with values worked out by hand."""

import numpy as np
import pytest
from grounded import grounding, template
from pytest import approx

import hendsl

PLANT = """
site { dt_min = 10 K }
period Day { duration = 2 h }
period Night { duration = 6 h }
stream Oil { supply = 150 degC, target = 50 degC, fcp = [2, 1] kW/K, htc = 1 kW/(m^2*K) }
stream "Cold feed" { supply = 40 degC, target = 90 degC, fcp = 3 kW/K }
param tariff = [5, 5]
"""
SETS = "set S = {30, 10, 20}\nset P = {a in 1..3, b in 1..3 where a < b}\n"


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("sum(i in 1..3, j in 1..i: j)", 10),
        ("sum(i in 3..1: i)", 0),
        ("count(0..1 step 0.1)", 11),
        ("count({0.1 + 0.2, 0.3}) + count({1 kW, 1000 W})", 2),
        ("sum(m in P: m.b - m.a)", 4),
        ("sum(a in {2}, (a, b) in P: b)", 3),
        ("sum(b in {3}, (_, b) in P: 1)", 2),
        ("sum(i in 1..3, m in P where m.a == i: i * m.b)", 11),
        ("count(i in 0..2 where i != 0 and 1 / i > 0.6)", 1),
        ("sum(i in S: ord(i) * i)", 110),
        ("sum(i in S where i != last(S): next(i) - i)", -10),
        ("sum(i in S: ord(i) * prev_cyclic(i))", 110),
        ("next_cyclic(20, S) + at(S, 2) + ord(10, S)", 42),
        ("argmin(i in S: abs(i - 25))", 30),
        ("max(i in S where i > 99: i, -1) + min(i in S: i)", 9),
        ("overlap(5, 1, 3, 9) + overlap(1, 2, 3, 4)", 2),
        ("ceil(0.3 / 0.1) + floor(0.7 / 0.1)", 10),
        ("piecewise(b in {2, 0, 1}: b ^ 2, 1.5)", 2.5),
        ("(1, 2) in P and not (2, 1) in P and all(i in S: i > 5) and not any(i in S: i > 30)", True),
        ("sum(p in periods: Oil.duty[p] * p.duration)", 1000 * 3600),
        ("sum(s in streams where has(s.htc): s.supply)", 423.15),
        ('"Cold feed".duty + sum(p in periods: tariff[p]) * 1 kW', 160),
    ],
)
def test_values(written, value):
    assert grounding(template(f"{SETS}param x = {written}", PLANT)).read("x") == approx(value)


@pytest.mark.parametrize(
    ("written", "members"),
    [
        ("S | {10, 5}", [30, 10, 20, 5]),
        ("reversed(sorted(S))", [30, 20, 10]),
        ("{m in P: m.b}", [2, 3]),
        ("{(a, b) in P where a == 1: (b, a)}", [(2, 1), (3, 1)]),
        ("{s in streams: s.side}", ["hot", "cold"]),
        ("10..20 degC step 5 degC", [283.15, 288.15, 293.15]),
    ],
)
def test_sets_keep_their_order_and_no_repeats(written, members):
    assert grounding(template(f"{SETS}set X = {written}", PLANT)).read("X") == members


def rows_of(model):
    """Each row as its label, then its coefficients, its constant and its sense."""
    dense = np.zeros((len(model.rows), model.size))
    dense[model.rows.row_of_entry(), model.rows.columns] = model.rows.coefficients
    labels = [family.label(member) for family in model.constraints for member in range(family.count)]
    parts = zip(dense.tolist(), model.rows.constants.tolist(), model.senses.tolist(), strict=True)
    return dict(zip(labels, parts, strict=True))


def test_a_family_becomes_rows():
    model = grounding(template("""
        sparse var x[i in 1..2]: MW <= i * 500 kW
        var n: integer >= 0.5
        let twice[i in 0..2] = x[i] + x[i]
        constraint rise[i in 1..2]: twice[i] - twice[i - 1] >= n * 3 kW + i * 1 kW
    """)).model  # fmt: skip
    assert (model.lower.tolist(), model.upper.tolist()) == ([-np.inf, -np.inf, 1], [0.5, 1, np.inf])
    assert model.integer.tolist() == [False, False, True]
    assert rows_of(model) == {"rise[1]": ([2000, 0, -3], -1, 1), "rise[2]": ([-2000, 2000, -3], -2, 1)}


def test_implies_gets_the_smallest_big_m():
    members = "var x: number >= -2 and <= 9\nvar z: binary\nconstraint low: z == 1 implies x <= 4"
    assert rows_of(grounding(template(members)).model) == {"low": ([1, 5], -9, -1)}


def test_nonlinear_terms_have_their_values_and_the_rest_stays_linear():
    declared = "var x: number\nvar y: number\nminimize f: "
    model = grounding(template(declared + "x * y + x / y + sqrt(x) + y ^ x + abs(y - x) + log(exp(y))")).model
    assert model.value_of(model.objective, np.array([4.0, 2.0])) == approx(8 + 2 + 2 + 16 + 2 + 2)
    assert grounding(template(declared + "(x + 1) ^ 1 * 3 / 2 + y ^ 0")).model.terms == []


LAYERS = """
template base {
  option least: number default 1
  param price = 2
  var x: number >= least and <= 10
  constraint floor: x >= 3
  minimize cost: price * x
  maximize size: x
}
template dear extends base { param price = price + 1 }
template taxed extends base { minimize cost: cost + 100 }
template both extends dear, taxed {}
"""


@pytest.mark.parametrize(
    ("solve", "objective"),
    [
        ("solve base", 6),
        ("solve both", 109),
        ("solve base { drop floor }", 2),
        ("solve base { least = 4 }", 8),
        ("solve base { constraint floor: x >= 2 }", 4),
        ("solve dear { objective = size }", 10),
        ("solve base { constraint budget: cost <= 14, maximize gain: 2 * size }", 14),
        ("solve dear as first {}\nsolve base { least = first.objective }", 18),
        ("solve base { use inner = dear { least = price + 3 }, constraint floor: x >= inner.x + 1 }", 12),
        ("solve base { maximize root: piecewise(b in {0, 4, 9}: sqrt(b), x) - 0.3 * x }", 0.8),
    ],
)
def test_templates_build_on_each_other(solve, objective):
    assert hendsl.solve(hendsl.source(LAYERS + solve))["objective"] == approx(objective)


def test_a_result_has_the_users_variables_and_tables():
    members = """
        var load[s in streams]: MW >= s.duty[Day]
        minimize total: sum(s in streams: load[s])
        report shares[s in streams where s.side == cold] { stream = s, share = load[s] / total }
    """
    result = hendsl.solve(hendsl.source(template(members, PLANT)))
    assert result["variables"]["load"] == approx({"Oil": 0.2, "Cold feed": 0.15})
    assert result["tables"] == {"shares": [{"stream": "Cold feed", "share": approx(150 / 350)}]}


def test_an_unmet_need_is_infeasibility_at_the_declaration():
    need = 'need cool[s in streams]: s.supply < 100 degC else "{s} is at {s.supply:degF}"'
    result = hendsl.solve(hendsl.source(template(need, PLANT)))
    assert result.exit_code == 3
    assert [(m["message"], m["place"]) for m in result["messages"]] == [
        ("Oil is at 302 degF", "model.hen:5:1")
    ]


def test_a_users_names_do_not_reach_the_standard_library():
    plain = "site { dt_min = 10 K }\nstream process { supply = 20 degC, target = 30 degC, duty = 7 kW }\n"
    clashing = "param slices = 1\ndef share(a, b, c) = 0\ntemplate intervals {}\nparam hot = 2"
    assert hendsl.solve(hendsl.source(plain + clashing))["objective"] == approx(7)
