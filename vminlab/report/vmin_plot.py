"""An ideal Vmin diagram, drawn on given axes so that other plots can build on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vminlab.ideal import Diagram, IdealFeed, Spec, contour, diagram, vmin_points
from vminlab.ideal.underwood.geometry import HEADROOM, product_lines
from vminlab.report.canvas import GREY, IDEAL, add_label
from vminlab.result.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_WITH_KNOTS = 6  # components; with more, only the peaks are named
MOST_WITH_REGIONS = 12  # components; with more, no region is named
LEAST_NAMED_WIDTH = 0.04  # as a share of the axes; the name of a thinner region would not fit in it


def draw_diagram(
    axes: Axes,
    feed: IdealFeed,
    *,
    colour: str = IDEAL,
    linestyle: str = "-",
    label: str | None = None,
    region_names: bool = True,
    active_roots: bool = False,
    point_names: bool = True,
    infeasible: bool = True,
    contours: Mapping[int, Sequence[float]] | None = None,
    ceiling: float | None = None,
    cuts: Sequence[tuple[int, int]] = (),
) -> Diagram:
    """Draw a feed's diagram, label and scale the axes, and return the diagram's shapes.

    `label` goes into the legend. `active_roots` adds Underwood's roots to the regions' names.
    `contours` maps a component's position to the recoveries that are drawn as dotted lines.
    `ceiling` is the least top of the axes. The top of axes that already hold a plot is never
    lowered. `cuts` are the positions of the keys between the products, from the top down. With
    cuts, only the products' boundaries are drawn, and nothing is named.
    """
    shapes = diagram(feed)
    ridges = [shapes.mountain]
    lower_lines = [line[1:] for line in shapes.boundaries.values()]
    if cuts and (lines := product_lines(feed, cuts)):
        ridges = [line for ((i, j), _), line in lines.items() if i == j]
        lower_lines = [line for ((i, j), _), line in lines.items() if i < j]
        highest = max(1.0, 1 - feed.q, *(line[:, 1].max() for line in lines.values()))
        shapes = replace(shapes, ceiling=HEADROOM * highest)
    top = max(shapes.ceiling, ceiling or 0.0, axes.get_ylim()[1] if axes.has_data() else 0.0)
    shapes = replace(shapes, ceiling=top) if cuts or top == shapes.ceiling else diagram(feed, top)
    for line in lower_lines:
        axes.plot(*line.T, color=colour, linestyle=linestyle, linewidth=0.9)
    drawn = [axes.plot(*line.T, color=colour, ls=linestyle, linewidth=1.8)[0] for line in ridges]
    if label:
        drawn[0].set_label(label)
    axes.set(xlim=(0, 1), ylim=(0, top), xlabel="Distillate, $D/F$", ylabel="Vapour, $V_T/F$")
    if point_names and not cuts:
        _name_points(axes, feed, colour)
    if region_names and not cuts and len(feed.groups) <= MOST_WITH_REGIONS:
        D, VT = shapes.mountain[1::2].T
        axes.vlines(D, VT, top, color="0.75", linewidth=0.7, zorder=1)
        _name_regions(axes, shapes, feed, active_roots)
    if infeasible:
        axes.fill(*shapes.infeasible.T, color="0.9", linewidth=0, zorder=0)
        add_label(axes, (0.65, 0.03 * top), "infeasible", GREY, size=10, is_area=True)
    for component, recoveries in (contours or {}).items():
        for recovery in recoveries:
            for line in contour(feed, Spec("recovery", recovery, component), top):
                axes.plot(*line.T, color=GREY, linestyle=":", linewidth=1.2)
                add_label(axes, line[-1], f"$r_{{{feed.letters[component]}}}$ = {recovery:g}", GREY)
    return shapes


def _name_points(axes: Axes, feed: IdealFeed, colour: str) -> None:
    is_crowded = len(feed.groups) > MOST_WITH_KNOTS
    points = {name: p for name, p in vmin_points(feed).items() if p.is_peak or not is_crowded}
    places = np.array([(point.D, point.VT) for point in points.values()])
    axes.plot(*places.T, "o", color=colour, markersize=4)
    for name, place in zip(points, places, strict=True):
        add_label(axes, place, f"$P_{{{name}}}$", colour, size=8 if is_crowded else 10)


def _name_regions(axes: Axes, shapes: Diagram, feed: IdealFeed, active_roots: bool) -> None:
    for name, region in shapes.regions.items():
        area, centre = _area_and_centre(region.polygon)
        length = np.hypot(*np.ptp(region.polygon, axis=0) / [1, shapes.ceiling])
        if area / shapes.ceiling > LEAST_NAMED_WIDTH * length:
            # Each root is named after the component whose α lies just above it.
            roots = [f"$θ_{{{feed.letters[feed.groups[k][-1]]}}}$" for k in region.active_roots]
            text = f"{name}\n{', '.join(roots)}" if active_roots and roots else name
            add_label(axes, centre, text, GREY, size=10, is_area=True)


def _area_and_centre(polygon: Array) -> tuple[float, Array]:
    """Return a polygon's signed area and its centroid, by the shoelace formula."""
    following = np.roll(polygon, -1, axis=0)
    slices = (polygon[:, 0] * following[:, 1] - polygon[:, 1] * following[:, 0]) / 2
    area = float(slices.sum())
    return area, slices @ (polygon + following) / (3 * area or 1.0)
