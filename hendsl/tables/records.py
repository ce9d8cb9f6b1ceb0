"""Turns the rows of a table into records: a name, a side, and figures with their units and places."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from hendsl.diagnostics import Diagnostic, InputError, Problems, Span, did_you_mean
from hendsl.tables.columns import Choice, Chosen, side_in
from hendsl.tables.fields import BY_NAME, HEAT
from hendsl.tables.grid import Cell, Row, cell_at, span_of
from hendsl.tables.layout import Block
from hendsl.tables.numbers import Numbers, is_empty, is_number
from hendsl.tables.options import Options
from hendsl.tables.spelling import fits, in_base_units, plain_unit
from hendsl.units import parse_unit

_TOTAL = r"(grand |sub-?)?(totals?|sum|summe|gesamt|somme|totale|totaal|suma|σ|∑)"
_ONLY_TOTAL = re.compile(rf"{_TOTAL}( of)?( (all|hot|cold|heat|duty|load|streams?))*( ?\(.*\))? ?:?")
_ANY_TOTAL = re.compile(rf"\b{_TOTAL}\b")
_STATISTICS = ("average", "mean", "median", "min", "max", "minimum", "maximum", "count")
_MOST_ERRORS = 100


class Value(NamedTuple):
    number: float
    unit: str
    cell: Cell

    @property
    def base(self) -> float:
        return in_base_units(self.number, self.unit)


@dataclass
class Record:
    name: str  # empty where the cell is
    name_span: Span
    span: Span
    place: str  # "row 7"
    side: str | None
    side_span: Span
    period: str | None
    values: dict[str, list[Value]]  # one, or one per period


class RowReader:
    def __init__(
        self,
        block: Block,
        choice: Choice,
        kind: str,
        options: Options,
        periods: list[str],
        problems: Problems,
    ) -> None:
        self._block = block
        self._choice = choice
        self._kind = kind
        self._periods = periods
        self._problems = problems
        self._mixed = kind == "utility" and holds_utilities(block)
        self._figures = [chosen for chosen in choice.values() if chosen.field.units]
        cells = (cell_at(row, chosen.column.position) for row in block.rows for chosen in self._figures)
        self._numbers = Numbers(cells, options.decimal, block.grid.delimiter == ",")

    def records(self) -> list[Record]:
        records = []
        left_out: dict[str, list[str]] = {}
        grid = self._block.grid
        rows = []
        for row in self._block.rows:
            if reason := self._reason_to_skip(row):
                left_out.setdefault(reason, []).append(grid.record(row))
            else:
                rows.append(row)
        if len(rows) > 2 and self._sums_up(rows[-1], rows[:-1]):
            left_out.setdefault("a total", []).append(grid.record(rows.pop()))
        shortest = min(map(len, rows), default=0)
        for row in rows:
            if len(self._problems.errors) < _MOST_ERRORS:
                with self._problems:
                    self._check_width(row, shortest)
                    records.append(self._record(row))
        for reason, places in left_out.items():
            self._problems.add(Diagnostic(f"left out {listed(places)}: {reason}", None, None, "note"))
        if hidden := [row for row in rows if row[0].row in grid.hidden_rows and not grid.transposed]:
            message = f"hidden rows count like the others: {listed([grid.record(row) for row in hidden])}"
            self._problems.add(Diagnostic(message, span_of(hidden[0]), None, "warning"))
        for remark in self._numbers.remarks():
            self._problems.add(remark)
        return records

    def _cell(self, row: Row, field: str) -> Cell | None:
        chosen = self._choice.get((field, None))
        return cell_at(row, chosen.column.position) if chosen else None

    def _reason_to_skip(self, row: Row) -> str | None:
        filled = [
            (c.field.name, cell)
            for c in self._figures
            if not is_empty(cell := cell_at(row, c.column.position))
        ]
        name = self._cell(row, "name")
        first = next(cell for cell in row if cell.text)
        label = (name.text if name and name.text else first.text).casefold()
        has_temperature = any(field in ("supply", "target") for field, _ in filled)
        if _ONLY_TOTAL.fullmatch(label) or (not has_temperature and _ANY_TOTAL.search(label)):
            return "a total"
        if label.rstrip(":") in _STATISTICS:
            return "a statistic of the other rows"
        is_remark = len(filled) < 2 or first.text.startswith("# ")
        if is_remark and not any(is_number(cell) or cell.fault for _, cell in filled):
            return f"no figures, only {first.quoted}"
        if not has_temperature and name and not name.text:
            return "no name and no temperatures, as in a total"
        side = self._cell(row, "side")
        if side and self._kind == "stream" and side_in(side)[1]:
            return "marked as a utility, which `utilities from` reads"
        if side and self._kind == "utility" and self._mixed and not side_in(side)[1]:
            return "not marked as a utility"
        return None

    def _sums_up(self, last: Row, above: list[Row]) -> bool:
        """Whether every figure of a row is the sum of its column, whatever language its label is in."""

        def figure(row: Row, chosen: Chosen) -> float:
            cell = cell_at(row, chosen.column.position)
            return 0.0 if is_empty(cell) else self._numbers.read(cell)[0]

        try:
            pairs = [(figure(last, c), sum(figure(row, c) for row in above)) for c in self._figures]
        except InputError:
            return False
        given = [(total, parts) for total, parts in pairs if total]
        return bool(given) and all(math.isclose(total, parts, rel_tol=1e-6) for total, parts in given)

    def _check_width(self, row: Row, shortest: int) -> None:
        """An unquoted comma in a number moves every later cell, which could go unnoticed."""
        width = len(self._block.columns)
        grid = self._block.grid
        if grid.delimiter != "," or grid.transposed or len(row) <= width:
            return
        if len(row) > shortest or any(cell.text for cell in row[width:]):
            raise InputError(
                f"{grid.record(row)} has {len(row)} cells, but the header has {width}",
                span_of(row),
                'a comma inside a cell needs quotation marks, as in "2,5"; each column needs a heading',
            )

    def _record(self, row: Row) -> Record:
        span = span_of(row)
        name = self._cell(row, "name")
        side = self._cell(row, "side")
        problems = Problems()
        found: dict[tuple[str, str | None], Value] = {}
        for key, chosen in self._choice.items():
            with problems:
                if chosen.field.units and not is_empty(cell := cell_at(row, chosen.column.position)):
                    found[key] = self._value(cell, chosen)
        if name and name.fault and not name.text.startswith("="):
            problems.add(Diagnostic(f"cell {name.address}: {name.quoted} {name.fault}", name.span))
        if side and not is_empty(side) and side_in(side) == (None, False) and side.text.lower() != "process":
            problems.add(
                Diagnostic(f"cell {side.address}: {side.quoted} is neither `hot` nor `cold`", side.span)
            )
        problems.raise_errors()
        return Record(
            name.text if name else "",
            name.span if name else span,
            span,
            self._block.grid.record(row),
            side_in(side)[0] if side else None,
            side.span if side else span,
            self._period(row),
            self._by_period(row, found),
        )

    def _value(self, cell: Cell, chosen: Chosen) -> Value:
        field = chosen.field
        number, written = self._numbers.read(cell)
        unit = plain_unit(written) if written else chosen.unit
        if not unit or not fits(unit, field):
            cause = f"is not {field.meaning} in a unit such as {field.units[0]}" if written else "has no unit"
            raise InputError(f"cell {cell.address}: {cell.quoted} {cause}", cell.span)
        if cell.merged and field.name == "duty":
            raise InputError(
                f"cell {cell.address} is merged with the one above, so its duty is unclear", cell.span
            )
        if field.name == "dt_shift":  # a difference, even in °C
            return Value(number * parse_unit(unit).scale, "K", cell)
        return Value(number, unit, cell)

    def _period(self, row: Row) -> str | None:
        cell = self._cell(row, "period")
        if cell is None or is_empty(cell) or cell.text.casefold() == "all":
            return None
        for period in self._periods:
            if cell.text == period:
                return period
        for period in self._periods:
            if cell.text.casefold() == period.casefold():
                return period
        hint = did_you_mean(cell.text, self._periods) or (
            f'declare it in the .hen file, as in period "{cell.text}" {{ duration = 8 h }}; '
            'or leave the column out with the table option period_column = "none"'
        )
        raise InputError(f"cell {cell.address}: {cell.quoted} is not a declared period", cell.span, hint)

    def _by_period(self, row: Row, found: dict[tuple[str, str | None], Value]) -> dict[str, list[Value]]:
        values = {}
        problems = Problems()
        for name in dict.fromkeys(name for name, _ in self._choice if BY_NAME[name].units):
            periods = self._periods if any(key[0] == name and key[1] for key in self._choice) else [None]
            given = [found.get((name, period)) or found.get((name, None)) for period in periods]
            known = [value for value in given if value]
            for index, period in enumerate(periods):
                if given[index] or not (
                    known or name == "supply" or (name, self._kind) == ("target", "stream")
                ):
                    continue
                if known and name not in ("fcp", "duty", "flow") and _is_off(found, period):
                    given[index] = known[0]
                    continue
                chosen = self._choice.get((name, period)) or self._choice[name, None]
                cell = cell_at(row, chosen.column.position)
                hint = "write 0 where the stream is off" if name in HEAT else None
                message = f"cell {cell.address} is empty, but must give {chosen.field.meaning}"
                problems.add(Diagnostic(message, cell.span, hint))
            if known:
                values[name] = [value for value in given if value]
        if self._kind == "stream":
            _settle_heat(values, row, self._block, problems)
        problems.raise_errors()
        return values


def _is_off(found: dict[tuple[str, str | None], Value], period: str | None) -> bool:
    return any((value := found.get((name, period))) and value.number == 0 for name in ("fcp", "duty", "flow"))


def _settle_heat(values: dict[str, list[Value]], row: Row, block: Block, problems: Problems) -> None:
    """Keeps those of a row's figures that state its heat. The checker sees to it that they agree."""
    ends = [value.base for name in ("supply", "target") for value in values.get(name, [])]
    isothermal = bool(ends) and max(ends) - min(ends) < 1e-9
    if isothermal and ("duty" in values or "latent_heat" in values):
        values.pop("fcp", None)  # tables put 0, or a very large figure, there
    values.pop("cp" if isothermal else "latent_heat", None)
    if not ("flow" in values and ("cp" in values or "latent_heat" in values)):
        for name in ("flow", "cp", "latent_heat"):
            values.pop(name, None)
    if not values.keys() & set(HEAT):
        cells = [
            cell_at(row, c.position) for c in block.columns if c.meaning and c.meaning.field.name in HEAT
        ]
        empty = next((cell for cell in cells if is_empty(cell)), cells[0])
        problems.add(
            Diagnostic(f"cell {empty.address} gives no figure, so the stream's heat is unknown", empty.span)
        )


def holds_utilities(block: Block) -> bool:
    """Whether a column marks some rows as utilities."""
    columns = [c for c in block.columns if c.meaning and c.meaning.field.name == "side"]
    return any(side_in(cell_at(row, column.position))[1] for column in columns for row in block.rows)


def listed(items: list[str]) -> str:
    return ", ".join(items[:8]) + (f" and {len(items) - 8} more" if len(items) > 8 else "")
