"""Finds the tables on a sheet: their headings, one to three rows deep, and the rows under them."""

from __future__ import annotations

import re
from typing import NamedTuple

from hendsl.diagnostics import InputError
from hendsl.tables.fields import BY_NAME, FIELDS_OF, gives_heat
from hendsl.tables.grid import Cell, Grid, Row, cell_at, column_letters, span_of
from hendsl.tables.headings import Meaning, field_named, meanings, unit_in
from hendsl.tables.numbers import is_number
from hendsl.tables.options import Options
from hendsl.tables.spelling import fits, plain_unit

ROWS_SEARCHED = 200
MOST_HEADERS = 500
_DEEPEST_HEADING = 3
_FILLER = re.compile(r"[-–—()\[\] ]*(units?|text)?[-:()\[\] ]*", re.IGNORECASE)


class Column(NamedTuple):
    position: int
    cell: Cell  # the top of its heading
    heading: str
    meaning: Meaning | None


class Block(NamedTuple):
    """A header with its rows."""

    grid: Grid
    header: Row
    columns: list[Column]
    rows: list[Row]

    @property
    def fields(self) -> set[str]:
        return {column.meaning.field.name for column in self.columns if column.meaning}


class Finder:
    def __init__(self, kind: str, options: Options, periods: list[str]) -> None:
        self._fields = tuple(name for name in FIELDS_OF[kind] if name not in options.columns)
        self._options = options
        self._periods = tuple(periods)

    def blocks(self, grid: Grid) -> list[Block]:
        blocks: list[Block] = []
        position = 0
        while position < len(grid.rows) and (blocks or position < ROWS_SEARCHED):
            row = grid.rows[position]
            if found := self._header_at(grid, position, first=not blocks):
                depth, columns = found
                blocks.append(Block(grid, row, columns, []))
                position += depth
                if len(blocks) > MOST_HEADERS:
                    raise InputError(
                        f"this sheet has more than the limit of {MOST_HEADERS} headers", span_of(row)
                    )
            else:
                if blocks:
                    blocks[-1].rows.append(row)
                position += 1
        return blocks

    def finds_heat(self, block: Block) -> bool:
        found = [self._best([column.heading]) for column in block.columns]
        return gives_heat({meaning.field.name for meaning in found if meaning})

    def _is_wordy(self, row: Row) -> bool:
        numbers = (cell for cell in row if is_number(cell) and cell.text not in self._periods)
        return next(numbers, None) is None or next(numbers, None) is None

    def _header_at(self, grid: Grid, position: int, first: bool) -> tuple[int, list[Column]] | None:
        rows = grid.rows[position : position + _DEEPEST_HEADING + 1]
        # A title or a remark has one cell.
        if not self._is_wordy(rows[0]) or sum(bool(cell.text) for cell in rows[0]) < 2:
            return None
        named = (field_named(cell.text) for row in rows[:2] for cell in row if not is_number(cell))
        if not first and {"supply", "target"}.isdisjoint(named):
            return None
        readings = []
        for depth, row in enumerate(rows[:_DEEPEST_HEADING], 1):
            if depth > 1 and not self._is_wordy(row):
                break
            readings.append((depth, self._columns(rows[:depth])))
        depth, columns = max(readings, key=lambda reading: _merit(reading[1]))
        if depth < len(rows) and _holds_units(rows[depth], columns):
            depth, columns = depth + 1, self._columns(rows[: depth + 1])
        fields = {column.meaning.field.name for column in columns if column.meaning}
        if len(fields) < 2 or not fields & {"supply", "target"}:
            return None
        # Where the rows below make as good a header alone, this row is a title.
        if depth > 1 and _merit(self._columns(rows[1:depth])) >= _merit(columns):
            return None
        return depth, columns

    def _columns(self, rows: list[Row]) -> list[Column]:
        columns = []
        group = ""  # a heading that spans the columns to its right
        for index in range(max(map(len, rows))):
            cells = [cell_at(row, index) for row in rows]
            texts = list(dict.fromkeys(cell.text for cell in cells if not _FILLER.fullmatch(cell.text)))
            group = cells[0].text or group
            top = next((cell for cell in cells if cell.text), cells[0])
            spanned = [group, *texts] if texts and group and not cells[0].text else texts
            meaning = self._chosen(top, texts) or self._meaning(texts, spanned)
            if meaning and meaning.doubt == 1:
                meaning = meaning._replace(unit=self._options.units.get(meaning.field.name))
            columns.append(Column(index, top, " ".join(texts), meaning))
        return columns

    def _chosen(self, top: Cell, texts: list[str]) -> Meaning | None:
        """The meaning that an option gives to a column."""
        heading = " ".join(texts)
        names = {text.casefold() for text in (*texts[:1], heading, re.split(r" ?[(\[]", heading)[0]) if text}
        for name, wanted in self._options.columns.items():
            if wanted.casefold() in names or wanted == f"${column_letters(top.column)}":
                return Meaning(BY_NAME[name], 0, unit_in(heading, BY_NAME[name]))
        return None

    def _meaning(self, texts: list[str], spanned: list[str]) -> Meaning | None:
        if not texts:
            return None
        *upper, last = texts
        stated = self._best([" ".join(upper)])
        if stated and stated.unit and (unit := plain_unit(last)) and fits(unit, stated.field):
            fault = f"the heading says {stated.unit}, but the row below it says {unit}"
            return stated if unit == stated.unit else stated._replace(unit=None, fault=fault)
        spellings = []
        for parts in (texts, spanned, texts[1:]):
            spellings.append(" ".join(parts))
            if len(parts) > 1:
                spellings.append(f"{' '.join(parts[:-1])} ({parts[-1].strip('[]')})")
                spellings.append(" ".join([*parts[1:], parts[0]]))  # `Temperature (°C)` above `in`
        return self._best(spellings) or (stated if stated and not stated.field.units else None)

    def _best(self, spellings: list[str]) -> Meaning | None:
        def doubt(meaning: Meaning) -> tuple[int, bool]:
            settled = meaning.doubt == 1 and meaning.field.name in self._options.units
            return 0 if settled else meaning.doubt, meaning.period is None

        found = [meaning for text in spellings for meaning in meanings(text, self._fields, self._periods)]
        return min(found, key=doubt, default=None)


def _merit(columns: list[Column]) -> int:
    best: dict[tuple[str, str | None], int] = {}
    for column in columns:
        if meaning := column.meaning:
            key = (meaning.field.name, meaning.period)
            best[key] = max(best.get(key, 0), 1 if meaning.doubt else 2)
    return sum(best.values())


def _holds_units(row: Row, columns: list[Column]) -> bool:
    cells = [cell_at(row, c.position) for c in columns if c.meaning and c.meaning.field.units]
    return any(plain_unit(cell.text) for cell in cells) and not any(map(is_number, cells))
