"""The grounder works on whole families at once. Plain Python loops must give the same values."""

import numpy as np
from grounded import grounding, template
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

DECLARED = """
set S = {3, 1, 2}
set P = {(1, 2), (3, 3), (1, 1), (2, 0)}
sparse var x[k in S]: number
sparse var y[m in P]: number
"""
X = {3: 1.5, 1: -2.0, 2: 0.25}
Y = {(1, 2): 3.0, (3, 3): -0.5, (1, 1): 1.0, (2, 0): 7.0}
IN_PYTHON = {
    "S": list(X),
    "P": list(Y),
    "x": X,
    "y": Y,
    "distinct": lambda members: list(dict.fromkeys(members)),
}


class Writer:
    """Draws an expression as a pair: its text in the language, and in Python."""

    def __init__(self, random):
        self.random = random

    def choose(self, forms, names, depth):
        """In a form, {0} and {1} are the `parts` drawn, and {j} is a new index for those marked *."""
        hen, python, *parts = self.random.choice(forms)
        new = f"j{len(names)}"
        drawn = [
            getattr(self, part.strip("*"))([*names, new] if "*" in part else names, depth - 1)
            for part in parts
        ]
        known = {"j": new, "i": self.random.choice(names), "n": self.random.randrange(4)}
        return tuple(
            text.format(*(pair[side] for pair in drawn), **known) for side, text in enumerate((hen, python))
        )

    def number(self, names, depth):
        leaves = [("{i}", "{i}"), ("{i}", "{i}"), ("{n}", "{n}")]
        return self.choose(leaves if depth <= 0 else [
            *leaves,
            *((f"({{0}} {sign} {{1}})",) * 2 + ("number", "number") for sign in "+-*"),
            ("max({0}, {1})", "max({0}, {1})", "number", "number"),
            ("count({0})", "len({0})", "set"),
            ("(if {0} then {1} else {2})", "({1} if {0} else {2})", "condition", "number", "number"),
            ("sum({j} in {0}: {1})", "sum({1} for {j} in {0})", "set", "number*"),
            ("count({j} in {0} where {1})", "sum({1} for {j} in {0})", "set", "condition*"),
            ("min({j} in {0}: {1}, {i})", "min(({1} for {j} in {0}), default={i})", "set", "number*"),
            ("argmax({j} in {0} | S: {1})", "max({0} + S, key=lambda {j}: {1})", "set", "number*"),
            ("sum(({i}, {j}) in P: {0})", "sum({0} for a, {j} in P if a == {i})", "number*"),
        ], names, depth)  # fmt: skip

    def condition(self, names, depth):
        leaves = [
            (f"{{0}} {sign} {{1}}",) * 2 + ("number", "number") for sign in ("==", "==", "!=", "<", ">=")
        ]
        return self.choose(leaves if depth <= 0 else [
            *leaves,
            ("{0} and {1}", "{0} and {1}", "condition", "condition"),
            ("({0} or not ({1}))", "({0} or not ({1}))", "condition", "condition"),
            ("{0} in {1}", "{0} in {1}", "number", "set"),
            ("({0}, {1}) in P", "({0}, {1}) in P", "number", "number"),
            ("any({j} in {0} where {1})", "any({1} for {j} in {0})", "set", "condition*"),
            ("all({j} in {0}: {1})", "all({1} for {j} in {0})", "set", "condition*"),
        ], names, depth)  # fmt: skip

    def set(self, names, depth):
        leaves = [("S", "S"), ("(1..min({i}, 4))", "list(range(1, min({i}, 4) + 1))")]
        return self.choose(leaves if depth <= 0 else [
            *leaves,
            ("{{{0}, {1}}}", "distinct([{0}, {1}])", "number", "number"),
            ("({0} | {1})", "distinct({0} + {1})", "set", "set"),
            ("reversed(sorted({0}))", "sorted({0}, reverse=True)", "set"),
            ("{{{j} in {0} where {1}}}", "[{j} for {j} in {0} if {1}]", "set", "condition*"),
            ("{{{j} in {0}: {1}}}", "distinct({1} for {j} in {0})", "set", "number*"),
            ("(if {0} then {1} else {2})", "({1} if {0} else {2})", "condition", "set", "set"),
        ], names, depth)  # fmt: skip

    def formula(self, names, depth):
        leaves = [
            ("x[{0}]", "x.get({0}, 0)", "number"),
            ("y[{0}, {1}]", "y.get(({0}, {1}), 0)", "number", "number"),
            ("{0}", "{0}", "number"),
        ]
        return self.choose(leaves if depth <= 0 else [
            *((f"({{0}} {sign} {{1}})",) * 2 + ("formula", "formula") for sign in "+-*"),
            ("({0} / (abs({1}) + 1))", "({0} / (abs({1}) + 1))", "formula", "formula"),
            ("({0} ^ min(abs({1}), 2))", "({0} ** min(abs({1}), 2))", "formula", "number"),
            ("(if {0} then {1} else {2})", "({1} if {0} else {2})", "condition", "formula", "formula"),
            ("sum({j} in {0} where {1}: {2})", "sum({2} for {j} in {0} if {1})", "set", "condition*",
             "formula*"),
        ], names, depth)  # fmt: skip


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_rows_and_reports_equal_pythons_values(random):
    hen, python = Writer(random).formula(["u", "v"], 4)
    domain = "[u in 0..3, v in S]"
    members = f"let e{domain} = {hen}\nconstraint c{domain}: e[u, v] <= 0\nreport r{domain} {{ e = e[u, v] }}"
    grounded = grounding(template(DECLARED + members))
    expected = approx([eval(python, {**IN_PYTHON, "u": u, "v": v}) for u in range(4) for v in X])
    values = np.array([*X.values(), *Y.values()])
    assert grounded.model.rows.at(grounded.model.columns_at(values)).tolist() == expected, hen
    assert [row["e"] for row in grounded.answer(values).tables()["r"]] == expected, hen
