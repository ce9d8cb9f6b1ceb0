"""Settles which column of a table gives each field, and says so."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from hendsl.diagnostics import Diagnostic, InputError, Problems
from hendsl.tables.fields import BY_NAME, HEAT, Field, gives_heat
from hendsl.tables.grid import Cell, cell_at, column_letters, span_of
from hendsl.tables.layout import Block, Column
from hendsl.tables.numbers import Numbers, is_empty, is_number
from hendsl.tables.options import Options
from hendsl.tables.spelling import in_base_units

_SIDE = re.compile(r"(?P<hot>h|hot|hu|source|heiss|warm|chaud|caliente)|c|cold|cu|sink|kalt|froid|fr[ií]a")
_USUAL_HEADINGS = {"supply": "Supply or Tin", "target": "Target or Tout"}


class Chosen(NamedTuple):
    column: Column
    field: Field
    unit: str | None  # None for a text, and where each cell has its own


Choice = dict[tuple[str, str | None], Chosen]  # by field and period


def side_in(cell: Cell) -> tuple[str | None, bool]:
    """`hot` or `cold` if the cell says so, and whether it speaks of a utility."""
    words = re.findall(r"[^\W\d_]+", cell.text.casefold())
    utility = any(word in ("utility", "utilities", "hu", "cu") for word in words)
    words = [word for word in words if word not in ("utility", "utilities", "stream", "streams", "process")]
    match = _SIDE.fullmatch(words[0]) if len(words) == 1 else None
    return (("hot" if match["hot"] else "cold") if match else None), utility


def choose(block: Block, kind: str, options: Options, periods: list[str], problems: Problems) -> Choice:
    rivals: dict[tuple[str, str | None], list[Column]] = {}
    for column in block.columns:
        if column.meaning and _is_in_use(block, column):
            rivals.setdefault((column.meaning.field.name, column.meaning.period), []).append(column)
    choice: Choice = {}
    unclear: dict[str, list[Diagnostic]] = {}
    for key, columns in rivals.items():
        with problems:
            ranked = sorted(columns, key=lambda column: _rank(block, column))
            best = [column for column in ranked if _rank(block, column) == _rank(block, ranked[0])]
            if fault := _unit_fault(block, best[0]):
                unclear.setdefault(key[0], []).append(fault)
                continue
            assert best[0].meaning is not None
            choice[key] = Chosen(best[0], best[0].meaning.field, best[0].meaning.unit)
            if choice[key].field.units:
                _check_rivals_agree(block, best, options)
    _drop_unpaired(choice, set(unclear))
    found = {name for name, _ in choice}
    for name, faults in unclear.items():
        spare = name not in found and (name == "htc" or (name in HEAT and gives_heat(found)))
        for fault in faults:
            left_out = fault._replace(message=f"{fault.message}, so it was not read", severity="warning")
            problems.add(left_out if spare else fault)
    _check_complete(block, kind, options, periods, found | set(unclear), problems)
    _check_periods(choice, periods, problems)
    if "name" not in found and (unheaded := _unheaded_names(block)):
        choice["name", None] = Chosen(unheaded, BY_NAME["name"], None)
    return choice


def _cells(block: Block, column: Column) -> list[Cell]:
    return [cell for row in block.rows if not is_empty(cell := cell_at(row, column.position))]


def _is_in_use(block: Block, column: Column) -> bool:
    assert column.meaning is not None
    name, cells = column.meaning.field.name, _cells(block, column)
    if name == "side" and column.meaning.rank:  # `Type` may as well say `liquid`
        return any(side_in(cell) != (None, False) for cell in cells)
    if column.meaning.doubt and column.meaning.rank:  # `H` or `Source` with no unit may be anything
        return name in ("supply", "target", *HEAT) and any(map(is_number, cells))
    return bool(cells) or name in ("supply", "target", "fcp", "duty")


def _rank(block: Block, column: Column) -> tuple[bool, int, bool]:
    assert column.meaning is not None
    counts_rows = column.meaning.field.name == "name" and all(map(is_number, _cells(block, column)[:5]))
    return _unit_fault(block, column) is not None, column.meaning.rank, counts_rows


def _unit_fault(block: Block, column: Column) -> Diagnostic | None:
    meaning = column.meaning
    if meaning is None or not meaning.doubt:
        return None
    if not meaning.fault and any(
        re.search(r"\d ?[^\d\s.,'eE+-]", cell.text) for cell in _cells(block, column)
    ):
        return None  # the cells have their own
    field = meaning.field
    start = f"cell {column.cell.address}: `{column.heading}`"
    if meaning.fault:
        hint = f'write a unit such as {field.units[0]}, or leave it out with {field.name}_column = "none"'
        return Diagnostic(f"{start} has an unclear unit: {meaning.fault}", column.cell.span, hint)
    hint = (
        f"write it in the heading, as in `{column.heading} ({field.units[0]})`, or in a row below it, "
        f'or give the table option {field.unit_option} = "{field.units[0]}"'
    )
    return Diagnostic(f"{start} has no unit", column.cell.span, hint)


def _check_rivals_agree(block: Block, columns: list[Column], options: Options) -> None:
    """The same figures in °C and in K are harmless; different figures under like headings are not."""
    first, *others = columns
    assert first.meaning is not None
    for other in others:
        numbers = Numbers(_cells(block, first) + _cells(block, other), options.decimal, False)
        for row in block.rows:
            values = [
                in_base_units(numbers.read(cell)[0], column.meaning.unit or "1")
                for column in (first, other)
                if column.meaning and is_number(cell := cell_at(row, column.position))
            ]
            if len(values) == 1 or (values and not math.isclose(values[0], values[1], rel_tol=1e-3)):
                field = first.meaning.field
                raise InputError(
                    f"cells {first.cell.address} (`{first.heading}`) and {other.cell.address} "
                    f"(`{other.heading}`) could both head {field.meaning}, and they differ in "
                    f"{block.grid.record(row)}",
                    other.cell.span,
                    f"choose one with the table option {field.name}_column = "
                    f'"${column_letters(first.cell.column)}"',
                )


def _drop_unpaired(choice: Choice, unclear: set[str]) -> None:
    """Beside `fcp` or `duty`, a mass flow with no heat capacity is only a further column."""
    found = {name for name, _ in choice}
    if found & {"fcp", "duty"} and not gives_heat((found | unclear) - {"fcp", "duty"}):
        for key in [key for key in choice if key[0] in ("flow", "cp", "latent_heat")]:
            del choice[key]


def _check_complete(
    block: Block, kind: str, options: Options, periods: list[str], found: set[str], problems: Problems
) -> None:
    place = span_of(block.header)
    for name, wanted in options.columns.items():
        if wanted != "none" and name not in block.fields:
            hint = 'give a heading as it is written, or a column\'s letter as in "$C"'
            problems.add(
                Diagnostic(f"`{name}_column` names `{wanted}`, but no column has that heading", place, hint)
            )
            found = found | {name}
    for name in ("supply", "target") if kind == "stream" else ("supply",):
        if name not in found:
            hint = f'head it {_USUAL_HEADINGS[name]}, or give the table option {name}_column = "..."'
            problems.add(Diagnostic(f"no column gives {BY_NAME[name].meaning}", place, hint))
    if kind == "stream" and not gives_heat(found):
        hint = (
            "head one CP (kW/K) or Duty (kW), or two Flow (kg/s) and Cp (kJ/(kg*K)), "
            'or name it with the table option fcp_column or duty_column = "its heading"'
        )
        if not periods:
            hint += "; columns such as `CP Day` need their periods declared in a .hen file"
        problems.add(Diagnostic("no column gives the streams' heat", place, hint))


def _check_periods(choice: Choice, periods: list[str], problems: Problems) -> None:
    by_period = {name: chosen for (name, period), chosen in choice.items() if period}
    for name, chosen in by_period.items():
        cell = chosen.column.cell
        start = f"cell {cell.address}: `{chosen.column.heading}` is for one period"
        missing = [period for period in periods if (name, period) not in choice]
        if ("period", None) in choice:
            problems.add(Diagnostic(f"{start}, but the table also has a column of periods", cell.span))
        elif missing and (name, None) not in choice:
            problems.add(
                Diagnostic(f"{start}, but there is no such column for {', '.join(missing)}", cell.span)
            )


def _unheaded_names(block: Block) -> Column | None:
    """The first column of words before the figures, where no heading says `Name`."""
    for column in block.columns:
        if column.meaning and column.meaning.field.units:
            break
        cells = _cells(block, column)
        if column.meaning is None and cells and not all(map(is_number, cells)):
            return column
    return None


def summary(block: Block, choice: Choice, count: int) -> Diagnostic:
    """Which column was read as what."""
    grid = block.grid

    def named(column: Column) -> str:
        return grid.label(column.cell) + (f" `{column.heading}`" if column.heading else "")

    read = [
        f"{named(chosen.column)} as {name}"
        + (f" in {chosen.unit}" if chosen.unit else "")
        + (f" for {period}" if period else "")
        for (name, period), chosen in sorted(choice.items(), key=lambda item: item[1].column.position)
    ]
    used = {chosen.column.position for chosen in choice.values()}
    unread = [
        named(column) for column in block.columns if column.position not in used and _cells(block, column)
    ]
    origin = grid.source.name + (f", sheet `{grid.sheet}`" if grid.sheet else "")
    message = f"read {count} {'row' if count == 1 else 'rows'} from {origin}: {', '.join(read)}"
    return Diagnostic(message, None, f"not read: {', '.join(unread)}" if unread else None, "note")
