"""The combinations of indices for which an expression is evaluated, all at once."""

from __future__ import annotations

import numpy as np

from hendsl.check.ir import Slot
from hendsl.ground.flat import Ints
from hendsl.ground.keys import Column


class Frame:
    """Row `i` is row `rows[i]` of the parent, with further slots. Each is gathered when first read."""

    def __init__(self, size: int, parent: Frame | None = None, rows: Ints | None = None) -> None:
        self.size = size
        self._parent = parent
        self._rows = rows
        self._columns: dict[Slot, Column] = {}
        self._pending: dict[Slot, tuple[Column, Ints]] = {}

    def select(self, rows: Ints) -> Frame:
        return Frame(len(rows), self, rows)

    def bind(self, slot: Slot, values: Column, rows: Ints | None = None) -> None:
        if rows is None:
            self._columns[slot] = values
        else:
            self._pending[slot] = values, rows

    def column(self, slot: Slot) -> Column:
        if slot in self._pending:
            values, rows = self._pending.pop(slot)
            self._columns[slot] = values[rows]
        elif slot not in self._columns:
            assert self._parent is not None
            self._columns[slot] = self._parent.column(slot)[self._rows]
        return self._columns[slot]

    def rows_in(self, ancestor: Frame) -> Ints:
        """The row of `ancestor` that each row stems from. They never decrease."""
        if self is ancestor:
            return np.arange(self.size)
        assert self._parent is not None and self._rows is not None
        return self._rows if self._parent is ancestor else self._parent.rows_in(ancestor)[self._rows]
