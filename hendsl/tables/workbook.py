"""The sheets of an XLSX workbook as grids. In errors, a sheet is shown with `|` between its cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils.cell import range_boundaries

from hendsl.diagnostics import HendslError, InputError, Source, Span, did_you_mean, start_of
from hendsl.tables.formulas import Calculator, Formula
from hendsl.tables.grid import Cell, Grid, check_size, tidy

MOST_UNPACKED_BYTES = 60_000_000
_LAST_ROW = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]* hidden="(?:1|true)"')
_CELL_WITH_CONTENT = re.compile(rb"</(?:\w+:)?c>")
_UNCALCULATED = "is a formula with no saved value; open the workbook in a spreadsheet program and save it"

Values = dict[tuple[int, int], Any]


class _Fault(NamedTuple):
    text: str
    reason: str


def read_workbook(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else all that are visible."""
    name = str(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = MOST_UNPACKED_BYTES // 10**6
                raise InputError(f"{name} unpacks to more than the limit of {limit} MB", start_of(name))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = _Workbook(name, content)
            return [book.grid(title) for title in book.chosen(sheet)]
    except HendslError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(
            f"{name} is damaged, or is not an XLSX workbook ({tidy(str(error))[:100]})",
            start_of(name),
            "open it in a spreadsheet program and save it as .xlsx or .csv",
        ) from None


class _Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        self._name = name
        self._content = content
        self._book = self._load(data_only=False)
        self._calculated: Any = None
        self._written = _Lazy(lambda title: self._values(self._book[title]))
        self._calculator = Calculator(self._written)

    def _load(self, data_only: bool) -> Any:
        file = io.BytesIO(self._content)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def chosen(self, wanted: str | None) -> list[str]:
        titles = [sheet.title for sheet in self._book.worksheets]
        if wanted is None:
            return [sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible"]
        if found := [title for title in titles if tidy(title).casefold() == tidy(wanted).casefold()]:
            return found[:1]
        raise InputError(
            f"{self._name} has no sheet `{wanted}`",
            start_of(self._name),
            did_you_mean(wanted, titles) or "its sheets are " + ", ".join(f"`{title}`" for title in titles),
        )

    def _values(self, sheet: Any) -> Values:
        check_size(self._name, cells=sum(1 for _ in _CELL_WITH_CONTENT.finditer(_markup(sheet))))
        sheet.reset_dimensions()  # the stated ones are often wrong
        values: Values = {}
        scanned = 0
        for row, cells in enumerate(sheet.iter_rows()):
            scanned += len(cells)
            check_size(self._name, rows=row if row > _LAST_ROW else 0, cells=scanned // 10)
            for column, cell in enumerate(cells):
                if cell.value is not None:
                    check_size(self._name, rows=row + 1, columns=column + 1)
                    values[row, column] = _content(cell)
        return values

    def _results(self, title: str) -> Values:
        values = dict(self._written[title])
        formulas = [place for place, value in values.items() if isinstance(value, Formula)]
        if not formulas:
            return values
        self._calculated = self._calculated or self._load(data_only=True)
        saved = self._values(self._calculated[title])
        # Some libraries save 0 for every formula, and leave the calculation to the spreadsheet program.
        calculated = any(saved.get(place) for place in formulas)
        for place in formulas:
            value = saved.get(place, "") if calculated else self._calculator.value(title, *place)
            values[place] = _Fault(values[place], _UNCALCULATED) if value is None else value
        return values

    def grid(self, title: str) -> Grid:
        values = self._results(title)
        markup = _markup(self._book[title])
        last_row = max((row for row, _ in values), default=0)
        copies: set[tuple[int, int]] = set()
        for area in _MERGED.findall(markup):
            left, top, _, bottom = range_boundaries(area.decode())
            if (value := values.get((top - 1, left - 1))) is not None:
                below = [(row, left - 1) for row in range(top, min(bottom, last_row + 1))]
                values.update(dict.fromkeys(below, value))
                copies.update(below)
                check_size(self._name, cells=len(values))
        hidden = frozenset(int(number) - 1 for number in _HIDDEN_ROW.findall(markup))
        return _laid_out(self._name, values, copies)._replace(sheet=title, hidden_rows=hidden)


class _Lazy(dict[str, Values]):
    """Sheets are read only once they are needed."""

    def __init__(self, read: Callable[[str], Values]) -> None:
        self._read = read

    def __missing__(self, title: str) -> Values:
        self[title] = self._read(title)
        return self[title]


def _markup(sheet: Any) -> bytes:
    """The sheet's XML, for merged cells and hidden rows, which openpyxl's streaming mode leaves out."""
    with sheet._get_source() as file:
        return bytes(file.read())


def _content(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "f":
        return Formula(getattr(value, "text", value) or "=")
    if cell.data_type == "e":
        return _Fault(str(value), "is an error in the workbook")
    if isinstance(value, bool):
        return _Fault(str(value).upper(), "is not a number")
    if isinstance(value, int | float | str):
        return value
    return _Fault(str(value).removesuffix(" 00:00:00"), "is a date or a time: the spreadsheet converted it")


def _laid_out(name: str, values: Values, copies: set[tuple[int, int]]) -> Grid:
    widths: dict[int, int] = defaultdict(int)
    for row, column in values:
        widths[row] = max(widths[row], column + 1)
    check_size(name, cells=sum(widths.values()))
    source = Source(name, "")
    lines, rows, start = [], [], 0
    for row in range(max(widths, default=-1) + 1):
        cells = []
        position = start
        for column in range(widths.get(row, 0)):
            value = values.get((row, column), "")
            number = float(value) if isinstance(value, int | float) else None
            text, fault = value if isinstance(value, _Fault) else (value, None)
            text = tidy(text) if number is None else f"{number:.15g}"
            span = Span(source, position, position + len(text))
            cells.append(Cell(row, column, text, span, number, fault, (row, column) in copies))
            position += len(text) + len(" | ")
        lines.append(" | ".join(cell.text for cell in cells))
        start += len(lines[-1]) + 1
        if start > MOST_UNPACKED_BYTES:  # one long text can be shared by many cells
            raise InputError(
                f"{name} holds more than {MOST_UNPACKED_BYTES // 10**6} MB of text", start_of(name)
            )
        if any(cell.text for cell in cells):
            rows.append(cells)
    source.text = "\n".join(lines)
    return Grid(source, rows)
