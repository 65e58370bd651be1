"""A wall column's heat over its two splits."""

import numpy as np
from matplotlib.figure import Figure

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.report.canvas import IDEAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.mixture import title_of
from vminlab.studies.design.split_map import split_map

LEVELS = (0, 1, 2, 5, 10, 20, 30)  # percent
SHADES = ("#08306b", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#eef4f8")


def heat_map(column: ColumnResult) -> Figure | None:
    if (found := split_map(column)) is None:
        return None
    figure = new_figure(8, 6)
    axes = figure.add_subplot(
        title=literal(title_of(column.case, "Heat against the splits, for a wall column")),
        xlabel="Liquid split: the share that goes to the feed side",
        ylabel="Vapour split: the share that goes to the feed side",
    )
    excess = np.ma.masked_invalid(100 * found.excess.clip(min=0))
    bands = axes.contourf(found.liquid, found.vapour, excess, LEVELS, colors=SHADES)
    figure.colorbar(bands, label="Heat above the least, at the same purities [%]")
    axes.plot(
        *found.best, "*", color="white", markeredgecolor="black", markersize=13, label="least heat"
    )
    own = np.array([column.liquid_split, column.vapour_split])
    if abs(own - found.best).max() > 2e-3:
        axes.plot(*own, "o", color="white", markeredgecolor="black", label="this column")
    shown = [np.array([found.best, own])]
    shown.append(np.stack((found.liquid, found.vapour), axis=-1)[np.isfinite(found.excess)])
    if found.ideal is not None:
        axes.plot(
            *found.ideal.T,
            "o-",
            color=IDEAL,
            markersize=4,
            label="Underwood's optimum, with endless stages",
        )
        shown.append(found.ideal)
    low, high = np.vstack(shown).min(axis=0), np.vstack(shown).max(axis=0)
    xlim, ylim = np.column_stack((low - 0.02, high + 0.02)).clip(0, 1)
    axes.set(xlim=xlim, ylim=ylim)
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
