"""Tables through the command line: `solve TABLE`, `streams from` and `init`."""

import json
import re

import pytest
from table_samples import HEADER, workbook_file

from hendsl.cli.main import main

# Kemp's four streams, which need 20 kW of heating and 60 kW of cooling at 10 K.
ROWS = [["C1", 20, 135, 2], ["H2", 170, 60, 3], ["C3", 80, 140, 4], ["H4", 150, 30, 1.5]]
TEXT = "\n".join(";".join(map(str, row)).replace(".", ",") for row in [HEADER, *ROWS])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.csv").write_text(TEXT, encoding="cp1252")
    return tmp_path


def solved(capsys, *arguments):
    capsys.readouterr()
    assert main(["solve", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def loads(result):
    return [
        pytest.approx((target["hot_utility_kw"], target["cold_utility_kw"])) for target in result["targets"]
    ]


def test_a_table_is_solved_with_no_model(folder, capsys):
    workbook_file(folder, Data=[HEADER, *ROWS])
    for table in ("plant.csv", "plant.xlsx"):
        assert loads(solved(capsys, table, "--dt-min", "10")) == [(20, 60)]


def test_segments_and_an_isothermal_stretch(folder, capsys):
    (folder / "plant.csv").write_text("Name,Ts (C),Tt (C),Q (kW)\nV,120,100,20\nV,100,100,50\nC,90,110,40\n")
    assert loads(solved(capsys, "plant.csv", "--dt-min", "10")) == [(20, 50)]


def test_the_checker_underlines_the_cell(folder, capsys):
    (folder / "plant.csv").write_text(TEXT.replace("60;3", "60;-3"), encoding="utf-8")
    assert main(["solve", "plant.csv", "--dt-min", "10"]) == 1
    assert "plant.csv:3:11" in capsys.readouterr().err


def test_the_starter_model_solves_and_is_formatted(folder, capsys):
    assert main(["init"]) == 0
    assert main(["fmt", "--check", "plant.hen"]) == 0
    assert solved(capsys, "plant.hen")["audit"]["passed"]


def test_what_the_starter_model_suggests_works(folder, capsys):
    assert main(["init", "plant.csv"]) == 0
    model = folder / "plant.hen"
    model.write_text(re.sub(r"(?m)^# (?=[a-z_]+ ([A-Z]\w+ )?\{|  |\})", "", model.read_text()))
    result = solved(capsys, "plant.hen", "--using", "cascade")
    assert [utility["name"] for utility in result["utilities"]] == ["Heating", "Cooling"]
    assert "\nheat_pump Pump" in model.read_text()


def test_init_from_a_workbook_in_another_folder(folder, capsys):
    utilities = [
        ["Name", "Type", "Tin (C)", "Price (USD/MWh)"],
        ["Steam", "hot", 200, 30],
        ["Air", "cold", 15, 1],
    ]
    workbook_file(folder, Summer=[HEADER, *ROWS[:1]], Winter=[HEADER, *ROWS], Utilities=utilities)
    (folder / "models").mkdir()
    assert main(["init", "plant.xlsx", "-o", "models/a.hen", "--table-option", "sheet=Winter"]) == 0
    assert loads(solved(capsys, "models/a.hen")) == [(20, 60)]
    assert 'utilities from "../plant.xlsx"' in (folder / "models" / "a.hen").read_text()


def test_init_declares_a_tables_periods(folder, capsys):
    (folder / "plant.csv").write_text(
        "Period,Name,Ts (C),Tt (C),Q (kW)\nDay,H,90,40,5\nNight shift,C,20,30,7\n"
    )
    assert main(["init", "plant.csv"]) == 0
    assert loads(solved(capsys, "plant.hen")) == [(0, 5), (7, 0)]


def test_init_overwrites_only_when_told(folder):
    (folder / "plant.hen").write_text("mine")
    assert main(["init", "plant.csv"]) == 2
    assert main(["init", "plant.csv", "-o", "plant.csv", "--force"]) == 2
    assert (folder / "plant.hen").read_text() == "mine"
    assert main(["init", "plant.csv", "--force"]) == 0
    assert "streams from" in (folder / "plant.hen").read_text()
