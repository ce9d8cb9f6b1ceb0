"""The plant as an earlier solve leaves it, for a solve that comes `after` it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hendsl.plant import Plant

if TYPE_CHECKING:
    from hendsl.run.session import Solved


def plant_after(earlier: Solved) -> Plant:
    return earlier.plant
