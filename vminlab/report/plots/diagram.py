"""The ideal diagram over the real one, and the inside of its worst column."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.fitting.verdict import percent
from vminlab.ideal import contour, vmin_points
from vminlab.report.figures import IDEAL, REAL, literal, new_figure
from vminlab.report.fluid_blocks import title_of
from vminlab.report.plots.along_column import along_column
from vminlab.report.plots.ideal_diagram import HALO, draw_diagram
from vminlab.specs import letter
from vminlab.studies.compare import Comparison

MOST_NAMES = 12
NAMES_A_LINE = 5
MOST_WITH_KNOTS = 4  # with more components, only the peaks and the worst knot are labelled
MOST_WITH_REGIONS = 6
BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 0}  # over the line above a peak
# A label's size in points, for keeping labels apart.
LABEL_WIDTH, LINE_HEIGHT = 36.0, 12.0


def _diagram(comparison: Comparison) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot(title=literal(title_of(comparison.case, "Vmin diagram")))
    highest = max(max(point.VT, point.VT_ideal or 0) for point in comparison.points.values())
    highest = max([highest, *(curve.VT.max() / 1.1 for curve in comparison.curves)])
    draw_diagram(
        axes, comparison.ideal_feed(), linestyle="--", point_names=False, ceiling=1.2 * highest,
        label=f"Underwood with {comparison.alpha_method} α, and its error",
        region_names=len(_in_feed(comparison)) <= MOST_WITH_REGIONS,
    )  # fmt: skip
    _draw_real(axes, comparison)
    _draw_contours(axes, comparison)
    _mark_missing(axes, comparison)
    _label_points(axes, comparison)
    key = [f"{s} {literal(name)}" for s, name in _by_letter(comparison)[:MOST_NAMES]]
    key += ["…"] * (len(comparison.components) > MOST_NAMES)
    lines = (",  ".join(key[k : k + NAMES_A_LINE]) for k in range(0, len(key), NAMES_A_LINE))
    figure.legend(
        loc="outside lower center", ncols=3, title="\n".join(lines), title_fontsize="small"
    )
    return figure


def _column(comparison: Comparison) -> Figure:
    where = comparison.verdict.where if comparison.verdict else f"P_{next(iter(comparison.points))}"
    column = comparison.points[where.removeprefix("P_")].column
    return along_column(column, comparison.ideal_feed(), where)


def _by_letter(comparison: Comparison) -> list[tuple[str, str]]:
    names = dict(zip(comparison.letters, comparison.components, strict=True))
    return [(symbol, names[symbol]) for symbol in map(letter, range(len(names)))]


def _in_feed(comparison: Comparison) -> list[str]:
    feed = dict(zip(comparison.letters, comparison.case.feed, strict=True))
    return [symbol for symbol, _ in _by_letter(comparison) if feed[symbol] > 0]


def _draw_real(axes: Axes, comparison: Comparison) -> None:
    """The boundaries as they were traced, or else as straight lines between the points."""
    order = _in_feed(comparison)
    places = {name: (point.D, point.VT) for name, point in comparison.points.items()}
    places |= {"0": (0.0, 0.0), "1": (1.0, 1 - comparison.q)}
    traced = {curve.ends: curve for curve in comparison.curves}
    paths = [[*(light + key for light in order[:k][::-1]), "0"] for k, key in enumerate(order)]
    paths += [[*(key + heavy for heavy in order[k + 1 :]), "1"] for k, key in enumerate(order)]
    width = 1.5 if len(order) <= MOST_WITH_KNOTS else 1.0
    for start, end in (pair for path in paths for pair in pairwise(path)):
        line, style = [places[name] for name in (start, end) if name in places], "-"
        if curve := traced.get((start, end)):
            axes.plot(curve.D, curve.VT, ".-", color=REAL, linewidth=width, markersize=3 * width)
            line[0], style = (curve.D[-1], curve.VT[-1]), ":"
        if len(line) == 2:
            axes.plot(*zip(*line, strict=True), style, color=REAL, linewidth=width, zorder=1.5)
    real = [places[name] for name in comparison.points]
    axes.plot(*zip(*real, strict=True), "o", color=REAL, markersize=4 * width, zorder=3)
    axes.plot([], [], "o-", color=REAL, label=f"rigorous, {comparison.fluid.model}")


def _draw_contours(axes: Axes, comparison: Comparison) -> None:
    for curve in comparison.curves:
        if curve.ends or (k := curve.spec.component) is None:
            continue
        for line in contour(comparison.ideal_feed(), curve.spec, axes.get_ylim()[1]):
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


def _label_points(axes: Axes, comparison: Comparison) -> None:
    """A peak's name and error above it, and a knot's below, each moved until it is clear."""
    order = _in_feed(comparison)
    peaks = [light + heavy for light, heavy in pairwise(order)]
    worst = comparison.verdict.where.removeprefix("P_") if comparison.verdict else None
    knots = [name for name in comparison.points if len(order) <= MOST_WITH_KNOTS or name == worst]
    to_points = np.array(axes.bbox.size) * 72 / axes.figure.dpi / [1, axes.get_ylim()[1]]
    taken = np.empty((0, 2))
    for name in dict.fromkeys(peaks + knots):
        if (point := comparison.points.get(name)) is None:
            continue
        side = 1 if name in peaks or len(order) > 2 * MOST_WITH_KNOTS else -1
        place = point.D, max(point.VT, (point.VT_ideal or 0) if name in peaks else 0)
        centre = place * to_points
        rise = 8.0 if side > 0 else 15.0
        while (
            (abs(taken - centre - (0, side * rise)) < (LABEL_WIDTH, 2 * LINE_HEIGHT)).all(1).any()
        ):
            rise += LINE_HEIGHT / 2
        taken = np.vstack((taken, centre + np.array([0, side * rise])))
        error = "" if point.error is None else f"\n{percent(point.error)}"
        axes.annotate(
            f"$P_{{{name}}}${error}", place, (0, side * rise), textcoords="offset points",
            ha="center" if point.D > 0.03 else "left", va="bottom" if side > 0 else "top",
            path_effects=HALO, zorder=5, bbox=BLANK if name in peaks else None,
            fontsize="medium" if len(order) <= MOST_WITH_KNOTS else "small",
            arrowprops={"arrowstyle": "-", "color": "0.6", "linewidth": 0.6} if rise > 15 else None,
        )  # fmt: skip


VIEWS = {"diagram": _diagram, "column": _column}
