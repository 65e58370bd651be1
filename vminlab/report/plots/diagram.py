"""The ideal diagram over the real one, and the inside of its worst column."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from vminlab.case.model import KeyPair
from vminlab.case.products import cuts_in_order, order_by_letter, products_of, short_name
from vminlab.ideal import contour, diagram, vmin_points
from vminlab.report.blocks.diagram_lines import real_lines
from vminlab.report.blocks.fluid import title_of
from vminlab.report.canvas import GREY, IDEAL, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.plots.along_column import along_column
from vminlab.report.plots.ideal_diagram import HALO, draw_diagram
from vminlab.report.plots.label_row import label_row, spread
from vminlab.report.plots.letter_key import key_to_letters
from vminlab.studies.diagram.study import Comparison, Point
from vminlab.studies.diagram.verdict import percent

MOST_WITH_KNOTS = 4  # with more products, only the peaks and the worst knot are labelled
MOST_WITH_REGIONS = 6  # and with more than this, the labels stand in a row above the peaks
BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 0}  # over the line above a peak
# A label's size in points, for keeping labels apart.
LABEL_WIDTH, LINE_HEIGHT = 38.0, 12.0
# From a point to the middle of its label, in points: the nearest first, and straight up at best.
_OFFSETS = np.array(
    sorted(
        product(LABEL_WIDTH * np.arange(-2, 2.1, 0.25), np.arange(-100.0, 101, 5)),
        key=lambda offset: np.hypot(1.5 * offset[0], offset[1]),
    )
)


def _diagram(comparison: Comparison) -> Figure:
    case = comparison.case
    cuts = cuts_in_order(case, order_by_letter(case, comparison.letters))
    has_room = len(cuts) < MOST_WITH_REGIONS
    figure = new_figure(max(8, 1.5 + (len(cuts) + 1) * LABEL_WIDTH / 64), 5.5 if has_room else 6.5)
    axes = figure.add_subplot(title=literal(title_of(case, "Vmin diagram")))
    highest = max(max(point.VT, point.VT_ideal or 0) for point in comparison.points.values())
    ends = [p.VT_range[1] or 0 for p in comparison.points.values() if p.VT_range]
    highest = max([highest, *(min(end / 1.15, 1.3 * highest) for end in ends)])
    highest = max([highest, *(curve.VT.max() / 1.1 for curve in comparison.curves)])
    draw_diagram(
        axes, comparison.ideal_feed(), linestyle="--", point_names=False,
        ceiling=(1.3 if case.cuts else 1.2) * highest, cuts=cuts if case.cuts else (),
        label=f"Underwood with {comparison.alpha_method} α, and its error", region_names=has_room,
    )  # fmt: skip
    if case.cuts and has_room:
        _name_products(axes, comparison, cuts)
    _draw_real(axes, comparison, cuts)
    _draw_band(axes, comparison)
    _draw_contours(axes, comparison)
    _mark_missing(axes, comparison)
    peaks = [comparison.letters[light] + comparison.letters[heavy] for light, heavy in cuts]
    (_label_points if has_room else _label_in_row)(axes, comparison, peaks)
    key = key_to_letters(case, comparison.letters, products=bool(case.cuts))
    figure.legend(loc="outside lower center", ncols=2, title=key, title_fontsize="small")
    return figure


def _column(comparison: Comparison) -> Figure:
    where = comparison.verdict.where if comparison.verdict else f"P_{next(iter(comparison.points))}"
    column = comparison.points[where.removeprefix("P_")].column
    return along_column(column, comparison.ideal_feed(), where)


def _name_products(axes: Axes, comparison: Comparison, cuts: Sequence[KeyPair]) -> None:
    """Each product's name at the top, between lines that rise from the points of its cuts."""
    case, letters, top = comparison.case, comparison.letters, axes.get_ylim()[1]
    places = {name: (p.D, p.VT) for name, p in vmin_points(comparison.ideal_feed()).items()}
    places |= {name: (p.D, p.VT) for name, p in comparison.points.items()}
    peaks = [places.get(letters[light] + letters[heavy], (np.nan, 0)) for light, heavy in cuts]
    D, VT = np.transpose(peaks)
    axes.vlines(D, VT, top, color="0.75", linewidth=0.7, zorder=1)
    products = products_of(case, order_by_letter(case, letters))
    middles = np.array([(left + right) / 2 for left, right in pairwise([0, *D, 1])])
    if np.isfinite(middles).all():
        pitch = LABEL_WIDTH * axes.figure.dpi / 72 / axes.bbox.width
        for each, x in zip(products, spread(middles, pitch), strict=True):
            name = short_name(each.own, letters)
            axes.text(x, 0.99 * top, name, color=GREY, ha="center", va="top", path_effects=HALO)


def _draw_real(axes: Axes, comparison: Comparison, cuts: Sequence[KeyPair]) -> None:
    """The boundaries as they were traced, and from there on as `real_lines` has them."""
    traced = {curve.ends: curve for curve in comparison.curves if curve.ends}
    width = 1.5 if len(cuts) < MOST_WITH_KNOTS else 1.0 if len(cuts) < 10 else 0.7
    for each in traced.values():
        axes.plot(each.D, each.VT, ".-", color=REAL, linewidth=width, markersize=3 * width)
    for ends, line in real_lines(comparison).items():
        if curve := traced.get(ends):
            ahead = (line[1:-1, 0] - curve.D[-1]) * (line[-1, 0] - line[0, 0]) > 0
            line = np.vstack([(curve.D[-1], curve.VT[-1]), line[1:-1][ahead], line[-1]])
        axes.plot(*line.T, ":" if curve else "-", color=REAL, linewidth=width, zorder=1.5)
    real = [(point.D, point.VT) for point in comparison.points.values()]
    axes.plot(*zip(*real, strict=True), "o", color=REAL, markersize=4 * width, zorder=3)
    axes.plot([], [], "o-", color=REAL, label=f"rigorous, {comparison.fluid.model_key}")


def _draw_band(axes: Axes, comparison: Comparison) -> None:
    """Each line's ends have their points' ranges. One with no upper end runs off the top."""
    top, points = axes.get_ylim()[1], comparison.points
    reach = {
        name: np.array([p.VT_range[0], p.VT_range[1] or 1.5 * top]) - p.VT
        for name, p in points.items()
        if p.VT_range
    }
    if not reach:
        return
    shade: dict[str, Any] = {"color": to_rgba(REAL, 0.16), "linewidth": 0, "zorder": 0.5}
    for ends, line in real_lines(comparison).items():
        start, end = (reach.get(name, np.zeros(2)) for name in ends)
        along = (line[:, :1] - line[0, 0]) / ((line[-1, 0] - line[0, 0]) or 1.0)
        axes.fill_between(line[:, 0], *(line[:, 1:] + start + along * (end - start)).T, **shade)
    axes.fill_between([], [], [], label="range from the mixture's data", **shade)


def _draw_contours(axes: Axes, comparison: Comparison) -> None:
    ceiling = max(axes.get_ylim()[1], diagram(comparison.ideal_feed()).ceiling)
    for curve in comparison.curves:
        if curve.ends or (k := curve.spec.component) is None:
            continue
        for line in contour(comparison.ideal_feed(), curve.spec, ceiling):
            below = np.minimum(line[:, 1], curve.VT.max())
            axes.plot(line[:, 0], below, ":", color=IDEAL, linewidth=1.1)
        on_left = curve.spec.value > 0.5 and curve.D[0] > 0.03  # away from its peak
        axes.plot(curve.D, curve.VT, ".-", color=REAL, linewidth=0.7, markersize=3)
        axes.annotate(
            f"$r_{{{comparison.letters[k]}}}$ = {curve.spec.value:g}", (curve.D[0], curve.VT[0]),
            (-2 if on_left else 3, 0), textcoords="offset points", rotation=90, va="top",
            ha="right" if on_left else "left", color=REAL, fontsize="small", path_effects=HALO,
        )  # fmt: skip


def _mark_missing(axes: Axes, comparison: Comparison) -> None:
    ideal = vmin_points(comparison.ideal_feed())
    if places := [(ideal[name].D, ideal[name].VT) for name in comparison.missing if name in ideal]:
        axes.plot(
            *zip(*places, strict=True), "X", color="black", markersize=8, zorder=4,
            label="no rigorous point",
        )  # fmt: skip


def _worst(comparison: Comparison) -> str | None:
    return comparison.verdict.where.removeprefix("P_") if comparison.verdict else None


def _label(name: str, point: Point) -> str:
    return f"$P_{{{name}}}$" + ("" if point.error is None else f"\n{percent(point.error)}")


def _label_in_row(axes: Axes, comparison: Comparison, peaks: list[str]) -> None:
    """The name and the error of each peak, and of the worst knot."""
    named = {n: p for n, p in comparison.points.items() if n in peaks or n == _worst(comparison)}
    if named:
        places = np.array([(point.D, point.VT) for point in named.values()])
        label_row(axes, places, [_label(*entry) for entry in named.items()], LABEL_WIDTH)


def _label_points(axes: Axes, comparison: Comparison, peaks: list[str]) -> None:
    """A peak's name and error above it, and a knot's below, each moved until it is clear."""
    are_few = len(peaks) < MOST_WITH_KNOTS
    knots = [name for name in comparison.points if are_few or name == _worst(comparison)]
    size = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    to_points, box = size / [1, axes.get_ylim()[1]], np.array([LABEL_WIDTH, 2.2 * LINE_HEIGHT])
    dots = np.array([(point.D, point.VT) for point in comparison.points.values()]) * to_points
    taken = np.empty((0, 2))
    for name in dict.fromkeys(peaks + knots):
        if (point := comparison.points.get(name)) is None:
            continue
        place = point.D, max(point.VT, (point.VT_ideal or 0) if name in peaks else 0)
        offsets = _OFFSETS[_OFFSETS[:, 1] >= 20] if name in peaks else _OFFSETS
        centres = place * to_points + offsets
        faults = (
            8 * (abs(centres[:, None] - taken) < box).all(2).any(1)
            + 4 * (abs(centres - size / 2) > (size - box) / 2 - (-5, 0)).any(1)
            + 2 * (abs(centres[:, None] - dots) < box / 2 + 4).all(2).any(1)
            + (name not in peaks) * (offsets[:, 1] > -25)
        )
        best = int(faults.argmin())
        taken = np.vstack((taken, centres[best]))
        is_far = np.hypot(*offsets[best]) > 26
        axes.annotate(
            _label(name, point), place, tuple(offsets[best]), textcoords="offset points",
            ha="center", va="center", path_effects=HALO, zorder=5,
            bbox=BLANK if name in peaks else None, fontsize="medium" if are_few else "small",
            arrowprops={"arrowstyle": "-", "color": "0.6", "linewidth": 0.6} if is_far else None,
        )  # fmt: skip


VIEWS = {"diagram": _diagram, "column": _column}
