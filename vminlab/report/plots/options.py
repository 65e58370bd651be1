"""The chosen option's flowsheet, and every option's capital against its running cost."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from vminlab.ideal import IdealFeed
from vminlab.report.canvas import COLOURS, literal
from vminlab.report.figures import new_figure
from vminlab.report.plots import column
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.options import Options

_MARKERS = "osD^vP"


def flowsheet(study: Options) -> Figure:
    option = study.option()
    titles = {outlet: name for name, outlets in option.products.items() for outlet in outlets}
    return column.drawing(option.column, option.name, titles)


def costs(study: Options) -> Figure:
    """Along each grey line the annual cost is the same."""
    figure, payback = new_figure(8, 5 + 0.19 * len(study.options)), study.case.site.payback
    axes, kinds = figure.add_subplot(), list(dict.fromkeys(each.kind for each in study.options))
    places = np.array([(each.capital_cost, each.operating_cost) for each in study.options], float)
    unit, size = ("million USD", 1e6) if places.max() > 2e6 else ("thousand USD", 1e3)
    places /= size
    for rank, (option, place) in enumerate(zip(study.options, places, strict=True), 1):
        style, base = kinds.index(option.kind), " (baseline)" * (option.name == study.baseline)
        label = "\n".join(map(literal, textwrap.wrap(f"{rank}  {option.name}{base}", 110)))
        axes.plot(*place, _MARKERS[style % 6], color=COLOURS[style % 6], markersize=8, label=label)
        axes.annotate(str(rank), tuple(place), (5, 5), textcoords="offset points")
    for option, (capital, running) in zip(study.options, places, strict=True):
        if all(option.edge_costs or [None]) and option.annual_cost:
            ends = [running * (cost or 0) / option.annual_cost for cost in option.edge_costs]
            axes.vlines(capital, *ends, color="0.6", lw=3, alpha=0.35, zorder=1)
    capital, running = places[0]
    axes.errorbar(
        capital, running, xerr=study.accuracy * capital, color=COLOURS[0], capsize=3, lw=1
    )
    axes.margins(0.1)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    for more in (0, 0.1, 0.25, 0.5):
        annual, (left, right) = (1 + more) * (places[0] @ (1 / payback, 1)), axes.get_xlim()
        axes.axline((0, annual), slope=-1 / payback, color="0.75", lw=0.8, ls=":" if more else "-")
        x = max(left, (annual - axes.get_ylim()[1]) * payback) + 0.03 * (right - left)
        text = f"{more:+.0%}" if more else "the least annual cost"
        axes.annotate(text, (x, annual - x / payback), color="0.4", size="small", va="bottom")
    axes.set(
        xlabel=f"installed capital [{unit}], with the best one's ±{study.accuracy:.0%}",
        ylabel=f"utilities [{unit} a year]" + ", with the data's range" * bool(study.edge_winners),
        title="Capital against running cost",
    )
    figure.legend(loc="outside lower left")
    return figure


def diagram(study: Options) -> Figure | None:
    """A column that stands, above the boundaries of the feed's ideal diagram."""
    if not (excess := study.excess):
        return None
    figure, names = new_figure(), study.components
    axes, (D, VT) = figure.add_subplot(), np.array(list(excess.points.values())).T
    feed = IdealFeed(excess.alpha, study.case.feed, excess.q)
    order = np.argsort(-excess.alpha).tolist()
    place = int(abs(np.cumsum(np.array(study.case.feed)[order])[:-1] - D[0]).argmin())
    keys = [(order[place], order[place + 1])]
    pair = literal("/".join(names[k] for k in keys[0]))
    label = f"a sharp split of {pair}, by Underwood"
    draw_diagram(axes, feed, cuts=keys, ceiling=1.2 * VT.max(), label=label)
    for name, point, marker, colour in zip(
        excess.points,
        zip(D, VT, strict=True),
        "osv",
        (COLOURS[0], COLOURS[2], "black"),
        strict=False,
    ):
        axes.plot(
            *point, marker, color=colour, markersize=8, label=f"{name}: $V_T/F$ = {point[1]:.3g}"
        )
    axes.set_title("The operating point, at the pressure and the feed stage that it has")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


VIEWS = {"diagram": diagram, "flowsheet": flowsheet, "costs": costs}
