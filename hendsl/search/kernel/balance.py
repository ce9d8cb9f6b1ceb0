"""Energy balances, kept exactly.

Units are the edges of a graph on the streams, with all utilities as one more node. The duties of a
spanning forest follow from those of the other units, which are therefore the free variables.
"""

from hendsl.search.kernel.moves import add, partner_for
from hendsl.search.kernel.state import (
    COLD,
    HOT,
    Work,
    below,
    find_root,
    is_pinned,
    kernel,
    node,
    remove,
    uniform,
)


@kernel
def span(w: Work, count: int) -> None:
    """Choose a forest among the first units, newly added ones last so that they keep their duty."""
    for member in range(w.streams + 1):
        w.root[member] = member
        w.degree[member] = w.link[member] = 0
    start = below(w, count)
    for fresh in range(2):
        for offset in range(count):
            unit = start + offset if start + offset < count else start + offset - count
            if w.fresh[unit] != fresh:
                continue
            hot, cold = node(w, unit, HOT), node(w, unit, COLD)
            one, other = find_root(w, hot), find_root(w, cold)
            w.in_tree[unit] = one != other and not is_pinned(w, unit)
            if w.in_tree[unit]:
                w.root[min(one, other)] = max(one, other)
                w.degree[hot] += 1
                w.degree[cold] += 1
                w.link[hot] ^= unit
                w.link[cold] ^= unit
    # Peel leaves; the link of a peeled stream is then the unit that leads towards its root.
    w.peel_count = 0
    for start in range(w.streams):
        leaf = start
        while leaf < w.streams and w.degree[leaf] == 1:
            unit = w.link[leaf]
            w.peeled[w.peel_count] = leaf
            w.peel_count += 1
            w.degree[leaf] = 0
            leaf = node(w, unit, 1 - w.end_of[leaf])
            w.degree[leaf] -= 1
            w.link[leaf] ^= unit


@kernel
def connect(w: Work, island: int) -> bool:
    """Add a unit through which a set of streams without a utility can pass on its imbalance."""
    end = HOT if w.surplus[island] > 0 else COLD
    side, partner, side_score, partner_score = -1, -1, 0.0, 0.0
    for stream in range(w.streams):
        root = find_root(w, stream)
        score = uniform(w) * (3.0 if w.residual[stream] > w.negligible else 1.0)
        if root == island:
            if w.end_of[stream] == end and score > side_score:
                side, side_score = stream, score
        elif w.end_of[stream] != end and root < w.streams and score > partner_score:
            opposite = w.surplus[root] * w.surplus[island] < 0
            if opposite and abs(w.surplus[root]) > w.negligible:
                partner, partner_score = stream, score
    if side < 0:
        return False
    if partner < 0 or not w.allowed[side, partner] or uniform(w) < 0.3:
        partner = partner_for(w, side, 0.6)
    return partner >= 0 and add(w, side, partner, abs(w.surplus[island]))


@kernel
def restore_balances(w: Work) -> bool:
    """Give the trial network positive duties that meet every stream's load, adding or dropping units."""
    for _ in range(8):
        span(w, w.units)
        for stream in range(w.streams + 1):
            w.residual[stream] = w.load[stream]
            w.surplus[stream] = 0.0
        pinned = 0
        for unit in range(w.units):
            hot, cold = w.side[unit, HOT], w.side[unit, COLD]
            if not w.allowed[hot, cold]:
                return False
            if is_pinned(w, unit):
                w.duty[unit] = w.load[max(hot, cold)]
                pinned += 1
            w.residual[min(hot, w.streams)] -= w.duty[unit]
            w.residual[min(cold, w.streams)] -= w.duty[unit]
        if pinned != w.pinned:
            return False
        for stream in range(w.streams):
            w.surplus[find_root(w, stream)] += w.residual[stream] * (1 - 2 * w.end_of[stream])
        island = -1
        for stream in range(w.streams):
            if abs(w.surplus[stream]) > w.negligible and (island < 0 or uniform(w) < 0.5):
                island = stream
        if island >= 0:
            if not connect(w, island):
                return False
            continue
        weakest, least = -1, w.negligible
        for index in range(w.peel_count):
            stream = w.peeled[index]
            unit = w.link[stream]
            w.duty[unit] += w.residual[stream]
            w.residual[node(w, unit, 1 - w.end_of[stream])] -= w.residual[stream]
        for unit in range(w.units):
            if w.duty[unit] < least:
                weakest, least = unit, w.duty[unit]
        if weakest < 0:
            return True
        remove(w, weakest)
    return False


@kernel
def duty_directions(w: Work) -> None:
    """Row 3u of `normal`: how the duty of unit u follows the free variables."""
    for stream in range(w.streams + 1):
        for column in range(w.free):
            w.carried[stream, column] = 0.0
    loop = 0
    for unit in range(w.active):
        for column in range(w.free):
            w.normal[3 * unit, column] = 0.0
        if not w.in_tree[unit] and not is_pinned(w, unit):
            w.normal[3 * unit, loop] = w.duty[unit]
            w.carried[node(w, unit, HOT), loop] -= w.duty[unit]
            w.carried[node(w, unit, COLD), loop] -= w.duty[unit]
            loop += 1
    for index in range(w.peel_count):
        stream = w.peeled[index]
        unit = w.link[stream]
        parent = node(w, unit, 1 - w.end_of[stream])
        for column in range(loop):
            w.normal[3 * unit, column] = w.carried[stream, column]
            w.carried[parent, column] -= w.carried[stream, column]
