"""The Vmin diagram extended by the main column's lines: the multi-effect paper's Figures 6 to 9."""

from collections.abc import Sequence
from math import dist

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.ideal import IdealFeed, vmin_points
from vminlab.ideal.arrangements.multi_effect import SCHEMES
from vminlab.ideal.arrangements.products import MIDDLE, TOP, products_of_feed
from vminlab.report.canvas import COLOURS, GREY, IDEAL
from vminlab.report.plots.column import HALO
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.arrangements import Arrangements

HEADROOM = 1.15
_MAIN_LINES = (("C21", COLOURS[0], "M1", "M2"), ("C22", COLOURS[2], "M3", "M4"))


def draw_extended(axes: Axes, study: Arrangements, name: str) -> None:
    """The first column's diagram for PF or PB, the lines of C21 and C22, and the optimum.

    The axis is the first column's top vapour. A backward scheme matches that column's boil-up
    instead, so the main column's lines are then raised by the feed's vapour, 1 − q.
    """
    entry = study.arrangements[name]
    if entry.lines is None or entry.V is None or entry.eta is None:
        return
    fed = 1 - study.q
    raised = fed if SCHEMES[name].heat == "backward" else 0.0
    eta, first, *main = entry.lines.T
    main = [line + raised for line in main]
    alpha = entry.sections["C1"].alpha
    feed = IdealFeed(np.where(np.isnan(alpha), study.alpha, alpha), study.feed, study.q)
    ceiling = HEADROOM * float(np.max([first, *main]))
    cuts = _cuts(study, feed)
    draw_diagram(axes, feed, region_names=False, point_names=False, ceiling=ceiling, cuts=cuts)
    corners = vmin_points(feed)
    for row, rise in ((0, 10), (len(eta) // 2, -16), (-1, 10)):
        place = eta[row], first[row]
        point = min(corners, key=lambda key: dist((corners[key].D, corners[key].VT), place))
        _name_point(axes, point, place, (0, rise), IDEAL)
    axes.plot(eta, first, color=IDEAL, linewidth=3, label="C1, the prefractionator")
    for line, (section, colour, left, right) in zip(main, _MAIN_LINES, strict=True):
        label = section + f" {raised:+.3g}".replace("-", "−") * bool(raised)
        axes.plot(eta, line, "--s", color=colour, markevery=[0, -1], markersize=4, label=label)
        for point, end, side in ((left, 0, -1), (right, -1, 1)):
            offset = (14 * side, 0) if 0.08 < eta[end] < 0.92 else (0, 10)
            _name_point(axes, point, (eta[end], line[end]), offset, colour)
    level = entry.V + fed
    axes.plot(entry.eta_range or (), [level] * 2, color="black", linewidth=3)
    axes.plot(entry.eta, level, "k*", markersize=13, zorder=5, label="optimum")
    axes.axhline(level, color="black", linewidth=0.6, linestyle=":")
    axes.set(xlabel="Prefractionator's distillate, $η = D/F$")
    axes.set_title(f"{name}, case {entry.case}: V = {entry.V:.4g} at η = {entry.eta:.3f}")


def mark_levels(axes: Axes, study: Arrangements, names: Sequence[str]) -> None:
    """Name, along the right edge, the heights at which other arrangements run."""
    top = axes.get_ylim()[1]
    levels: dict[float, list[str]] = {}
    for name in names:
        if (V := study.arrangements[name].V) is not None:
            levels.setdefault(round(V + 1 - study.q, 9), []).append(name)
    lowest_free = 0.0
    for level, together in sorted(levels.items()):
        height = max(level, lowest_free)
        lowest_free = height + 0.04 * top
        axes.axhline(level, color=GREY, linewidth=0.6, linestyle=":")
        axes.text(1.01, height, ", ".join(together), va="center", color=GREY, fontsize="small")


def add_legend(figure: Figure) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries))


def _cuts(study: Arrangements, feed: IdealFeed) -> list[tuple[int, int]]:
    """The keys between the products at the first column's α, if they hold several components."""
    if len(feed.groups) == len(study.products):
        return []
    products = products_of_feed(
        IdealFeed(study.alpha, study.feed, study.q), "/".join(study.products)
    )
    return [products.keys(feed.alpha, cut, cut + 1) for cut in (TOP, MIDDLE)]


def _name_point(
    axes: Axes, name: str, place: tuple[float, float], offset: tuple[int, int], colour: str
) -> None:
    axes.annotate(
        f"$P_{{{name}}}$", place, offset, textcoords="offset points", ha="center", va="center",
        color=colour, path_effects=HALO,
    )  # fmt: skip
