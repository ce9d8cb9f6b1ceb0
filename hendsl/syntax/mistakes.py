"""The parser's complaints, in the user's terms."""

from __future__ import annotations

import re

from lark.exceptions import UnexpectedInput, UnexpectedToken

from hendsl.diagnostics import Diagnostic, Source, Span, did_you_mean

_KEYWORDS = (
    "constraint", "def", "drop", "extends", "import", "kind", "let", "maximize", "minimize", "option",
    "param", "report", "set", "solve", "template", "var", "where",
)  # fmt: skip
_EXPECTED = {"EQUAL": "`=`", "COLON": "`:`", "LBRACE": "`{`", "RPAR": "`)`", "RSQB": "`]`", "RBRACE": "`}`"}
_BRACKETS = re.compile(r'"(?:[^"\\\n]|\\.)*"|#[^\n]*|([(\[{])|([)\]}])')


def explain(error: UnexpectedInput, source: Source, parsed_from: int) -> tuple[Diagnostic, int]:
    """The diagnostic, and the position from which the text is still unread."""
    text = source.text
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    start = len(text) if at_end else error.pos_in_stream or parsed_from
    while start < len(text) and text[start].isspace():
        start += 1
    line_start = text.rfind("\n", 0, start) + 1
    opened = _innermost_open_bracket(text, parsed_from, start)
    if opened is not None and at_end:
        return Diagnostic(f"this `{text[opened]}` is never closed", Span(source, opened, opened + 1)), start
    if at_end:
        end = len(text.rstrip())
        return Diagnostic(
            f"the text ends too early{_expected(error)}", Span(source, max(0, end - 1), end)
        ), start
    found = re.match(r"\w+|->|.", text[start : start + 80], re.DOTALL)
    word = found[0] if found else ""
    span = Span(source, start, start + len(word))
    if word in '"“':
        return Diagnostic("this text has no closing quote on its line", span), start
    shown = f"`{word}`" if word.isprintable() else f"character U+{ord(word[0]):04X}"
    hint = _hint(text[line_start:start], word)
    return Diagnostic(f"unexpected {shown}{_expected(error)}", span, hint), start


def _innermost_open_bracket(text: str, start: int, end: int) -> int | None:
    opened: list[int] = []
    for match in _BRACKETS.finditer(text, start, end):
        if match[1]:
            opened.append(match.start())
        elif match[2] and opened:
            opened.pop()
    return opened[-1] if opened else None


def _expected(error: UnexpectedInput) -> str:
    parser = getattr(error, "interactive_parser", None)
    accepted = parser.accepts() if parser else set()
    if "NUMBER" in accepted:
        return "; a value should come here"
    if "TYPE" in accepted:
        return "; a unit or a type such as `number` should come here"
    signs = [sign for terminal, sign in _EXPECTED.items() if terminal in accepted]
    if signs:
        return f"; expected {' or '.join(signs)}"
    return "; a name should come here" if "NAME" in accepted and "$END" not in accepted else ""


def _hint(before: str, word: str) -> str | None:
    if re.search(r"\d,$", before) and word[:1].isdigit():
        return "write decimals with a point, and no comma between thousands"
    if re.search(r"\d $", before) and word[:1].isdigit():
        return "write a number without spaces"
    if word == ";":
        return "fields are separated by commas or line ends"
    if word == ":" and re.search(r"(^|[{,])\s*\w+\s*$", before):
        return "a field is written `name = value`"
    if word == "=" and re.search(r"\b(constraint|where|if)\b", before):
        return "an equality is written `==`"
    if word == "/" and not before.strip():
        return "a comment starts with `#`"
    if re.search(r"\d\s*[^\W\d]\S*\s+[/*]\s*\S*$|\d\s*[^\W\d]\S*/\(\S+\s$", before):
        return "a unit has no space inside, as in kW/(m^2*K)"
    first = before.split()[:1]
    if first and first[0] not in _KEYWORDS and (keyword := did_you_mean(first[0], _KEYWORDS)):
        return keyword
    if re.fullmatch(r"(stream|utility|period)\s+[^{]*", before.strip() + " "):
        return 'a name with spaces, signs or a leading digit goes in quotes: "Effect 1"'
    return None
