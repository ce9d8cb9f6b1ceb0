"""Judges a point by the model itself, whatever a solver's tolerances let through."""

from __future__ import annotations

import numpy as np

from hendsl.backends.sparse import row_maxima
from hendsl.ground.flat import EQUAL, FlatModel, Floats, Terms

TOLERANCE = 2e-6  # both solvers work to 1e-6
_NEAR_POLE = 2e-6


def term_values(terms: Terms, columns: Floats) -> Floats:
    """As `Terms.at`, but a zero factor or numerator switches a term off, even an undefined one."""
    values = terms.at(columns)
    if terms.operation in ("multiply", "divide") and not np.isfinite(values).all():
        factors = terms.arguments if terms.operation == "multiply" else terms.arguments[:1]
        for factor in factors:
            values[factor.at(columns) == 0] = 0.0
    return values


def columns_at(model: FlatModel, values: Floats) -> Floats:
    columns = np.concatenate([values, np.zeros(sum(len(terms) for terms in model.terms))])
    with np.errstate(all="ignore"):
        for terms in model.terms:
            columns[terms.start : terms.start + len(terms)] = term_values(terms, columns)
    return columns


def objective_at(model: FlatModel, values: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(model.objective.expression.at(columns_at(model, values))[0])


def at_a_pole(model: FlatModel, values: Floats) -> bool:
    """Whether a logarithm or a quotient is about to blow up. Solvers stop just short and call it optimal."""
    columns = columns_at(model, values)
    for terms in model.terms:
        near = np.abs(terms.arguments[-1].at(columns)) < _NEAR_POLE
        own = columns[terms.start : terms.start + len(terms)]
        if terms.operation in ("log", "divide", "power"):
            least = -np.log(_NEAR_POLE) if terms.operation == "log" else 1e3
            if np.any(near & (np.abs(own) >= least)):
                return True
    return False


def tidy(model: FlatModel, values: Floats) -> Floats:
    """The nearest point with whole integers and within the bounds."""
    lower, upper = whole_bounds(model)
    return np.clip(np.where(model.integer, np.round(values), values), lower, upper) + 0.0


def whole_bounds(model: FlatModel) -> tuple[Floats, Floats]:
    return (
        np.where(model.integer, np.ceil(model.lower - 1e-9), model.lower),
        np.where(model.integer, np.floor(model.upper + 1e-9), model.upper),
    )


def row_scales(model: FlatModel, columns: Floats) -> Floats:
    """What each row's error is measured against. Integers join the constant, so a big M hides nothing."""
    rows = model.rows
    whole = np.zeros(len(columns), bool)
    whole[: model.size] = model.integer
    with np.errstate(all="ignore"):
        products = np.nan_to_num(rows.coefficients * columns[rows.columns], posinf=0.0, neginf=0.0)
    of_integers = np.where(whole[rows.columns], products, 0.0)
    constants = rows.constants + np.bincount(rows.row_of_entry(), of_integers, len(rows))
    return np.maximum(np.maximum(1.0, np.abs(constants)), row_maxima(rows, np.abs(products - of_integers)))


def violations(model: FlatModel, values: Floats) -> Floats:
    """By how much each row fails, relative to its scale; infinite where it is undefined."""
    columns = columns_at(model, values)
    with np.errstate(all="ignore"):
        activity = model.rows.at(columns)
        excess = np.where(model.senses == EQUAL, np.abs(activity), -model.senses * activity)
        relative = np.maximum(excess / row_scales(model, columns), 0.0)
    return np.where(np.isfinite(activity), relative, np.inf)


def worst_violation(model: FlatModel, values: Floats) -> float:
    return float(violations(model, values).max(initial=0.0))
