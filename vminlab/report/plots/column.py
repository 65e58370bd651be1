"""A rigorous column's profiles."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vminlab.bridge.column_result import ColumnResult
from vminlab.report.figures import COLOURS, literal, new_figure
from vminlab.report.fluid_blocks import title_of

LINE_STYLES = ("-", "--", ":", "-.")


def _profiles(column: ColumnResult) -> Figure:
    """Composition, temperature and flows side by side, with the top of the column on top."""
    profile, stage = column.profile, np.arange(1, column.stages + 1)
    marker = "o" if column.stages <= 20 else ""
    figure = new_figure(10, 5.5)
    figure.suptitle(literal(title_of(column.case, "Column")), fontsize="medium")
    liquid, temperature, flows = figure.subplots(1, 3, sharey=True, width_ratios=(2, 1, 1))
    for k, name in enumerate(column.components):
        style = LINE_STYLES[k // len(COLOURS)]
        liquid.plot(profile.x[:, k], stage, marker + style, label=literal(name))
    figure.legend(loc="outside lower center", ncols=6)
    liquid.set(xlabel="liquid mole fraction", ylabel="stage", xlim=(-0.01, 1.01))
    liquid.set_ylim(column.stages + 0.5, 0.5)
    liquid.yaxis.set_major_locator(MaxNLocator(integer=True))
    temperature.plot(profile.T, stage, marker + "-", color="black")
    temperature.set_xlabel("temperature [K]")
    flows.plot(profile.V, stage, marker + "-", color="black", label="vapour")
    flows.plot(profile.L, stage, marker + "--", color="0.45", label="liquid")
    flows.set(xlabel="flow per mole of feed", xlim=(0, None))
    flows.legend()
    for axes in (liquid, temperature, flows):
        axes.axhline(column.feed_stage, color="0.8", linewidth=1, zorder=0)
    flows.text(1.02, column.feed_stage, "feed", transform=flows.get_yaxis_transform(), va="center")
    return figure


VIEWS = {"profiles": _profiles}
