"""From a file to declarations: picks the format, the sheet and the tables on it."""

from __future__ import annotations

from itertools import takewhile
from pathlib import Path

from hendsl import files
from hendsl.diagnostics import Diagnostic, InputError, Problems, Span, start_of
from hendsl.syntax import tree
from hendsl.tables.columns import choose, summary
from hendsl.tables.declarations import declare
from hendsl.tables.delimited import read_delimited
from hendsl.tables.fields import FIELDS_OF, PLURALS, gives_heat
from hendsl.tables.grid import MOST_CELLS, Grid, cell_at, span_of
from hendsl.tables.headings import field_named
from hendsl.tables.layout import ROWS_SEARCHED, Block, Finder
from hendsl.tables.numbers import is_number
from hendsl.tables.options import Options, checked_options
from hendsl.tables.records import RowReader, holds_utilities, listed

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read(
    path: Path, kind: str, options: dict[str, str], periods: list[str], asked_at: Span | None
) -> tuple[list[tree.Declaration], list[Diagnostic]]:
    """The `stream` or `utility` declarations of a table, and notes on how it was read."""
    if kind not in FIELDS_OF:
        raise InputError(f"a table can hold streams or utilities, but no `{kind}`", asked_at)
    checked = checked_options(options, kind, asked_at)
    problems = Problems()
    try:
        return _declarations(path, kind, checked, periods, asked_at, problems), problems.remarks
    except InputError as error:
        # A guessed encoding, or a column left out, is often the cause.
        warnings = [remark for remark in problems.remarks if remark.severity == "warning"]
        raise InputError([*error.diagnostics, *warnings]) from None


def _declarations(
    path: Path, kind: str, checked: Options, periods: list[str], asked_at: Span | None, problems: Problems
) -> list[tree.Declaration]:
    records = []
    for block in _blocks(path, kind, checked, periods, asked_at, problems.remarks):
        choice = choose(block, kind, checked, periods, problems)
        problems.raise_errors()
        position = len(problems.remarks)
        own = RowReader(block, choice, kind, checked, periods, problems).records()
        problems.remarks.insert(position, summary(block, choice, len(own)))
        records += own
    problems.raise_errors()
    if not records:
        raise InputError(f"{path} has no {PLURALS[kind]} under its header", span_of(block.header))
    declarations = declare(records, kind, periods, problems)
    problems.raise_errors()
    return declarations


def periods_in(path: Path, options: dict[str, str]) -> list[str]:
    """The names in a stream table's column of periods, if it has one."""
    blocks = _blocks(path, "stream", checked_options(options, "stream", None), [], None, [])
    names = [
        cell_at(row, column.position).text
        for block in blocks
        for column in block.columns
        if column.meaning and column.meaning.field.name == "period"
        for row in block.rows
    ]
    return [name for name in dict.fromkeys(names) if name.casefold() not in ("", "-", "all")]


def _blocks(
    path: Path,
    kind: str,
    options: Options,
    periods: list[str],
    asked_at: Span | None,
    notes: list[Diagnostic],
) -> list[Block]:
    grids = _grids(path, options, asked_at, notes)
    finder = Finder(kind, options, periods)
    # Only their heat tells a table of streams from one of utilities.
    heat_finder = Finder("stream", options._replace(columns={}), periods)
    sheets = [blocks for grid in grids if (blocks := finder.blocks(grid) or _across(finder, grid))]
    if not sheets:
        raise _no_header(path, grids)

    def is_wanted(block: Block) -> bool:
        if kind == "stream":
            return gives_heat(block.fields) and (block.grid.sheet or "").casefold() != "utilities"
        return _of_utilities(block) or holds_utilities(block) or not heat_finder.finds_heat(block)

    fitting = [blocks for blocks in sheets if any(map(is_wanted, blocks))]
    if kind == "utility" and not fitting and not options.sheet:
        hint = "give it a column Price, or a column Type that says `hot utility` or `cold utility`"
        raise InputError(
            "this looks like a table of streams, not utilities", span_of(sheets[0][0].header), hint
        )
    chosen = _one_sheet(fitting or sheets[:1], kind, notes)
    # A table that lacks a column is an error, unless it is plainly of the other kind.
    wanted = [
        block for block in chosen if is_wanted(block) or (kind == "stream" and not _of_utilities(block))
    ]
    wanted = wanted or chosen
    notes += _figures_above(chosen[0])
    for block in chosen:
        if not any(block is other for other in wanted):
            message = f"the table from {block.grid.record(block.header)} on was not read: no {PLURALS[kind]}"
            notes.append(Diagnostic(message, None, None, "note"))
    return wanted


def _figures_above(block: Block) -> list[Diagnostic]:
    """Rows that look like streams, but have no header that is understood."""
    above = takewhile(lambda row: row is not block.header, block.grid.rows)
    rows = [row for row in above if sum(map(is_number, row)) > 2]
    message = f"figures above the header were not read: {listed([block.grid.record(row) for row in rows])}"
    return [Diagnostic(message, span_of(row), None, "warning") for row in rows[:1]]


def _of_utilities(block: Block) -> bool:
    headings = [block.grid.sheet or "", *(column.heading for column in block.columns)]
    return "price" in map(field_named, headings) or any("utilit" in text.lower() for text in headings)


def _across(finder: Finder, grid: Grid) -> list[Block]:
    if len(grid.rows) * max(map(len, grid.rows), default=0) > MOST_CELLS or len(grid.rows) > ROWS_SEARCHED:
        return []
    return finder.blocks(grid.turned())


def _grids(path: Path, options: Options, asked_at: Span | None, notes: list[Diagnostic]) -> list[Grid]:
    content = files.read_bytes(path, asked_at)
    if content.startswith(_OLD_OFFICE) or path.suffix.lower() in (".ods", ".xlsb", ".numbers"):
        hint = "save it as .xlsx or .csv, with no password"
        raise InputError(
            f"{path} is in a format that hendsl cannot read, or is encrypted", start_of(str(path)), hint
        )
    if content.startswith(_ZIP):
        from hendsl.tables.workbook import read_workbook

        return read_workbook(path, content, options.sheet)
    if options.sheet is not None:
        raise InputError(f"{path} is a text file, so it has no sheet `{options.sheet}`", asked_at)
    return [read_delimited(path, options, asked_at, notes)]


def _one_sheet(sheets: list[list[Block]], kind: str, notes: list[Diagnostic]) -> list[Block]:
    if len(sheets) == 1:
        return sheets[0]
    titles = [blocks[0].grid.sheet or "" for blocks in sheets]
    named = [i for i, title in enumerate(titles) if title.strip().casefold() in (kind, PLURALS[kind])]
    if not named:
        raise InputError(
            f"several sheets could hold the {PLURALS[kind]}: " + ", ".join(f"`{title}`" for title in titles),
            span_of(sheets[0][0].header),
            f'choose one with the table option sheet = "{titles[0]}"',
        )
    others = ", ".join(f"`{title}`" for index, title in enumerate(titles) if index != named[0])
    message = f"only the sheet `{titles[named[0]]}` was read for {PLURALS[kind]}, not {others}"
    notes.append(Diagnostic(message, None, None, "warning"))
    return sheets[named[0]]


def _no_header(path: Path, grids: list[Grid]) -> InputError:
    rows = [row for grid in grids for row in grid.rows[:ROWS_SEARCHED]]
    if not rows:
        return InputError(f"{path} is empty", start_of(str(path)))
    widest = max(rows, key=lambda row: sum(bool(cell.text) for cell in row))
    return InputError(
        f"{path} has no header that names the supply and target temperatures",
        span_of(widest),
        "head the columns Name, Supply (degC), Target (degC) and CP (kW/K), "
        'or name them with table options such as supply_column = "its heading"',
    )
