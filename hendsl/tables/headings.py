"""What one heading means: its field, its unit and its period."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from hendsl.tables.fields import BY_NAME, Field
from hendsl.tables.spelling import fits, plain_unit

_LONGEST = 100
_WORD_END = re.compile(r"(?<=[^\W_])(?![^\W_])")
_ALL = tuple(BY_NAME)


class Meaning(NamedTuple):
    field: Field
    rank: int  # 0 for a usual heading, more for a less telling one
    unit: str | None = None
    period: str | None = None
    fault: str | None = None  # what is wrong with its unit

    @property
    def doubt(self) -> int:
        """0 where nothing is missing."""
        return 2 if self.fault else int(bool(self.field.units) and not self.unit)


@lru_cache(maxsize=4096)
def meanings(text: str, fields: tuple[str, ...], periods: tuple[str, ...] = ()) -> tuple[Meaning, ...]:
    """The readings of a heading, the likeliest first. A unit tells `CP (kW/K)` from `Cp (kJ/kgK)`."""
    if len(text) > _LONGEST:
        return ()
    found = list(_without_period(text, fields))
    for period in periods:
        name = rf"(?:period[ _]?)?{re.escape(period)}"
        rest, count = re.subn(
            rf"\({name}\)|\[{name}\]|(?<![^\W_]){name}(?![^\W_])", " ", text, count=1, flags=re.I
        )
        if count:
            found += [m._replace(period=period) for m in _without_period(rest, fields) if m.field.per_period]
    return tuple(sorted(found, key=lambda meaning: (meaning.doubt, meaning.rank)))


def field_named(text: str) -> str | None:
    """The field of any kind that a heading most likely names."""
    found = meanings(text, _ALL)
    return found[0].field.name if found else None


def unit_in(text: str, field: Field) -> str | None:
    """The unit at the end of a heading, whatever its words are."""
    units = (plain_unit(text[end.start() :]) for end in _WORD_END.finditer(text[:_LONGEST]))
    return next((unit for unit in units if unit and fits(unit, field)), None)


def _without_period(text: str, fields: tuple[str, ...]) -> Iterator[Meaning]:
    # A symbol may follow the words, as in `Supply temperature (Ts) [°C]`.
    for end in reversed([match.start() for match in _WORD_END.finditer(text)]):
        label, rest = text[:end], text[end:].strip(" .:")
        if label.count("(") > label.count(")"):
            rest = rest.removeprefix(")").strip()
        marked = rest.startswith(("*", "'", "′"))  # often a shifted temperature
        rest = rest.lstrip("*'′ ,_")
        for field, rank in _fields_called(_squeezed(label)):
            if field.name in fields and (meaning := _with_unit(Meaning(field, rank + 2 * marked), rest)):
                yield meaning


def _with_unit(meaning: Meaning, rest: str) -> Meaning | None:
    bracketed = rest.startswith(("(", "["))
    if not rest.strip("()[]-–#? "):
        return meaning
    if not meaning.field.units:
        return meaning if bracketed else None
    unit = plain_unit(rest)
    if unit and fits(unit, meaning.field):
        return meaning._replace(unit=unit)
    if not bracketed and (not unit or re.search(r" [(\[]", rest)):
        return None
    shown = rest[1:-1] if bracketed and rest.endswith((")", "]")) else rest
    return meaning._replace(fault=f"`{shown}` is not a unit of {meaning.field.meaning}")


@lru_cache(maxsize=4096)
def _fields_called(label: str) -> list[tuple[Field, int]]:
    return [
        (field, rank)
        for field in BY_NAME.values()
        for rank, pattern in enumerate((field.usual, field.possible))
        if pattern.fullmatch(label)
    ]


def _squeezed(label: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", label.replace("∆", "δ")).casefold()))
