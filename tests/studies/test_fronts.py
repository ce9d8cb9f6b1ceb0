import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hendsl
from hendsl.diagnostics import UsageError
from hendsl.studies import Execution, table
from hendsl.studies.pareto import undominated

HERE = Execution(workers=1)

# One option is picked. (10, 95) and (70, 20) tie with the extremes, (30, 60) with a point between them.
PICK = """
template pick {
  set options = 1..8
  param money[i in options] = if i <= 2 then 10 else if i <= 4 then 30
    else if i <= 6 then 10 * i else 70 + 5 * (i - 7)
  param harm[i in options] = if i == 1 then 95 else if i == 2 then 80 else if i == 3 then 60
    else if i == 4 then 50 else if i == 5 then 30 else 20
  var picked[i in options]: binary
  constraint one: sum(i in options: picked[i]) == 1
  minimize cost: sum(i in options: money[i] * picked[i]) * 1 EUR/year
  minimize impact: sum(i in options: harm[i] * picked[i]) * 1 kg/year
  maximize benefit: 100 kW - sum(i in options: harm[i] * picked[i]) * 1 kW
}
solve pick
"""


def front_of(*objectives, text=PICK, **options):
    return hendsl.front(hendsl.source(text), objectives or None, execution=HERE, **options)


def values_of(result, role=None):
    points = [point for point in result.front["points"] if role is None or role in point["roles"]]
    return [tuple(round(value, 4) for value in point["values"]) for point in points]


def test_ties_are_broken_and_no_point_is_dominated():
    result = front_of(points=7)
    assert values_of(result) == [(10, 80), (30, 50), (50, 30), (60, 20)]
    assert (values_of(result, "best_first"), values_of(result, "best_second")) == ([(10, 80)], [(60, 20)])
    # Relative deviations: 0 + 3, 2 + 1.5, 4 + 0.5 and 5 + 0.
    assert values_of(result, "goal") == [(10, 80)]
    assert (result.objectives["cost"], result.passed) == (10, True)
    assert "best cost; goal" in table.as_text(result)


def test_the_goal_finds_a_point_that_no_limit_did():
    # Weighted absolute deviations: 0 + 54, 20 + 27, 40 + 9 and 50 + 0.
    result = front_of("cost", "impact", points=2, deviations="absolute", weights=(1, 0.9))
    assert values_of(result) == [(10, 80), (30, 50), (60, 20)]
    assert values_of(result, "goal") == [(30, 50)]
    assert (result.objective, set(result.objectives)) == (30, {"cost", "impact", "benefit"})


def test_an_objective_to_maximise():
    result = front_of("benefit", "cost", points=6, deviations="absolute", weights=(0.9, 1))
    assert values_of(result) == [(80, 60), (70, 50), (50, 30), (20, 10)]
    assert values_of(result, "goal") == [(50, 30)]


def test_objectives_that_agree_give_one_point():
    assert [point["roles"] for point in front_of("impact", "benefit").front["points"]] == [
        ["best_first", "best_second", "goal"]
    ]


def test_an_infeasible_model_says_why():
    result = front_of("cost", "impact", text=PICK.replace("== 1\n", "== 9\n"))
    assert (result.status, result.exit_code, result.front["points"]) == ("infeasible", 3, [])
    assert "one" in str(result.messages)


@pytest.mark.parametrize(
    ("names", "said"),
    [(("cost", "cost"), "different"), (("cost", "impakt"), "did you mean `impact`")],
)
def test_wrong_objectives(names, said):
    with pytest.raises(UsageError, match=said):
        front_of(*names)


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5))))
def test_undominated_against_the_definition(costs):
    expected = {a for a in costs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in costs)}
    assert [costs[index] for index in undominated(costs)] == sorted(expected)


def test_command_on_a_continuous_front_that_starts_at_zero(cli, tmp_path):
    (tmp_path / "line.hen").write_text(
        "template line {\nvar x: number >= 0 and <= 8\nminimize a: x\nminimize b: 16 - 2 * x\n}\nsolve line"
    )
    done = cli("front", "line.hen", "--points", 3, "--workers", 1, "--json", "--save", "points")
    values = [point["values"] for point in json.loads(done.stdout)["front"]["points"]]
    assert values == [pytest.approx(pair, abs=1e-4) for pair in ([0, 16], [4, 8], [8, 0])]
    assert done.returncode == 0
