"""Where each stream and exchanger of a network goes in the grid diagram. Hot ends are on the left."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from hendsl.report.words import Data, sides

_CLASSIC_UNITS = 14  # up to here a diagram is narrow enough with all hot streams above all cold ones
_MOST_ROWS_SHUFFLED = 60


@dataclass(eq=False)
class Stop:
    """One end of an exchanger, or a junction of branches."""

    lane: Lane
    unit: Data | None = None
    branch: int = 0
    before: list[Stop] = field(default_factory=list)  # these lie to its left
    partner: Stop | None = None  # the exchanger's other end, unless that is a utility
    column: int = -1


@dataclass
class Stage:
    branches: list[list[Stop]]  # a bypass is an empty branch
    junctions: tuple[Stop, Stop] | None = None


@dataclass(eq=False)
class Lane:
    """One stream."""

    name: str
    side: str
    pieces: list[Data]  # from its hot end to its cold end
    stages: list[Stage] = field(default_factory=list)
    row: int = 0
    group: int = 0  # streams of different groups exchange no heat

    @property
    def stops(self) -> list[Stop]:
        """From left to right."""
        stops = []
        for stage in self.stages:
            junctions = list(stage.junctions or ())
            stops += junctions[:1] + [stop for branch in stage.branches for stop in branch] + junctions[1:]
        return stops

    @property
    def depth(self) -> int:
        return max((len(stage.branches) for stage in self.stages), default=1)


def lay_out(data: Data) -> list[Lane]:
    """The lanes from top to bottom, with a column for every stop."""
    lanes = _ordered(_lanes(data))
    for row, lane in enumerate(lanes):
        lane.row = row
    _assign_columns(lanes)
    return lanes


def _lanes(data: Data) -> list[Lane]:
    lanes: dict[tuple[str, str], Lane] = {}
    for piece in sides(data, "process", "engine", "storage"):
        key = (piece["stream"], piece["side"])
        lanes.setdefault(key, Lane(*key, [])).pieces.append(piece)
    utilities = {utility["name"] for utility in [*data.get("utilities", []), *sides(data, "utility")]}
    storages = {side["stream"] for side in sides(data, "storage")}
    stops: dict[Lane, list[Stop]] = defaultdict(list)
    for unit in data["exchangers"]:
        keys = [(unit[side], side) for side in ("hot", "cold")]
        # Exchangers lie side by side on a storage, as on a utility, so it needs a lane only to face one.
        drawn = [key for key in keys if key[0] not in utilities]
        drawn = [key for key in drawn if key[0] not in storages] or drawn or keys[1:]
        ends = [Stop(lanes.setdefault(key, Lane(*key, [])), unit) for key in drawn]
        for end in ends:
            end.partner = next((other for other in ends if other is not end), None)
            stops[end.lane].append(end)
    for lane in lanes.values():
        lane.pieces.sort(key=lambda piece: -sum(piece["supply_c"]) - sum(piece["target_c"]))
        _arrange(lane, stops[lane])
    return [lane for lane in lanes.values() if lane.stages or lane.pieces[0]["role"] == "process"]


def _arrange(lane: Lane, stops: list[Stop]) -> None:
    side = lane.side
    piece_order = {piece["name"]: index for index, piece in enumerate(lane.pieces)}
    busiest = {stop: max(_unit(stop)["periods"], key=lambda period: period["duty_kw"]) for stop in stops}
    stops = sorted(stops, key=lambda stop: -busiest[stop][f"{side}_in_c"] - busiest[stop][f"{side}_out_c"])
    grouped: dict[tuple[int, float], dict[object, list[Stop]]] = defaultdict(lambda: defaultdict(list))
    for position, stop in enumerate(stops):
        unit = _unit(stop)
        key = (piece_order.get(unit.get(f"{side}_side"), 0), unit.get(f"{side}_stage", position))
        grouped[key][unit.get(f"{side}_branch", stop)].append(stop)
    last: list[Stop] = []
    for key in sorted(grouped):
        branches = list(grouped[key].values())
        if _is_bypassed(branches):
            branches.append([])
        stage = Stage(branches, (Stop(lane), Stop(lane)) if len(branches) > 1 else None)
        lane.stages.append(stage)
        if stage.junctions:
            stage.junctions[0].before, last = last, [stage.junctions[0]]
        for index, branch in enumerate(branches):
            for place, stop in enumerate(branch):
                stop.branch, stop.before = index, [branch[place - 1]] if place else last
        last = [branch[-1] for branch in branches if branch]
        if stage.junctions:
            stage.junctions[1].before, last = last, [stage.junctions[1]]


def _unit(stop: Stop) -> Data:
    assert stop.unit is not None
    return stop.unit


def share(branch: list[Stop], period: int) -> float:
    """The part of its stream's flow that a branch carries; 0 where only a phase change takes place."""
    shares = [0.0]
    for stop in branch:
        state, side = _unit(stop)["periods"][period], stop.lane.side
        if abs(state[f"{side}_in_c"] - state[f"{side}_out_c"]) > 1e-6:
            shares.append(state.get(f"{side}_fraction", 0.0))
    return max(shares)


def _is_bypassed(branches: list[list[Stop]]) -> bool:
    periods = range(len(_unit(branches[0][0])["periods"]))
    return any(0 < sum(share(branch, period) for branch in branches) < 0.995 for period in periods)


def _links(lanes: list[Lane]) -> list[tuple[Lane, Lane]]:
    return [(lane, s.partner.lane) for lane in lanes if lane.side == "hot" for s in lane.stops if s.partner]


def _ordered(lanes: list[Lane]) -> list[Lane]:
    """In a large network, streams that exchange heat are kept close, so that exchangers can share columns."""
    lanes = sorted(lanes, key=lambda lane: lane.side != "hot")
    if len(_links(lanes)) <= _CLASSIC_UNITS:
        return lanes
    ordered: list[Lane] = []
    alone = [lane for lane in lanes if not any(stop.partner for stop in lane.stops)]
    waiting = [lane for lane in lanes if lane not in alone]
    number = 0
    while waiting:
        reached = _connected(_connected(waiting[0])[-1])  # starting from a far end keeps neighbours close
        group = [lane for lane in waiting if lane in reached]
        waiting = [lane for lane in waiting if lane not in reached]
        for lane in group:
            lane.group = number
        ordered += group if len(_links(group)) <= _CLASSIC_UNITS // 2 else _shortened(reached)
        number += 1
    for lane in alone:
        lane.group = number
    return ordered + alone


def _connected(start: Lane) -> list[Lane]:
    reached = [start]
    for lane in reached:
        reached += dict.fromkeys(
            s.partner.lane for s in lane.stops if s.partner and s.partner.lane not in reached
        )
    return reached


def _shortened(lanes: list[Lane]) -> list[Lane]:
    """Moves one lane at a time while that shortens the exchangers' lines."""
    links = _links(lanes)

    def length(order: list[Lane]) -> float:
        row = {lane: index for index, lane in enumerate(order)}
        return sum(abs(row[hot] - row[cold]) + 0.2 * (row[hot] > row[cold]) for hot, cold in links)

    reach = len(lanes) if len(lanes) <= _MOST_ROWS_SHUFFLED else 4
    for _ in range(3 if len(lanes) <= 5 * _MOST_ROWS_SHUFFLED else 0):
        for lane in list(lanes):
            at = lanes.index(lane)
            rest = lanes[:at] + lanes[at + 1 :]
            places = range(max(0, at - reach), min(len(rest), at + reach) + 1)
            lanes = min([lanes, *([*rest[:place], lane, *rest[place:]] for place in places)], key=length)
    return lanes


def _assign_columns(lanes: list[Lane]) -> None:
    """Each stop goes to the first column that keeps its stream's order and is free between its two ends."""
    waiting = [stop for lane in lanes for stop in lane.stops]
    leading = [s for s in waiting if s.unit and not s.partner and not s.before and s.lane.side == "cold"]
    for stop in leading:
        stop.column = 0
    first = int(bool(leading))
    used: dict[int, list[tuple[tuple[int, int], tuple[int, int]]]] = defaultdict(list)

    def is_ready(stop: Stop) -> bool:
        return all(earlier.column >= 0 for earlier in stop.before)

    def reach(stop: Stop) -> tuple[tuple[int, int], tuple[int, int]]:
        if stop.unit is None:
            return (stop.lane.row, 0), (stop.lane.row, stop.lane.depth)
        places = [(end.lane.row, end.branch) for end in (stop, stop.partner or stop)]
        return min(places), max(places)

    def earliest(ends: list[Stop]) -> int:
        return max([first, *(earlier.column + 1 for end in ends for earlier in end.before)])

    while waiting := [stop for stop in waiting if stop.column < 0]:
        ready = [stop for stop in waiting if is_ready(stop)]
        whole = [[stop, *filter(None, [stop.partner])] for stop in ready]
        whole = [[end for end in ends if end.column < 0] for ends in whole if all(map(is_ready, ends))]
        # Where two streams meet their exchangers in opposite orders, one exchanger's line must bend.
        ends = min(whole or [ready[:1]], key=lambda ends: (earliest(ends), reach(ends[0])))
        top, bottom = reach(ends[0])
        column = earliest(ends)
        while any(top <= low and high <= bottom for high, low in used[column]):
            column += 1
        used[column].append((top, bottom))
        for end in ends:
            end.column = column
    _align_coolers(lanes)


def _align_coolers(lanes: list[Lane]) -> None:
    lasts = [lane.stops[-1] for lane in lanes if lane.side == "hot" and lane.stages]
    coolers = [stop for stop in lasts if stop.unit and not stop.partner]
    others = [stop.column for lane in lanes for stop in lane.stops if stop not in coolers]
    for cooler in coolers:
        cooler.column = max(others, default=-1) + 1
