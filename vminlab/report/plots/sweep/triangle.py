"""The shortcut's error, or the best arrangement, over the compositions of a ternary feed."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from vminlab.report.blocks.sweep_labels import numbers, settings_of, worst_errors
from vminlab.report.canvas import literal
from vminlab.report.figures import new_figure
from vminlab.report.plots.sweep.rows import ARRANGEMENT_COLOURS, failures, groups_by
from vminlab.result.arrays import Array
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FRACTION

_CORNERS = np.array([(0, 0), (0.5, math.sqrt(3) / 2), (1, 0)])
_TURNS = np.radians(np.arange(30, 390, 60))
_HEXAGON = np.column_stack((np.cos(_TURNS), np.sin(_TURNS))) / math.sqrt(3)  # of unit width
_TICKS = (0.2, 0.4, 0.6, 0.8)
_MOST_PANELS = 6
_WIDEST_CELL = 0.2
_MOST_VECTOR_CELLS = 3000


def triangle(sweep: Sweep) -> Figure | None:
    fractions = [column for column in settings_of(sweep) if column.startswith(FRACTION)]
    if len(fractions) != 3 or sweep.study == "column" or sweep.points == sweep.failed:
        return None
    xy = np.column_stack([numbers(sweep, column) for column in fractions]) @ _CORNERS
    is_feed = np.isfinite(xy).all(axis=1)
    if np.linalg.matrix_rank(xy[is_feed] - xy[is_feed][0], tol=1e-6) < 2:
        return None  # feeds along one line are better seen as lines

    others = [column for column in settings_of(sweep) if column not in fractions]
    groups, title = groups_by(sweep, others, _MOST_PANELS)
    across = 2 if len(groups) == 4 else min(len(groups), 3)
    down = math.ceil(len(groups) / across)
    figure = new_figure(*((7, 5.8) if len(groups) == 1 else (3.6 * across + 1, 3.5 * down + 0.7)))
    panels = [figure.add_subplot(down, across, k + 1) for k in range(len(groups))]
    values, colouring, handles = (_errors if sweep.study == "diagram" else _winners)(sweep)
    width, failed = _cell_width(xy[is_feed]), failures(sweep)
    for axes, group in zip(panels, groups, strict=True):
        outline = _draw_frame(axes, sweep.case.names)
        solved = group.places[np.isfinite(values[group.places])]
        cells = PolyCollection(
            list(xy[solved, None] + width * _HEXAGON), array=values[solved], edgecolors="face",
            linewidths=0.3, rasterized=len(solved) > _MOST_VECTOR_CELLS, **colouring,
        )  # fmt: skip
        axes.add_collection(cells, autolim=False).set_clip_path(outline)
        axes.plot(*xy[group.places[failed[group.places]]].T, "kx", markersize=min(6, 120 * width))
        axes.set_title(group.label)

    if sweep.study == "diagram":
        label = "shortcut's worst error in $V_T$ [%]: below zero is unsafe"
        figure.colorbar(cells, ax=panels, label=label, shrink=0.85)
    if (failed & is_feed).any():
        handles.append(Line2D([], [], color="k", marker="x", linestyle="", label="failed"))
    if handles:
        least = (
            "least heat, by rigorous columns" if sweep.options.get("rigorous") else "least vapour"
        )
        heading = None if sweep.study == "diagram" else least
        figure.legend(
            handles=handles, loc="outside lower center", ncols=6, title=heading,
            title_fontsize="small",
        )  # fmt: skip
    figure.suptitle(title, fontsize="medium")
    return figure


def _errors(sweep: Sweep) -> tuple[Array, dict[str, Any], list[Any]]:
    worst = 100 * worst_errors(sweep)
    limit = float(abs(np.nan_to_num(worst)).max()) or 1.0
    return worst, {"cmap": "RdBu", "norm": Normalize(-limit, limit)}, []


def _winners(sweep: Sweep) -> tuple[Array, dict[str, Any], list[Any]]:
    best = sweep.column("best_rigorous" if sweep.options.get("rigorous") else "best")
    places = {name: place for place, name in enumerate(ARRANGEMENT_COLOURS)}
    values = np.array([places.get(name, math.nan) for name in best])
    colours = list(ARRANGEMENT_COLOURS.values())
    colouring = {"cmap": ListedColormap(colours), "norm": Normalize(-0.5, len(colours) - 0.5)}
    handles = [Patch(color=colours[k], label=name) for name, k in places.items() if name in best]
    return values, colouring, handles


def _cell_width(xy: Array) -> float:
    """The usual distance between neighbouring feeds, so that a grid's cells meet."""
    from scipy.spatial import KDTree

    feeds = np.unique(xy.round(9), axis=0)
    distances, _ = KDTree(feeds).query(feeds, k=2)
    return min(float(np.median(distances[:, 1])), _WIDEST_CELL)


def _draw_frame(axes: Axes, names: tuple[str, ...]) -> Polygon:
    """Each side is ruled in the mole fraction of the corner that it leads to."""
    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.12, 0.95))
    axes.set_axis_off()
    outline = Polygon(_CORNERS, fill=False, edgecolor="0.2", zorder=3)
    axes.add_patch(outline)
    for k, name in enumerate(names):
        corner, start, third = _CORNERS[k], _CORNERS[k - 1], _CORNERS[k - 2]
        outward = (start - third) / np.linalg.norm(start - third)
        for z in _TICKS:
            ends = z * corner + (1 - z) * np.array([start, third])
            axes.plot(*ends.T, color="0.3", alpha=0.25, lw=0.5, zorder=2)
            x, y = ends[0] + 0.045 * outward
            axes.text(x, y, f"{z:g}", ha="center", va="center", fontsize="x-small", color="0.3")
        rise = 0.04 if k == 1 else -0.09
        axes.text(corner[0], corner[1] + rise, literal(name), ha="center", va="center")
    return outline
