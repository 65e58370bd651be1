"""A drawing of a shell, with its stages, its flows and its products."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from vminlab.bridge.column.figures import Stream
from vminlab.bridge.column.result import ColumnResult
from vminlab.case.specs import BOTTOM, TOP
from vminlab.report.blocks.fluid import title_of
from vminlab.report.blocks.streams import streams_of
from vminlab.report.figures import COLOURS, IDEAL, REAL, literal, new_figure
from vminlab.report.plots.label_row import spread
from vminlab.report.units import PERCENT, Shown

# The drawing is in inches: the shell stands on y = 0, about x = 0.
HALF, HEIGHT, REACH, LABEL_HEIGHT = 0.6, 5.4, 1.9, 0.85
MOST_TRAYS_DRAWN, MOST_NAMED, LONGEST_NAME = 120, 3, 26
FEED, PRODUCT = COLOURS[2], "black"


class _Label(NamedTuple):
    """An arrow at a stage's height, which enters the shell or leaves it."""

    y: float
    text: str
    colour: str
    enters: bool


def drawing(column: ColumnResult) -> Figure:
    case, shown = column.case, Shown(column.case)
    figure = new_figure(9.6, 8)
    axes = figure.add_subplot(xlim=(-4.9, 4.7), ylim=(-1.15, HEIGHT + 1.15), aspect="equal")
    axes.set_axis_off()
    figure.suptitle(literal(title_of(case, "Column")), fontsize="medium")
    _draw_shell(axes, column)
    left, right = [], []
    for name, stream in streams_of(column).items():
        text = _describe(column, name, stream)
        if name in (TOP, BOTTOM):
            _draw_end(axes, column, name == TOP, text)
        elif name in column.products:
            right.append(_Label(_height(column, stream.stage), text, PRODUCT, False))
        else:
            left.append(_Label(_height(column, stream.stage), text, FEED, True))
    for each in case.side_duties:
        text = f"stage {each.stage}: {shown.duty(abs(each.duty) / (case.feed_rate or 1))}"
        right.append(
            _Label(
                _height(column, each.stage), text, IDEAL if each.duty > 0 else REAL, each.duty > 0
            )
        )
    if case.wall:
        for stage, phase, split in (
            (case.wall.first, "liquid", column.liquid_split),
            (case.wall.last, "vapour", column.vapour_split),
        ):
            edge = _height(column, stage + (0.5 if phase == "vapour" else -0.5))
            text = (
                f"wall {'to' if phase == 'vapour' else 'from'} stage {stage}\n{split:.1%} of the "
                f"{phase} to the feed side"
            )
            left.append(_Label(edge, text, "0.45", False))
    _draw_labels(axes, left, -1)
    _draw_labels(axes, right, 1)
    return figure


def _height(column: ColumnResult, stage: float) -> float:
    return HEIGHT * (1 - (stage - 0.5) / column.stages)


def _draw_shell(axes: Axes, column: ColumnResult) -> None:
    style = "round,pad=0,rounding_size=0.3"
    axes.add_patch(FancyBboxPatch((-HALF, -0.3), 2 * HALF, HEIGHT + 0.6, style, fc="0.97", lw=1.5))
    if column.stages <= MOST_TRAYS_DRAWN:
        heights = [_height(column, stage + 1) for stage in range(column.stages)]
        axes.hlines(heights, -HALF + 0.03, HALF - 0.03, color="0.75", linewidth=0.6)
    if wall := column.case.wall:
        ends = _height(column, wall.first - 0.5), _height(column, wall.last + 0.5)
        axes.vlines(0, *ends, color="black", linewidth=2.5)
    for y, stage in ((HEIGHT + 0.14, 1), (-0.16, column.stages)):
        axes.text(0, y, f"stage {stage}", ha="center", va="center", size="small")


def _draw_end(axes: Axes, column: ColumnResult, is_top: bool, text: str) -> None:
    """The product, and the condenser with its reflux or the reboiler with its boil-up."""
    case, shown = column.case, Shown(column.case)
    way, end = (1, HEIGHT) if is_top else (-1, 0.0)
    y = end + 0.7 * way
    axes.plot([0, 0, 1.2], [end + 0.3 * way, y, y], color="black", linewidth=1)
    _arrow(axes, (1.2, y), (REACH, y), PRODUCT)
    axes.text(REACH + 0.08, y, text, va="center", size="small")
    if (case.condenser if is_top else case.reboiler) == "none":
        return
    colour = REAL if is_top else IDEAL
    axes.add_patch(Circle((1.2, y), 0.17, fc="white", ec=colour, lw=1.5, zorder=3))
    axes.plot(
        1.2 + np.array([-0.11, -0.04, 0.04, 0.11]),
        y + np.array([-0.07, 0.07, -0.07, 0.07]),
        color=colour,
        zorder=4,
    )
    axes.plot([1.2, 1.2], [y, end], color="black", linewidth=1)
    _arrow(axes, (1.2, end), (HALF, end), "black")
    name, duty, ratio = (
        (
            f"{case.condenser} condenser",
            column.Q_condenser,
            f"reflux ratio {column.reflux_ratio:.3g}",
        )
        if is_top
        else ("reboiler", column.Q_reboiler, f"boil-up ratio {column.boilup_ratio:.3g}")
    )
    axes.text(
        -0.2,
        y,
        literal(f"{name}: {shown.duty(duty)}") + f"\n{ratio}",
        ha="right",
        va="center",
        size="small",
        color=colour,
    )


def _draw_labels(axes: Axes, labels: list[_Label], side: int) -> None:
    labels, low, span = sorted(labels), 0.1, HEIGHT - 0.2
    wanted = np.array([(label.y - low) / span for label in labels])
    places = (
        low + span * spread(wanted, min(LABEL_HEIGHT / span, 1 / len(labels))) if labels else ()
    )
    for label, y in zip(labels, places, strict=True):
        near, bend = (side * HALF, label.y), (side * (HALF + 0.4), label.y)
        far = side * REACH, y
        is_note = label.colour == "0.45"
        style: dict[str, Any] = {
            "color": label.colour,
            "linewidth": 0.7 if is_note else 1,
            "linestyle": ":" if is_note else "-",
        }
        if is_note:
            axes.plot(*zip((0, label.y), bend, far, strict=True), **style)
        elif label.enters:
            axes.plot(*zip(far, bend, strict=True), **style)
            _arrow(axes, bend, near, label.colour)
        else:
            axes.plot(*zip(near, bend, strict=True), **style)
            _arrow(axes, bend, far, label.colour)
        axes.text(
            side * (REACH + 0.08),
            y,
            label.text,
            ha="left" if side > 0 else "right",
            va="center",
            size="small",
            color=label.colour,
        )


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    axes.annotate(
        "",
        end,
        start,
        arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0},
    )


def _describe(column: ColumnResult, name: str, stream: Stream) -> str:
    shown = Shown(column.case)
    percent, place = (
        shown.percent(stream.x),
        f", stage {stream.stage}" * (name not in (TOP, BOTTOM)),
    )
    main = [k for k in np.argsort(-percent)[:MOST_NAMED].tolist() if percent[k] >= 0.05]
    lines = [
        f"{name[:LONGEST_NAME]}{place}",
        f"{shown.flow(stream.flow, stream.x)}, {shown.text('T', stream.T, 4)}",
    ]
    lines += [
        f"{percent[k]:.4g} {PERCENT[shown.bases[0]]} {column.components[k][:LONGEST_NAME]}"
        for k in main
    ]
    return "\n".join(map(literal, lines))
