"""The grid diagram: streams as lines, exchangers as joined circles, with temperatures and duties."""

from __future__ import annotations

from hendsl.report.pictures.drawing import (
    COLD,
    ENGINE,
    FAINT,
    HOT,
    INK,
    MUTED,
    PAPER,
    STORAGE,
    Circle,
    Drawing,
    Line,
    Point,
    Text,
    arrow_head,
    shortened,
    text_width,
)
from hendsl.report.pictures.grid_layout import Lane, Stage, Stop, lay_out, share
from hendsl.report.words import Data, degrees, figure, sides

_ROW = 50
_RADIUS = 11
_NARROWEST_COLUMN = 56
_WIDEST_COLUMN = 130
_USUAL_WIDTH = 980
_TOP = 30
_GROUP_GAP = 14
_TALLEST_UNCUT = 900
_IDLE = "#a9b1ba"
_COLOURS = {"hot": HOT, "cold": COLD}
_NAME_COLOURS = {"engine": ENGINE, "storage": STORAGE}


class GridDiagram:
    """One layout serves all periods."""

    def __init__(self, data: Data) -> None:
        self._lanes = lay_out(data)
        self._storages = {side["stream"] for side in sides(data, "storage")}
        self._stops = [stop for lane in self._lanes for stop in lane.stops]
        self._names = {lane: shortened(lane.name, 13, 190) for lane in self._lanes}
        self._left = 62 + max(70, *(text_width(name, 13) * 1.07 for name in self._names.values()))
        columns = max(stop.column for stop in self._stops) + 1
        fitting = (_USUAL_WIDTH - self._left - 50) // (columns + 1)
        self._pitch = min(max(fitting, _NARROWEST_COLUMN), _WIDEST_COLUMN)
        self._right = self._left + self._pitch * (columns + 1)
        self._tops: dict[Lane, float] = {}
        self._height = _TOP
        for lane in self._lanes:
            self._height += _GROUP_GAP * self._begins_group(lane)
            self._tops[lane] = self._height
            self._height += _ROW * lane.depth

    def _begins_group(self, lane: Lane) -> bool:
        return lane.row > 0 and self._lanes[lane.row - 1].group != lane.group

    def _at(self, stop: Stop) -> Point:
        return self._left + self._pitch * (stop.column + 1), self._y(stop.lane, stop.branch)

    def _y(self, lane: Lane, branch: int = 0) -> float:
        return self._tops[lane] + _ROW * (branch + 0.5)

    def draw(self, period: int) -> Drawing:
        drawing = Drawing(self._right + 50, self._height + 6)
        key = "Temperatures in °C beside the lines; duties in kW, in bold, under the exchangers."
        drawing.width = max(drawing.width, text_width(key, 11) + 12)
        drawing.add(Text((6, 16), key, 11, colour=MUTED))
        for lane in self._lanes:
            top = self._tops[lane]
            if self._begins_group(lane):
                top -= _GROUP_GAP // 2
                drawing.add(Line([(0, top + 1), (drawing.width, top + 1)], FAINT))
            if self._begins_group(lane) or top - max(drawing.cuts, default=0) > _TALLEST_UNCUT:
                drawing.cuts.append(top)
            self._draw_lane(drawing, lane, period)
        for stop in self._stops:
            if stop.partner and stop.lane.side == "hot":
                self._draw_link(drawing, stop, stop.partner, period)
        for stop in self._stops:
            if stop.unit:
                self._draw_end(drawing, stop, stop.unit, period)
        return drawing

    def _draw_lane(self, drawing: Drawing, lane: Lane, period: int) -> None:
        y = self._y(lane)
        duty = sum(piece["duty_kw"][period] for piece in lane.pieces if "duty_kw" in piece)
        is_off = bool(lane.pieces) and duty <= 0
        colour = _IDLE if is_off else _COLOURS[lane.side]
        ends = [(self._left, y), (self._right, y)]
        tail, tip = ends if lane.side == "hot" else ends[::-1]
        role = lane.pieces[0]["role"] if lane.pieces else "process"
        drawing.add(
            Line([tail, (tip[0] + (-6 if lane.side == "hot" else 6), y)], colour, 2),
            arrow_head(tail, tip, colour, 10),
            Text((6, y + 1), self._names[lane], 13, colour=_NAME_COLOURS.get(role, INK), bold=True),
        )
        if lane.pieces:
            drawing.add(Text((6, y + 14), "off" if is_off else f"{figure(duty)} kW", 10, colour=MUTED))
        if lane.pieces and not is_off:
            temperatures = [piece[end][period] for piece in lane.pieces for end in ("supply_c", "target_c")]
            drawing.add(
                Text((self._left - 5, y + 4), degrees(max(temperatures)), 12, "end", colour),
                Text((self._right + 5, y + 4), degrees(min(temperatures)), 12, "start", colour),
            )
        for stage in lane.stages:
            self._draw_split(drawing, lane, stage, period, colour)

    def _draw_split(self, drawing: Drawing, lane: Lane, stage: Stage, period: int, colour: str) -> None:
        if stage.junctions is None:
            return
        (left, top), (right, _) = map(self._at, stage.junctions)
        is_hot = lane.side == "hot"
        shares = [share(branch, period) for branch in stage.branches]
        for index, branch in enumerate(stage.branches):
            y = self._y(lane, index)
            if index:
                drawing.add(Line([(left, top), (left, y), (right, y), (right, top)], colour, 1.5, not branch))
            part = shares[index] if branch else 1 - sum(shares)
            if sum(shares) > 0 and part > 5e-4:
                at, anchor = ((left + 5, y - 5), "start") if is_hot else ((right - 5, y - 5), "end")
                drawing.add(Text(at, f"{figure(100 * part, 2)} %", 10, anchor, MUTED))
        drawing.add(Circle((left, top), 3, colour, colour), Circle((right, top), 3, colour, colour))
        following = self._next_working(lane, stage, period)
        if following and any(shares):
            at, anchor = ((right + 6, top - 5), "start") if is_hot else ((left - 6, top - 5), "end")
            drawing.add(Text(at, degrees(following[f"{lane.side}_in_c"]), 11, anchor, colour))

    @staticmethod
    def _next_working(lane: Lane, stage: Stage, period: int) -> Data | None:
        """The state of the first exchanger downstream of a stage, whose inlet is the mixed temperature."""
        step = 1 if lane.side == "hot" else -1
        stages = lane.stages[::step]
        later = stages[next(index for index, other in enumerate(stages) if other is stage) + 1 :]
        units = (stop.unit for other in later for branch in other.branches for stop in branch[::step])
        states = (unit["periods"][period] for unit in units if unit)
        return next((state for state in states if state["duty_kw"] > 0), None)

    def _draw_link(self, drawing: Drawing, hot: Stop, cold: Stop, period: int) -> None:
        assert hot.unit is not None
        upper, lower = sorted((self._at(hot), self._at(cold)), key=lambda point: point[1])
        bend = upper[1] + _ROW / 2
        points = (
            [upper, lower] if upper[0] == lower[0] else [upper, (upper[0], bend), (lower[0], bend), lower]
        )
        idle = hot.unit["periods"][period]["duty_kw"] <= 0
        drawing.add(Line(points, _IDLE if idle else INK, 1.2, idle))

    def _draw_end(self, drawing: Drawing, stop: Stop, unit: Data, period: int) -> None:
        x, y = self._at(stop)
        state = unit["periods"][period]
        side = stop.lane.side
        other = "cold" if side == "hot" else "hot"
        working = state["duty_kw"] > 0
        service = STORAGE if unit[other] in self._storages else _COLOURS[other]
        colour = _IDLE if not working else INK if stop.partner else service
        fill, ink = (PAPER, colour) if stop.partner else (colour, PAPER)
        name = shortened(unit["name"], 7, 2 * _RADIUS - 2)
        drawing.add(
            Circle((x, y), _RADIUS, fill, colour, _tip(unit, state)),
            Text((x, y + 3.2), name, 9.5 if len(name) < 4 else 7.5, "middle", ink),
        )
        if not stop.partner:
            drawing.add(
                Text((x, y - 15.5), shortened(unit[other], 9.5, self._pitch - 4), 9.5, "middle", colour)
            )
        if not working:
            return
        if not stop.partner or self._at(stop.partner)[1] < y:
            drawing.add(Text((x, y + 22), figure(state["duty_kw"], 3), 11, "middle", bold=True))
        if stop is not stop.lane.stops[-1 if side == "hot" else 0] or not stop.lane.pieces:
            at, anchor = ((x + 12, y - 4.5), "start") if side == "hot" else ((x - 12, y - 4.5), "end")
            drawing.add(Text(at, degrees(state[f"{side}_out_c"]), 11, anchor, _COLOURS[side]))


def _tip(unit: Data, state: Data) -> str:
    passes = [
        f"{unit[side]} {degrees(state[f'{side}_in_c'])} → {degrees(state[f'{side}_out_c'])} °C"
        for side in ("hot", "cold")
    ]
    area = f", {figure(unit['area_m2'])} m²" if "area_m2" in unit else ""
    return f"{unit['name']}: {figure(state['duty_kw'])} kW{area}; {'; '.join(passes)}"
