"""The values that a swept parameter takes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal

from hendsl.diagnostics import UsageError
from hendsl.studies.case import as_text
from hendsl.units import UnknownUnit, parse_unit

MOST_POINTS = 10_000

_QUANTITY = re.compile(r"\s*([-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)\s*")
_FORMS = 'write "5..20 K step 5 K", "[5, 10, 20] K" or "5 K, 10 K"'


def expand(given: str | Iterable[str | float]) -> list[str]:
    """Each value as text of the language, from a range, a list or single values."""
    if not isinstance(given, str):
        values = [as_text(value) for value in given]
    elif len(parts := _split(given)) > 1:
        values = parts
    elif listed := re.fullmatch(r"\s*\[(.*)\]\s*([^\s\]]*)\s*", given, re.DOTALL):
        values = [f"{value} {listed[2]}".strip() for value in _split(listed[1])]
    elif ".." in given and '"' not in given:
        values = _range(given)
    else:
        values = parts
    if not values or not all(values):
        raise UsageError(f"a value to sweep over is missing in `{given}`", hint=_FORMS)
    return list(dict.fromkeys(values))


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|.', text, re.DOTALL):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def _range(text: str) -> list[str]:
    first_text, _, rest = text.partition("..")
    last_text, has_step, step_text = rest.partition("step")
    found = [_QUANTITY.fullmatch(part) for part in (first_text, last_text, step_text if has_step else "1")]
    if not all(found):
        raise UsageError(f"`{text}` is not a range of numbers", hint=_FORMS)
    (first, first_unit), (last, unit), (step, step_unit) = (
        (Decimal(match[1].replace("−", "-")), match[2]) for match in found if match
    )
    unit = unit or first_unit or step_unit
    if first_unit not in ("", unit):
        raise UsageError(f"both ends of `{text}` must have the same unit")
    if step_unit not in ("", unit):
        try:
            ours, theirs = parse_unit(unit), parse_unit(step_unit)
        except UnknownUnit as error:
            raise UsageError(str(error), hint=error.hint) from None
        if ours.dimension != theirs.dimension:
            raise UsageError(f"a step in {step_unit} does not fit a range in {unit}")
        step *= Decimal(f"{theirs.scale / ours.scale:.12g}")
    if not step or (last - first) * step < 0:
        raise UsageError(f"the steps of `{text}` never reach its end")
    count = int((last - first) / step + Decimal("1e-9")) + 1
    if count > MOST_POINTS:
        raise UsageError(f"`{text}` has more than the limit of {MOST_POINTS:,} values")
    return [f"{(first + place * step).normalize():f} {unit}".strip() for place in range(count)]


def as_numbers(values: list[str]) -> tuple[str, dict[str, float]]:
    """The first value's unit, and in that unit each value that is a plain quantity."""
    matches = {value: match for value in values if (match := _QUANTITY.fullmatch(value))}
    unit = next((match[2] for match in matches.values()), "")
    numbers = {}
    for value, match in matches.items():
        try:
            own, wanted = parse_unit(match[2] or "1"), parse_unit(unit or "1")
        except UnknownUnit:
            continue
        number = float(match[1].replace("−", "-"))
        # Whether °C and K differ by an offset depends on the field, so such a mix gets no numbers.
        if own == wanted:
            numbers[value] = number
        elif own.dimension == wanted.dimension and not (own.offset or wanted.offset):
            numbers[value] = number * own.scale / wanted.scale
    return unit, numbers
