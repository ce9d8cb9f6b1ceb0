import copy
import csv
import json
import random

import openpyxl
import pytest
import report_samples as samples

from hendsl.cli.main import main
from hendsl.report import outputs


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps(samples.network()).replace('"H"', '"=HYPERLINK(A1)"'))
    return tmp_path


def test_a_saved_result_is_drawn_beside_itself(saved):
    assert main(["report", "result.json"]) == 0
    assert "Grid diagram" in (saved / "result.html").read_text(encoding="utf-8")


def test_plots_as_svg(saved):
    assert main(["report", "result.json", "--plots", "out"]) == 0
    names = ["carnot", "composite", "costs", "grand-composite", "grid", "integrated"]
    assert sorted(path.name for path in (saved / "out").iterdir()) == [f"{name}.svg" for name in names]


def test_a_plot_as_png(tmp_path):
    from matplotlib.image import imread

    from hendsl.report.plots import plots

    data = json.loads(json.dumps(samples.network()).replace('"H"', '"$\\\\frac$ 蒸気"'))
    plot = plots(data)["grid"]
    plot.save(tmp_path / "grid.png")
    pixels = imread(tmp_path / "grid.png")
    assert pixels.shape[1] == pytest.approx(2.5 * plot.drawing.width, abs=1)
    assert ((pixels[..., 0] > 0.7) & (pixels[..., 2] < 0.3)).any()  # the hot stream is red


def test_tables_as_a_workbook_with_names_as_text(saved):
    for _ in range(2):  # hendsl may replace its own workbook
        assert main(["report", "result.json", "--tables", "out.xlsx"]) == 0
    header, first, *_ = openpyxl.load_workbook(saved / "out.xlsx")["exchangers"].iter_rows()
    row = {heading.value: cell for heading, cell in zip(header, first, strict=True)}
    assert (row["Hot"].value, row["Hot"].data_type) == ("=HYPERLINK(A1)", "s")
    assert row["Area (m²)"].value == pytest.approx(800 / 30)


def test_tables_as_csv_with_names_as_text(saved):
    assert main(["report", "result.json", "--tables", "out"]) == 0
    with open(saved / "out" / "result-exchangers.csv", encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["Hot"], float(first["Duty (kW)"])) == ("'=HYPERLINK(A1)", 400)


def test_yearly_figures_stand_once_over_the_periods(tmp_path):
    outputs.write_tables(samples.everything(), tmp_path / "out.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx")["utilities"].values
    assert [row[header.index("Period")] for row in rows] == ["Day", "Night"] * 2
    assert sum(row[header.index("Cost (EUR/year)")] or 0 for row in rows) == 13_000


@pytest.mark.parametrize(
    "flags",
    [
        ["--report", "missing/out.html"],
        ["--report", "."],
        ["--report", "result.json"],
        ["--plots", "result.json"],
        ["--plots", "one.png"],
        ["--plots", "missing/out"],
        ["--tables", "out.csv"],
        ["--tables", "plant.xlsx"],
    ],
)
def test_a_bad_path_is_refused_before_anything_is_written(saved, flags, capsys):
    openpyxl.Workbook().save(saved / "plant.xlsx")
    before = {path: path.read_bytes() for path in saved.iterdir()}
    assert main(["report", "result.json", "--report", "good.html", *flags]) == 2
    assert "cannot write" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in saved.iterdir()} == before


@pytest.mark.parametrize(
    "text", ["", "[1]", '{"name": "package"}', '{"schema": "hendsl.result/1"', "[" * 100_000]
)
def test_foreign_json_is_refused(saved, text, capsys):
    (saved / "result.json").write_text(text)
    assert main(["report", "result.json"]) == 1
    assert "result.json:1:" in capsys.readouterr().err


def test_damage_anywhere_gives_a_report_or_a_message(saved):
    whole = samples.everything()
    generator = random.Random(0)
    codes = set()
    for _ in range(25):
        node = data = copy.deepcopy(whole)
        while True:
            key = generator.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (node[key] and isinstance(node[key], dict | list)) or generator.random() < 0.2:
                break
            node = node[key]
        node[key] = generator.choice([None, "<b>", [], {}, -1e308, 10**400])
        (saved / "result.json").write_text(json.dumps(data))
        codes.add(main(["report", "result.json"]))
    assert {0, 1} <= codes <= {0, 1, 4}
