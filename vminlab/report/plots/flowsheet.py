"""The drawing of any flowsheet: columns in ranks from left to right, and the lines between them.

A column's rank is its distance from the first, so every line stays within one gap between ranks.
Each line has its own lanes and its own level in that gap, where its text stands. Units are inches.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from vminlab.case.shell import BOTTOM, TOP, WATER, Column, HeatLink, HeatPump, Transfer
from vminlab.report.canvas import COLOURS, IDEAL, REAL, literal
from vminlab.report.plots.label_row import apart

Place = tuple[float, float]
FEED, HEAT = COLOURS[2], COLOURS[3]
HALF, NECK, RADIUS, LANE = 0.26, 0.26, 0.1, 0.1
RETURN = 0.2  # from a shell's end to where its reflux or its boil-up enters
DRUM_WIDTH, DRUM_HEIGHT = 0.3, 0.2
LINE, LETTER = 0.15, 0.072  # the room that small text takes
SHORTEST = 0.4  # of the tallest column
MOST_TRAYS_DRAWN = 100


@dataclass(frozen=True)
class Sheet:
    """What to draw. A feed is a `Transfer` from nowhere.

    `texts` are by outlet, by feed, by heat link or pump, by (column, side duty), and by (column,
    "top", "bottom" or "inside"). `two_liquids` has the first and last stages of each column's runs.
    """

    columns: Sequence[Column]
    feeds: Sequence[Transfer]
    streams: Sequence[Transfer] = ()
    heat: Sequence[HeatLink | HeatPump] = ()
    texts: Mapping[Hashable, str] = field(default_factory=dict)
    height: float = 1.6  # of the tallest column
    two_liquids: Mapping[str, Sequence[tuple[int, int]]] = field(default_factory=dict)


@dataclass
class _Tower:
    column: Column
    rank: int
    reach: float  # half its height
    x: float = 0.0
    y: float = 0.0


class _End(NamedTuple):
    """Where a line meets a column: `at` a stage, or at the "top", the "water" or the "bottom"."""

    tower: _Tower
    at: float | str
    is_heat: bool = False
    is_inlet: bool = False

    def path(self, side: int) -> list[Place]:
        """From the equipment, to where the line can run level toward that side."""
        tower, (x, y, reach) = self.tower, (self.tower.x, self.tower.y, self.tower.reach)
        across, overhead = x + HALF + NECK, y + reach + NECK / 2
        if self.at == tower.column.condenser_stage and self.is_inlet:
            from_above = [(across, overhead + RADIUS), (across, overhead + 0.22)]
            return from_above if side > 0 else [(x, overhead)]
        if self.at == WATER:
            x, y = across + DRUM_WIDTH / 2, y + reach - RETURN - DRUM_HEIGHT / 4
            over_the_top = [(x + LANE / 2, y), (x + LANE / 2, overhead + 0.3)]
            return [(x, y)] if side > 0 else [(x, y), *over_the_top]
        is_decanted = tower.column.decanter and tower.column.condenser == "total"
        if self.at == TOP and is_decanted and side > 0 and not self.is_heat:
            return [(across + DRUM_WIDTH / 2, y + reach - RETURN + DRUM_HEIGHT / 4)]
        if not isinstance(self.at, str):
            return [
                (x + side * HALF, y + (reach - 0.2) * (1 - (2 * self.at - 1) / tower.column.stages))
            ]
        way = 1 if self.at == TOP else -1
        level = y + way * (reach + NECK / 2)
        if (tower.column.condenser if way > 0 else tower.column.reboiler) == "none":
            return [(x, y + way * reach), (x, level)]
        x += HALF + NECK
        if side > 0 and not self.is_heat:
            return [(x + RADIUS, level)]
        return [(x, level + way * RADIUS), (x, level + way * (0.22 + 0.08 * self.is_heat))]


class _Line(NamedTuple):
    """With no `start` it comes from outside, and with no `end` it leaves."""

    start: _End | None
    end: _End | None
    text: str
    colour: str = "black"

    @property
    def gap(self) -> int:
        """The rank to its left."""
        ranks = [each.tower.rank for each in (self.start, self.end) if each]
        return min(ranks) - (self.colour == FEED)

    @property
    def sides(self) -> list[tuple[_End, int]]:
        """Its ends, each with the side of its column that faces the gap."""
        return [(e, 1 if e.tower.rank == self.gap else -1) for e in (self.start, self.end) if e]

    @property
    def crosses(self) -> bool:
        return {side for _, side in self.sides} == {1, -1}

    @property
    def level(self) -> float:
        return float(np.mean([end.path(side)[-1][1] for end, side in self.sides]))


def draw(axes: Axes, sheet: Sheet) -> tuple[float, float]:
    """Draw the sheet, and return the width and the height at which its texts fit."""
    towers = _ranked(sheet)
    lines, x = list(_lines(sheet, towers)), 0.0
    for rank in range(-1, max(tower.rank for tower in towers.values()) + 1):
        own = [line for line in lines if line.gap == rank]
        following = [tower for tower in towers.values() if tower.rank == rank + 1]
        _stack(following, own, sheet)
        x = _draw_gap(axes, sorted(own, key=lambda line: line.level), x, following, sheet)
    for tower in towers.values():
        _draw_tower(axes, tower, sheet)
    axes.set(aspect="equal", xmargin=0.01, ymargin=0.01)
    axes.autoscale_view()
    axes.set_axis_off()
    return axes.dataLim.width, axes.dataLim.height


def _ranked(sheet: Sheet) -> dict[str, _Tower]:
    owners = {outlet: column.name for column in sheet.columns for outlet in column.outlets}
    joins = [{owners[each.source], each.target} for each in sheet.streams]
    joins += [{each.source, each.target} for each in sheet.heat]
    ranks: dict[str, int] = {}
    for first in (feed.target for feed in sheet.feeds):
        front, rank = {first} - set(ranks), 0
        while front:
            ranks |= dict.fromkeys(front, rank)
            front, rank = set().union(*(j for j in joins if j & front)) - set(ranks), rank + 1
    most = max(column.stages for column in sheet.columns)
    return {
        each.name: _Tower(
            each, ranks[each.name], sheet.height * max(each.stages / most, SHORTEST) / 2
        )
        for each in sheet.columns
    }


def _lines(sheet: Sheet, towers: Mapping[str, _Tower]) -> Iterator[_Line]:
    texts, led_on = sheet.texts, {each.source: each for each in sheet.streams}
    for feed in sheet.feeds:
        inlet = _End(towers[feed.target], feed.stage, is_inlet=True)
        yield _Line(None, inlet, texts.get(feed, feed.source), FEED)
    for name, tower in towers.items():
        column = tower.column
        # A draw leaves from its stage's edge, clear of a stream that returns there.
        places: dict[str, float | str] = {TOP: TOP, BOTTOM: BOTTOM}
        if column.decanter:
            places[WATER] = WATER
        edge = max(0.5, 0.06 * column.stages / tower.reach)
        places |= {
            d.name: d.stage + edge * (-1) ** (d.phase == "vapour") for d in column.side_draws
        }
        for part, at in places.items():
            stream = led_on.get(outlet := column.outlet(part))
            end = _End(towers[stream.target], stream.stage, is_inlet=True) if stream else None
            yield _Line(_End(tower, at), end, texts.get(outlet, ""))
        for each in column.side_duties:
            end, text = _End(tower, each.stage), texts.get((name, each), "")
            yield _Line(None, end, text, IDEAL) if each.duty > 0 else _Line(end, None, text, REAL)
    for link in sheet.heat:
        ends = _End(towers[link.source], TOP, True), _End(towers[link.target], BOTTOM, True)
        yield _Line(*ends, texts.get(link, "heat"), HEAT)


def _size(text: str) -> tuple[float, float]:
    rows = text.splitlines()
    return LETTER * max(map(len, rows), default=0), LINE * len(rows)


def _caption_size(tower: _Tower, sheet: Sheet) -> tuple[float, float]:
    above, below = (_size(sheet.texts.get((tower.column.name, end), "")) for end in (TOP, BOTTOM))
    return max(above[0], below[0]), max(above[1], below[1])


def _stack(towers: list[_Tower], lines: Sequence[_Line], sheet: Sheet) -> None:
    """Put each column level with the streams that reach it, and clear of the others in its rank."""
    streams = [line for line in lines if line.crosses and line.colour != HEAT]
    for tower in towers:
        own = [line.sides for line in streams if any(end.tower is tower for end, _ in line.sides)]
        rises = [sum(side * end.path(side)[-1][1] for end, side in sides) for sides in own]
        tower.y = float(np.mean(rises or [0.0]))
    towers.sort(key=lambda tower: tower.y)
    sizes = np.array([2 * (t.reach + _caption_size(t, sheet)[1] + 0.55) for t in towers])
    for tower, y in zip(towers, apart([tower.y for tower in towers], sizes).tolist(), strict=True):
        tower.y = y


def _lanes(lines: Sequence[_Line], levels: Sequence[float], side: int) -> dict[int, float]:
    """How far out each line turns on that side. Those that step the same way nest."""
    starts = {
        k: end.path(side)[-1][1]
        for k, line in enumerate(lines)
        for end, s in line.sides
        if s == side
    }
    nested = sorted(starts, key=lambda k: starts[k] * np.sign(starts[k] - levels[k]))
    rising = [k for k in nested if levels[k] > starts[k]]
    falling = [k for k in nested if k not in rising]

    def overlaps(order: list[int]) -> int:
        pairs = combinations(order, 2)
        return sum(abs(levels[inner] - starts[outer]) < LANE / 2 for inner, outer in pairs)

    order = min(falling + rising, rising + falling, key=overlaps)
    return {k: LANE * place for place, k in enumerate(order)}


def _draw_gap(
    axes: Axes, lines: Sequence[_Line], x: float, following: Sequence[_Tower], sheet: Sheet
) -> float:
    """Draw the lines to the right of x, put the following columns beyond, and return their edge."""
    widths, heights = np.reshape([_size(line.text) for line in lines], (-1, 2)).T
    lifts = 0.55 * heights * [line.crosses for line in lines]  # such a line's text stands on it
    levels = (apart([line.level for line in lines] + lifts, heights + 0.12) - lifts).tolist()
    near, far = _lanes(lines, levels, 1), _lanes(lines, levels, -1)
    left = x + LANE * (len(near) + 1)
    right = left + widths.max(initial=0) + LANE
    edge = right + LANE * len(far)
    room = max([2 * HALF, *(_caption_size(tower, sheet)[0] / 2 for tower in following)])
    for tower in following:
        tower.x = edge + room
    for k, (line, level) in enumerate(zip(lines, levels, strict=True)):
        paths = []
        for end, side in line.sides:
            lane = x + near[k] if side > 0 else edge - far[k]
            paths.append([*(path := end.path(side)), (lane, path[-1][1]), (lane, level)])
        if len(paths) == 1:
            paths.insert(bool(line.start), [((left if k in near else right) - 0.05, level)])
        elif not line.crosses:  # a loop, with a thin line to its text
            leader = (lane, line.level), (lane, level), (left - 0.05, level)
            axes.plot(*zip(*leader, strict=True), ":", color=line.colour, linewidth=0.7)
            paths = [path[:-1] for path in paths]
        _arrow(axes, [*paths[0], *paths[1][::-1]], line.colour)
        _write(axes, (left, level + lifts[k]), line.text, color=line.colour, va="center")
        axes.update_datalim([(left, level - heights[k] / 2), (right, level + heights[k])])
    return float(edge + room + max(room, HALF + NECK + RADIUS) + LANE)


def _draw_tower(axes: Axes, tower: _Tower, sheet: Sheet) -> None:
    column, x, y, reach = tower.column, tower.x, tower.y, tower.reach
    style, inside = "round,pad=0,rounding_size=0.2", sheet.texts.get((column.name, "inside"), "")
    axes.add_patch(FancyBboxPatch((x - HALF, y - reach), 2 * HALF, 2 * reach, style, fc="0.97"))

    def heights(*stages: float) -> list[float]:
        return [_End(tower, stage).path(1)[0][1] for stage in stages]

    if (column.name, TOP) in sheet.texts and not inside and column.stages <= MOST_TRAYS_DRAWN:
        axes.hlines(heights(*range(1, column.stages + 1)), x - HALF, x + HALF, "0.8", lw=0.5)
    for first, last in sheet.two_liquids.get(column.name, ()):
        upper, lower = heights(first - 0.5, last + 0.5)
        axes.fill_between([x - HALF, x + HALF], lower, upper, color=REAL, alpha=0.25, lw=0)
        if upper - lower > 2 * LINE:
            _write(axes, (x, (upper + lower) / 2), "two\nliquids", ha="center", va="center")
    if column.wall:
        axes.plot([x, x], heights(column.wall.first - 0.5, column.wall.last + 0.5), "k", lw=2.5)
    _write(axes, (x, y), inside, rotation=90, ha="center", va="center")
    ends = (TOP, column.condenser, 1, REAL), (BOTTOM, column.reboiler, -1, IDEAL)
    for end, kind, way, colour in ends:
        edge, across = y + way * reach, x + HALF + NECK
        level, back = edge + way * NECK / 2, edge - way * RETURN
        if kind != "none":
            path = (x, edge), (x, level), (across, level), (across, back), (x + HALF, back)
            axes.plot(*zip(*path, strict=True), color="black", linewidth=0.7)
            axes.add_patch(Circle((across, level), RADIUS, fc=colour, ec="none", zorder=3))
        if end == TOP and column.decanter:
            _draw_decanter(axes, across, back)
        text = sheet.texts.get((column.name, end), "")
        (width, height), start = _size(text), level + way * 0.36
        _write(axes, (x, start), text, ha="center", va="bottom" if way > 0 else "top")
        axes.update_datalim([(x + side * width / 2, start + way * height) for side in (-1, 1)])


def _draw_decanter(axes: Axes, x: float, y: float) -> None:
    """A drum around that place, whose lower layer is shaded."""
    corner = x - DRUM_WIDTH / 2, y - DRUM_HEIGHT / 2
    style = f"round,pad=0,rounding_size={DRUM_HEIGHT / 3}"
    drum = FancyBboxPatch(corner, DRUM_WIDTH, DRUM_HEIGHT, style, fc="white", lw=0.7, zorder=3)
    layer = Rectangle(corner, DRUM_WIDTH, DRUM_HEIGHT / 2, fc=REAL, alpha=0.4, lw=0, zorder=4)
    axes.add_patch(drum)
    axes.add_patch(layer)
    layer.set_clip_path(drum)


def _arrow(axes: Axes, path: Sequence[Place], colour: str) -> None:
    """A line through these places, with an arrow at its end. That of heat is dashed."""
    axes.plot(*zip(*path, strict=True), "--" if colour == HEAT else "-", color=colour, linewidth=1)
    way = np.subtract(path[-1], next(place for place in reversed(path) if place != path[-1]))
    head = path[-1] - 0.04 * way / np.hypot(*way)
    axes.plot(*head, marker=(3, 0, np.degrees(np.arctan2(way[1], way[0])) - 90), color=colour)


def _write(axes: Axes, place: Place, text: str, **style: Any) -> None:
    if text:
        axes.text(*place, "\n".join(map(literal, text.splitlines())), size="small", **style)
