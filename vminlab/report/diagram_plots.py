"""The plots of `vminlab diagram`: the real diagram over the ideal one, and the worst column."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import cycle, pairwise, zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.points.locate import underwood_point
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.cuts import (
    between,
    cuts_in_order,
    keys_among,
    order_by_letter,
    products_of,
    short_name,
)
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.specs import letter
from vminlab.ideal import IdealFeed, contour, diagram, vmin_points
from vminlab.ideal.underwood.geometry import links, product_lines, stretched
from vminlab.report.canvas import (
    COLOURS,
    GREY,
    IDEAL,
    REAL,
    Canvas,
    add_label,
    literal,
    log_if_wide,
)
from vminlab.report.mixture import title_of
from vminlab.report.vmin_plot import draw_diagram
from vminlab.result.arrays import Array
from vminlab.studies.diagram import Comparison
from vminlab.studies.verdict import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_WITH_KNOTS = 4  # products; with more, only the peaks and the worst knot are labelled
MOST_WITH_REGIONS = 6  # products; with more, the regions are not named
MOST_NAMED = 4  # components; with more, a legend names each pair by its letters
INCHES_PER_PEAK = 0.6  # the width that one peak's label needs
KEY_WIDTH = 105  # characters in one line of the key
PAIR_COLOURS = (*COLOURS[:6], "#882255", "#999933", "#332288")  # not the flows' black and grey


def _draw_comparison(comparison: Comparison, canvas: Canvas) -> None:
    """Draw the real points and lines over the ideal diagram, with the shortcut's errors."""
    case = comparison.case
    cuts = cuts_in_order(case, order_by_letter(case, comparison.letters))
    has_room = len(cuts) < MOST_WITH_REGIONS
    size = (max(8, 1.5 + (len(cuts) + 1) * INCHES_PER_PEAK), 5.5 if has_room else 6.5)
    axes = canvas.axes(title_of(case, "Vmin diagram"), size)
    draw_diagram(
        axes,
        comparison.ideal_feed(),
        linestyle="--",
        label=f"Underwood with {comparison.alpha_method} α, and its error",
        region_names=has_room,
        point_names=False,
        ceiling=(1.3 if case.cuts else 1.2) * _highest(comparison),
        cuts=cuts if case.cuts else (),
    )
    if case.cuts and has_room:
        _name_products(axes, comparison, cuts)
    _draw_real_lines(axes, comparison, len(cuts))
    _draw_range(axes, comparison)
    _draw_contours(axes, comparison)
    _mark_missing(axes, comparison)
    _label_points(axes, comparison, cuts)
    canvas.legend(ncols=2, title=key_to_letters(case, comparison.letters, bool(case.cuts)))


def _highest(comparison: Comparison) -> float:
    """Return the highest V_T that the plot must show. Ranges and traced lines get less margin."""
    points = comparison.points.values()
    highest = max(max(point.VT, point.VT_ideal or 0) for point in points)
    range_tops = [point.VT_range[1] or 0 for point in points if point.VT_range]
    highest = max([highest, *(min(top / 1.15, 1.3 * highest) for top in range_tops)])
    return float(max([highest, *(curve.VT.max() / 1.1 for curve in comparison.curves)]))


def real_lines(comparison: Comparison) -> dict[tuple[str, str], Array]:
    """Return the lines that join the real points, as rows of (D, V_T), by the names of their ends.

    Each line has the shape of Underwood's boundary, which is straight unless a product has several
    components. The ends "0" and "1" are the corners of the diagram at D = 0 and D = 1.
    """
    case, letters = comparison.case, comparison.letters
    cuts = cuts_in_order(case, order_by_letter(case, letters))
    places = {name: (point.D, point.VT) for name, point in comparison.points.items()}
    places |= {"0": (0.0, 0.0), "1": (1.0, 1 - comparison.q)}
    shapes = product_lines(comparison.ideal_feed(), cuts) if case.cuts else {}

    def name_of(i: int, j: int) -> str:
        if i < 0:
            return "0"
        return "1" if j == len(cuts) else letters[cuts[i][0]] + letters[cuts[j][1]]

    lines = {}
    for link in links(len(cuts)):
        start, end = (name_of(*point) for point in link)
        if start in places and end in places:
            line = np.array([places[start], places[end]])
            lines[start, end] = stretched(shapes[link], *line) if link in shapes else line
    return lines


def _name_products(axes: Axes, comparison: Comparison, cuts: Sequence[KeyPair]) -> None:
    """Name each product at the top, between lines that rise from the peaks of its cuts."""
    case, letters = comparison.case, comparison.letters
    top = axes.get_ylim()[1]
    places = {name: (p.D, p.VT) for name, p in vmin_points(comparison.ideal_feed()).items()}
    places |= {name: (p.D, p.VT) for name, p in comparison.points.items()}
    D, VT = np.transpose([places.get(letters[i] + letters[j], (np.nan, 0)) for i, j in cuts])
    axes.vlines(D, VT, top, color="0.75", linewidth=0.7, zorder=1)
    if np.isfinite(D).all():
        products = products_of(case, order_by_letter(case, letters))
        for product, (left, right) in zip(products, pairwise([0, *D, 1]), strict=True):
            place = ((left + right) / 2, 0.97 * top)
            add_label(axes, place, short_name(product.own, letters), GREY, size=10, is_area=True)


def _draw_real_lines(axes: Axes, comparison: Comparison, cut_count: int) -> None:
    """Draw each boundary as far as it was traced, and the rest of it from `real_lines`."""
    traced = {curve.ends: curve for curve in comparison.curves if curve.ends}
    width = float(np.interp(cut_count, (3, 4, 10), (1.5, 1.0, 0.7)))  # thinner among many lines
    for each in traced.values():
        axes.plot(each.D, each.VT, ".-", color=REAL, linewidth=width, markersize=3 * width)
    for ends, line in real_lines(comparison).items():
        if curve := traced.get(ends):
            is_ahead = (line[1:-1, 0] - curve.D[-1]) * (line[-1, 0] - line[0, 0]) > 0
            line = np.vstack([(curve.D[-1], curve.VT[-1]), line[1:-1][is_ahead], line[-1]])
        axes.plot(*line.T, ":" if curve else "-", color=REAL, linewidth=width, zorder=1.5)
    places = np.array([(point.D, point.VT) for point in comparison.points.values()])
    axes.plot(*places.T, "o", color=REAL, markersize=4 * width, zorder=3)
    axes.plot([], [], "o-", color=REAL, label=f"rigorous, {comparison.fluid.model_key}")


def _draw_range(axes: Axes, comparison: Comparison) -> None:
    """Shade the range of V_T along each line. A range with no upper end runs off the top."""
    top = axes.get_ylim()[1]
    reach = {
        name: np.array([point.VT_range[0], point.VT_range[1] or 1.5 * top]) - point.VT
        for name, point in comparison.points.items()
        if point.VT_range
    }
    if not reach:
        return
    shade: dict[str, Any] = {"color": REAL, "alpha": 0.16, "linewidth": 0, "zorder": 0.5}
    for ends, line in real_lines(comparison).items():
        start, end = (reach.get(name, np.zeros(2)) for name in ends)
        along = (line[:, :1] - line[0, 0]) / ((line[-1, 0] - line[0, 0]) or 1.0)
        axes.fill_between(line[:, 0], *(line[:, 1:] + start + along * (end - start)).T, **shade)
    axes.fill_between([], [], [], label="range from the mixture's data", **shade)


def _draw_contours(axes: Axes, comparison: Comparison) -> None:
    """Draw each traced line of constant recovery, beside Underwood's line for the same spec."""
    feed = comparison.ideal_feed()
    for curve in comparison.curves:
        if curve.ends or curve.spec.component is None:
            continue
        ceiling = max(axes.get_ylim()[1], diagram(feed).ceiling)
        for line in contour(feed, curve.spec, ceiling):
            VT = np.minimum(line[:, 1], curve.VT.max())
            axes.plot(line[:, 0], VT, ":", color=IDEAL, linewidth=1.1)
        axes.plot(curve.D, curve.VT, ".-", color=REAL, linewidth=0.7, markersize=3)
        text = f"$r_{{{comparison.letters[curve.spec.component]}}}$ = {curve.spec.value:g}"
        add_label(axes, (curve.D[0], curve.VT[0]), text, REAL)


def _mark_missing(axes: Axes, comparison: Comparison) -> None:
    ideal = vmin_points(comparison.ideal_feed())
    if places := [(ideal[name].D, ideal[name].VT) for name in comparison.missing if name in ideal]:
        label = "no rigorous point"
        axes.plot(*np.transpose(places), "X", color="black", markersize=8, zorder=4, label=label)


def _worst_point(comparison: Comparison) -> str:
    """Return the name of the point with the worst error, or of the first point if none has one."""
    if comparison.verdict:
        return comparison.verdict.where.removeprefix("P_")
    return next(iter(comparison.points))


def _label_points(axes: Axes, comparison: Comparison, cuts: Sequence[KeyPair]) -> None:
    """Label the points with their errors: all of them, or else the peaks and the worst knot."""
    are_few = len(cuts) < MOST_WITH_KNOTS
    peaks = [comparison.letters[light] + comparison.letters[heavy] for light, heavy in cuts]
    for name, point in comparison.points.items():
        if are_few or name in peaks or name == _worst_point(comparison):
            text = f"$P_{{{name}}}$"
            if point.error is not None:
                text += f"\n{percent(point.error)}"
            add_label(axes, (point.D, point.VT), text, size=10 if are_few else 8)


def key_to_letters(case: Case, letters: Sequence[str], products: bool) -> str:
    """Return the key to a plot's letters: a few lines that name each component or each product."""
    order = order_by_letter(case, letters)
    groups: list[tuple[int, ...]] = [(letters.index(letter(k)),) for k in range(len(letters))]
    if products:
        own = [product.own for product in products_of(case, order)]
        shared = [between(keys, order) for keys in cuts_in_order(case, order)]
        groups = [each for pair in zip_longest(own, shared) for each in pair if each]
    entries = []
    for group in groups:
        text = f"{short_name(group, letters)} {case.names[group[0]]}"
        if len(group) > 1:
            text += f" {'and' if len(group) == 2 else 'to'} {case.names[group[-1]]}"
        entries.append(f"({text}: in both)" if products and group in shared else text)
    return literal(textwrap.fill(",  ".join(entries), KEY_WIDTH))


def _draw_worst_column(comparison: Comparison, canvas: Canvas) -> None:
    name = _worst_point(comparison)
    draw_along_column(canvas, comparison.points[name].column, comparison.ideal_feed(), f"P_{name}")


def draw_along_column(canvas: Canvas, column: ColumnResult, feed: IdealFeed, where: str) -> None:
    """Draw α and the molar flows along a rigorous column, beside the shortcut's constant values.

    `feed` holds the shortcut's α, and `where` names the column in the title.
    """
    title = f"α and the molar flows along the column at {where}"
    volatility, flows = canvas.panels(title, 2, size=(9, 5.5), sharey=True)
    stages = np.arange(1.0, column.stages + 1)
    _draw_alpha(volatility, stages, column, feed.alpha)
    _draw_flows(flows, stages, column, feed)
    volatility.set_ylabel("stage")
    for axes in (volatility, flows):
        axes.set_ylim(column.stages + 0.5, 0.5)
        axes.locator_params("y", integer=True)
        axes.axhline(column.feed_stage, color="0.8", linewidth=1, zorder=0)
    flows.text(1.02, column.feed_stage, "feed", transform=flows.get_yaxis_transform(), va="center")
    flows.plot([], [], "--", color="0.3", linewidth=1, label="dashed: the shortcut")
    canvas.legend(ncols=6 if len(feed.z) > MOST_NAMED else 3)


def _draw_alpha(axes: Axes, stages: Array, column: ColumnResult, alpha: Array) -> None:
    order = keys_among(column.case, by_volatility(column.case, alpha))
    K = column.profile.K
    names = column.components if len(order) <= MOST_NAMED else column.letters
    for (light, heavy), colour in zip(pairwise(order), cycle(PAIR_COLOURS)):
        label = literal(f"{names[light]}/{names[heavy]}")
        axes.plot(K[:, light] / K[:, heavy], stages, color=colour, label=label)
        axes.axvline(alpha[light] / alpha[heavy], color=colour, linestyle="--", linewidth=1)
    axes.set_xlabel(f"α of adjacent {'keys' if column.case.cuts else 'components'}")
    log_if_wide(axes, "x", K[:, order[:-1]] / K[:, order[1:]], 8)


def _draw_flows(axes: Axes, stages: Array, column: ColumnResult, feed: IdealFeed) -> None:
    """Draw the flows between stages. The products, which leave the end stages, are left out."""
    first = 1 if column.case.condenser == "partial" else 0
    axes.plot(column.profile.V[first:], stages[first:], color="black", label="vapour")
    axes.plot(column.profile.L[:-1], stages[:-1], color="0.6", label="liquid")
    if ideal := underwood_point(column.case, feed, column.case.specs, column.D, column.VT):
        V = np.where(stages > column.feed_stage, ideal.VT - (1 - feed.q), ideal.VT)
        L = np.where(stages >= column.feed_stage, ideal.VT + feed.q, ideal.VT) - ideal.D
        axes.plot(V[first:], stages[first:], "--", color="black", linewidth=1)
        axes.plot(L[:-1], stages[:-1], "--", color="0.6", linewidth=1)
    axes.set(xlabel="flow per mole of feed", xlim=(0, None))


DIAGRAM_VIEWS = {"diagram": _draw_comparison, "column": _draw_worst_column}
