"""Takes out of a model what a solver need not see: fixed variables, constant rows and unused terms."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hendsl.backends import evaluate
from hendsl.backends.sparse import columns_or_constants, from_entries, stack, substitute, take
from hendsl.ground.flat import AT_LEAST, AT_MOST, EQUAL, Affine, Bools, FlatModel, Floats, Ints, Terms

_MOST_ROUNDS = 30
_SAME = 1e-10


@dataclass(frozen=True)
class Simplified:
    model: FlatModel  # has no families
    variables: Ints  # the original number of each variable
    rows: Ints  # and of each row
    fixed_values: Floats  # one per original variable
    impossible: bool  # by bounds, a constant row or an undefined objective
    failed_rows: Ints

    def restore(self, values: Floats) -> Floats:
        restored = self.fixed_values.copy()
        restored[self.variables] = values
        return restored


def simplify(model: FlatModel, propagate: bool = True) -> Simplified:
    """With `propagate`, variables that the rows leave no choice are fixed too, as a flow by its switch."""
    lower, upper = evaluate.whole_bounds(model)
    crossed = bool(np.any((lower > upper + _SAME) | (lower == np.inf) | (upper == -np.inf)))
    model = replace(model, lower=np.minimum(lower, upper), upper=upper)
    folded = propagated(model) if propagate and not crossed else fold(model)

    free = folded.lower < folded.upper
    point = np.where(free, 0.0, folded.lower)
    constants = folded.rows.constants
    excess = np.where(folded.senses == EQUAL, np.abs(constants), -folded.senses * np.nan_to_num(constants))
    is_constant = np.diff(folded.rows.starts) == 0
    failed = is_constant & (excess > evaluate.TOLERANCE)
    if failed.any():
        failed &= excess > evaluate.TOLERANCE * evaluate.row_scales(model, evaluate.columns_at(model, point))
    failed |= ~np.isfinite(constants)
    undefined = not np.isfinite(folded.objective.expression.constants[0])

    rows = np.flatnonzero(~is_constant)
    kept = replace(folded, rows=take(folded.rows, rows), senses=folded.senses[rows])
    impossible = crossed or undefined or bool(failed.any())
    return Simplified(
        _pruned(kept, free), np.flatnonzero(free), rows, point, impossible, np.flatnonzero(failed)
    )


def propagated(model: FlatModel) -> FlatModel:
    """As `fold`, once the variables that the rows leave no choice have been fixed."""
    folded = fold(model)
    for _ in range(_MOST_ROUNDS):
        columns, values = _forced(folded)
        if not len(columns):
            break
        folded = fold(folded.with_fixed(columns, values))
    return folded


def fold(model: FlatModel) -> FlatModel:
    """The same variables and rows, with fixed values as constants. An undefined row's constant is NaN."""
    free = model.lower < model.upper
    if free.all() and not model.terms:
        return model
    meanings = columns_or_constants(free, np.arange(model.size), model.lower)
    blocks: list[Terms] = []
    start = model.size
    for terms in model.terms:
        arguments = tuple(substitute(argument, meanings) for argument in terms.arguments)
        meaning, left = _fold_terms(replace(terms, start=start, arguments=arguments))
        meanings = stack([meanings, meaning])
        if len(left):
            blocks.append(left)
            start += len(left)
    objective = replace(model.objective, expression=substitute(model.objective.expression, meanings))
    return replace(
        model, terms=blocks, rows=substitute(model.rows, meanings), objective=objective, objectives={}
    )


def _fold_terms(terms: Terms) -> tuple[Affine, Terms]:
    """What each term comes to, and the terms that stay nonlinear."""
    first, last = terms.arguments[0], terms.arguments[-1]
    known_first, known_last = np.diff(first.starts) == 0, np.diff(last.starts) == 0
    bare = tuple(_without_entries(argument) for argument in terms.arguments)
    nothing = np.zeros(len(terms), bool)
    # A term that is not nonlinear is a constant, or one of its arguments times a factor.
    zero, by_first, by_last = nothing, nothing, nothing
    factor = np.ones(len(terms))
    with np.errstate(all="ignore"):
        values = replace(terms, arguments=bare).at(np.zeros(0))
        undefined = ~np.isfinite(first.constants) | ~np.isfinite(last.constants)
        if terms.operation == "multiply":
            zero = (known_first & (first.constants == 0)) | (known_last & (last.constants == 0))
            by_first, by_last = known_last, known_first & ~known_last
            factor = np.where(by_first, last.constants, first.constants)
        elif terms.operation == "divide":
            zero = known_first & (first.constants == 0)
            undefined |= known_last & (last.constants == 0)
            by_first, factor = known_last, 1 / last.constants
        elif terms.exponents is not None:
            by_first = terms.exponents == 1
            known_first = known_last = known_first | (terms.exponents == 0)
            undefined |= known_first & (first.constants < -1e-6) & (terms.exponents % 1 != 0)
    constant = zero | undefined | (known_first & known_last)
    values = np.where(zero, 0.0, np.where(undefined | ~np.isfinite(values), np.nan, values))
    by_first, by_last = by_first & ~constant, by_last & ~constant
    stays = np.flatnonzero(~(constant | by_first | by_last))

    rows, columns, coefficients = [stays], [terms.start + np.arange(len(stays))], [np.ones(len(stays))]
    values[stays] = 0.0
    for argument, chosen in ((first, np.flatnonzero(by_first)), (last, np.flatnonzero(by_last))):
        part = take(argument, chosen)
        rows.append(chosen[part.row_of_entry()])
        columns.append(part.columns)
        coefficients.append(part.coefficients * factor[rows[-1]])
    meaning = from_entries(
        np.concatenate(rows), np.concatenate(columns), np.concatenate(coefficients), values
    )
    return meaning, _take_terms(terms, stays)


def _without_entries(affine: Affine) -> Affine:
    return Affine(np.zeros_like(affine.starts), affine.columns[:0], affine.coefficients[:0], affine.constants)


def _take_terms(terms: Terms, members: Ints) -> Terms:
    return replace(
        terms,
        arguments=tuple(take(argument, members) for argument in terms.arguments),
        exponents=None if terms.exponents is None else terms.exponents[members],
    )


def _forced(model: FlatModel) -> tuple[Ints, Floats]:
    """The variables that single rows pin down, and their values."""
    rows, of_entry = model.rows, model.rows.row_of_entry()
    unbounded = np.full(sum(len(terms) for terms in model.terms), np.inf)
    lower, upper = np.concatenate([model.lower, -unbounded]), np.concatenate([model.upper, unbounded])
    sense = model.senses[of_entry]
    limits_above = (sense == EQUAL) | ((sense == AT_MOST) == (rows.coefficients > 0))
    limits_below = (sense == EQUAL) | ~limits_above

    alone = (np.diff(rows.starts)[of_entry] == 1) & (rows.columns < model.size)
    alone &= np.isfinite(rows.constants)[of_entry]
    limit = -rows.constants[of_entry] / rows.coefficients
    np.minimum.at(upper, rows.columns[alone & limits_above], limit[alone & limits_above])
    np.maximum.at(lower, rows.columns[alone & limits_below], limit[alone & limits_below])
    whole = np.flatnonzero(model.integer)
    lower[whole], upper[whole] = np.ceil(lower[whole] - 1e-6), np.floor(upper[whole] + 1e-6)
    values = np.where(lower >= upper, upper, np.nan)

    for side in (AT_MOST, AT_LEAST):
        # A row that only just holds with every variable at its most helpful bound keeps them all there.
        helpful = np.where(side * rows.coefficients > 0, upper[rows.columns], lower[rows.columns])
        with np.errstate(invalid="ignore"):
            room = side * (rows.constants + np.bincount(of_entry, rows.coefficients * helpful, len(rows)))
        pinned = ((room <= 0) & (model.senses != -side))[of_entry]
        values[rows.columns[pinned]] = helpful[pinned]
    columns = np.flatnonzero(np.isfinite(values[: model.size]) & (model.lower < model.upper))
    return columns, np.clip(values[columns], model.lower[columns], model.upper[columns])


def reached(model: FlatModel) -> Bools:
    """For each column, whether a row or the objective depends on it."""
    used = np.zeros(model.size + sum(len(terms) for terms in model.terms), bool)
    used[model.rows.columns] = used[model.objective.expression.columns] = True
    for terms in reversed(model.terms):
        for argument in terms.arguments:
            used[argument.columns[used[terms.start + argument.row_of_entry()]]] = True
    return used


def without_unused_terms(model: FlatModel) -> FlatModel:
    if not model.terms:
        return model
    pruned = _pruned(model, np.ones(model.size, bool))
    return replace(pruned, variables=model.variables, constraints=model.constraints)


def _pruned(model: FlatModel, variables: Bools) -> FlatModel:
    kept = reached(model)
    kept[: model.size] = variables
    numbers = np.cumsum(kept) - 1

    def renumbered(affine: Affine) -> Affine:
        return replace(affine, columns=numbers[affine.columns])

    blocks = []
    for terms in model.terms:
        members = np.flatnonzero(kept[terms.start : terms.start + len(terms)])
        if len(members):
            part = _take_terms(terms, members)
            start = int(numbers[terms.start + members[0]])
            blocks.append(replace(part, start=start, arguments=tuple(map(renumbered, part.arguments))))
    return replace(
        model,
        lower=model.lower[variables],
        upper=model.upper[variables],
        integer=model.integer[variables],
        variables=[],
        terms=blocks,
        rows=renumbered(model.rows),
        constraints=[],
        objective=replace(model.objective, expression=renumbered(model.objective.expression)),
        objectives={},
    )
