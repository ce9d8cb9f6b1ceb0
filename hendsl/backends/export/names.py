"""Users' names as distinct words of letters, digits and underscores, which no reader mistakes for syntax."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from hendsl.backends.export.text import Texts, joined, texts
from hendsl.ground.flat import Axis, Family

_LONGEST_NAME = 50
_LONGEST_INDEX = 150  # the readers take 255 characters in all
_MOST_AXES = 12

# Readers know these in any case, and some take the start of "inflow" or "e1" for a number.
_FILE_SYNTAX = re.compile(
    r"\d|inf|nan|e(\d|$)|(st|subject|such|to|that|end|free|bounds?|bin|binary|binaries|gen|generals?|int|integers?"
    r"|semis?|sos[12]?|s[12]|lazy|user|cuts|constraints?|constant|pwlobj|scenario|marker|name|rows|columns|rhs|bnd"
    r"|ranges|endata|objsense|(min|max)(imi[sz]e|imum)?)$",
    re.IGNORECASE,
)


def word(text: str, longest: int = _LONGEST_NAME) -> str:
    if not (text.isascii() and text.isalnum()):
        letters = unicodedata.normalize("NFKD", text[: 2 * longest])
        text = "".join(_plain(letter) for letter in letters if not unicodedata.combining(letter))
    return text[:longest] or "_"


def _plain(letter: str) -> str:
    if letter.isalnum():
        return letter if letter.isascii() else f"u{ord(letter):x}"
    return "m" if letter in "-−" else "p" if letter == "." else "_"


class Namer:
    """Hands out each name once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._uses = dict.fromkeys(taken, 1)

    def distinct(self, wanted: str) -> str:
        name = wanted
        while name in self._uses:
            self._uses[wanted] += 1
            name = f"{wanted}_{self._uses[wanted]}"
        self._uses[name] = 1
        return name

    def for_file(self, text: str) -> str:
        name = word(text)
        return self.distinct(f"_{name}" if _FILE_SYNTAX.match(name) else name)


def plain_axes(family: Family) -> list[Axis]:
    """The family's axes with plain labels that tell all its members apart."""
    axes = list(family.axes[:_MOST_AXES])
    if not _tell_apart(axes, family.count):
        axes.append(Axis(np.arange(family.count), [str(member + 1) for member in range(family.count)]))
    longest = min(_LONGEST_NAME, _LONGEST_INDEX // max(1, len(axes)))
    return [Axis(axis.codes, _plain_labels(axis.labels, longest)) for axis in axes]


def _plain_labels(labels: list[str], longest: int) -> list[str]:
    namer = Namer()
    # A sign or a decimal point means something in a number only.
    spaced = (label if re.match(r"[-−]?\d", label) else re.sub(r"[-−.]", " ", label) for label in labels)
    return [namer.distinct(word(label, longest)) for label in spaced]


def _tell_apart(axes: list[Axis], count: int) -> bool:
    if math.prod(len(axis.labels) for axis in axes) >= 2**63:
        return len(np.unique(np.column_stack([axis.codes for axis in axes]), axis=0)) == count
    keys = np.zeros(count, np.int64)
    for axis in axes:
        keys *= len(axis.labels)
        keys += axis.codes
    return bool(np.all(keys[1:] > keys[:-1]) or np.all(np.diff(np.sort(keys))))


class Names:
    """`name(label,label)` for any run of the families' members."""

    def __init__(self, families: list[Family], namer: Namer) -> None:
        self._families = []
        for family in families:
            if family.count:
                name, axes = namer.for_file(family.name), plain_axes(family)
                tables = []
                for place, axis in enumerate(axes):
                    before, after = "," if place else f"{name}(", ")" if place == len(axes) - 1 else ""
                    tables.append((texts([f"{before}{label}{after}" for label in axis.labels]), axis.codes))
                self._families.append((family, tables or [(texts([name]), np.zeros(1, np.int64))]))
        self._ends = np.array([family.start + family.count for family, _ in self._families], np.int64)
        self._widths = [sum(table.itemsize for table, _ in tables) for _, tables in self._families]

    def __getitem__(self, run: slice) -> Texts:
        first, last = np.searchsorted(self._ends, [run.start, run.stop - 1], side="right").tolist()
        names = np.empty(run.stop - run.start, f"S{max(self._widths[first : last + 1], default=1)}")
        for family, tables in self._families[first : last + 1]:
            low, high = max(run.start, family.start), min(run.stop, family.start + family.count)
            members = slice(low - family.start, high - family.start)
            parts = (table.take(codes[members]) for table, codes in tables)
            names[low - run.start : high - run.start] = joined(*parts)
        return names

    def all(self) -> Texts:
        count = int(self._ends.max(initial=0))
        names = np.empty(count, f"S{max(self._widths, default=1)}")
        for first in range(0, count, 1 << 16):
            run = slice(first, min(first + (1 << 16), count))
            names[run] = self[run]
        return names
