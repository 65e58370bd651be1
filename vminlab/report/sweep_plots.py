"""A sweep's plots: lines against one variable, and a triangle over the feeds of a ternary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.report.canvas import COLOURS, GREY, Canvas, literal
from vminlab.report.document import Series
from vminlab.report.sweep_figures import SweepView
from vminlab.result.arrays import Array
from vminlab.sweeps.result import OK, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.patches import Polygon

# One colour for each of the ten arrangements, in their usual order.
RANKING_COLOURS = ("#999999", "#882255", "#999933", "#332288", *COLOURS[5::-1])
MAX_LINE_PANELS = 4
MAX_MARKERS = 40  # on one line
LOG_AXIS_RATIO = 100  # values that span more than this, in growing steps, get a logarithmic axis
MAX_TRIANGLES = 6
MAX_CELL_WIDTH = 0.2  # of a triangle's side
MAX_VECTOR_CELLS = 3000  # more cells are drawn as an image, to keep an SVG file small

_CORNERS = np.array([(0, 0), (0.5, math.sqrt(3) / 2), (1, 0)])
_ANGLES = np.radians(np.arange(30, 390, 60))
_HEXAGON = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES))) / math.sqrt(3)  # of width 1
_FAILED: dict[str, Any] = {"color": "black", "marker": "x", "linestyle": "", "label": "failed"}


@dataclass(frozen=True, eq=False)
class _Group:
    """The places of the rows that share the values of some variables, which `label` gives."""

    label: str
    places: np.ndarray[Any, Any]


def _groups(view: SweepView, columns: Sequence[str], most: int) -> tuple[list[_Group], str]:
    """Return at most `most` groups, spread over the sweep, and a title that counts the others."""
    found: dict[tuple[Any, ...], list[int]] = {}
    cells = [view.sweep.column(column) for column in columns]
    for place in range(view.sweep.points):
        found.setdefault(tuple(column[place] for column in cells), []).append(place)
    every = list(found.values())
    picks = np.linspace(0, len(every) - 1, min(most, len(every))).round().astype(int)
    groups = [
        _Group(literal(view.describe(every[k][0], columns)), np.array(every[k])) for k in picks
    ]
    if len(every) > most:
        return groups, f"{view.title}\n({most} of {len(every):,} settings are shown)"
    return groups, view.title


def _failures(sweep: Sweep) -> np.ndarray[Any, Any]:
    return np.array([status != OK for status in sweep.column("status")])


def _shown(series: Series) -> Array:
    return np.array(series.cells, dtype=float)


def draw_lines(sweep: Sweep, canvas: Canvas) -> None:
    """Draw the two leading figures against the variable that has the most values.

    Each part of the result has a colour. If other variables vary too, each part has its own
    panels instead, and the colours show the values of those variables.
    """
    view = SweepView(sweep)
    if sweep.points == sweep.failed or not view.leading:
        return
    along, others = _x_axis(view)
    x, words = _positions(along)
    groups, title = _groups(view, others, len(COLOURS))
    is_grouped = len(groups) > 1
    colours = _part_colours(view, MAX_LINE_PANELS if is_grouped else len(RANKING_COLOURS))
    across = len(colours) if is_grouped else 1
    size = (max(8, 2.6 * across), 6)
    count = across * len(view.leading)
    panels = canvas.panels(title, count, across, size, sharex=True, sharey="row")
    for row, figure in enumerate(view.leading):
        panels[row * across].set_ylabel(literal(view.figure(figure).title))
        for place, (part, part_colour) in enumerate(colours.items()):
            axes = panels[row * across + place % across]
            if row == 0:
                axes.set_title(literal(part) if is_grouped else groups[0].label)
            for group, group_colour in zip(groups, COLOURS, strict=False):
                colour = group_colour if is_grouped else part_colour
                _draw_line(axes, sweep, group, x, view.figure(figure, part), color=colour)
                if figure == "VT":
                    ideal = view.figure("VT_ideal", part)
                    _draw_line(axes, sweep, group, x, ideal, color=colour, ls="--", lw=1, marker="")

    drawn = np.concatenate([group.places for group in groups])
    failed = np.unique(x[drawn[_failures(sweep)[drawn]]])
    for axes in panels[-across:]:
        axes.set_xlabel(literal(along.title))
        _scale_x_axis(axes, x, words)
        if view.leading[-1].startswith(("error", "saving")):
            axes.axhline(0, color="0.7", lw=0.8, zorder=0)
        if failed.size:
            on_axis = axes.get_xaxis_transform()
            axes.plot(failed, 0 * failed, transform=on_axis, clip_on=False, **_FAILED)
    if is_grouped:
        entries = {group.label: colour for group, colour in zip(groups, COLOURS, strict=False)}
    else:
        entries = {literal(part): colour for part, colour in colours.items() if part}
    _add_line_legend(view, canvas, entries, bool(failed.size), size[0])


def _x_axis(view: SweepView) -> tuple[Series, list[str]]:
    """Return the column for the x axis, which has the most values, and the columns to group by."""
    sweep = view.sweep
    by_point = Series("point", sweep.column("point"))
    columns = {v.name: view.fractions if v.role == "feed" else [v.name] for v in sweep.variables}

    def distinct(*names: str) -> int:
        return len(set(zip(*map(sweep.column, names), strict=True)))

    best = {name: max(own, key=distinct) for name, own in columns.items()}
    # A list of feeds is an axis only if one fraction tells each feed from the others.
    counts = {
        n: distinct(best[n]) if distinct(best[n]) == distinct(*columns[n]) else 0 for n in best
    }
    name = max(counts, key=counts.__getitem__)
    others = [column for other, own in columns.items() if other != name for column in own]
    is_scattered = not sweep.is_grid and others and distinct(*others) > sweep.points / 2
    if is_scattered or (counts[name] < 2 and sweep.points > 1):
        return by_point, []
    return view.settings[best[name]], others


def _positions(along: Series) -> tuple[Array, list[str]]:
    """Return each row's place on the x axis. If some values are words, also return the ticks."""
    if all(isinstance(cell, float | int) for cell in along.cells):
        return _shown(along), []
    texts = [along.show(cell) or "the case's" for cell in along.cells]
    words = list(dict.fromkeys(texts))
    return np.array([words.index(text) for text in texts], dtype=float), words


def _part_colours(view: SweepView, most: int) -> dict[str, str]:
    """Return the parts to draw, with their colours: the highest peaks, or the usual winners."""
    parts = view.parts
    if view.sweep.study == "diagram":
        most = min(most, len(COLOURS))
        parts = view.peaks if len(parts) > most else parts
        ranks = {part: -np.nan_to_num(view.numbers(f"VT_{part}")).max() for part in parts}
    else:
        wins = view.wins
        needs = {
            part: np.nan_to_num(_shown(view.figure(view.leading[0], part)), nan=1e30)
            for part in parts
        }
        ranks = {part: (-wins[part], needs[part].mean()) for part in parts}
    kept = sorted(parts, key=ranks.__getitem__)[:most]
    if len(view.parts) == len(RANKING_COLOURS) and view.wins:
        return {p: colour for p, colour in zip(parts, RANKING_COLOURS, strict=True) if p in kept}
    palette = (*COLOURS, *RANKING_COLOURS[1:])
    return dict(zip((part for part in parts if part in kept), palette, strict=False))


def _draw_line(axes: Axes, sweep: Sweep, group: _Group, x: Array, y: Series, **style: Any) -> None:
    """Draw one group's line, with a gap wherever the letters change their meaning."""
    places = group.places[np.argsort(x[group.places], kind="stable")]
    orders = np.array(sweep.column("order"), dtype=object)[places]
    gaps = np.flatnonzero(orders[1:] != orders[:-1]) + 1
    if sweep.letters or sweep.study == "column":
        gaps = gaps[:0]
    points = (np.insert(values[places], gaps, np.nan) for values in (x, _shown(y)))
    marker = "o" if len(places) <= MAX_MARKERS else ""
    axes.plot(*points, **{"marker": marker, "markersize": 3.5, **style})


def _scale_x_axis(axes: Axes, x: Array, words: list[str]) -> None:
    from matplotlib.ticker import MaxNLocator

    values = np.unique(x)
    if words:
        axes.set_xticks(range(len(words)), [literal(word) for word in words], rotation=30)
    elif values[-1] >= LOG_AXIS_RATIO * values[0] > 0 and np.median(values) < values[-1] / 4:
        axes.set_xscale("log")
    elif len(values) > 2 and (values == values.round()).all():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _add_line_legend(
    view: SweepView, canvas: Canvas, entries: dict[str, str], any_failed: bool, width: float
) -> None:
    from matplotlib.lines import Line2D

    from vminlab.report.diagram_plots import key_to_letters

    sweep = view.sweep
    handles = [Line2D([], [], color=colour, label=text) for text, colour in entries.items()]
    if sweep.study == "diagram":
        handles.append(Line2D([], [], color=GREY, linestyle="--", lw=1, label="shortcut"))
    if any_failed:
        handles.append(Line2D([], [], **_FAILED))
    if not handles:
        return
    title = None
    if sweep.study in ("diagram", "arrangements"):
        title = "Lines have a gap where the order of volatility changes"
        if all(view.letters):
            title = key_to_letters(sweep.case, view.letters, products=bool(sweep.letters))
    labels = [str(handle.get_label()) for handle in handles]
    room = int(13 * width // (max(map(len, labels)) + 7))  # about 13 characters fit in an inch
    canvas.legend(handles, labels, ncols=max(1, min(room, 6)), title=title)


def draw_triangle(sweep: Sweep, canvas: Canvas) -> None:
    """Colour each feed of a ternary by the shortcut's error, the winner or the leading figure."""
    view = SweepView(sweep)
    if len(view.fractions) != 3 or sweep.points == sweep.failed or not view.leading:
        return
    xy = np.column_stack([view.numbers(column) for column in view.fractions]) @ _CORNERS
    is_feed = np.isfinite(xy).all(axis=1)
    if np.linalg.matrix_rank(xy[is_feed] - xy[is_feed][0], tol=1e-6) < 2:
        return  # feeds along one line are better seen as lines
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D

    others = [column for column in view.settings if column not in view.fractions]
    groups, title = _groups(view, others, MAX_TRIANGLES)
    across = 2 if len(groups) == 4 else min(len(groups), 3)
    size = (3.6 * across + 1, 3.5 * math.ceil(len(groups) / across) + 0.7)
    panels = canvas.panels(title, len(groups), across, size if len(groups) > 1 else (7, 5.8))
    values, colouring, handles, label = _winner_colours(view) if view.wins else _scale(view)
    width, failed = _cell_width(xy[is_feed]), _failures(sweep)
    for axes, group in zip(panels, groups, strict=True):
        solved = group.places[np.isfinite(values[group.places])]
        cells = PolyCollection(
            list(xy[solved, None] + width * _HEXAGON),
            array=values[solved],
            edgecolors="face",
            linewidths=0.3,
            rasterized=len(solved) > MAX_VECTOR_CELLS,
            **colouring,
        )
        outline = _draw_frame(axes, sweep.case.names)
        axes.add_collection(cells, autolim=False).set_clip_path(outline)
        axes.plot(*xy[group.places[failed[group.places]]].T, ms=min(6, 120 * width), **_FAILED)
        axes.set_title(group.label)
    if not view.wins:
        panels[0].figure.colorbar(cells, ax=panels, label=literal(label), shrink=0.85)
    if (failed & is_feed).any():
        handles.append(Line2D([], [], **_FAILED))
    if handles:
        labels = [handle.get_label() for handle in handles]
        across = 6 if max(map(len, labels)) < 10 else 2
        canvas.legend(handles, labels, ncols=across, title=label if view.wins else None)


Colouring = tuple[Array, dict[str, Any], list[Any], str]  # values, options, legend and its label


def _scale(view: SweepView) -> Colouring:
    from matplotlib.colors import Normalize

    if view.sweep.study != "diagram":
        series = view.figure(view.leading[0])
        values = _shown(series)
        return values, {"norm": Normalize(np.nanmin(values), np.nanmax(values))}, [], series.title
    errors = _shown(view.worst_errors)
    limit = float(abs(np.nan_to_num(errors)).max()) or 1.0
    label = "shortcut's worst error in V_T [%]: below zero is unsafe"
    return errors, {"cmap": "RdBu", "norm": Normalize(-limit, limit)}, [], label


def _winner_colours(view: SweepView) -> Colouring:
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.patches import Patch

    wins = view.wins
    names = view.parts if len(view.parts) == len(RANKING_COLOURS) else list(wins)
    if not wins.keys() <= set(names):
        names = list(wins)
    colours = [RANKING_COLOURS[k % len(RANKING_COLOURS)] for k in range(len(names))]
    values = np.array([names.index(name) if name else math.nan for name in view.winners])
    colouring = {"cmap": ListedColormap(colours), "norm": Normalize(-0.5, len(names) - 0.5)}
    pairs = zip(names, colours, strict=True)
    handles = [Patch(color=colour, label=literal(name)) for name, colour in pairs if name in wins]
    return values, colouring, handles, f"best by {view.figure(view.leading[0]).name}"


def _cell_width(xy: Array) -> float:
    """Return the usual distance between neighbouring feeds, so that the cells of a grid touch."""
    from scipy.spatial import KDTree

    feeds = np.unique(xy.round(9), axis=0)
    distances, _ = KDTree(feeds).query(feeds, k=2)
    return min(float(np.median(distances[:, 1])), MAX_CELL_WIDTH)


def _draw_frame(axes: Axes, names: tuple[str, ...]) -> Polygon:
    """Draw the triangle. Each side shows the mole fraction of the corner that it ends in."""
    from matplotlib.patches import Polygon

    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.12, 0.95))
    axes.set_axis_off()
    outline = Polygon(_CORNERS, fill=False, edgecolor="0.2", zorder=3)
    axes.add_patch(outline)
    for k, name in enumerate(names):
        corner, start, third = _CORNERS[k], _CORNERS[k - 1], _CORNERS[k - 2]
        outward = (start - third) / np.linalg.norm(start - third)
        for z in (0.2, 0.4, 0.6, 0.8):
            ends = z * corner + (1 - z) * np.array([start, third])
            axes.plot(*ends.T, color="0.3", alpha=0.25, lw=0.5, zorder=2)
            x, y = ends[0] + 0.045 * outward
            axes.text(x, y, f"{z:g}", ha="center", va="center", fontsize="x-small", color="0.3")
        rise = 0.04 if k == 1 else -0.09
        axes.text(corner[0], corner[1] + rise, literal(name), ha="center", va="center")
    return outline
