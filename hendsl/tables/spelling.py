"""Units as they are typed in tables (`KW/m2.K`, `oC`, `kw_k`), put into the spelling of .hen files."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from hendsl.tables.fields import Field
from hendsl.units import parse_unit

_PLAIN = (
    "W kW MW GW J kJ MJ GJ Wh kWh MWh GWh Btu kBtu MMBtu kcal Mcal Gcal g kg t lb s min h day year m ft K"
)
_SYMBOLS = {
    **{symbol.lower(): symbol for symbol in _PLAIN.split()},
    **dict.fromkeys(("c", "°c", "oc", "degc", "degreec", "degreesc", "celsius", "degreescelsius"), "degC"),
    **dict.fromkeys(("f", "°f", "of", "degf", "degreef", "degreesf", "fahrenheit"), "degF"),
    **dict.fromkeys(("°k", "degk", "kelvin"), "K"),
    **dict.fromkeys(("°r", "degr"), "degR"),
    **dict.fromkeys(("y", "yr", "a", "annum"), "year"),
    **dict.fromkeys(("tonne", "tonnes"), "t"),
    **dict.fromkeys(("points", "pts"), "points"),
    **{code.lower(): code for code in ("EUR", "USD", "GBP", "CHF")},
    **{"hr": "h", "hour": "h", "sec": "s", "d": "day", "lbs": "lb", "lbm": "lb", "kwth": "kW", "mwth": "MW"},
    **{"€": "EUR", "$": "USD", "£": "GBP"},
}
_FACTOR = re.compile(
    "({})".format("|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True))))
    + r"(?:\^?(-1|-?2))?(?:[ /*.·⋅×_()\[\]-]|per(?![a-z]))*"
)


@lru_cache(maxsize=4096)
def plain_unit(text: str) -> str | None:
    """Every unit in these tables is one symbol over some others, so the signs between them do not matter."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("−", "-")
    text = re.sub(r"^in\b", "", text.strip(" ()[]{}_,/:"), flags=re.IGNORECASE).strip(" _([")
    if not text or len(text) > 40 or re.search(r"\bm[WJ]", text):  # milli or mega?
        return None
    above = []
    if currency := re.match(r"(?!BTU|[KMG]WH)([A-Z]{3}) ?/", text):
        above, text = [currency[1]], text[currency.end() :].lstrip(" (")
    rest = re.sub(r"(°|deg|degrees?|mm|^k(?= [wj]))[ ._]+", r"\1", text.lower())
    factors = list(_FACTOR.finditer(rest))
    if "".join(factor[0] for factor in factors) != rest:
        return None
    symbols = above + [_SYMBOLS[f[1]] + ("^2" if f[2] in ("2", "-2") else "") for f in factors]
    first, *below = symbols
    if not below:
        return first
    return f"{first}/{below[0]}" if len(below) == 1 else f"{first}/({'*'.join(below)})"


@lru_cache(maxsize=4096)
def fits(unit: str, field: Field) -> bool:
    try:
        return parse_unit(unit).dimension in [parse_unit(example).dimension for example in field.units]
    except ValueError:
        return False


def in_base_units(value: float, unit: str) -> float:
    parsed = parse_unit(unit)
    return value * parsed.scale + parsed.offset
