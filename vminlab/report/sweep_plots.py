"""A sweep's plots: lines against one variable, and a triangle over the feeds of a ternary."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain, cycle, groupby, product
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.report.canvas import COLOURS, GREY, Canvas, literal, log_if_wide
from vminlab.report.diagram_plots import key_to_letters
from vminlab.report.document import Series
from vminlab.report.sweep_figures import SweepView
from vminlab.result.arrays import Array
from vminlab.sweeps.result import OK, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.patches import Polygon

PALETTE = (*COLOURS, "#882255", "#332288")  # enough for the ten arrangements
MAX_LINE_PANELS = 4
MAX_MARKERS = 40  # on one line
MAX_TRIANGLES = 6
MAX_CELL_WIDTH = 0.2  # of a triangle's side

_CORNERS = np.array([(0, 0), (0.5, math.sqrt(3) / 2), (1, 0)])
_ANGLES = np.radians(np.arange(30, 390, 60))
_HEXAGON = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES))) / math.sqrt(3)  # of width 1


def _groups(view: SweepView, columns: list[str], most: int) -> tuple[dict[str, list[int]], str]:
    """Group the rows by their values in these columns, and keep at most `most` of the groups.

    Return the places of each group's rows under its label, and a title that counts the others.
    """
    groups: dict[str, list[int]] = {}
    for place in range(view.sweep.points):
        groups.setdefault(literal(view.describe(place, columns)), []).append(place)
    if len(groups) <= most:
        return groups, view.title
    labels = np.array(list(groups))[np.linspace(0, len(groups) - 1, most).round().astype(int)]
    title = f"{view.title}\n({most} of {len(groups):,} settings are shown)"
    return {label: groups[label] for label in labels.tolist()}, title


def _failed(sweep: Sweep, places: Iterable[int]) -> list[int]:
    statuses = sweep.column("status")
    return [place for place in places if statuses[place] != OK]


def draw_lines(sweep: Sweep, canvas: Canvas) -> None:
    """Draw the leading figures against the variable that has the most values.

    Each part of the result has a colour. If other variables vary too, each part has its own
    panels instead, and the colours show the values of those variables.
    """
    view = SweepView(sweep)
    if sweep.points == sweep.failed or not view.leading:
        return
    along, others = _x_axis(view)
    x: list[Any] = along.cells
    if not all(isinstance(cell, float | int) for cell in x):  # matplotlib gives each word a tick
        x = [literal(along.show(cell)) for cell in x]
    groups, title = _groups(view, others, len(COLOURS))
    is_grouped = len(groups) > 1
    parts = _parts_to_draw(view, MAX_LINE_PANELS if is_grouped else len(PALETTE))
    across = len(parts) if is_grouped else 1
    size = (max(8, 2.6 * across), 6)
    panels = canvas.panels(
        title, across * len(view.leading), across, size, sharex=True, sharey="row"
    )
    entries = {}
    for (row, figure), (column, part) in product(enumerate(view.leading), enumerate(parts)):
        axes = panels[row * across + column % across]
        if row == 0 or canvas.is_for_report:
            axes.set_title(literal(part) if is_grouped else next(iter(groups)))
        if axes in panels[-across:] or canvas.is_for_report:
            axes.set_xlabel(literal(along.title))
        if column == 0 or canvas.is_for_report:
            axes.set_ylabel(literal(view.figure(figure).title))
        y = view.figure(figure, part)
        for rank, (label, places) in enumerate(groups.items()):
            colour = PALETTE[rank if is_grouped else column]
            style = {"color": colour, "marker": "." if len(places) <= MAX_MARKERS else ""}
            entries[label if is_grouped else literal(part)] = _draw_line(
                axes, sweep, places, x, y, style
            )
            if figure == "VT":
                ideal = view.figure("VT_ideal", part)
                _draw_line(axes, sweep, places, x, ideal, {"color": colour, "ls": "--", "lw": 1})
    if sweep.study == "diagram":
        (entries["shortcut"],) = axes.plot([], [], color=GREY, ls="--", lw=1)
    failed = [x[place] for place in _failed(sweep, chain(*groups.values()))]
    if failed:
        for axes in panels[-across:]:
            at_foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            (entries["failed"],) = axes.plot(failed, [0] * len(failed), "kx", **at_foot)
    if not isinstance(x[0], str) and min(x) > 0 and np.median(x) < max(x) / 4:  # growing steps
        log_if_wide(axes, "x", np.array(x), 99)
    entries.pop("", None)
    if entries:
        has_key = sweep.study == "diagram" and all(view.letters())
        key = key_to_letters(sweep.case, view.letters(), bool(sweep.letters)) if has_key else None
        _add_legend(canvas, entries, key)


def _add_legend(canvas: Canvas, entries: dict[str, Any], title: str | None) -> None:
    room = 90 // (max(map(len, entries)) + 7)  # about 90 characters fit in a row
    canvas.legend(list(entries.values()), list(entries), ncols=min(max(room, 1), 6), title=title)


def _x_axis(view: SweepView) -> tuple[Series, list[str]]:
    """Return the column for the x axis, which has the most values, and the columns to group by."""
    sweep = view.sweep
    varied = [variable.name for variable in sweep.variables if variable.role != "feed"]
    feed = view.fractions if len(varied) < len(sweep.variables) else []
    along = max(varied + feed, key=sweep.distinct)
    others = [name for name in varied + feed if name != along]
    if along in feed and sweep.distinct(along) == sweep.distinct(*feed):
        others = varied  # this one fraction tells each feed from the others
    if sweep.distinct(*others) > max(sweep.points / 2, 1):  # most lines would be single dots
        return Series("point", sweep.column("point")), []
    return view.settings[along], others


def _parts_to_draw(view: SweepView, most: int) -> list[str]:
    """Choose up to `most` parts to plot: the highest peaks, or the most frequent winners."""
    if view.sweep.study == "diagram":
        parts = view.splits(most)
        kept = sorted(parts, key=lambda part: -np.nansum(view.numbers(f"VT_{part}")))[:most]
    else:
        kept = sorted(view.parts, key=lambda part: -view.wins[part])[:most]
    return [part for part in view.parts if part in kept]


def _draw_line(
    axes: Axes, sweep: Sweep, places: list[int], x: list[Any], y: Series, style: dict[str, Any]
) -> Any:
    """Draw one group's line, with a gap wherever the order of volatility changes."""
    orders = sweep.column("order")
    if not isinstance(x[0], str):
        places = sorted(places, key=x.__getitem__)
    for _, piece in groupby(places, key=orders.__getitem__):
        points = [(x[place], y.cells[place]) for place in piece]
        (line,) = axes.plot(*zip(*points, strict=True), **style)
    return line


def draw_triangle(sweep: Sweep, canvas: Canvas) -> None:
    """Colour each feed of a ternary by the shortcut's worst error, or by a ranking's winner."""
    view = SweepView(sweep)
    has_colours = view.wins or (sweep.study == "diagram" and sweep.points > sweep.failed)
    if len(view.fractions) != 3 or not has_colours:
        return
    xy = np.column_stack([view.numbers(column) for column in view.fractions]) @ _CORNERS
    feeds = xy[np.isfinite(xy).all(axis=1)]
    if np.linalg.matrix_rank(feeds - feeds[0], tol=1e-6) < 2:
        return  # feeds along one line are better seen as lines
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import CenteredNorm
    from matplotlib.patches import Patch

    others = [v.name for v in sweep.variables if v.role not in ("fraction", "feed")]
    groups, title = _groups(view, others, MAX_TRIANGLES)
    across = min(len(groups), 3)
    size = (3.6 * across + 1, 3.5 * math.ceil(len(groups) / across) + 0.7)
    panels = canvas.panels(title, len(groups), across, size if len(groups) > 1 else (7, 5.8))
    colours = dict(zip(sorted(view.wins), cycle(PALETTE)))
    entries: dict[str, Any] = {literal(name): Patch(color=colours[name]) for name in colours}
    width = _cell_width(feeds)
    for axes, (label, places) in zip(panels, groups.items(), strict=True):
        failed = _failed(sweep, places)
        solved = sorted({*places} - {*failed})
        cells = PolyCollection(
            list(xy[solved, None] + width * _HEXAGON), edgecolors="face", rasterized=True
        )
        if view.wins:
            cells.set_facecolor([colours[view.winners[place]] for place in solved])
        else:
            errors = np.array(view.worst_errors().cells, dtype=float)
            norm = CenteredNorm(halfrange=abs(np.nan_to_num(errors)).max())
            cells.set(array=errors[solved], cmap="RdBu", norm=norm)
        axes.add_collection(cells).set_clip_path(_draw_frame(axes, sweep.case.names))
        axes.set_title(label)
        if failed:
            (entries["failed"],) = axes.plot(*xy[failed].T, "kx", ms=min(6, 120 * width))
    if not view.wins:
        label = "shortcut's worst error in $V_T$ [%]: below zero is unsafe"
        axes.figure.colorbar(cells, ax=panels, label=label, shrink=0.85)
    if entries:
        key = f"best by {view.figure(view.leading[0]).name}" if view.wins else None
        _add_legend(canvas, entries, key)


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
