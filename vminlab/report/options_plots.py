"""The plots of `vminlab options`: a flowsheet, all options' costs, and an operating point."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from vminlab.ideal import IdealFeed
from vminlab.report.canvas import COLOURS, GREY, Canvas, literal
from vminlab.report.column_plots import draw_flowsheet
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.options import Options
from vminlab.synthesis.option import annual_cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKERS = "osD^vP"  # one for each kind of option
EXTRA_COSTS = (0.0, 0.1, 0.25, 0.5)  # above the least annual cost, each of which gets a line


def draw_chosen(study: Options, canvas: Canvas) -> None:
    """Draw the chosen option's flowsheet, with its products under their own names."""
    option = study.option()
    titles = {outlet: name for name, outlets in option.products.items() for outlet in outlets}
    draw_flowsheet(option.column, canvas, option.name, titles)


def draw_costs(study: Options, canvas: Canvas) -> None:
    """Plot each option's operating cost against its capital, with lines of equal annual cost."""
    options = study.options
    points = np.array([(each.capital_cost, each.operating_cost) for each in options], float)
    unit, scale = ("million USD", 1e6) if points.max() > 2e6 else ("thousand USD", 1e3)
    points /= scale
    ylabel = f"utilities [{unit} a year]"
    if study.edge_winners:
        ylabel += ", with the 90% interval"
    axes = canvas.axes(
        "Capital against operating cost",
        size=(8, 5 + 0.19 * len(options)),
        xlabel=f"installed capital [{unit}], with ±{study.accuracy:.0%} on the cheapest option",
        ylabel=ylabel,
    )
    kinds = list(dict.fromkeys(each.kind for each in options))
    for rank, (option, (capital, operating)) in enumerate(zip(options, points, strict=True), 1):
        name = f"{option.name} (baseline)" if option.name == study.baseline else option.name
        label = "\n".join(map(literal, textwrap.wrap(f"{rank}  {name}", 110)))
        style = kinds.index(option.kind) % len(MARKERS)
        axes.plot(capital, operating, MARKERS[style], color=COLOURS[style], ms=8, label=label)
        axes.annotate(str(rank), (capital, operating), (5, 5), textcoords="offset points")
        ends = [operating * cost / annual_cost(option) for cost in option.edge_costs if cost]
        if len(ends) == 2:
            axes.vlines(capital, *ends, color="0.6", lw=3, alpha=0.35, zorder=1)
    capital, operating = points[0]
    error = study.accuracy * capital
    axes.errorbar(capital, operating, xerr=error, color=COLOURS[0], capsize=3, lw=1)
    axes.margins(0.1)
    _draw_equal_costs(axes, annual_cost(options[0]) / scale, study.case.site.payback)
    canvas.legend(ncols=1)


def _draw_equal_costs(axes: Axes, least: float, payback: float) -> None:
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    axes.set(xlim=(left, right), ylim=(bottom, top))  # the lines must not widen the axes
    for extra in EXTRA_COSTS:
        cost = (1 + extra) * least
        axes.axline((0, cost), slope=-1 / payback, color="0.75", lw=0.8, ls=":" if extra else "-")
        x = max(left, (cost - top) * payback) + 0.03 * (right - left)
        text = f"{extra:+.0%}" if extra else "the least annual cost"
        axes.annotate(text, (x, cost - x / payback), color=GREY, size="small", va="bottom")


def draw_operating_point(study: Options, canvas: Canvas) -> None:
    """Mark an existing column's operating points in the ideal Vmin diagram of its feed."""
    excess, z = study.excess, np.array(study.case.feed)
    if not excess:
        return
    axes = canvas.axes("The operating point, at today's pressure and feed stage")
    D, VT = np.array(list(excess.points.values())).T
    order = np.argsort(-excess.alpha).tolist()
    nearest = int(abs(np.cumsum(z[order])[:-1] - D[0]).argmin())
    keys = order[nearest], order[nearest + 1]
    pair = literal("/".join(study.components[k] for k in keys))
    draw_diagram(
        axes,
        IdealFeed(excess.alpha, z, excess.q),
        cuts=[keys],
        ceiling=1.2 * VT.max(),
        label=f"a sharp split of {pair}, by Underwood",
    )
    styles = zip("osv", (COLOURS[0], COLOURS[2], "black"), strict=True)
    for (name, (x, y)), (marker, colour) in zip(excess.points.items(), styles, strict=False):
        axes.plot(x, y, marker, color=colour, ms=8, label=f"{name}: $V_T/F$ = {y:.3g}")
    canvas.legend(ncols=2)
