"""Text for a million lines at once: arrays of byte strings, whose zero padding is dropped on writing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hendsl.ground.flat import Floats, Ints

Texts = NDArray[np.bytes_]

CHUNK = 1 << 14  # lines; few enough to stay in the processor's cache


def texts(words: Sequence[str]) -> Texts:
    return np.array(words, dtype="S")


def joined(*parts: Texts | bytes) -> Texts:
    """The parts side by side. Padding stays inside, so this only copies memory."""
    arrays = [np.asarray(part, dtype="S") for part in parts]
    count = next(len(array) for array in arrays if array.ndim)
    lines = np.empty(count, [(f"part{place}", array.dtype) for place, array in enumerate(arrays)])
    for place, array in enumerate(arrays):
        lines[f"part{place}"] = array
    return lines.view(f"S{lines.itemsize}")


def number(value: float) -> str:
    """The shortest spelling that reads back exactly."""
    return repr(value + 0.0).removesuffix(".0")


def numbers(values: Floats, spell: Callable[[float], str] = number) -> Texts:
    distinct = np.unique(values)
    return texts([spell(value) for value in distinct.tolist()]).take(np.searchsorted(distinct, values))


def put(file: BinaryIO, lines: Texts) -> None:
    characters = lines.view(np.uint8)
    file.write(characters[characters != 0].data)


def chunks(members: Ints) -> Iterator[Ints]:
    return (members[first : first + CHUNK] for first in range(0, len(members), CHUNK))


def put_groups(
    file: BinaryIO,
    starts: Ints,
    heads: Callable[[slice], Texts],
    entries: Callable[[slice], Texts],
    tails: Callable[[slice], Texts],
) -> None:
    """Group i is its head, the entries from `starts[i]` to `starts[i + 1]`, and its tail."""
    places = starts + 2 * np.arange(len(starts))
    for first in range(0, int(places[-1]), CHUNK):
        end = min(first + CHUNK, int(places[-1]))
        opened = slice(*np.searchsorted(places[:-1], [first, end]).tolist())
        closed = slice(*np.searchsorted(places[1:], [first + 1, end + 1]).tolist())
        head_places, tail_places = places[opened] - first, places[1:][closed] - 1 - first
        is_entry = np.ones(end - first, bool)
        is_entry[head_places] = is_entry[tail_places] = False
        inside = slice(first - opened.start - closed.start, end - opened.stop - closed.stop)
        parts = [heads(opened), entries(inside), tails(closed)]
        lines = np.empty(end - first, f"S{max(part.itemsize for part in parts)}")
        for where, part in zip((head_places, is_entry, tail_places), parts, strict=True):
            lines[where] = part
        put(file, lines)
