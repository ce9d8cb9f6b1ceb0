from pathlib import Path

import pytest
import snapshots

from hendsl import limits
from hendsl.diagnostics import InputError, Source
from hendsl.syntax import tree
from hendsl.syntax.parser import parse


def statements(text):
    return parse(Source("plant.hen", text)).statements


def bracketed(node):
    match node:
        case tree.Chain():
            rest = (
                f" {sign} {bracketed(x)}" for sign, x in zip(node.operators, node.operands[1:], strict=True)
            )
            return f"({bracketed(node.operands[0])}{''.join(rest)})"
        case tree.Unary():
            return f"({node.operator} {bracketed(node.operand)})"
        case tree.Range():
            return f"({bracketed(node.first)} to {bracketed(node.last)})"
        case tree.Number():
            return f"{node.value:g}<{node.unit.text}>" if node.unit else f"{node.value:g}"
    return node.span.text


@pytest.mark.parametrize(
    ("written", "read_as"),
    [
        ("a + b * c - d", "(a + (b * c) - d)"),
        ("-a ^ 2", "(- (a ^ 2))"),
        ("a ^ b ^ -c", "(a ^ (b ^ (- c)))"),
        ("not a in S or b < c <= d and e", "((not (a in S)) or ((b < c <= d) and e))"),
        ("1..n + 1 | S", "((1 to (n + 1)) | S)"),
        ("6 kW/K", "6<kW/K>"),
        ("6 kW / K", "(6<kW> / K)"),
        ("1e3 W/m²K", "1000<W/m²K>"),
        ("1_000.5e-1", "100.05"),
        ("−5\u00a0°C × 2 ≤ a", "(((- 5<°C>) * 2) <= a)"),
        ("2.5 × 10⁻³ kW × 10 + 4·10³ + 1e−2", "((0.0025<kW> * 10) + 4000 + 0.01)"),
        ("1 in inlet", "(1 in inlet)"),
    ],
)
def test_precedence_and_units(written, read_as):
    assert bracketed(statements(f"param x = {written}")[0].value) == read_as


def test_a_unit_stays_on_the_line_of_its_number():
    (site,) = statements("site { a = 1\n h = 2 h }")
    assert [(field.key, bracketed(field.value)) for field in site.fields] == [("a", "1"), ("h", "2<h>")]


@pytest.mark.parametrize(
    "word", ["drop", "set", "step", "report", "kind", "inlet", "stream_2", "température"]
)
def test_keywords_can_name_streams_and_fields(word):
    (stream,) = statements(f"stream {word} {{ a = 1..2\n {word} = 1 }}")
    assert (stream.name.text, stream.fields[1].key) == (word, word)


def test_names_that_look_alike_are_one_name_but_file_names_are_not():
    bare, quoted, include = statements('a Cafe\u0301 {} a "Cafe\u0301\u00a01" {} import "e\u0301\u00a0.hen"')
    assert (bare.name.text, quoted.name.text) == ("Caf\u00e9", "Caf\u00e9 1")
    assert include.path.text == "e\u0301\u00a0.hen"


def test_only_the_double_hash_lines_directly_above_are_documentation():
    first, second = statements(
        "## Lost.\n\n## One\n## sentence.\nparam a = 1  ## Beside.\n# Plain.\nparam b = 2"
    )
    assert (first.doc, second.doc) == ("One sentence.", "")


@pytest.mark.parametrize("opening", ["(", "-", "f(", "not "])
def test_deep_nesting_is_refused(opening):
    closing = ")" if "(" in opening else ""
    with pytest.raises(InputError, match=f"deeper than the limit of {limits.NESTING_DEPTH}"):
        statements(f"param a = {opening * 2000}1{closing * 2000}")


@pytest.mark.parametrize(("source", "message"), snapshots.cases(Path(__file__).with_name("mistakes.txt")))
def test_messages(source, message):
    with pytest.raises(InputError) as raised:
        statements(source)
    assert str(raised.value) == message
