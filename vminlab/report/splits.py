"""The map of a wall column's heat over its liquid split and its vapour split."""

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.report.canvas import IDEAL, Canvas
from vminlab.report.mixture import title_of
from vminlab.studies.split_map import split_map

LEVELS = (0, 1, 2, 5, 10, 20, 30)  # percent above the least heat
SHADES = ("#08306b", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#eef4f8")
SAME_SPLIT = 2e-3  # a column that is closer to the optimum gets no marker of its own
MARGIN = 0.02  # around all that is drawn


def draw_split_map(column: ColumnResult, canvas: Canvas) -> None:
    """Draw a wall column's heat against its liquid and vapour splits, if `split_map` has a map."""
    if (found := split_map(column)) is None:
        return
    axes = canvas.axes(
        title_of(column.case, "Heat against the splits, for a wall column"),
        size=(8, 6),
        xlabel="Liquid split: the share that goes to the feed side",
        ylabel="Vapour split: the share that goes to the feed side",
    )
    excess = np.ma.masked_invalid(100 * found.excess.clip(min=0))
    bands = axes.contourf(found.liquid, found.vapour, excess, LEVELS, colors=SHADES)
    axes.figure.colorbar(bands, ax=axes, label="Heat above the least, at the same purities [%]")
    axes.plot(*found.best, "w*", markeredgecolor="black", markersize=13, label="least heat")
    own = np.array([column.liquid_split, column.vapour_split])
    if abs(own - found.best).max() > SAME_SPLIT:
        axes.plot(*own, "wo", markeredgecolor="black", label="this column")
    solved = np.stack((found.liquid, found.vapour), axis=-1)[np.isfinite(found.excess)]
    shown = np.vstack([found.best, own, solved])
    if found.ideal is not None:
        label = "Underwood's optimum, with infinitely many stages"
        axes.plot(*found.ideal.T, "o-", color=IDEAL, markersize=4, label=label)
        shown = np.vstack([shown, found.ideal])
    limits = np.column_stack((shown.min(axis=0) - MARGIN, shown.max(axis=0) + MARGIN)).clip(0, 1)
    axes.set(xlim=limits[0], ylim=limits[1], axisbelow=True)
    axes.grid(color="0.9", linewidth=0.5)
    canvas.legend()
