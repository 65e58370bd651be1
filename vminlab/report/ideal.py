"""The page and the plots of `vminlab ideal`."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from math import ceil, sqrt

import numpy as np

from vminlab.ideal import IdealFeed, OperatingPoint, Petlyuk, Spec, contour, diagram, petlyuk_curve
from vminlab.report.canvas import COLOURS, IDEAL, REAL, Canvas, add_label
from vminlab.report.document import Block, Detail, Page, Series, Table, Verdict
from vminlab.report.vmin_plot import draw_diagram
from vminlab.result.arrays import Array
from vminlab.studies.ideal import FiniteColumn, IdealStudy, Solution

RESULT = IdealStudy
FLOW = ".5f"  # the format of a flow per mole of feed
MOST_SHOWN = 8  # components; with more, the terminal shows only the peaks
MOST_IN_TITLE = 6  # components
MOST_WITH_ROOTS = 3  # components; with more, the regions do not name their active roots
HEADROOM = 1.1  # the height of the axes, over that of the highest marked point
CONTOUR_LEVELS = [tenths / 10 for tenths in range(1, 10)]
INK = "0.15"


def page(study: IdealStudy) -> Page:
    """Lay out the feed, its sharp splits, its Petlyuk column, and the answers to any specs."""
    feed = study.feed
    series = [
        Series("component", feed.letters),
        Series("α", feed.alpha, format=".6g"),
        Series("z", feed.z, format=".6g"),
    ]
    blocks: list[Block] = [
        None if study.solutions else _hardest_split(study),
        Table(f"Feed, q = {feed.q:g}", series),
        Detail(f"Common roots θ: {_numbers(feed.roots)}"),
        *_sharp_splits(study),
        *_petlyuk_blocks(feed, study.petlyuk),
    ]
    count = len(study.solutions)
    for number, solution in enumerate(study.solutions, 1):
        name = "Solution" if count == 1 else f"Solution {number} of {count}"
        blocks += _solution_blocks(study, solution, name)
    blocks += _finite_columns(study)
    return Page("Vmin diagram at constant relative volatility, per mole of feed", blocks)


def _peaks(study: IdealStudy) -> dict[str, OperatingPoint]:
    return {name: point for name, point in study.points.items() if point.is_peak}


def _hardest_split(study: IdealStudy) -> Verdict:
    peaks = _peaks(study)
    name = max(peaks, key=lambda name: peaks[name].VT)
    text = (
        f"The hardest sharp split is {name}. It takes {peaks[name].VT:.4g} moles of vapour (VT) "
        "per mole of feed."
    )
    if len(peaks) > 1:
        text += " A Petlyuk column makes all the sharp splits with that same vapour."
    return Verdict(text)


def _sharp_splits(study: IdealStudy) -> Iterator[Table]:
    is_crowded = len(study.feed.groups) > MOST_SHOWN
    series = [*_flows("point", study.points), *_recoveries(study.feed, study.points)]
    yield Table("Sharp splits, with recoveries to the top", series, main=True, detail=is_crowded)
    if is_crowded:
        yield Table("Peaks", _flows("point", _peaks(study)))


def _flows(what: str, splits: Mapping[str, OperatingPoint | FiniteColumn]) -> list[Series]:
    return [
        Series(what, splits),
        Series("D", [each.D for each in splits.values()], format=FLOW),
        Series("VT", [each.VT for each in splits.values()], format=FLOW),
    ]


def _recoveries(
    feed: IdealFeed, splits: Mapping[str, OperatingPoint | FiniteColumn]
) -> list[Series]:
    return _by_component(feed, "r", np.array([each.recovery for each in splits.values()]))


def _by_component(feed: IdealFeed, symbol: str, rows: Array) -> list[Series]:
    return [Series(f"{symbol}_{feed.letters[k]}", rows[:, k]) for k in _present(feed)]


def _present(feed: IdealFeed) -> list[int]:
    """Return the positions of the components that the feed holds, by falling volatility."""
    return [k for group in feed.groups for k in group]


def _numbers(values: Array) -> str:
    return ", ".join(f"{value:.6g}" for value in values)


def _petlyuk_blocks(feed: IdealFeed, column: Petlyuk) -> Iterator[Block]:
    products = "/".join(column.products)
    if len(column.products) == 2:
        yield f"Two products need no Petlyuk column: {products} takes VT = {column.VT:{FLOW}}."
        return
    yield (
        f"Petlyuk column {products}: VT = {column.VT:{FLOW}}, set by the "
        f"{column.limiting_cut} cut. The prefractionator's preferred split is D = "
        f"{column.D_preferred:{FLOW}}, and any D from {column.D_flat[0]:{FLOW}} to "
        f"{column.D_flat[1]:{FLOW}} needs no more vapour."
    )
    if not all(cut.is_peak for cut in column.cuts.values()):
        series = [*_flows("cut", column.cuts), *_recoveries(feed, column.cuts)]
        yield Table("Petlyuk cuts, with recoveries above each", series)
    series = [
        Series("column", [each.column for each in column.sections]),
        Series("end", [each.end for each in column.sections]),
        Series("V", [each.V for each in column.sections], format=FLOW),
        Series("L", [each.L for each in column.sections], format=FLOW),
        Series("V_min", [each.V_min for each in column.sections], format=FLOW),
    ]
    yield Table("Petlyuk sections at the preferred split", series, detail=True)


def _solution_blocks(study: IdealStudy, point: Solution, name: str) -> Iterator[Block]:
    feed, inside = study.feed, point.interior
    specs = " and ".join(spec.describe(feed.letters) for spec in study.specs)
    text = (
        f"{name} for {specs}: D = {point.D:.6g}, VT = {point.VT:.6g}, reflux ratio "
        f"{point.reflux_ratio:.5g}, boil-up ratio {point.boilup_ratio:.5g}."
    )
    if point.waste:
        text += (
            f" This is above the mountain: VT = {point.VT_min:.6g} gives the same products, so "
            f"{point.waste:.4g} ({point.waste / point.VT:.1%}) is wasted."
        )
    yield Verdict(text)
    columns = {
        "recovery": point.recovery,
        "distillate": point.x_top,
        "top pinch": inside.x_pinch_top,
        "feed stage": inside.x_feed_stage,
        "bottom pinch": inside.x_pinch_bottom,
        "bottoms": point.x_bottom,
    }
    present = _present(feed)
    series = [Series("component", [feed.letters[k] for k in present])]
    series += [Series(title, x[present], format=".5g") for title, x in columns.items()]
    yield Table(f"{name}: recoveries, and liquid mole fractions down the column", series)
    yield Detail(f"Top roots φ: {_numbers(inside.phi)}\nBottom roots ψ: {_numbers(inside.psi)}")
    if fenske := point.fenske:
        yield (
            f"Fenske's Nmin for {'/'.join(fenske.keys)}: {fenske.top + fenske.bottom:.2f} stages, "
            f"{fenske.top:.2f} down to the feed stage and {fenske.bottom:.2f} below it."
        )


def _finite_columns(study: IdealStudy) -> Iterator[Table]:
    if not study.columns:
        return
    feed, first = study.feed, study.columns[0]
    columns = {column.name: column for column in study.columns}
    title = f"With {first.stages} stages, fed on stage {first.feed_stage}"
    yield Table(title, [*_flows("column", columns), *_recoveries(feed, columns)])
    for column in study.columns:
        series = [
            Series("stage", range(1, column.stages + 1), format="d"),
            Series("L", column.L, format=FLOW),
            Series("V", column.V, format=FLOW),
            *_by_component(feed, "x", column.x),
            *_by_component(feed, "y", column.y),
        ]
        yield Table(f"Profile: {column.name}", series, detail=True)


def _draw_regions(study: IdealStudy, canvas: Canvas) -> None:
    """Draw the Vmin diagram's regions, each spec's line, and the points where the lines cross."""
    feed = study.feed
    axes = canvas.axes(_plot_title(feed))
    columns = study.columns if study.specs else ()
    lines = (*study.specs, *study.contours)
    marked = [point.VT for point in study.solutions] + [column.VT for column in columns]
    marked += [spec.value for spec in lines if spec.kind == "VT"]
    ceiling = HEADROOM * max(marked, default=0)
    names_roots = len(feed.groups) <= MOST_WITH_ROOTS
    ceiling = draw_diagram(axes, feed, active_roots=names_roots, ceiling=ceiling).ceiling
    for spec, colour in zip(lines, cycle(each for each in COLOURS if each != IDEAL)):
        style = "--" if spec in study.specs else ":"
        label = spec.describe(study.components)
        axes.plot(*_contour_line(feed, spec, ceiling).T, style, color=colour, label=label)
    for point in study.solutions:
        label = f"solution: $D$ = {point.D:.4g}, $V_T$ = {point.VT:.4g}"
        axes.plot(point.D, point.VT, "o", color=INK, markersize=7, label=label)
        if point.waste:
            label = f"wasted vapour: {point.waste:.3g}"
            axes.vlines(point.D, point.VT_min, point.VT, INK, linewidth=2.5, label=label)
    for column in columns:
        label = f"{column.stages} stages: $D$ = {column.D:.4g}, $V_T$ = {column.VT:.4g}"
        axes.plot(column.D, column.VT, "s", color=INK, fillstyle="none", label=label)
    if lines:
        canvas.legend()


def _draw_contours(study: IdealStudy, canvas: Canvas) -> None:
    """Draw the lines on which each component's recovery is 0.1, 0.2 and so on."""
    feed = study.feed
    axes = canvas.axes(_plot_title(feed))
    ceiling = draw_diagram(axes, feed, colour=INK, region_names=False).ceiling
    for group, colour in zip(feed.groups, cycle(COLOURS)):
        for level in CONTOUR_LEVELS:
            line = _contour_line(feed, Spec("recovery", level, group[0]), ceiling)
            axes.plot(*line.T, color=colour, linewidth=0.6, zorder=1)
        axes.plot([], [], color=colour, label="".join(feed.letters[k] for k in group))
    canvas.legend(ncols=10, title="Recovery to the top, from 0.1 on the left to 0.9 on the right")


def _draw_petlyuk(study: IdealStudy, canvas: Canvas) -> None:
    """Draw the Petlyuk column's vapour over the diagram of its prefractionator."""
    feed, column = study.feed, study.petlyuk
    if len(column.products) < 3:
        return
    axes = canvas.axes(_plot_title(feed))
    curve = petlyuk_curve(feed, column)
    # The ends of the curve can lie far above the diagram, and are of no interest.
    ceiling = min(HEADROOM * float(curve[:, 1].max()), 1.5 * diagram(feed).ceiling)
    draw_diagram(axes, feed, region_names=False, ceiling=ceiling, label="prefractionator")
    products = "/".join(column.products) if len(feed.z) <= MOST_IN_TITLE else ""
    axes.plot(*curve.T, color=REAL, label=f"Petlyuk column {products}")
    label = f"flat optimum: $V_T$ = {column.VT:.4g}"
    axes.plot(column.D_flat, [column.VT] * 2, color=REAL, linewidth=4, label=label)
    axes.plot([0, 1], [column.VT] * 2, color="0.6", linewidth=0.7, linestyle="--", zorder=1)
    if loose := [(cut.D, cut.VT) for cut in column.cuts.values() if not cut.is_peak]:
        axes.plot(*np.transpose(loose), "o", color=INK, label="non-sharp cut")
    for name, D in (("preferred", column.D_preferred), ("balanced", column.D_balanced)):
        axes.plot([D, D], [0, column.VT], color=REAL, linestyle=":", linewidth=1)
        add_label(axes, (D, 0.05 * column.VT), f"{name}\n{D:.4g}", REAL)
    axes.set_xlabel("The prefractionator's distillate, $D/F$")
    canvas.legend()


def _draw_profiles(study: IdealStudy, canvas: Canvas) -> None:
    """Draw the liquid's composition along each finite column."""
    count = len(study.columns)
    if not count:
        return
    across = ceil(sqrt(count))
    size = (max(8.0, 3.2 * across), max(5.5, 2.6 * ceil(count / across)))
    panels = canvas.panels(_plot_title(study.feed), count, across, size)
    for axes, column in zip(panels, study.columns, strict=True):
        stages = np.arange(1, column.stages + 1)
        for k in _present(study.feed):
            axes.plot(stages, column.x[:, k], label=study.components[k])
        axes.axvline(column.feed_stage, color="0.6", linestyle=":", label="feed")
        axes.set_title(f"{column.name}\n$D$ = {column.D:.3f}, $V_T$ = {column.VT:.3f}")
        axes.set(xlim=(1, column.stages), ylim=(-0.02, 1.02))
        axes.set(xlabel="Stage, from the top", ylabel="Liquid mole fraction")
    canvas.legend(*panels[0].get_legend_handles_labels(), ncols=10)


def _contour_line(feed: IdealFeed, spec: Spec, ceiling: float) -> Array:
    """Join a spec's lines into one array, with a row of NaN as the gap after each line."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(np.vstack([line, gap]) for line in contour(feed, spec, ceiling))])


def _plot_title(feed: IdealFeed) -> str:
    if len(feed.z) > MOST_IN_TITLE:
        return f"{len(feed.z)} components;  q = {feed.q:g}"
    alpha = ", ".join(f"{each:.4g}" for each in feed.alpha)
    z = ", ".join(f"{each:.3g}" for each in feed.z)
    return f"α = {alpha};  z = {z};  q = {feed.q:g}"


VIEWS = {
    "diagram": _draw_regions,
    "contours": _draw_contours,
    "petlyuk": _draw_petlyuk,
    "profile": _draw_profiles,
}
