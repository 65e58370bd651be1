"""The plots of `vminlab ideal`."""

from itertools import cycle
from math import ceil, sqrt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.ideal import IdealFeed, Spec, contour, diagram, petlyuk_curve
from vminlab.report.canvas import COLOURS, IDEAL
from vminlab.report.figures import new_figure
from vminlab.report.plots.ideal_diagram import HALO, draw_diagram
from vminlab.result.arrays import Array
from vminlab.studies.ideal.study import IdealStudy

INK = "0.15"
LEVELS = [tenths / 10 for tenths in range(1, 10)]
MOST_IN_TITLE = 6  # components
MOST_WITH_ROOTS = 3
HEADROOM = 1.1


def _diagram(study: IdealStudy) -> Figure:
    """The regions, with each spec's line and the points where the two cross."""
    figure, axes = _figure(study.feed)
    columns, lines = study.columns if study.specs else (), (*study.specs, *study.contours)
    marked = [point.VT for point in study.solutions] + [column.VT for column in columns]
    marked += [spec.value for spec in lines if spec.kind == "VT"]
    ceiling, few = HEADROOM * max(marked, default=0), len(study.feed.groups) <= MOST_WITH_ROOTS
    ceiling = draw_diagram(axes, study.feed, active_roots=few, ceiling=ceiling).ceiling
    for spec, colour in zip(lines, cycle(each for each in COLOURS if each != IDEAL)):
        label = spec.describe(study.components)
        style = "--" if spec in study.specs else ":"
        axes.plot(*_line(study.feed, spec, ceiling).T, style, color=colour, label=label)
    for point in study.solutions:
        label = f"solution: $D$ = {point.D:.4g}, $V_T$ = {point.VT:.4g}"
        axes.plot(point.D, point.VT, "o", color=INK, markersize=7, label=label)
        if point.waste:
            waste = f"wasted vapour: {point.waste:.3g}"
            axes.vlines(point.D, point.VT_min, point.VT, INK, linewidth=2.5, label=waste)
    for column in columns:
        label = f"{column.stages} stages: $D$ = {column.D:.4g}, $V_T$ = {column.VT:.4g}"
        axes.plot(column.D, column.VT, "s", color=INK, fillstyle="none", label=label)
    if lines:
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def _contours(study: IdealStudy) -> Figure:
    """Every component's recovery, from 0.1 to 0.9."""
    feed = study.feed
    figure, axes = _figure(feed)
    ceiling = draw_diagram(axes, feed, colour=INK, region_names=False).ceiling
    for group, colour in zip(feed.groups, cycle(COLOURS)):
        for level in LEVELS:
            line = _line(feed, Spec("recovery", level, group[0]), ceiling)
            axes.plot(*line.T, color=colour, linewidth=0.6, zorder=1)
        axes.plot([], [], color=colour, label="".join(feed.letters[k] for k in group))
    title = "Recovery to the top, from 0.1 on the left to 0.9 on the right"
    figure.legend(loc="outside lower center", ncols=10, title=title, title_fontsize="small")
    return figure


def _petlyuk(study: IdealStudy) -> Figure | None:
    """The Petlyuk column's vapour over its prefractionator's diagram."""
    feed, column = study.feed, study.petlyuk
    if len(column.products) < 3:
        return None
    figure, axes = _figure(feed)
    curve = petlyuk_curve(feed, column)
    # The curve's ends can lie far above the diagram, and are not what it is drawn for.
    ceiling = min(HEADROOM * float(curve[:, 1].max()), 1.5 * diagram(feed).ceiling)
    draw_diagram(axes, feed, region_names=False, ceiling=ceiling, label="prefractionator")
    products = "/".join(column.products) if len(feed.z) <= MOST_IN_TITLE else ""
    axes.plot(*curve.T, color=COLOURS[0], label=f"Petlyuk column {products}")
    flat = f"flat optimum: $V_T$ = {column.VT:.4g}"
    axes.plot(column.D_flat, [column.VT] * 2, color=COLOURS[0], linewidth=4, label=flat)
    axes.axhline(column.VT, color="0.6", linewidth=0.7, linestyle="--", zorder=1)
    if loose := [(cut.D, cut.VT) for cut in column.cuts.values() if not cut.is_peak]:
        axes.plot(*np.transpose(loose), "o", color=INK, label="non-sharp cut")
    marks = sorted([(column.D_preferred, "preferred"), (column.D_balanced, "balanced")])
    for (D, name), on_left in zip(marks, (True, False), strict=True):
        axes.vlines(D, 0, column.VT, color=COLOURS[0], linestyle=":", linewidth=1)
        axes.annotate(
            f"{name}\n{D:.4g}",
            (D, 0),
            (-3 if on_left else 3, 4),
            textcoords="offset points",
            ha="right" if on_left else "left",
            color=COLOURS[0],
            fontsize="small",
            path_effects=HALO,
        )
    axes.set_xlabel("The prefractionator's distillate, $D/F$")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _profile(study: IdealStudy) -> Figure | None:
    """The liquid's composition along each finite column."""
    if not study.columns:
        return None
    across = ceil(sqrt(len(study.columns)))
    down = ceil(len(study.columns) / across)
    figure = new_figure(max(8.0, 3.2 * across), max(5.5, 2.6 * down))
    figure.suptitle(_title(study.feed), fontsize="medium")
    for place, column in enumerate(study.columns):
        axes = figure.add_subplot(down, across, place + 1)
        stages = np.arange(1, column.stages + 1)
        for k in (k for group in study.feed.groups for k in group):
            axes.plot(stages, column.x[:, k], label=None if place else study.components[k])
        axes.axvline(column.feed_stage, color="0.6", linestyle=":", label=None if place else "feed")
        title = f"{column.name}\n$D$ = {column.D:.3f}, $V_T$ = {column.VT:.3f}"
        axes.set(title=title, xlim=(1, column.stages), ylim=(-0.02, 1.02))
        axes.set(xlabel="Stage, from the top", ylabel="Liquid mole fraction")
    figure.legend(loc="outside lower center", ncols=10)
    return figure


def _line(feed: IdealFeed, spec: Spec, ceiling: float) -> Array:
    """A spec's lines as one, with a row of NaN to lift the pen after each."""
    lift = np.full((1, 2), np.nan)
    return np.vstack([lift, *(np.vstack([line, lift]) for line in contour(feed, spec, ceiling))])


def _figure(feed: IdealFeed) -> tuple[Figure, Axes]:
    figure = new_figure()
    return figure, figure.add_subplot(title=_title(feed))


def _title(feed: IdealFeed) -> str:
    if len(feed.z) > MOST_IN_TITLE:
        return f"{len(feed.z)} components;  q = {feed.q:g}"
    alpha, z = ", ".join(f"{a:.4g}" for a in feed.alpha), ", ".join(f"{x:.3g}" for x in feed.z)
    return f"α = {alpha};  z = {z};  q = {feed.q:g}"


VIEWS = {"diagram": _diagram, "contours": _contours, "petlyuk": _petlyuk, "profile": _profile}
