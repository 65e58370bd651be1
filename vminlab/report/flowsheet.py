"""The drawing of any flowsheet: columns from left to right, and the lines between them.

A column's rank is the number of links between it and the first feed. Columns of one rank stand
above each other, so every line stays within one gap between two ranks. In that gap, each line has
its own vertical lanes, and its own level at which its text stands. All lengths are in inches,
before the sheet's `scale` is applied.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.case.connections import HeatLink, HeatPump, Transfer
from vminlab.report.canvas import COLOURS, IDEAL, REAL, literal
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import feed_inlets, place_of, reflux_of, streams_of, two_liquid_spans
from vminlab.result.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Place = tuple[float, float]
LEFT, RIGHT = -1, 1
DOWN, UP = -1, 1

FEED_COLOUR = COLOURS[2]
HEAT_COLOUR = COLOURS[3]
HALF_WIDTH = 0.26  # of a column
NECK = 0.26  # from a column's wall to its condenser or reboiler
RADIUS = 0.1  # of a condenser or a reboiler
LANE = 0.1  # between two vertical lines
RETURN = 0.2  # from a column's end to where its reflux or boil-up enters
DRUM_WIDTH = 0.3
DRUM_HEIGHT = 0.2
LINE_HEIGHT = 0.15  # of small text
LETTER_WIDTH = 0.072
SOLVED_HEIGHT = 4.2  # of the tallest column of a solved flowsheet
BRIEF_SCALE = 0.45  # so that two columns and their texts fit across a phone
SHORTEST = 0.4  # the least height of a column, as a share of the tallest
MOST_TRAYS_DRAWN = 100
MOST_NAMED = 3  # components of a stream
LEAST_NAMED = 5e-4  # a component's fraction in a stream
LONGEST_NAME = 26


@dataclass(frozen=True)
class Sheet:
    """What to draw. Each of the `feeds` has its name as its `source`.

    A key of `texts` is an outlet's name, a feed, a heat link, a heat pump, a pair (column's name,
    side duty), or a pair (column's name, "top" or "bottom" or "inside"). `height` is that of the
    tallest column. `two_liquids` has each column's spans of stages with two liquids. A `scale`
    below 1 shrinks the drawing, but not its texts.
    """

    columns: Sequence[Column]
    feeds: Sequence[Transfer]
    streams: Sequence[Transfer] = ()
    heat: Sequence[HeatLink | HeatPump] = ()
    texts: Mapping[Hashable, str] = field(default_factory=dict)
    height: float = 1.6
    two_liquids: Mapping[str, Sequence[tuple[int, int]]] = field(default_factory=dict)
    scale: float = 1.0

    def size_of(self, text: str) -> tuple[float, float]:
        """Return the width and the height that a text takes in the drawing."""
        rows = text.splitlines()
        width = LETTER_WIDTH * max(map(len, rows), default=0)
        return width / self.scale, LINE_HEIGHT * len(rows) / self.scale


def sheet_of(
    result: ColumnResult, titles: Mapping[str, str] | None = None, brief: bool = False
) -> Sheet:
    """Describe a solved flowsheet for `draw`. `titles` replace the names of outlets.

    A `brief` sheet, for a narrow screen, gives only the names and each product's purity.
    """
    case = result.case
    texts = _brief_texts(result, titles or {}) if brief else _full_texts(result, titles or {})
    spans = {
        name: two_liquid_spans(s.profile.second_liquid, 1) for name, s in result.shells.items()
    }
    heat: list[HeatLink | HeatPump] = [*case.heat_links, *case.heat_pumps]
    feeds = feed_inlets(result)
    scale = BRIEF_SCALE if brief else 1.0
    return Sheet(result.layouts, feeds, case.streams, heat, texts, SOLVED_HEIGHT, spans, scale)


def _brief_texts(result: ColumnResult, titles: Mapping[str, str]) -> dict[Hashable, str]:
    units = DisplayUnits(result.case)
    texts: dict[Hashable, str] = {(each.name, "inside"): each.name for each in result.layouts}
    for name, product in result.products.items():
        fractions = units.fractions(product.x)
        main = int(fractions.argmax())
        purity = f"{units.share().text(fractions[main], 4)}\n{result.components[main]}"
        texts[name] = f"{titles.get(name, name)}\n{purity if product.flow else 'no flow'}"
    return texts


def _full_texts(result: ColumnResult, titles: Mapping[str, str]) -> dict[Hashable, str]:
    case = result.case
    units = DisplayUnits(case)
    streams = streams_of(result)
    columns = {column.name: column for column in result.layouts}
    texts: dict[Hashable, str] = {}
    for feed in feed_inlets(result):
        if feed.source in streams:
            title = f"{feed.source}, to {place_of(columns[feed.target], feed.stage)}"
            texts[feed] = _stream_text(units, title, streams[feed.source])
    for column in result.layouts:
        texts[column.name, TOP], texts[column.name, BOTTOM] = _captions(result, column, units)
        for each in column.side_duties:
            texts[column.name, each] = f"stage {each.stage}: {units.heat_flow.text(abs(each.duty))}"
        draws = {column.outlet(d.name): f", from stage {d.stage}" for d in column.side_draws}
        for name in column.outlets:
            title = titles.get(name, name) + draws.get(name, "")
            texts[name] = _stream_text(units, title, streams[name])
    for stream in case.streams:
        title, conditions, *_ = texts[stream.source].splitlines()
        rows = [f"{title}, to {place_of(columns[stream.target], stream.stage)}", conditions]
        if stream.duty:
            way = "heated" if stream.duty > 0 else "cooled"
            rows.append(f"{way} by {units.heat_flow.text(abs(stream.duty))}")
        texts[stream.source] = "\n".join(rows)
    for link in case.heat_links:
        texts[link] = f"heat link: {units.duty.text(result.shells[link.target].Q_reboiler)}"
    for pump, found in zip(case.heat_pumps, result.heat_pumps, strict=True):
        texts[pump] = (
            f"heat pump: {units.duty.text(found.duty)}\npower: {units.power.text(found.power)}\n"
            f"compressed to {units.P.text(found.P_out, 4)}"
        )
    return texts


def _captions(result: ColumnResult, column: Column, units: DisplayUnits) -> tuple[str, str]:
    """Return the texts that stand above and below a column."""
    shell = result.shells[column.name]
    size = f"{column.stages} stages, {units.P.text(column.pressure, 4)}"
    above = [f"{column.name[:LONGEST_NAME]}: {size}" if column.name else size]
    if column.condenser != "none":
        above.append(f"condenser: {units.duty.text(shell.Q_condenser)}")
        above.append(" ".join(reflux_of(result, column)))
    below = []
    if column.reboiler != "none":
        below.append(f"reboiler: {units.duty.text(shell.Q_reboiler)}")
        below.append(f"boil-up ratio {shell.boilup_ratio:.3g}")
    if column.wall:
        below.append(f"wall from stage {column.wall.first} to {column.wall.last}")
        below.append(f"{shell.liquid_split:.1%} of the liquid and")
        below.append(f"{shell.vapour_split:.1%} of the vapour to the feed side")
    return "\n".join(above), "\n".join(below)


def _stream_text(units: DisplayUnits, title: str, stream: Stream) -> str:
    """Describe a stream by its flow, its temperature and its main components."""
    if not stream.flow:
        return f"{title}\nno flow"
    conditions = f"{units.flow_text(stream.flow, stream.x)}, {units.T.text(stream.T, 4)}"
    if stream.second_liquid:
        conditions += ", two liquids"
    fractions = units.fractions(stream.x)
    rows = [title, conditions]
    for k in np.argsort(-fractions)[:MOST_NAMED].tolist():
        if fractions[k] >= LEAST_NAMED:
            name = units.case.names[k][:LONGEST_NAME]
            rows.append(f"{units.share().text(fractions[k], 4)} {name}")
    return "\n".join(" ".join(row.split()) for row in rows)


@dataclass
class _Tower:
    """A column in the drawing, with its centre at (x, y)."""

    column: Column
    rank: int
    half_height: float
    x: float = 0.0
    y: float = 0.0

    def level_of(self, stage: float) -> float:
        """Return the y of a stage."""
        from_middle = 1 - (2 * stage - 1) / self.column.stages
        return self.y + (self.half_height - RETURN) * from_middle


class _End(NamedTuple):
    """Where a line meets a column: `at` a stage, or at the "top", the "water" or the "bottom"."""

    tower: _Tower
    at: float | str
    is_heat: bool = False
    is_inlet: bool = False

    def path(self, side: int) -> list[Place]:
        """Return a line's corners, from the equipment to where it runs horizontally to `side`."""
        tower, column = self.tower, self.tower.column
        exchanger_x = tower.x + HALF_WIDTH + NECK
        overhead_y = tower.y + tower.half_height + NECK / 2
        drum_x = exchanger_x + DRUM_WIDTH / 2
        drum_y = tower.y + tower.half_height - RETURN
        if self.at == column.condenser_stage and self.is_inlet:
            if side == LEFT:
                return [(tower.x, overhead_y)]
            return [(exchanger_x, overhead_y + RADIUS), (exchanger_x, overhead_y + 0.22)]
        if self.at == WATER:
            outlet = (drum_x, drum_y - DRUM_HEIGHT / 4)
            over_the_top = [(drum_x + LANE / 2, outlet[1]), (drum_x + LANE / 2, overhead_y + 0.3)]
            return [outlet] if side == RIGHT else [outlet, *over_the_top]
        if not isinstance(self.at, str):
            return [(tower.x + side * HALF_WIDTH, tower.level_of(self.at))]
        leaves_right = side == RIGHT and not self.is_heat
        if self.at == TOP and column.decanter and column.condenser == "total" and leaves_right:
            return [(drum_x, drum_y + DRUM_HEIGHT / 4)]
        way, exchanger = (UP, column.condenser) if self.at == TOP else (DOWN, column.reboiler)
        level = tower.y + way * (tower.half_height + NECK / 2)
        if exchanger == "none":
            return [(tower.x, tower.y + way * tower.half_height), (tower.x, level)]
        if leaves_right:
            return [(exchanger_x + RADIUS, level)]
        clearance = 0.3 if self.is_heat else 0.22
        return [(exchanger_x, level + way * RADIUS), (exchanger_x, level + way * clearance)]


class _Line(NamedTuple):
    """A stream or a flow of heat. With no `start` it enters, and with no `end` it leaves."""

    start: _End | None
    end: _End | None
    text: str
    colour: str = "black"
    is_feed: bool = False

    @property
    def gap(self) -> int:
        """Return the rank of the columns to the left of this line."""
        rank = min(each.tower.rank for each in (self.start, self.end) if each)
        return rank - 1 if self.is_feed else rank

    @property
    def sides(self) -> list[tuple[_End, int]]:
        """Return the line's ends, each with the side of its column that faces the gap."""
        ends = filter(None, (self.start, self.end))
        return [(end, RIGHT if end.tower.rank == self.gap else LEFT) for end in ends]

    @property
    def crosses(self) -> bool:
        """Tell whether the line runs from one rank to the next."""
        return {side for _, side in self.sides} == {LEFT, RIGHT}

    @property
    def end_levels(self) -> list[float]:
        """Return the y at which each of the line's ends runs into the gap."""
        return [end.path(side)[-1][1] for end, side in self.sides]

    @property
    def level(self) -> float:
        """Return the y at which the line would run if no other line were in its way."""
        return float(np.mean(self.end_levels))


def draw(axes: Axes, sheet: Sheet) -> tuple[float, float]:
    """Draw the sheet, and return the width and the height of the axes at which its texts fit."""
    towers = _ranked_towers(sheet)
    lines = list(_lines(sheet, towers))
    x = 0.0
    for rank in range(-1, max(tower.rank for tower in towers.values()) + 1):
        own = [line for line in lines if line.gap == rank]
        following = [tower for tower in towers.values() if tower.rank == rank + 1]
        _stack(following, own, sheet)
        x = _draw_gap(axes, sorted(own, key=lambda line: line.level), x, following, sheet)
    for tower in towers.values():
        _draw_shell(axes, tower, sheet)
        _draw_ends(axes, tower, sheet)
    axes.set(aspect="equal", xmargin=0.01, ymargin=0.01)
    axes.autoscale_view()
    axes.set_axis_off()
    return sheet.scale * axes.dataLim.width, sheet.scale * axes.dataLim.height


def _ranked_towers(sheet: Sheet) -> dict[str, _Tower]:
    """Give each column its rank, by a breadth-first search from the feeds, and its height."""
    owners = {outlet: column.name for column in sheet.columns for outlet in column.outlets}
    joins = [{owners[each.source], each.target} for each in sheet.streams]
    joins += [{each.source, each.target} for each in sheet.heat]
    ranks: dict[str, int] = {}
    for feed in sheet.feeds:
        front = {feed.target} - set(ranks)
        rank = 0
        while front:
            ranks |= dict.fromkeys(front, rank)
            front = set().union(*(join for join in joins if join & front)) - set(ranks)
            rank += 1
    most = max(column.stages for column in sheet.columns)
    return {
        c.name: _Tower(c, ranks[c.name], sheet.height * max(c.stages / most, SHORTEST) / 2)
        for c in sheet.columns
    }


def _lines(sheet: Sheet, towers: Mapping[str, _Tower]) -> Iterator[_Line]:
    def inlet(stream: Transfer) -> _End:
        return _End(towers[stream.target], stream.stage, is_inlet=True)

    texts = sheet.texts
    onward = {stream.source: inlet(stream) for stream in sheet.streams}
    for feed in sheet.feeds:
        yield _Line(None, inlet(feed), texts.get(feed, feed.source), FEED_COLOUR, is_feed=True)
    for name, tower in towers.items():
        column = tower.column
        outlets: dict[str, float | str] = {TOP: TOP, BOTTOM: BOTTOM}
        if column.decanter:
            outlets[WATER] = WATER
        # A draw leaves from the edge of its stage, clear of any stream that returns there.
        edge = max(0.5, 0.06 * column.stages / tower.half_height)
        for each in column.side_draws:
            outlets[each.name] = each.stage - edge if each.phase == "vapour" else each.stage + edge
        for part, at in outlets.items():
            outlet = column.outlet(part)
            yield _Line(_End(tower, at), onward.get(outlet), texts.get(outlet, ""))
        for duty in column.side_duties:
            end = _End(tower, duty.stage)
            text = texts.get((name, duty), "")
            yield _Line(None, end, text, IDEAL) if duty.duty > 0 else _Line(end, None, text, REAL)
    for link in sheet.heat:
        condenser = _End(towers[link.source], TOP, is_heat=True)
        reboiler = _End(towers[link.target], BOTTOM, is_heat=True)
        yield _Line(condenser, reboiler, texts.get(link, "heat"), HEAT_COLOUR)


def _caption_size(tower: _Tower, sheet: Sheet) -> Array:
    """Return the width and the height that either of a column's two captions needs."""
    sizes = [sheet.size_of(sheet.texts.get((tower.column.name, end), "")) for end in (TOP, BOTTOM)]
    return np.asarray(np.max(sizes, axis=0))


def _spread(middles: Sequence[float] | Array, sizes: Array) -> Array:
    """Return the centres nearest to the sorted `middles` at which boxes of `sizes` stay apart.

    This is isotonic regression, by the method of pooling adjacent violators.

    >>> _spread([0.0, 0.0, 5.0], np.ones(3)).tolist()
    [-0.5, 0.5, 5.0]
    """
    steps = np.cumsum(sizes) - sizes / 2
    pools: list[list[float]] = []
    for start in (middles - steps).tolist():
        pools.append([start])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return np.asarray([np.mean(pool) for pool in pools for _ in pool] + steps)


def _stack(towers: list[_Tower], lines: Sequence[_Line], sheet: Sheet) -> None:
    """Put each column level with the streams that reach it, and clear of the others in its rank."""
    streams = [line for line in lines if line.crosses and line.colour != HEAT_COLOUR]
    for tower in towers:
        own = [line.sides for line in streams if any(end.tower is tower for end, _ in line.sides)]
        rises = [sum(side * end.path(side)[-1][1] for end, side in sides) for sides in own]
        tower.y = float(np.mean(rises or [0.0]))
    towers.sort(key=lambda tower: tower.y)
    sizes = np.array([2 * (t.half_height + _caption_size(t, sheet)[1] + 0.55) for t in towers])
    for tower, y in zip(towers, _spread([t.y for t in towers], sizes).tolist(), strict=True):
        tower.y = y


def _lanes(lines: Sequence[_Line], levels: Sequence[float], side: int) -> dict[int, float]:
    """Return how far from its column each line turns, so that parallel lines do not cross."""
    starts = {
        k: end.path(side)[-1][1]
        for k, line in enumerate(lines)
        for end, own_side in line.sides
        if own_side == side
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
    """Draw the lines between two ranks of columns, place the next rank, and return its right x."""
    widths, heights = np.reshape([sheet.size_of(line.text) for line in lines], (-1, 2)).T
    # The text of a line that crosses the gap stands on that line. Any other text is at its end.
    lifts = np.where([line.crosses for line in lines], 0.55 * heights, 0.0)
    levels = (_spread([line.level for line in lines] + lifts, heights + 0.12) - lifts).tolist()
    for k, line in enumerate(lines):
        if line.crosses and not line.text:  # it is free to move off the level of other lines' ends
            ends = [y for other in lines if other is not line for y in other.end_levels]
            while any(abs(levels[k] - y) < LANE for y in ends):
                levels[k] -= LANE / 2
    near_lanes = _lanes(lines, levels, RIGHT)
    far_lanes = _lanes(lines, levels, LEFT)
    text_left = x + LANE * (len(near_lanes) + 1)
    text_right = text_left + widths.max(initial=0) + LANE
    far_edge = text_right + LANE * len(far_lanes)
    room = max([2 * HALF_WIDTH, *(_caption_size(tower, sheet)[0] / 2 for tower in following)])
    for tower in following:
        tower.x = far_edge + room
    clearance = LANE / 2 / sheet.scale  # between a line's end and its text
    for k, (line, level) in enumerate(zip(lines, levels, strict=True)):
        paths = []
        for end, side in line.sides:
            lane = x + near_lanes[k] if side == RIGHT else far_edge - far_lanes[k]
            path = end.path(side)
            paths.append([*path, (lane, path[-1][1]), (lane, level)])
        if len(paths) == 1:
            at_text = [((text_left if k in near_lanes else text_right) - clearance, level)]
            paths = [paths[0], at_text] if line.start else [at_text, paths[0]]
        elif not line.crosses:  # a loop, with a dotted line to its text
            leader = (lane, line.level), (lane, level), (text_left - clearance, level)
            if line.text:
                axes.plot(*np.transpose(leader), ":", color=line.colour, linewidth=0.7)
            paths = [path[:-1] for path in paths]
        _draw_arrow(axes, [*paths[0], *paths[1][::-1]], line.colour)
        _write(axes, (text_left, level + lifts[k]), line.text, color=line.colour, va="center")
        axes.update_datalim([(text_left, level - heights[k] / 2), (text_right, level + heights[k])])
    return float(far_edge + room + max(room, HALF_WIDTH + NECK + RADIUS) + LANE)


def _draw_shell(axes: Axes, tower: _Tower, sheet: Sheet) -> None:
    """Draw a column's outline, trays and wall, and shade its stages with two liquids."""
    from matplotlib.patches import FancyBboxPatch

    column = tower.column
    left, right = tower.x - HALF_WIDTH, tower.x + HALF_WIDTH
    corner = (left, tower.y - tower.half_height)
    style = "round,pad=0,rounding_size=0.2"
    axes.add_patch(FancyBboxPatch(corner, 2 * HALF_WIDTH, 2 * tower.half_height, style, fc="0.97"))
    inside = sheet.texts.get((column.name, "inside"), "")
    if (column.name, TOP) in sheet.texts and not inside and column.stages <= MOST_TRAYS_DRAWN:
        trays = [tower.level_of(stage + 1) for stage in range(column.stages)]
        axes.hlines(trays, left, right, "0.8", linewidth=0.5)
    for first, last in sheet.two_liquids.get(column.name, ()):
        upper, lower = tower.level_of(first - 0.5), tower.level_of(last + 0.5)
        axes.fill_between([left, right], lower, upper, color=REAL, alpha=0.25, linewidth=0)
        if upper - lower > 2 * LINE_HEIGHT and not inside and sheet.scale == 1:
            _write(axes, (tower.x, (upper + lower) / 2), "two\nliquids", ha="center", va="center")
    if wall := column.wall:
        ends = [tower.level_of(wall.first - 0.5), tower.level_of(wall.last + 0.5)]
        axes.plot([tower.x, tower.x], ends, "k", linewidth=2.5)
    _write(axes, (tower.x, tower.y), inside, rotation=90, ha="center", va="center")


def _draw_ends(axes: Axes, tower: _Tower, sheet: Sheet) -> None:
    """Draw a column's condenser, decanter and reboiler, and its two captions."""
    from matplotlib.patches import Circle

    column, x = tower.column, tower.x
    exchanger_x = x + HALF_WIDTH + NECK
    ends = (TOP, column.condenser, UP, REAL), (BOTTOM, column.reboiler, DOWN, IDEAL)
    for end, exchanger, way, colour in ends:
        edge = tower.y + way * tower.half_height
        level = edge + way * NECK / 2
        back = edge - way * RETURN
        if exchanger != "none":
            loop = (
                [x, x, exchanger_x, exchanger_x, x + HALF_WIDTH],
                [edge, level, level, back, back],
            )
            axes.plot(*loop, color="black", linewidth=0.7)
            axes.add_patch(Circle((exchanger_x, level), RADIUS, fc=colour, ec="none", zorder=3))
        if end == TOP and column.decanter:
            _draw_decanter(axes, exchanger_x, back)
        text = sheet.texts.get((column.name, end), "")
        width, height = sheet.size_of(text)
        start = level + way * 0.36
        _write(axes, (x, start), text, ha="center", va="bottom" if way == UP else "top")
        axes.update_datalim([(x - width / 2, start), (x + width / 2, start + way * height)])


def _draw_decanter(axes: Axes, x: float, y: float) -> None:
    """Draw a drum with its centre at (x, y), and shade its lower layer."""
    from matplotlib.patches import FancyBboxPatch, Rectangle

    corner = x - DRUM_WIDTH / 2, y - DRUM_HEIGHT / 2
    style = f"round,pad=0,rounding_size={DRUM_HEIGHT / 3}"
    drum = FancyBboxPatch(corner, DRUM_WIDTH, DRUM_HEIGHT, style, fc="white", lw=0.7, zorder=3)
    layer = Rectangle(corner, DRUM_WIDTH, DRUM_HEIGHT / 2, fc=REAL, alpha=0.4, lw=0, zorder=4)
    axes.add_patch(drum)
    axes.add_patch(layer)
    layer.set_clip_path(drum)


def _draw_arrow(axes: Axes, path: Sequence[Place], colour: str) -> None:
    """Draw a line through these places, with an arrowhead at its end. A flow of heat is dashed."""
    axes.plot(
        *np.transpose(path), "--" if colour == HEAT_COLOUR else "-", color=colour, linewidth=1
    )
    way = np.subtract(path[-1], next(place for place in reversed(path) if place != path[-1]))
    head = path[-1] - 0.04 * way / np.hypot(*way)
    axes.plot(*head, marker=(3, 0, np.degrees(np.arctan2(way[1], way[0])) - 90), color=colour)


def _write(axes: Axes, place: Place, text: str, **style: Any) -> None:
    if text:
        axes.text(*place, "\n".join(map(literal, text.splitlines())), size="small", **style)
