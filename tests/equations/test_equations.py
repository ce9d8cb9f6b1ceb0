import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from drawn_programs import programs
from hypothesis import given, settings

from hendsl import equations, resources
from hendsl.diagnostics import Source
from hendsl.syntax import tree
from hendsl.syntax.parser import parse

MIX = """
  ## Heat bought.
  var load[u in utilities]: kW >= 0 and <= u.max_duty
  var used[u in utilities]: binary
  maximize thrift: -sum(u in utilities: used[u])
  minimize cost: sum(u in utilities: u.price * load[u])
  ## A `utility` that is off gives nothing.
  constraint off[u in utilities where u.side == "hot"]: used[u] == 0 implies load[u] == 0 kW
  report loads[u in utilities] { duty = load[u] }
"""
AWKWARD = r"\input{x} $1 & 50% #a_b ^~ <script>alert(1)</script> [a](b) `é中`"
WITH_AWKWARD_NAMES = f'## {AWKWARD}\nconstraint température_Δ: x["{AWKWARD}"] <= 5 €/m² * _ ^ 2 %'


def members(text):
    return parse(Source("own.hen", f"template t {{\n{text}\n}}")).statements[0].members


def formula(expression):
    page = equations.markdown("t", "", members(f"param y = {expression}"), None)
    return page.split("$$")[1].strip().removeprefix("y = ").replace(" ", "")


@pytest.mark.parametrize(
    ("written", "tex"),
    [
        ("(a + b) / c * d", r"\frac{(a+b)\cdotd}{c}"),
        ("a / b / c", r"\frac{a}{b\cdotc}"),
        ("a - (b - c)", "a-(b-c)"),
        ("a * -b", r"a\cdot(-b)"),
        ("-a ^ (b + 1)", "-a^{b+1}"),
        ("2 m ^ 2", r"{(2\;\text{m})}^{2}"),
        ("s.T[p] + eta", r"\mathrm{T}_{s,p}+\eta"),
        ("2.5e-7 degC", r"2.5\times10^{-7}\;\text{°C}"),
        ("sum(i in S: a + b)", r"\sum\limits_{i\inS}(a+b)"),
        ("sum(i in S: a) * b", r"\left(\sum\limits_{i\inS}a\right)\cdotb"),
        ("any(i in S where a)", r"(\exists\,i\inS:a)"),
        ("not a in S", r"a\notinS"),
        ("not a < b", r"\lnot(a<b)"),
        ("count(i in S where a)", r"\vert\lbracei\inS:a\rbrace\vert"),
        ("if c then 1 else 2", r"\begin{cases}1&\text{if}\;c\\2&\text{otherwise}\end{cases}"),
    ],
)
def test_formulas_say_what_the_source_says(written, tex):
    assert formula(written) == tex


def test_a_page_reads_in_the_order_of_a_paper():
    page = equations.markdown("mix", "The cheapest mix.", members(MIX), "cost")
    assert re.findall("^#+ (.*)", page, re.M) == [
        "mix",
        "Variables",
        "Constraints",
        "Objective",
        "Other objectives",
    ]
    assert "**(1) off.** A `utility` that is off gives nothing." in page
    assert r"0 \le \mathit{load}_{u} \le \mathrm{max\_duty}_{u} \; \; \text{{[}kW{]}}" in page
    assert r"\forall\, u \in \mathit{utilities} : \mathrm{side}_{u} = \text{“hot”}" in page
    assert "**(2) cost.**\n\n$$\n\\mathrm{min}" in page
    assert "loads" not in page


def test_a_replaced_objective_is_shown_as_the_base_of_the_new_one():
    page = equations.markdown("t", "", members("minimize c: x\nminimize c: c + s.c"), "c")
    assert [shown.strip() for shown in page.split("$$")[1::2]] == [
        r"\mathrm{min} \; \; \mathit{c\_base} + \mathrm{c}_{s}",
        r"\mathit{c\_base} = x",
    ]


def test_a_long_sum_is_broken_into_lines_and_loses_no_term():
    document = equations.latex("t", "", members("minimize c: " + " + ".join(["x"] * 3000)), "c")
    assert len(re.findall(r"\bx\b", document)) == 3000
    assert max(line.count("x") for line in document.splitlines()) < 30


def test_a_saved_result_shows_its_equations():
    saved = json.loads(json.dumps(equations.for_result("mix", "", members(MIX), "cost")))
    page = ElementTree.fromstring(equations.html(saved))
    assert [heading.text for heading in page.iter("h3")][-2:] == ["Objective", "Other objectives"]
    assert "Heat bought." in [sentence.text for sentence in page.iter("p")]
    assert len(list(page.iter("munder"))) == 2


def test_names_stay_text():
    arguments = AWKWARD, AWKWARD, members(WITH_AWKWARD_NAMES), None
    document, page = equations.latex(*arguments), equations.markdown(*arguments)
    assert document.isascii()
    assert r"\input" not in document
    assert not re.search(r"(?<!\\)(<script|\[a\]\(b\)|\$1)", page)
    shown = ElementTree.fromstring(equations.html(equations.for_result(*arguments)))
    assert f"“{AWKWARD}”" in [text.text for text in shown.iter("mtext")]
    assert not list(shown.iter("script"))


@pytest.mark.parametrize(
    "saved", [None, [], {}, {"source": 3}, {"source": "<b>", "doc": 1}, {"source": "} a {"}]
)
def test_a_damaged_result_gives_no_markup(saved):
    assert re.sub(r'</?(div|pre)( class="equations")?>', "", equations.html(saved)).count("<") == 0


def templates(text):
    return [s for s in parse(Source("own.hen", text)).statements if isinstance(s, tree.Template | tree.Solve)]


@settings(max_examples=40)
@given(programs())
def test_any_template_is_well_formed(text):
    for template in templates(text):
        page = equations.html(equations.for_result("t", "", template.members, None))
        assert ElementTree.fromstring(page).find("pre") is None
        document = equations.latex("t", "", template.members, None)
        assert document.count(r"\left") == document.count(r"\right")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_the_standard_library_and_awkward_names(tmp_path):
    library = [
        t for path in resources.STDLIB.rglob("*.hen") for t in templates(path.read_text(encoding="utf-8"))
    ]
    everything = [*members(MIX + WITH_AWKWARD_NAMES), *(member for t in library for member in t.members)]
    (tmp_path / "all.tex").write_text(equations.latex(AWKWARD, AWKWARD, everything, "cost"))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
