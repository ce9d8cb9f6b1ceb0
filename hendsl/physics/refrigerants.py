"""A single-stage vapour-compression cycle on a real fluid, from CoolProp."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any, NamedTuple

from hendsl.diagnostics import did_you_mean
from hendsl.physics.audit import degrees


class CycleError(ValueError):
    """The cycle cannot exist, or cannot be worked out."""


class Cycle(NamedTuple):
    cop: float  # heat given off per unit of compressor work
    discharge: float  # the temperature after the compressor, in kelvin
    desuperheat: float  # the part of the heat that is given off before condensation begins


@cache
def _coolprop() -> Any:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise CycleError('a `refrigerant` needs CoolProp: pip install ".[fluids]" in the checkout') from None
    return CoolProp


@cache
def _fluid(name: str) -> Any:
    """Only the names in CoolProp's own list: its other spellings can load outside libraries."""
    library = _coolprop()
    known = {}
    for fluid in library.get_global_param_string("FluidsList").split(","):
        for alias in (*library.get_fluid_param_string(fluid, "aliases").split(","), fluid):
            known[alias.strip()] = fluid
    plain = name.replace("-", "").lower()
    found = next(
        (fluid for alias, fluid in known.items() if alias and alias.replace("-", "").lower() == plain), None
    )
    if found is None:
        raise CycleError(
            f"CoolProp knows no fluid `{name}`; {did_you_mean(name, known) or 'try R134a or Ammonia'}"
        )
    return library.AbstractState("HEOS", found)


@lru_cache(maxsize=1024)
def cycle(name: str, evaporator: float, condenser: float, isentropic_efficiency: float) -> Cycle:
    """Saturated vapour is compressed, cooled to saturated liquid and throttled.

    A blend ends its evaporation at `evaporator` and its condensation at `condenser`.
    """
    library, fluid = _coolprop(), _fluid(name)
    if condenser >= fluid.T_critical():
        critical = degrees(round(fluid.T_critical(), 2))
        raise CycleError(
            f"{name} cannot condense at {degrees(condenser)}, above its critical point of {critical}"
        )
    if evaporator < fluid.Tmin():
        triple = degrees(round(fluid.Tmin(), 2))
        raise CycleError(
            f"{name} cannot evaporate at {degrees(evaporator)}, below its triple point of {triple}"
        )
    try:
        fluid.update(library.QT_INPUTS, 1.0, evaporator)
        suction, entropy = fluid.hmass(), fluid.smass()
        fluid.update(library.QT_INPUTS, 0.0, condenser)
        liquid, pressure = fluid.hmass(), fluid.p()
        fluid.update(library.PQ_INPUTS, pressure, 1.0)
        dew = fluid.hmass()
        fluid.update(library.PSmass_INPUTS, pressure, entropy)
        work = (fluid.hmass() - suction) / isentropic_efficiency
        fluid.update(library.HmassP_INPUTS, suction + work, pressure)
    except ValueError:
        lift = f"from {degrees(evaporator)} to {degrees(condenser)}"
        raise CycleError(f"compressing {name} {lift} leaves the range of CoolProp's equations") from None
    given = suction + work - liquid
    if suction <= liquid:
        raise CycleError(f"{name} would take in no heat: it all flashes between these temperatures")
    return Cycle(given / work, max(fluid.T(), condenser), max(0.0, suction + work - dew) / given)
