"""Text to a syntax tree, with several syntax errors reported at once."""

from __future__ import annotations

import re
import sys
from functools import cache
from typing import Any

from lark import Lark, Token
from lark.exceptions import UnexpectedInput, UnexpectedToken
from lark.utils import TextSlice

from hendsl import resources
from hendsl.diagnostics import InputError, Problems, Source, Span
from hendsl.syntax import tree
from hendsl.syntax.builder import Builder
from hendsl.syntax.mistakes import explain

_MOST_ERRORS = 20
_STATEMENT_START = re.compile(
    r'^(?:(?:import|forbid|require|solve|kind|template)\b|\w+ +from\b|\w+ *(?:\w+|"[^"\n]*")? *\{)',
    re.MULTILINE,
)


@cache
def grammar(all_tokens: bool = False) -> Lark:
    """With `all_tokens` the parse tree keeps keywords and brackets, as the formatter needs."""
    folder = resources.cache_folder()
    name = f"{'tokens' if all_tokens else 'grammar'}-{sys.implementation.cache_tag}"
    return Lark(
        resources.GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        start=["start", "expr"],
        propagate_positions=True,
        keep_all_tokens=all_tokens,
        maybe_placeholders=not all_tokens,
        cache=str(folder / name) if folder else False,
    )


def parse(source: Source) -> tree.File:
    problems = Problems()
    statements: list[tree.Statement] = []
    position: int | None = 0
    while position is not None and len(problems.errors) < _MOST_ERRORS:
        try:
            parsed = _parse(source, position, len(source.text), "start")
        except UnexpectedInput as error:
            diagnostic, failed_at = explain(error, source, position)
            problems.add(diagnostic)
            resume = _STATEMENT_START.search(source.text, max(failed_at, position + 1))
            position = resume.start() if resume else None
            continue
        for statement in parsed.children:
            with problems:
                statements.append(Builder(source).build(statement))
        break
    problems.raise_errors()
    return tree.File(source, tuple(statements))


def parse_expression(span: Span) -> tree.Expr:
    try:
        parsed = _parse(span.source, span.start, span.end, "expr")
    except UnexpectedInput as error:
        raise InputError([explain(error, span.source, span.start)[0]]) from None
    expression: tree.Expr = Builder(span.source).build(parsed)
    return expression


def parse_tokens(source: Source) -> Any:
    """Lark's own tree, with every token, of a text that `parse` has accepted."""
    return grammar(all_tokens=True).parse(source.text, start="start", on_error=_keyword_as_name)


def _parse(source: Source, start: int, end: int, rule: str) -> Any:
    text = TextSlice(source.text, start, end)
    return grammar().parse(text, start=rule, on_error=_keyword_as_name)


def _keyword_as_name(error: UnexpectedInput) -> bool:
    """Lets `drop`, `set` and the like name a field or a stream wherever they cannot be keywords."""
    if not isinstance(error, UnexpectedToken):
        return False
    token = error.token
    if token.type == "NAME" or not token.isidentifier() or "NAME" not in error.interactive_parser.accepts():
        return False
    error.interactive_parser.feed_token(Token.new_borrow_pos("NAME", str(token), token))
    return True
