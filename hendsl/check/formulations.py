"""Puts a template together with those that it extends and with what a `solve` adds, and checks the whole."""

from __future__ import annotations

from typing import Any, NamedTuple

from hendsl.check import members
from hendsl.check import typing_rules as rules
from hendsl.check.entities import PlantBuilder
from hendsl.check.expressions import Lowering, Meaning
from hendsl.check.ir import Formulation, Node, Symbol, Type
from hendsl.check.kinds import resolve_type
from hendsl.check.library import Library, defined_twice
from hendsl.check.stdlib import in_stdlib
from hendsl.diagnostics import InputError, Problems, did_you_mean
from hendsl.syntax import tree

_CHOICES = ("objective", "after")  # what a `solve` takes beside its settings and options


class Context:
    """The file that formulations are checked in: its plant, and its named solves."""

    def __init__(
        self, library: Library, plant: PlantBuilder, solves: list[tree.Solve], problems: Problems
    ) -> None:
        self.library = library
        self.plant = plant
        self.problems = problems
        self.solves: dict[str, tree.Solve] = {}
        for solve in solves:
            with problems:
                if solve.name and (first := self.solves.setdefault(solve.name.text, solve)) is not solve:
                    raise defined_twice(solve.name, (first.name or first).span)
        self.open: list[tree.Solve] = []
        self._checked: dict[int, tuple[tree.Solve, Formulation]] = {}  # holding the solve keeps its id unique

    def formulation(self, solve: tree.Solve) -> Formulation:
        if id(solve) not in self._checked:
            self._checked[id(solve)] = solve, Assembly(self, solve, None).check()
        return self._checked[id(solve)][1]

    def settings(self) -> list[str]:
        return [*self.plant.kinds.by_name["solve_setting"].specs, *_CHOICES]

    def meaning(self, name: tree.Name) -> Meaning | None:
        """The standard library sees kinds and choices, but none of the names that a user declares."""
        kinds, text = self.plant.kinds, name.text
        kind = kinds.by_plural.get(text)
        if kind is not None and kind.is_single:
            return rules.constant(self.plant.lookup(name), name.span)
        if not in_stdlib(name.span) and text in self.solves:
            return self.formulation(self.solves[text])
        if not in_stdlib(name.span) and self.plant.knows(text):
            candidates = self.plant.candidates(name)
            if candidates is not None:
                return rules.listed([rules.constant(entity, name.span) for entity in candidates], name.span)
            return rules.constant(self.plant.lookup(name), name.span)
        if kind is not None:
            element = Type("item", kinds=frozenset([kind.name]))
            return Node("entities", rules.set_type(element), name.span, data=kind.name)
        return rules.constant(text, name.span) if text in kinds.choices else None


def lineage(library: Library, name: tree.Name, path: tuple[tree.Template, ...] = ()) -> list[tree.Template]:
    """A template after all that it extends, each of them once."""
    template = library.template(name)
    if any(template is link for link in path):
        cycle = " -> ".join(link.name.text for link in (*path, template))
        raise InputError(f"templates extend each other: {cycle}", name.span)
    inherited = [t for parent in template.parents for t in lineage(library, parent, (*path, template))]
    return [*{id(t): t for t in inherited}.values(), template]


class _Scope(NamedTuple):
    """Inside a member that replaces another of the same name, the name means the one replaced."""

    assembly: Assembly
    key: str = ""
    version: int = 0

    def meaning(self, name: tree.Name) -> Meaning | None:
        versions = self.version if name.text == self.key else len(self.assembly.named.get(name.text, ()))
        if versions:
            return self.assembly.resolved(name.text, versions - 1, name)
        found = self.assembly.context.meaning(name) or (
            name.text in self.assembly.choices and rules.constant(name.text, name.span)
        )
        if not found and name.text == self.key and not name.text.endswith("()"):
            raise InputError(f"`{name.text}` is defined by itself", name.span)
        return found or None

    def known(self) -> list[str]:
        plant = self.assembly.context.plant
        return [
            *(name.removesuffix("()") for name in self.assembly.named),
            *plant.kinds.by_plural,
            *plant.names(),
        ]


class Assembly:
    def __init__(self, context: Context, solve: tree.Solve, outer: Assembly | None) -> None:
        self.context = context
        self._solve = solve
        self._outer = outer
        self._templates = lineage(context.library, solve.template)
        self.named: dict[str, list[tree.Member]] = {}  # every version of each name that expressions can use
        self._statements: dict[tuple[type, str], tree.Member] = {}  # constraints, rules and reports
        self._resolved: dict[tuple[str, int], Any] = {}
        self._resolving: list[tuple[str, int]] = []
        self._default_objective: str | None = None
        self._options: dict[str, tree.Field] = {}
        self.choices: set[str] = set()
        names = tuple(template.name.text for template in reversed(self._templates))
        self._result = Formulation(names[0], solve.template.span, self._templates[-1].doc, names)
        self._result.label = solve.name.text if solve.name else None

    def check(self) -> Formulation:
        context, result = self.context, self._result
        if any(solve is self._solve for solve in context.open):
            raise InputError(f"`{result.label or result.name}` needs its own answer", self._solve.span)
        context.open.append(self._solve)
        try:
            for layer in (*(template.members for template in self._templates), self._solve.members):
                self._merge(layer)
            for field in self._solve.options:
                with context.problems:
                    self._take_option(field)
            for key, versions in self.named.items():
                with context.problems:
                    self._keep(
                        key, self.resolved(key, len(versions) - 1, versions[-1].name or self._solve.template)
                    )
            for member in self._statements.values():
                with context.problems:
                    self._keep_statement(member)
            with context.problems:
                self._apply_settings()
        finally:
            context.open.pop()
        result.members = [
            *(m for versions in self.named.values() for m in self._in_use(versions)),
            *self._statements.values(),
        ]
        return result

    def resolved(self, key: str, version: int, asked: tree.Name) -> Any:
        place = (key, version)
        if place in self._resolving:
            cycle = " -> ".join(name for name, _ in [*self._resolving[self._resolving.index(place) :], place])
            raise InputError(f"these depend on each other: {cycle}", asked.span)
        if place not in self._resolved:
            self._resolving.append(place)
            self._resolved[place] = None
            try:
                with self.context.problems:
                    self._resolved[place] = self._lower(
                        self.named[key][version], self._lowering(key, version)
                    )
            finally:
                self._resolving.pop()
        if self._resolved[place] is None:
            raise InputError([])  # its own error has been reported
        return self._resolved[place]

    def _in_use(self, versions: list[tree.Member]) -> list[tree.Member]:
        key = _key(versions[-1])
        return [member for version, member in enumerate(versions) if (key, version) in self._resolved]

    def _lowering(self, key: str = "", version: int = 0) -> Lowering:
        return Lowering(_Scope(self, key, version), self.context.library, self.context.plant)

    def _merge(self, layer: tuple[tree.Member, ...]) -> None:
        seen: dict[tuple[type | None, str], tree.Name] = {}
        objectives = [member.name.text for member in layer if isinstance(member, tree.Objective)]
        # Redefining an inherited objective does not make it the one to solve for.
        self._default_objective = next(
            (n for n in objectives if n not in self.named), self._default_objective
        )
        for member in layer:
            with self.context.problems:
                assert member.name is not None
                is_statement = isinstance(member, tree.Constraint | tree.Rule | tree.Report | tree.Drop)
                identity = (type(member) if is_statement else None, _key(member))
                if identity in seen:
                    raise defined_twice(member.name, seen[identity].span)
                seen[identity] = member.name
                if not in_stdlib(member.span):
                    self._result.added.add(member.name.text)
                if isinstance(member, tree.Drop):
                    self._drop(member.name)
                elif is_statement:
                    self._statements[type(member), member.name.text] = member
                else:
                    self.named.setdefault(_key(member), []).append(member)
                if isinstance(member, tree.FieldSpec):
                    self.choices |= {
                        choice.text for choice in member.type.choices if isinstance(choice, tree.String)
                    }

    def _drop(self, name: tree.Name) -> None:
        found = [key for key in self._statements if key[1] == name.text]
        if not found:
            hint = did_you_mean(name.text, [text for _, text in self._statements])
            raise InputError(
                f"there is no constraint, check or report `{name.text}` to drop", name.span, hint
            )
        for key in found:
            del self._statements[key]

    def _take_option(self, field: tree.Field) -> None:
        known = [key for key, versions in self.named.items() if isinstance(versions[-1], tree.FieldSpec)]
        known += self.context.settings()
        if field.key not in known:
            hint = did_you_mean(field.key, known) or f"it has {', '.join(known)}"
            raise InputError(f"`{self._result.name}` has no option `{field.key}`", field.path[0].span, hint)
        if field.key in self._options:
            raise InputError(f"`{field.key}` is given twice", field.path[0].span)
        self._options[field.key] = field

    def _lower(self, member: tree.Member, lowering: Lowering) -> Any:
        kinds = self.context.plant.kinds.by_name
        match member:
            case tree.Definition():
                return members.definition(member, lowering)
            case tree.Objective():
                return members.objective(member, lowering)
            case tree.Var():
                symbol = members.variable(member, resolve_type(member.type, kinds), lowering)
                self._result.variables.append(symbol)
                return symbol
            case tree.FieldSpec():
                given = self._options.get(member.name.text)
                scope = self._outer._lowering() if given and self._outer else lowering
                written = given.value if given else member.default
                return members.option(member, resolve_type(member.type, kinds), written, scope, lowering)
            case tree.Solve():
                step = Assembly(self.context, member, self).check()
                self._result.steps.append(step)
                return step
        return member

    def _keep(self, key: str, meaning: Meaning) -> None:
        if isinstance(meaning, Symbol):
            self._result.symbols[key] = meaning
            if meaning.keyword in ("minimize", "maximize"):
                self._result.objectives[key] = meaning

    def _keep_statement(self, member: tree.Member) -> None:
        match member:
            case tree.Constraint():
                self._result.constraints.append(members.constraint(member, self._lowering()))
            case tree.Rule():
                self._result.rules.append(members.rule(member, self._lowering()))
            case tree.Report():
                self._result.reports.append(members.report(member, self._lowering()))

    def _apply_settings(self) -> None:
        result, context = self._result, self.context
        own = tuple(f for key, f in self._options.items() if key not in self.named and key not in _CHOICES)
        kind = tree.Name(self._solve.span, "solve_setting")
        result.settings = context.plant.detached(
            tree.Declaration(self._solve.span, kind, self._solve.template, own)
        ).fields
        declared = [key for key, versions in self.named.items() if isinstance(versions[-1], tree.Objective)]
        result.objective = result.objectives.get(
            self._choice("objective", declared) or self._default_objective or ""
        )
        if earlier := self._choice("after", list(context.solves)):
            result.after = context.formulation(context.solves[earlier])

    def _choice(self, option: str, choices: list[str]) -> str | None:
        if option not in self._options:
            return None
        value = self._options[option].value
        text = value.text if isinstance(value, tree.Name | tree.String) else ""
        if text not in choices:
            what = "an objective" if option == "objective" else "an earlier `solve ... as name`"
            hint = did_you_mean(text, choices) or (
                f"the choices are {', '.join(choices)}" if choices else None
            )
            raise InputError(f"`{option}` must name {what}", value.span, hint)
        return text


def _key(member: tree.Member) -> str:
    """A function has a name of its own, so `heat(s, k)` and `heat[s, k]` can both exist."""
    assert member.name is not None
    return member.name.text + "()" * isinstance(member, tree.Function)
