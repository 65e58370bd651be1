"""A binary's T-x-y, y-x and α, side by side."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from vminlab.report.canvas import COLOURS, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.mixture import title_of
from vminlab.report.units import Shown
from vminlab.studies.vle import Vle

SAME_P = 0.03  # measurements further than this from the pressure are not drawn
WIDE = 8.0  # an α that spans more than this factor gets a logarithmic axis
_POINTS: dict[str, Any] = {"color": "black", "markersize": 4, "linestyle": "", "zorder": 4}


def _diagrams(study: Vle) -> Figure:
    figure, shown, own = new_figure(11, 4.6), Shown(study.case), study.lines
    figure.suptitle(literal(title_of(study.case, "Vapour-liquid equilibrium")), fontsize="medium")
    boiling, vapour, alpha = figure.subplots(1, 3)
    styles = [(own, {"color": REAL, "linewidth": 2, "zorder": 3}, study.fluid.model_key)]
    for (name, lines), colour in zip(study.others.items(), COLOURS[1:], strict=False):
        label = name + " (default parameters)" * (name == study.fluid.model_key)
        styles.append((lines, {"color": colour, "linewidth": 0.9, "linestyle": "--"}, label))
    for lines, style, label in styles:
        T = shown.array("T", lines.T)
        boiling.plot(lines.x, T, lines.y, T, **style)
        vapour.plot(lines.x, lines.y, **style)
        alpha.plot(lines.x, lines.alpha, label=label, **style)
    shade: dict[str, Any] = {"color": REAL, "alpha": 0.18, "linewidth": 0}
    y = study.band * own.x / (1 + (study.band - 1) * own.x)
    boiling.fill_betweenx(shown.array("T", own.T), *y, **shade)
    vapour.fill_between(own.x, *y, **shade)
    alpha.fill_between(own.x, *study.band, label="nine times in ten", **shade)
    vapour.plot((0, 1), (0, 1), color="0.7", linewidth=0.8)
    if gap := study.two_liquids:
        ends: dict[str, Any] = {"color": REAL, "markerfacecolor": "white", "zorder": 4}
        boiling.plot(gap.x, shown.array("T", (gap.T, gap.T)), "o", clip_on=False, **ends)
        vapour.plot(gap.x, (gap.y, gap.y), "o", clip_on=False, label="two liquids", **ends)
    for each in study.azeotropes:
        kind = "heteroazeotrope" if each.splits else "azeotrope"
        boiling.plot(each.x, shown.array("T", each.T), "D", color=REAL, zorder=4)
        vapour.plot(each.x, each.x, "D", color=REAL, zorder=4, label=kind)
    near = [m for m in study.measured if abs(m.P / study.case.pressure - 1) < SAME_P]
    if near:
        x, y, T, ratio = np.array([(m.x, m.y, m.T, m.alpha) for m in near], dtype=float).T
        boiling.plot(x, shown.array("T", T), "o", y, shown.array("T", T), "^", **_POINTS)
        vapour.plot(x, y, "o", **_POINTS)
        alpha.plot(x, ratio, "o", label="measured", **_POINTS)
    low, high = np.nanmin(study.band), np.nanmax(study.band)
    if high > WIDE * low:
        alpha.set_yscale("log")
        bottom, top = alpha.get_ylim()
        alpha.set_ylim(max(bottom, low / WIDE), min(top, high * WIDE))  # a cubic may be far off
        alpha.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        alpha.yaxis.set(
            major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter()
        )
    if alpha.get_ylim()[0] < 1 < alpha.get_ylim()[1]:
        alpha.axhline(1, color="0.7", linewidth=0.8)
    name = literal(study.components[0])
    boiling.set(xlim=(0, 1), xlabel=f"{name} in liquid and vapour", ylabel=shown.label("T", "T"))
    vapour.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"{name} in the liquid", ylabel="in the vapour")
    alpha.set(xlim=(0, 1), xlabel=f"{name} in the liquid", ylabel="relative volatility α")
    figure.legend(loc="outside lower center", ncols=8)
    return figure


VIEWS = {"vle": _diagrams}
