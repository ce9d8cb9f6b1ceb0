"""Local descent in a continuous model, by successive linear programs with a move limit for each variable.

It stays sparse, keeps linear rows exactly, and lands on the corners where most networks have their optimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import optimize, sparse

from hendsl.backends import evaluate, nesting
from hendsl.backends.derivatives import column_slopes, matrix
from hendsl.backends.interface import Clock
from hendsl.backends.sparse import is_linear
from hendsl.ground.flat import EQUAL, FlatModel, Floats

_MOST_STEPS = 400
_NEWTON_STEPS = 8
_FIRST_MOVE = 0.1  # of a variable's size
_SETTLED = 1e-8  # relative gain that a step promises
_EXACT = 1e-8  # violation


class Descent:
    def __init__(self, model: FlatModel, clock: Clock) -> None:
        self.model = model
        self.clock = clock
        self.sign = -1.0 if model.objective.maximize else 1.0
        self.rows = matrix(model.rows, nesting.width(model))
        self.objective = self.sign * matrix(model.objective.expression, nesting.width(model))
        self.curved_rows = np.flatnonzero(~is_linear(model.rows, model.size))
        curved = np.zeros(nesting.width(model), bool)
        for terms in model.terms:
            for argument in terms.arguments:
                curved[argument.columns] = True
        self.curved = curved[: model.size]

    def points(self, start: Floats, seconds: float) -> Iterator[Floats]:
        """Ever better points that may or may not hold. `start` has NaN where it is unknown."""
        stop_when_left = self.clock.left - seconds
        point = self._onto_rows(start)
        if point is None:
            return
        yield point
        size = np.maximum(np.minimum(np.abs(point), self.model.upper - self.model.lower), 1e-2)
        limits = np.where(self.curved, _FIRST_MOVE * size, np.inf)
        prices, last_move = np.zeros(len(self.model.rows)), np.zeros(self.model.size)
        for _ in range(_MOST_STEPS):
            if self.clock.stopped or self.clock.left <= stop_when_left:
                break
            columns = evaluate.columns_at(self.model, point)
            slopes = column_slopes(self.model, columns)
            gradient = (self.objective @ slopes).toarray()[0]
            step = self._step(point, gradient, self.rows @ slopes, self.model.rows.at(columns), limits)
            if step is None:
                break
            move, duals = step
            prices[self.curved_rows] = np.maximum(1.5 * duals, (prices + 1.5 * duals) / 2)[self.curved_rows]
            cost, penalty = self._merit(point, prices)
            promised = penalty - gradient @ move
            if promised <= _SETTLED * abs(cost):
                break
            trial = evaluate.tidy(self.model, point + move)
            gained = cost + penalty - sum(self._merit(trial, prices))
            at_limit = np.abs(move) >= 0.99 * limits
            if not gained > 0:
                limits = np.where(at_limit, 0.5, 0.8) * limits
                continue
            turn = move * last_move
            limits *= np.where(turn < 0, 0.5, np.where(at_limit & (turn > 0), 1.5, 1.0))
            point, last_move = trial, move
            yield point
        if (point := self._onto_rows(point)) is not None:
            yield point

    def _merit(self, point: Floats, prices: Floats) -> tuple[float, float]:
        columns = evaluate.columns_at(self.model, point)
        with np.errstate(all="ignore"):
            activity = self.model.rows.at(columns)
            excess = np.where(self.model.senses == EQUAL, np.abs(activity), -self.model.senses * activity)
            cost = self.sign * self.model.objective.expression.at(columns)[0]
            return float(cost), float(prices @ np.maximum(excess, 0.0))

    def _step(
        self, point: Floats, gradient: Floats, jacobian: Any, activity: Floats, limits: Floats
    ) -> tuple[Floats, Floats] | None:
        """The best move within the limits, and each row's price. Curved rows may give way, at a high cost."""
        give = sparse.eye_array(len(activity), format="csc")[:, self.curved_rows]
        dear = 1e4 * max(1.0, np.abs(gradient).max())
        count = 2 * len(self.curved_rows)
        return self._linear_program(
            np.append(gradient, np.full(count, dear)),
            sparse.hstack([jacobian, give, -give], format="csr") if count else jacobian,
            activity,
            np.append(np.maximum(self.model.lower - point, -limits), np.zeros(count)),
            np.append(np.minimum(self.model.upper - point, limits), np.full(count, np.inf)),
            self.model.size,
        )

    def _onto_rows(self, start: Floats) -> Floats | None:
        """A point nearby that holds, by Newton steps of the least length."""
        lower, upper = self.model.lower, self.model.upper
        with np.errstate(invalid="ignore"):
            middle = np.where(
                np.isfinite(upper - lower), (lower + upper) / 2, np.clip(1.0, lower + 1, upper - 1)
            )
        point = evaluate.tidy(self.model, np.where(np.isnan(start), middle, start))
        weights = np.where(np.isnan(start) | ~self.curved, 1e-3, 1.0) / np.maximum(np.abs(point), 1.0)
        for _ in range(_NEWTON_STEPS):
            if evaluate.worst_violation(self.model, point) <= _EXACT:
                break
            columns = evaluate.columns_at(self.model, point)
            jacobian = self.rows @ column_slopes(self.model, columns)
            step = self._linear_program(
                np.tile(weights / weights.max(), 2),
                sparse.hstack([jacobian, -jacobian], format="csr"),
                self.model.rows.at(columns),
                np.zeros(2 * len(point)),
                np.concatenate([upper - point, point - lower]),
                2 * len(point),
            )
            if step is None:
                return None
            up, down = np.split(step[0], 2)
            point = evaluate.tidy(self.model, point + up - down)
            if not step[0].any():
                break
        return point

    def _linear_program(
        self, costs: Floats, jacobian: Any, activity: Floats, lower: Floats, upper: Floats, wanted: int
    ) -> tuple[Floats, Floats] | None:
        if self.clock.over or not (np.isfinite(activity).all() and np.isfinite(costs).all()):
            return None
        equal, other = np.flatnonzero(self.model.senses == EQUAL), np.flatnonzero(self.model.senses != EQUAL)
        signs = -self.model.senses[other].astype(float)
        result = optimize.linprog(
            costs,
            sparse.diags_array(signs) @ jacobian[other] if len(other) else None,
            -signs * activity[other] if len(other) else None,
            jacobian[equal] if len(equal) else None,
            -activity[equal] if len(equal) else None,
            np.column_stack([lower, upper]),
            method="highs-ds",
            options={"time_limit": max(self.clock.left, 1e-3)},
        )
        if result.status != 0:
            return None
        duals = np.zeros(len(activity))
        duals[equal], duals[other] = result.eqlin.marginals, result.ineqlin.marginals
        return result.x[:wanted], np.abs(duals)
