"""A Python script that builds and solves the model with one solver's package alone."""

from __future__ import annotations

import builtins
import keyword
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import jinja2
import numpy as np

from hendsl.backends import nesting
from hendsl.backends.export.names import Namer, plain_axes, word
from hendsl.backends.export.text import number
from hendsl.backends.solving import objective_unit
from hendsl.diagnostics import printable
from hendsl.ground.flat import AT_LEAST, AT_MOST, EQUAL, Family, FlatModel, Operation

_TEMPLATES = Path(__file__).parent / "templates"
_RELATIONS = {AT_MOST: "<=", EQUAL: "==", AT_LEAST: ">="}
_LONGEST_CHAIN = 8  # of summands; Python compiles `a + b + ...` by recursion
_SCRIPT_NAMES = (
    "sys time math model quicksum exp log Model GRB Env GurobiError variable require define absolute "
    "term variables integers set_objective optimize solve main TIME_LIMIT SIGN UNIT"
)


def write_script(model: FlatModel, solver: str, file: BinaryIO, time_limit: float | None) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["comment"] = lambda text: " ".join(printable(text).split())
    speller = _Speller(model, solver)
    unit = objective_unit(model)
    text = environment.get_template(f"{solver}.py.j2").generate(
        name=word(model.name),
        time_limit=_bound(math.inf if time_limit is None else float(time_limit)),
        has_domains=nesting.has_domains(model),
        variables=speller.variables(),
        terms=speller.terms(),
        constraints=speller.constraints(),
        objective=model.objective,
        objective_text=speller.sum(*next(nesting.entries(model.objective.expression))),
        unit=number(unit if unit < 1e-3 else 1.0),
    )
    for part in text:
        file.write(part.encode())


def _bound(value: float) -> str:
    return number(value).replace("inf", "math.inf")


def _indices(family: Family) -> list[tuple[str, ...]]:
    axes = [[axis.labels[code] for code in axis.codes.tolist()] for axis in plain_axes(family)]
    return list(zip(*axes, strict=True)) if axes else [()]


def _name(family: str, index: tuple[str, ...]) -> str:
    return f"{family}({','.join(index)})" if index else family


class _Speller:
    """Python text for each column, and for expressions over them."""

    def __init__(self, model: FlatModel, solver: str) -> None:
        self.model = model
        self.solver = solver
        self._columns: list[str] = []
        self._declared: list[dict[str, Any]] = []
        self._definitions: list[str] = []
        self._compound: set[int] = set()
        self._spell_variables()
        self._spell_terms()

    def variables(self) -> list[dict[str, Any]]:
        return self._declared

    def terms(self) -> list[str]:
        return self._definitions

    def constraints(self) -> Iterator[dict[str, Any]]:
        namer = Namer()
        rows = zip(nesting.entries(self.model.rows), self.model.senses.tolist(), strict=True)
        for family in self.model.constraints:
            if family.count:
                name = namer.for_file(family.name)
                members = [
                    (_name(name, index), f"{self._left_side(*row[:2])} {_RELATIONS[sense]} {number(-row[2])}")
                    for index, (row, sense) in zip(_indices(family), rows, strict=False)
                ]
                yield {"family": family, "members": members}

    def _left_side(self, columns: list[int], coefficients: list[float]) -> str:
        return self.sum(columns, coefficients, 0.0) if columns else "quicksum([])"

    def sum(self, columns: list[int], coefficients: list[float], constant: float) -> str:
        parts = [self._times(weight, column) for column, weight in zip(columns, coefficients, strict=True)]
        if constant or not parts:
            parts.append(number(constant))
        if len(parts) > _LONGEST_CHAIN:
            return "quicksum([\n" + "".join(f"    {part},\n" for part in parts) + "])"
        return parts[0] + "".join(f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])

    def _times(self, weight: float, column: int) -> str:
        text = self._columns[column]
        return text if weight == 1 else f"-{text}" if weight == -1 else f"{number(weight)} * {text}"

    def _spell_variables(self) -> None:
        namer = Namer([*keyword.kwlist, *dir(builtins), *_SCRIPT_NAMES.split()])
        model = self.model
        for family in model.variables:
            if not family.count:
                continue
            name = namer.distinct(re.sub(r"^(?=\d|__)", "x", word(family.name)))
            members = []
            for column, index in enumerate(_indices(family), family.start):
                self._columns.append(
                    f"{name}[{', '.join(map(repr, index))}]".replace("'", '"') if index else name
                )
                arguments = f"{_bound(float(model.lower[column]))}, {_bound(float(model.upper[column]))}"
                integer = ", integer=True" if model.integer[column] else ""
                members.append((self._columns[-1], _name(name, index), arguments + integer))
            indexed = self._columns[-1] != name
            self._declared.append({"family": family, "name": name, "indexed": indexed, "members": members})

    def _spell_terms(self) -> None:
        model = self.model
        lifted = nesting.gurobi_variables(model) if self.solver == "gurobi" else nesting.oversized(model)
        lower = nesting.never_negative(model)
        arguments = [argument.columns for terms in model.terms for argument in terms.arguments]
        uses = np.bincount(np.concatenate([model.rows.columns, *arguments]), minlength=len(lifted))
        for terms in model.terms:
            for column, entries, exponent in nesting.members(terms):
                text = self._term(terms.operation, entries, exponent)
                if lifted[column] and not text.startswith("absolute("):
                    text = f"define({text}{', 0' if lower[column] == 0 else ''})"
                if lifted[column] or uses[column] > 1:
                    self._definitions.append(f"term[{len(self._definitions) + 1}] = {text}")
                    text = f"term[{len(self._definitions)}]"
                elif terms.operation in ("multiply", "divide", "power"):
                    self._compound.add(column)
                self._columns.append(text)

    def _term(self, operation: Operation, arguments: tuple[nesting.Entries, ...], exponent: float) -> str:
        if operation == "power":
            return f"{self._operand(arguments[0])} ** {number(exponent)}"
        if operation in ("multiply", "divide"):
            return (" * " if operation == "multiply" else " / ").join(map(self._operand, arguments))
        function = "absolute" if operation == "abs" and self.solver == "gurobi" else operation
        return f"{function}({self.sum(*arguments[0])})"

    def _operand(self, argument: nesting.Entries) -> str:
        columns, coefficients, constant = argument
        bare = coefficients == [1] and not constant and columns[0] not in self._compound
        return self.sum(*argument) if bare or not columns else f"({self.sum(*argument)})"
