"""What a table can say about a stream or a utility, and the headings that people use for it."""

from __future__ import annotations

import re
from typing import NamedTuple


class Field(NamedTuple):
    """`usual` and `possible` match a heading in lower case, without its spaces, accents, signs and unit."""

    name: str
    meaning: str
    units: tuple[str, ...]  # one for each dimension that it may have; none for a text
    usual: re.Pattern[str]
    possible: re.Pattern[str]  # these count only where no usual heading is found
    per_period: bool = True

    @property
    def unit_option(self) -> str:
        return "temperature_unit" if self.name in ("supply", "target") else f"{self.name}_unit"


def _field(
    name: str, meaning: str, units: str, usual: str, possible: str = "(?!)", each: bool = True
) -> Field:
    return Field(name, meaning, tuple(units.split()), re.compile(usual), re.compile(possible), each)


_T = "(t|temp|temperature|temperatur|temperatura)"
_IN = "(in|inlet|supply|sup|source|start|initial|init|from|entry|entree|ein|eintritts?|entrada)"
_OUT = "(out|outlet|target|tar|tgt|end|final|to|exit|return|sortie|aus|austritts?|ziel|salida)"
_THING = "(process)?(streams?|utility|utilities)"

FIELDS = (
    _field(
        "name",
        "the name",
        "",
        f"({_THING})?name|nameof{_THING}|nom|nombre|bezeichnung",
        f"{_THING}|({_THING})?(id|tag|label|description|no|nr|number)|item|strom|flux|corriente",
    ),
    _field(
        "side",
        "hot or cold",
        "",
        "side|hot(or)?cold|cold(or)?hot",
        f"({_THING})?(type|kind)|typ|hc|nature",
    ),
    _field("period", "the period", "", "(operating|time)?period(name)?|periode"),
    _field(
        "supply",
        "the supply temperature",
        "degC",
        f"{_T}(de?)?{_IN}|{_IN}{_T}({_T}?s)?|{_T}s|supply|inlet",
        f"{_IN}|t[i1]",
    ),
    _field(
        "target",
        "the target temperature",
        "degC",
        f"{_T}(de?)?{_OUT}|{_OUT}{_T}({_T}?t)?|{_T}t|target|outlet",
        f"{_OUT}|t[of2]",
    ),
    _field(
        "fcp",
        "the heat-capacity flow",
        "kW/K",
        "(m|f|w|mdot)?x?cp|(heat)?capacity(flow)?(rate)?(m?cp)?|cpflow(rate)?|warmekapazitatsstrom",
        "[mfw]?c|f|w|flow(rate)?|flowingheatcapacity",
    ),
    _field(
        "duty",
        "the duty",
        "kW",
        "(heat|thermal)?(duty|load)q?|heat(flow)?(rate)?|q(dot)?|(d|δ|delta)h|enthalpy(change|flow)|warmestrom",
        "h|enthalpy|(thermal)?power|leistung|puissance",
    ),
    _field(
        "flow",
        "the mass flow",
        "kg/s",
        "(mass)?flow(rate)?|mdot|massenstrom|debit",
        "m|f|w|mass",
    ),
    _field(
        "cp", "the specific heat capacity", "kJ/(kg*K)", "cp|specificheat(capacity)?(cp)?", "c|heatcapacity"
    ),
    _field("latent_heat", "the latent heat", "kJ/kg", "latent(heat)?|heatofvapou?ri[sz]ation", each=False),
    _field(
        "htc",
        "the heat-transfer coefficient",
        "kW/(m^2*K)",
        "(film)?htc|(film|(film)?heattransfer)coeff?(icient)?h?|alpha|α",
        "h",
    ),
    _field(
        "dt_shift",
        "the share of the approach",
        "K",
        "(d|δ|delta)t(min)?(shift|cont|contrib|contribution)|(d|δ|delta)tmin2|(temperature)?shift",
        each=False,
    ),
    _field("price", "the price", "EUR/kWh EUR/(kW*year)", "(unit|utility|energy)?(price|cost)|preis|prix"),
    _field("co2", "the CO2 emitted", "kg/kWh", "co2e?(emissions?|factor)?|emissions?(factor)?", each=False),
    _field("impact", "the impact", "points/kJ points/(kW*year)", "impact|ecoindicator(99)?", each=False),
    _field("max_duty", "the most available", "kW", "max(imum)?(duty|load)|available|capacity"),
)
BY_NAME = {field.name: field for field in FIELDS}

_SHARED = ("name", "side", "period", "supply", "target")
FIELDS_OF = {
    "stream": (*_SHARED, "fcp", "duty", "flow", "cp", "latent_heat", "htc", "dt_shift"),
    "utility": (*_SHARED, "htc", "dt_shift", "price", "co2", "impact", "max_duty"),
}
HEAT = ("fcp", "duty", "flow", "cp", "latent_heat")
PLURALS = {"stream": "streams", "utility": "utilities"}


def gives_heat(fields: set[str]) -> bool:
    return bool(fields & {"fcp", "duty"} or ("flow" in fields and fields & {"cp", "latent_heat"}))
