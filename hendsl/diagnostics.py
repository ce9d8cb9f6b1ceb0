"""One record for everything that hendsl tells a user about their input, and one way to print it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

_MOST_SHOWN = 20
_WIDEST_LINE = 160


class Source:
    """A named text. For a table, a line is a row."""

    __slots__ = ("name", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text


class Span(NamedTuple):
    """The characters `start` to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


def start_of(name: str) -> Span:
    """The place to blame when a file as a whole is at fault."""
    return Span(Source(name, ""), 0, 0)


class Diagnostic(NamedTuple):
    message: str
    span: Span | None = None
    hint: str | None = None
    severity: str = "error"  # or "warning", "note"

    def render(self) -> str:
        lines = [f"{self.severity}: {self.message}"]
        margin = " "
        if self.span is not None:
            margin = " " * len(str(self.span.line))
            lines.append(f"{margin}--> {self.span}")
            lines += _underlined(self.span, margin)
        if self.hint:
            lines.append(f"{margin} = {self.hint}")
        return "\n".join(printable(line) for line in lines)


def printable(text: str) -> str:
    """`text` without the control characters that could take over a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def _underlined(span: Span, margin: str) -> list[str]:
    text = span.source.text
    column = span.column - 1
    line_end = text.find("\n", span.start)
    line = text[span.start - column : line_end if line_end >= 0 else len(text)]
    if not line.strip():
        return []
    if len(line) > _WIDEST_LINE:
        cut = max(0, column - _WIDEST_LINE // 2)
        line, column = line[cut : cut + _WIDEST_LINE], column - cut
    width = max(1, min(span.end - span.start, len(line) - column))
    return [f"{margin} |", f"{span.line} | {line}", f"{margin} | {' ' * column}{'^' * width}"]


class HendslError(Exception):
    """A failure that the user can act on. `exit_code` is the command's."""

    exit_code = 4

    def __init__(
        self, problem: str | Iterable[Diagnostic], span: Span | None = None, hint: str | None = None
    ) -> None:
        self.diagnostics = [Diagnostic(problem, span, hint)] if isinstance(problem, str) else list(problem)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        shown = [diagnostic.render() for diagnostic in self.diagnostics[:_MOST_SHOWN]]
        if len(self.diagnostics) > _MOST_SHOWN:
            shown.append(f"... and {len(self.diagnostics) - _MOST_SHOWN} more")
        return "\n\n".join(shown)


class InputError(HendslError):
    """The model or a table is wrong."""

    exit_code = 1


class UsageError(HendslError):
    """The command line, or an argument of the Python API, is wrong."""

    exit_code = 2


class InfeasibleError(HendslError):
    """No design can exist, for a reason found before the solver ran."""

    exit_code = 3


class SolverError(HendslError):
    """A solver is missing or refuses the model."""

    exit_code = 4


class Problems:
    """Collects errors so that several are reported at once: `with problems: ...` notes one and goes on."""

    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.remarks: list[Diagnostic] = []

    def add(self, diagnostic: Diagnostic) -> None:
        kept = self.errors if diagnostic.severity == "error" else self.remarks
        if diagnostic not in kept[-_MOST_SHOWN:]:
            kept.append(diagnostic)

    def __enter__(self) -> Problems:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, InputError):
            for diagnostic in error.diagnostics:
                self.add(diagnostic)
        return isinstance(error, InputError)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(sorted(self.errors, key=_place))


def _place(diagnostic: Diagnostic) -> tuple[str, int]:
    return (diagnostic.span.source.name, diagnostic.span.start) if diagnostic.span else ("", 0)


def did_you_mean(word: str, choices: Iterable[str]) -> str | None:
    import difflib

    by_lower_case = {choice.lower(): choice for choice in choices if choice != word}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"did you mean `{by_lower_case[close[0]]}`?" if close else None
