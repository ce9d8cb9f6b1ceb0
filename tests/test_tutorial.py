"""Follows docs/tutorial.md: its commands run and print what it shows, and its listings are the example's."""

import json
import re
import shlex
import shutil
from pathlib import Path

from hendsl.cli.main import main

TUTORIAL = (Path(__file__).parent.parent / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)


def test_the_listings_are_those_of_the_example(examples):
    models = "".join(path.read_text(encoding="utf-8") for path in (examples / "tutorial").glob("*.hen"))
    assert len(blocks("hen")) == 3
    assert all(block in models for block in blocks("hen"))


def test_the_commands_print_what_is_shown(examples, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(examples / "tutorial", tmp_path / "tutorial"))
    for step in "".join(blocks("console")).split("$ hendsl ")[1:]:
        line, *shown = step.splitlines()
        command, _, saved = line.partition(" > ")
        assert main(shlex.split(command)) == 0, line
        output = capsys.readouterr()
        if saved:
            Path(saved).write_text(output.out, encoding="utf-8")
        printed = [line.split() for line in (output.err + output.out).splitlines()]
        assert [line for line in shown if line.split() not in printed] == []

    network = json.loads(Path("network.json").read_text(encoding="utf-8"))
    assert {unit["cold"] for unit in network["exchangers"] if unit["hot"].startswith("Pump")} == {"Reboiler"}
    assert "pays back in 2.45 years" in Path("pump.html").read_text(encoding="utf-8")
    assert all(Path(name).stat().st_size for name in ("prices.html", "network.xlsx", "plots/grid.svg"))
