"""Kinds with their inheritance resolved, and the types of their fields."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from hendsl import units
from hendsl.check.library import Library, defined_twice
from hendsl.diagnostics import InputError, Problems, did_you_mean
from hendsl.syntax import tree
from hendsl.units import Dimension

_PLAIN_TYPES = ("number", "integer", "binary", "temperature", "boolean", "text", "set")


class FieldType(NamedTuple):
    """`form` is a plain type, "quantity", "choice" or "entity"."""

    form: str
    dimensions: tuple[Dimension, ...] = ()  # the first is its own; the others are accepted spellings
    unit: str = ""
    choices: tuple[str, ...] = ()  # the texts of a choice, or the kinds of an entity

    def describe(self) -> str:
        if self.form == "choice":
            return " or ".join(f"`{choice}`" for choice in self.choices)
        if self.form == "entity":
            return "the name of a " + " or ".join(self.choices)
        if self.form == "quantity" and self.dimensions[0] == units.TEMPERATURE:
            return "a temperature difference"
        words = {
            "integer": "a whole number",
            "boolean": "`true` or `false`",
            "text": "a text",
            "set": "a set",
        }
        return words.get(self.form) or units.describe(
            self.dimensions[-1] if "h" in self.unit[:1] else self.dimensions[0]
        )


def parse_unit(unit: tree.UnitText) -> units.Unit:
    try:
        return units.parse_unit(unit.text)
    except units.UnknownUnit as error:
        spaces = "to multiply or divide by a name, put spaces around the sign"
        hint = error.hint or (spaces if set("*/") & set(unit.text) else None)
        raise InputError(str(error), unit.span, hint) from None


def resolve_type(written: tree.Type, kinds: Container[str]) -> FieldType:
    texts = tuple(choice.text for choice in written.choices)
    named = [choice for choice in written.choices if isinstance(choice, tree.UnitText)]
    if not named:
        return FieldType("choice", choices=texts)
    if len(named) < len(texts):
        raise InputError("a type is either a list of texts or has none", written.span)
    if all(text in kinds for text in texts):
        return FieldType("entity", choices=texts)
    if len(texts) == 1 and texts[0] in _PLAIN_TYPES:
        if texts[0] in ("boolean", "text", "set"):
            return FieldType(texts[0])
        if texts[0] == "temperature":
            return FieldType("temperature", (units.TEMPERATURE,), "K")
        return FieldType(texts[0], (units.NONE,))
    try:
        parsed = [units.parse_unit("1") if unit.text == "number" else parse_unit(unit) for unit in named]
    except InputError:
        if hint := did_you_mean(texts[0], _PLAIN_TYPES):
            raise InputError(f"`{texts[0]}` is not a type or a unit", written.span, hint) from None
        raise
    if parsed[0].offset:
        return FieldType("temperature", (units.TEMPERATURE,), "K")
    return FieldType("quantity", tuple(unit.dimension for unit in parsed), texts[0])


class Kind:
    def __init__(self, written: tree.Kind) -> None:
        self.name = written.name.text
        self.plural = written.plural.text if written.plural else f"{self.name}s"
        self.written = written
        self.lineage: tuple[str, ...] = (self.name,)
        self.specs: dict[str, tree.FieldSpec] = {}
        self.types: dict[str, FieldType] = {}  # of the specs, and of each `let` once it has had a value
        self.lets: dict[str, tree.Definition] = {}
        self.rules: dict[str, tree.Rule] = {}
        self.parts: dict[str, tree.Declaration] = {}

    @property
    def is_single(self) -> bool:
        """A kind whose plural is its name, like `site`, has exactly one entity, declared or not."""
        return self.plural == self.name

    def inherit(self, parent: Kind) -> None:
        self.lineage += tuple(name for name in parent.lineage if name not in self.lineage)
        self.specs |= parent.specs
        self.types |= parent.types
        self.lets |= parent.lets
        self.rules |= parent.rules
        self.parts |= parent.parts


class Kinds:
    def __init__(self, library: Library, problems: Problems) -> None:
        self._written = library.kinds
        self._resolving: list[str] = []
        self.by_name: dict[str, Kind] = {}
        for written in self._written.values():
            with problems:
                self.named(written.name)
            self._resolving.clear()
        self.by_plural = {kind.plural: kind for kind in reversed(self.by_name.values())}
        self.choices = {
            choice
            for kind in self.by_name.values()
            for field_type in kind.types.values()
            if field_type.form == "choice"
            for choice in field_type.choices
        }

    def named(self, name: tree.Name) -> Kind:
        if name.text in self.by_name:
            return self.by_name[name.text]
        if name.text not in self._written:
            hint = did_you_mean(name.text, [*self._written, "solve", "param", "scenario"])
            raise InputError(f"`{name.text}` is not a kind of thing that can be declared", name.span, hint)
        if name.text in self._resolving:
            raise InputError(
                f"kinds extend each other: {' -> '.join([*self._resolving, name.text])}", name.span
            )
        self._resolving.append(name.text)
        written = self._written[name.text]
        kind = self.named(written.target) if isinstance(written, tree.Alias) else self._resolve(written)
        self._resolving.pop()
        self.by_name[name.text] = kind
        return kind

    def extending(self, names: Container[str]) -> list[Kind]:
        return [kind for kind in self.by_name.values() if any(name in names for name in kind.lineage)]

    def _resolve(self, written: tree.Kind) -> Kind:
        kind = Kind(written)
        for parent in written.parents:
            kind.inherit(self.named(parent))
        seen: dict[tuple[type, str], tree.Name] = {}
        for member in written.members:
            name = member.name or written.name
            if first := seen.get((type(member), name.text)):
                raise defined_twice(name, first.span)
            seen[type(member), name.text] = name
            match member:
                case tree.FieldSpec():
                    type_ = resolve_type(member.type, self._written)
                    if name.text in kind.specs:
                        _check_replacement(member, type_, kind.specs[name.text], kind.types[name.text])
                    kind.specs[name.text] = member
                    kind.types[name.text] = type_
                    kind.lets.pop(name.text, None)
                case tree.Declaration():
                    kind.parts[name.text] = member
                case _ if member.domain is not None:
                    raise InputError("nothing in a kind takes an index", member.domain.span)
                case tree.Definition():
                    kind.lets[name.text] = member
                case tree.Rule():
                    kind.rules[name.text] = member
        return kind


def _check_replacement(
    new: tree.FieldSpec, type_: FieldType, old: tree.FieldSpec, old_type: FieldType
) -> None:
    """What reads the parent's field must be able to read this one."""
    alike = type_.dimensions[:1] == old_type.dimensions[:1] and (
        type_.dimensions or type_.form == old_type.form
    )
    if not alike or new.per_period != old.per_period:
        written = old.type.span.text + " per period" * old.per_period
        raise InputError(f"`{new.name.text}` is inherited, so its type stays `{written}`", new.type.span)
