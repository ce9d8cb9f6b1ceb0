import json
import re
from pathlib import Path

import pytest

from hendsl.syntax.parser import grammar

EXTENSION = Path(__file__).parents[2] / "editors" / "vscode"
CONTRIBUTED = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))["contributes"]
RULES = json.loads((EXTENSION / CONTRIBUTED["grammars"][0]["path"]).read_text(encoding="utf-8"))["patterns"]


def scopes(line):
    """The scope of each word, chosen as TextMate does: the earliest match, and of those the first rule."""
    found, position = {}, 0
    while matches := [(m, rule) for rule in RULES if (m := re.compile(rule["match"]).search(line, position))]:
        match, rule = min(matches, key=lambda pair: pair[0].start())
        for group, scope in rule.get("captures", {"0": rule}).items():
            found[match[int(group)]] = scope["name"].removesuffix(".hen")
        position = match.end()
    return found


def test_the_highlighted_keywords_are_those_of_the_grammar():
    real = {t.pattern.value for t in grammar().terminals if t.pattern.value.isidentifier()} | {"step"}
    listed = " ".join(rule["match"] for rule in RULES if re.search("keyword.control|storage", str(rule)))
    assert set(re.findall(r"(?<!\\)\b[a-z]{2,}", listed)) == real | {"per", "period"}
    assert {scopes(f"{word} x")[word] for word in real} == {"keyword.control", "storage.type"}


@pytest.mark.parametrize(
    ("line", "word", "scope"),
    [
        ("stream H1 { htc = 0.5 kW/(m^2*K) }", "stream", "entity.name.type"),
        ("stream H1 { htc = 0.5 kW/(m^2*K) }", "htc", "variable.other.property"),
        ("stream H1 { htc = 0.5 kW/(m^2*K) }", "kW/(m^2*K)", "support.type.unit"),
        ("forbid H1 -> C1", "forbid", "entity.name.type"),
        ("target = [100, 110] °C", "°C", "support.type.unit"),
        ("evaporator = 40..70 degC step 5 K", "70", "constant.numeric"),
        ("set S = 1..9 step 2", "step", "keyword.control"),
        ('stream "No # comment" {}', '"No # comment"', "string.quoted.double"),
        ("x == inlet + steps", "inlet", "variable.other"),
        ("x == H1a", "H1a", "variable.other"),
        ("constraint top: x <= 1  ## why", "## why", "comment.line.documentation"),
    ],
)
def test_scopes(line, word, scope):
    assert scopes(line)[word] == scope
