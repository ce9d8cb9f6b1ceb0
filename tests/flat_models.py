"""Small flat models written by hand, so that back ends are tested without the compiler."""

import math

import numpy as np

from hendsl.backends.sparse import from_entries
from hendsl.diagnostics import Source, Span
from hendsl.ground.flat import AT_LEAST, AT_MOST, EQUAL, Axis, Family, FlatModel, Objective, Terms

SPAN = Span(Source("by_hand.hen", "a model"), 0, 7)


class Expression:
    def __init__(self, sketch, weights, constant=0.0):
        self.sketch, self.weights, self.constant = sketch, weights, constant

    def __add__(self, other):
        other = self.sketch.expression(other)
        weights = dict(self.weights)
        for key, weight in other.weights.items():
            weights[key] = weights.get(key, 0.0) + weight
        return Expression(self.sketch, weights, self.constant + other.constant)

    def __mul__(self, other):
        if isinstance(other, Expression):
            return self.sketch.term("multiply", self, other)
        return Expression(self.sketch, {k: w * other for k, w in self.weights.items()}, self.constant * other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self.sketch.term("divide", self, other)

    def __rtruediv__(self, other):
        return self.sketch.term("divide", other, self)

    def __pow__(self, exponent):
        return self.sketch.term("power", self, exponent=exponent)

    def __abs__(self):
        return self.sketch.term("abs", self)

    def __le__(self, other):
        return self - other, AT_MOST

    def __ge__(self, other):
        return self - other, AT_LEAST

    def __eq__(self, other):
        return self - other, EQUAL


class Sketch:
    def __init__(self):
        self.variables, self.terms, self.rows = [], [], []

    def expression(self, value):
        return value if isinstance(value, Expression) else Expression(self, {}, value)

    def var(self, lower=0.0, upper=math.inf, integer=False, name=None, index=()):
        self.variables.append((lower, upper, integer, name or f"x{len(self.variables)}", index))
        return Expression(self, {("variable", len(self.variables) - 1): 1.0})

    def binary(self):
        return self.var(0, 1, integer=True)

    def term(self, operation, *arguments, exponent=None):
        self.terms.append((operation, [self.expression(a) for a in arguments], exponent))
        return Expression(self, {("term", len(self.terms) - 1): 1.0})

    def require(self, *rows, name=None, index=(), doc=""):
        for expression, sense in rows:
            self.rows.append((expression, sense, name or f"row{len(self.rows)}", index, doc))

    def minimize(self, objective):
        return self._model(objective, False)

    def maximize(self, objective):
        return self._model(objective, True)

    def _affine(self, expressions):
        entries = [
            (row, number + (len(self.variables) if kind == "term" else 0), weight)
            for row, expression in enumerate(expressions)
            for (kind, number), weight in expression.weights.items()
        ]
        rows, columns, weights = np.array(entries, float).reshape(-1, 3).T
        constants = np.array([expression.constant for expression in expressions], float)
        return from_entries(rows.astype(np.int64), columns.astype(np.int64), weights, constants)

    def _model(self, objective, maximize):
        def family(name, start, index, doc=""):
            axes = tuple(Axis(np.zeros(1, np.int64), [label]) for label in index)
            return Family(name, start, 1, axes, SPAN, doc)

        return FlatModel(
            name="by_hand",
            lower=np.array([v[0] for v in self.variables], float),
            upper=np.array([v[1] for v in self.variables], float),
            integer=np.array([v[2] for v in self.variables], bool),
            variables=[family(v[3], i, v[4]) for i, v in enumerate(self.variables)],
            terms=[
                Terms(
                    operation,
                    len(self.variables) + i,
                    tuple(self._affine([argument]) for argument in arguments),
                    SPAN,
                    None if exponent is None else np.array([exponent], float),
                )
                for i, (operation, arguments, exponent) in enumerate(self.terms)
            ],
            rows=self._affine([row[0] for row in self.rows]),
            senses=np.array([row[1] for row in self.rows], np.int8),
            constraints=[family(row[2], i, row[3], row[4]) for i, row in enumerate(self.rows)],
            objective=Objective("cost", maximize, self._affine([self.expression(objective)]), SPAN),
        )
