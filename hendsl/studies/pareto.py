"""Which of several pairs of costs are worth having."""

from __future__ import annotations

from collections.abc import Sequence

Pair = tuple[float, float]

_SAME = 5e-6  # relative; a few times the solvers' tolerance


def differ(a: float, b: float, scale: float) -> bool:
    return abs(a - b) > _SAME * max(abs(a), abs(b), 1e-3 * scale)


def undominated(costs: Sequence[Pair]) -> list[int]:
    """The pairs that no other beats in one cost without losing in the other, by rising first cost."""
    scales = [max((abs(pair[axis]) for pair in costs), default=0.0) for axis in (0, 1)]
    kept: list[int] = []
    for index in sorted(range(len(costs)), key=lambda index: costs[index]):
        first, second = costs[index]
        if kept and (second >= costs[kept[-1]][1] or not differ(second, costs[kept[-1]][1], scales[1])):
            continue
        if kept and not differ(first, costs[kept[-1]][0], scales[0]):
            kept.pop()
        kept.append(index)
    return kept
