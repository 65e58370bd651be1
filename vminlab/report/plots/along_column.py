"""α and the molar flows along a rigorous column, beside the constants of the shortcut."""

from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.points.locate import underwood_point
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.products import keys_among
from vminlab.ideal import IdealFeed
from vminlab.report.canvas import COLOURS, literal, log_if_wide
from vminlab.report.figures import new_figure
from vminlab.result.arrays import Array

MOST_NAMED = 4  # with more components, the pairs go by their letters


def along_column(column: ColumnResult, feed: IdealFeed, where: str) -> Figure:
    """Two panels, with the top of the column on top. `feed` holds the shortcut's α."""
    figure = new_figure(9, 5.5)
    figure.suptitle(f"α and the molar flows along the column at {literal(where)}", size="medium")
    volatility, flows = figure.subplots(1, 2, sharey=True)
    stage = np.arange(1.0, column.stages + 1)
    _draw_alpha(volatility, stage, column, feed.alpha)
    _draw_flows(flows, stage, column, feed)
    volatility.set(ylabel="stage", ylim=(column.stages + 0.5, 0.5))
    volatility.yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (volatility, flows):
        axes.axhline(column.feed_stage, color="0.8", linewidth=1, zorder=0)
    flows.text(1.02, column.feed_stage, "feed", transform=flows.get_yaxis_transform(), va="center")
    flows.plot([], [], "--", color="0.3", linewidth=1, label="dashed: the shortcut")
    figure.legend(loc="outside lower center", ncols=6 if len(feed.z) > MOST_NAMED else 3)
    return figure


def _draw_alpha(axes: Axes, stage: Array, column: ColumnResult, alpha: Array) -> None:
    order, K = keys_among(column.case, by_volatility(column.case, alpha)), column.profile.K
    names = column.components if len(order) <= MOST_NAMED else column.letters
    for (light, heavy), colour in zip(
        pairwise(order), cycle((*COLOURS[:6], "#882255", "#999933", "#332288"))
    ):
        label = literal(f"{names[light]}/{names[heavy]}")
        axes.plot(K[:, light] / K[:, heavy], stage, color=colour, label=label)
        axes.axvline(alpha[light] / alpha[heavy], color=colour, linestyle="--", linewidth=1)
    axes.set_xlabel(f"α of adjacent {'keys' if column.case.cuts else 'components'}")
    log_if_wide(axes, "x", K[:, order[:-1]] / K[:, order[1:]], 8)


def _draw_flows(axes: Axes, stage: Array, column: ColumnResult, feed: IdealFeed) -> None:
    """What passes between stages: the products are left out."""
    first = int(column.case.condenser == "partial")
    axes.plot(column.profile.V[first:], stage[first:], color="black", label="vapour")
    axes.plot(column.profile.L[:-1], stage[:-1], color="0.6", label="liquid")
    if twin := underwood_point(column.case, feed, column.case.specs, column.D, column.VT):
        V = twin.VT - (1 - feed.q) * (stage > column.feed_stage)
        L = twin.VT - twin.D + feed.q * (stage >= column.feed_stage)
        axes.plot(V[first:], stage[first:], "--", color="black", linewidth=1)
        axes.plot(L[:-1], stage[:-1], "--", color="0.6", linewidth=1)
    axes.set(xlabel="flow per mole of feed", xlim=(0, None))
