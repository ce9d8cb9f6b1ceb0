"""The language's pages say what is true."""

import re
import runpy
from pathlib import Path

import pytest

import hendsl
from hendsl import limits, units
from hendsl.check import builtins

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "language.md").read_text(encoding="utf-8")


def examples_of(page):
    return re.findall(r"```hen\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    ("plant", "example"),
    [
        pytest.param(examples_of(page)[0], example, id=f"{page}-{number}")
        for page in ("language.md", "own-formulation.md")
        for number, example in enumerate(examples_of(page))
    ],
)
def test_an_example_gives_its_stated_objective(tmp_path, plant, example):
    (tmp_path / "plant.hen").write_text(plant, encoding="utf-8")
    model = hendsl.source(example, str(tmp_path / "example.hen"))
    result = hendsl.solve(model, time_limit=30)
    assert result.passed
    assert result["objective"] == pytest.approx(float(re.search(r"# Objective: (\S+)", example)[1]), rel=1e-5)
    assert hendsl.format(model) == example


def test_the_library_page_is_up_to_date():
    page = runpy.run_path(str(DOCS / "make_stdlib.py"))["page"]()
    assert (DOCS / "stdlib.md").read_text(encoding="utf-8") == page, "run: python docs/make_stdlib.py"


def test_every_built_in_function_is_described():
    assert [name for name in builtins.FUNCTIONS if not re.search(rf"`{name}[`(]", REFERENCE)] == []


def test_the_units_of_a_row_exist_and_share_a_dimension():
    table = REFERENCE.split("| Dimension | Units |\n|---|---|\n")[1].split("\n\n")[0]
    for row in table.splitlines():
        dimensions = {units.parse_unit(unit).dimension for unit in re.findall("`(.*?)`", row)}
        assert len(dimensions) == (2 if "volume" in row else 1)


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", REFERENCE.split("## Limits")[1])
    real = [value for name, value in vars(limits).items() if name.isupper()]
    assert sorted(int(figure.replace(",", "")) for figure in stated) == sorted(real)
