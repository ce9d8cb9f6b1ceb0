import pytest
from conformance_cases import CASES

from hendsl.backends import SOLVERS, Settings, solve


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", CASES)
def test_solver(name, solver, capfd):
    model, expected = CASES[name]()
    solution = solve(model, Settings(solver, time_limit=20))
    assert capfd.readouterr() == ("", "")
    if isinstance(expected, str):
        assert (solution.status, solution.values, solution.objective) == (expected, None, None)
        return
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(expected, rel=1e-5, abs=0)
    assert solution.bound == pytest.approx(expected, rel=2e-5, abs=0)
    assert all(value == round(value) for value in solution.values[model.integer])
