"""An ideal Vmin diagram on axes that the caller owns, so that other plots can build on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from vminlab.ideal import Diagram, IdealFeed, Region, Spec, contour, diagram, vmin_points
from vminlab.ideal.underwood.geometry import HEADROOM, product_lines
from vminlab.report.canvas import GREY, IDEAL
from vminlab.report.plots.label_row import ELBOW, label_row
from vminlab.report.plots.roaming_label import RoamingLabel
from vminlab.result.arrays import Array

MOST_NAMED = 6  # with more components, only the peaks are named, in a row above them
MOST_WITH_REGIONS = 12
NAME_WIDTH = 22.0  # points
LETTER_SIZE = 7.0  # points
HALO = [withStroke(linewidth=2.5, foreground="white")]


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
    """Draw a feed's diagram, label and scale the axes, and return its shapes.

    `contours` maps a component's position to the recoveries to draw as dotted lines. `ceiling`
    is the top of the axes, raised where the diagram needs more. On axes that already hold a plot,
    the top is never lowered. `label` goes into the legend. `active_roots` adds them to the
    regions' names. `cuts` are the positions of the keys between some products, top first: then
    only their boundaries are drawn, with no names, and the axes need clear no other peak.
    """
    shapes = diagram(feed)
    ridges, lower = [shapes.mountain], [line[1:] for line in shapes.boundaries.values()]
    if cuts and (lines := product_lines(feed, cuts)):
        ridges = [line for ((i, j), _), line in lines.items() if i == j]
        lower = [line for ((i, j), _), line in lines.items() if i < j]
        highest = max(1.0, 1 - feed.q, *(line[:, 1].max() for line in lines.values()))
        shapes = replace(shapes, ceiling=HEADROOM * highest)
    top = max(shapes.ceiling, ceiling or 0.0, axes.get_ylim()[1] if axes.has_data() else 0.0)
    shapes = replace(shapes, ceiling=top) if cuts or top == shapes.ceiling else diagram(feed, top)
    if infeasible:
        axes.fill(*shapes.infeasible.T, color="0.9", linewidth=0, zorder=0)
        RoamingLabel(
            axes, "infeasible", shapes.infeasible, np.array([0.75, 0.03 * top]), color=GREY
        )
    for line in lower:
        axes.plot(*line.T, color=colour, linestyle=linestyle, linewidth=0.9)
    for place, line in enumerate(ridges):
        named = None if place else label
        axes.plot(*line.T, color=colour, linestyle=linestyle, linewidth=1.8, label=named)
    axes.set(xlim=(0, 1), ylim=(0, top), xlabel="Distillate, $D/F$", ylabel="Vapour, $V_T/F$")
    if region_names and not cuts and len(feed.groups) <= MOST_WITH_REGIONS:
        in_row = point_names and len(feed.groups) > MOST_NAMED
        D, VT = shapes.mountain[1::2].T
        axes.vlines(D, VT, top * (ELBOW if in_row else 1), color="0.75", linewidth=0.7, zorder=1)
        _name_regions(axes, shapes, feed if active_roots else None)
    if point_names and not cuts:
        _name_points(axes, feed, colour)
    for component, values in (contours or {}).items():
        for value in values:
            _draw_contour(axes, feed, component, value, top)
    return shapes


def _draw_contour(axes: Axes, feed: IdealFeed, component: int, value: float, top: float) -> None:
    """A dotted line of constant recovery, named on the side that faces away from its peak."""
    on_left = value > 0.5
    for line in contour(feed, Spec("recovery", value, component), top):
        axes.plot(*line.T, color=GREY, linestyle=":", linewidth=1.2)
        axes.annotate(
            f"$r_{{{feed.letters[component]}}}$ = {value:g}",
            line[-1],
            (-2 if on_left else 3, -2),
            textcoords="offset points",
            rotation=90,
            ha="right" if on_left else "left",
            va="top",
            color=GREY,
            fontsize="small",
            path_effects=HALO,
        )


def _name_regions(axes: Axes, shapes: Diagram, roots_of: IdealFeed | None) -> None:
    """Name each region that has room: level where it is wide, along it where it is slender."""
    to_points = np.array(axes.bbox.size) * 72 / axes.figure.dpi / [1, shapes.ceiling]
    for name, region in shapes.regions.items():
        polygon = region.polygon * to_points
        area, centre = _area_and_centre(polygon)
        if area <= 0:
            continue
        chords = (polygon[:, None] - polygon).reshape(-1, 2)
        longest = max(chords, key=lambda chord: float(np.hypot(*chord)))
        thickness, width = area / np.hypot(*longest), LETTER_SIZE * len(name)
        level = thickness > 0.6 * width or not region.active_roots
        if thickness <= 0.55 * LETTER_SIZE or np.hypot(*longest) <= 1.5 * width:
            continue
        place = centre / to_points
        if level:
            text = name + (_root_names(roots_of, region) if roots_of else "")
            RoamingLabel(axes, text, region.polygon, place, color=GREY, path_effects=HALO)
            continue
        run, rise = longest / to_points * np.copysign(1, longest[0])
        axes.text(
            place[0],
            place[1],
            name,
            rotation=np.degrees(np.arctan2(rise, run)),
            rotation_mode="anchor",
            transform_rotates_text=True,
            color=GREY,
            fontsize="x-small",
            ha="center",
            va="center",
            path_effects=HALO,
        )


def _root_names(feed: IdealFeed, region: Region) -> str:
    """A second line with the region's active roots, each named after the α above it."""
    names = [f"$θ_{{{feed.letters[feed.groups[k][-1]]}}}$" for k in region.active_roots]
    return "\n" + ", ".join(names) if names else ""


def _name_points(axes: Axes, feed: IdealFeed, colour: str) -> None:
    points = vmin_points(feed)
    if len(feed.groups) > MOST_NAMED:
        peaks = {f"$P_{{{name}}}$": (p.D, p.VT) for name, p in points.items() if p.is_peak}
        places = np.array(list(peaks.values()))
        axes.plot(*places.T, "o", color=colour, markersize=4)
        label_row(axes, places, list(peaks), NAME_WIDTH, color=colour)
        return
    for name, point in points.items():
        axes.plot(point.D, point.VT, "o", color=colour, markersize=4)
        axes.annotate(
            f"$P_{{{name}}}$",
            (point.D, point.VT),
            (0, 6 if point.is_peak else 9),
            textcoords="offset points",
            ha="center",
            color=colour,
            path_effects=HALO,
        )


def _area_and_centre(polygon: Array) -> tuple[float, Array]:
    following = np.roll(polygon, -1, axis=0)
    slices = (polygon[:, 0] * following[:, 1] - polygon[:, 1] * following[:, 0]) / 2
    area = float(slices.sum())
    return area, slices @ (polygon + following) / (3 * area or 1.0)
