"""The plots of a solved column: its drawing, its profiles and its flooding."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Profile
from vminlab.case.columns import Column
from vminlab.case.numerals import Basis
from vminlab.report.canvas import COLOURS, IDEAL, LINE_STYLES, REAL, Canvas, literal
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import column_title, feed_inlets, two_liquid_spans
from vminlab.result.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKED = 20  # stages; a longer column's profiles have no dot for each stage


def draw_flowsheet(
    result: ColumnResult, canvas: Canvas, heading: str = "", titles: Mapping[str, str] | None = None
) -> None:
    """Draw the columns with their streams and duties. `titles` replace the names of outlets."""
    from vminlab.report.flowsheet import draw, sheet_of

    (axes,) = canvas.panels(heading or column_title(result), 1)
    width, height = draw(axes, sheet_of(result, titles, brief=canvas.is_narrow))
    canvas.fit_to(width + 0.2, height + 0.7)


def _flowsheet(result: ColumnResult, canvas: Canvas) -> None:
    if result.case.is_flowsheet:
        draw_flowsheet(result, canvas)


def _shell(result: ColumnResult, canvas: Canvas) -> None:
    if not result.case.is_flowsheet:
        draw_flowsheet(result, canvas)


def _splits(result: ColumnResult, canvas: Canvas) -> None:
    if result.feed_side:
        from vminlab.report.splits import draw_split_map

        draw_split_map(result, canvas)


def _profiles(result: ColumnResult, canvas: Canvas) -> None:
    """Draw a row of panels for each column: the liquid, the temperature and the flows."""
    columns = result.layouts
    has_wall = any(column.wall for column in columns)
    ratios = (1.5, 1.5, 1, 1) if has_wall else (2, 1, 1)
    size = (12 if has_wall else 10, 5.5 if len(columns) == 1 else 0.9 + 3.2 * len(columns))
    across = len(ratios)
    panels = canvas.panels(
        column_title(result), across * len(columns), across, size, width_ratios=ratios
    )
    for place, column in enumerate(columns):
        row = panels[place * across : (place + 1) * across]
        if has_wall and not column.wall:
            row.pop(0).set_visible(False)
        lines = _draw_profiles(row, result, column)
        _mark_stages(result, column, row)
    canvas.legend(lines, list(map(literal, result.components)), ncols=6)


def _draw_profiles(panels: Sequence[Axes], result: ColumnResult, column: Column) -> list[Any]:
    """Draw one column's row of panels, and return a line of each component for the legend."""
    units = DisplayUnits(result.case)
    shell, wall = result.shells[column.name], column.wall
    *liquids, temperature, flows = panels
    sides = [(shell.profile, np.arange(1.0, column.stages + 1), "black")]
    if wall and shell.feed_side:
        sides.insert(0, (shell.feed_side, np.arange(wall.first, wall.last + 1.0), IDEAL))
        liquids[0].set_title("feed side of the wall (shaded)", color=IDEAL)
        liquids[1].set_title("draw side of the wall (shaded)")
    marker = "." if column.stages <= MOST_MARKED else ""
    basis: Basis = "mass" if units.flow_basis != "mole" and "mass" in units.bases else "mole"
    flow = units.flow(basis)
    for axes, (profile, stages, colour) in zip(liquids, sides, strict=True):
        for k, x in enumerate(units.fractions(profile.x).T):
            style, colour_number = divmod(k, len(COLOURS))
            axes.plot(100 * x, stages, marker + LINE_STYLES[style], color=COLOURS[colour_number])
        _mark_two_liquids(axes, profile, stages)
        axes.set(xlabel=units.share().label("liquid"), xlim=(-1, 101))
        temperature.plot(units.T.convert(profile.T), stages, f"{marker}-", color=colour)
        V = flow.convert(profile.V * (profile.y @ units.sizes(basis)))
        L = flow.convert(profile.L * (profile.x @ units.sizes(basis)))
        flow_lines = flows.plot(V, stages, f"{marker}-", L, stages, f"{marker}--", color=colour)
    temperature.set_xlabel(units.T.label("temperature"))
    flows.set(xlabel=literal(flow.label("flow")), xlim=(0, None))
    flows.locator_params("x", nbins=4)
    flows.legend(flow_lines, ("vapour", "liquid"))
    return list(liquids[0].lines)


def _mark_two_liquids(axes: Axes, profile: Profile, stages: Array) -> None:
    """Shade the stages that have two liquids, with a bar for the smaller liquid's share."""
    spans = two_liquid_spans(profile.second_liquid, int(stages[0]))
    if not spans:
        return
    shade: dict[str, Any] = {"color": REAL, "linewidth": 0, "zorder": 0}
    bands = [axes.axhspan(first - 0.5, last + 0.5, alpha=0.08, **shade) for first, last in spans]
    edges = np.append(stages - 0.5, stages[-1] + 0.5)
    shares = 100 * profile.second_liquid
    bars = axes.stairs(shares, edges, orientation="horizontal", fill=True, alpha=0.3, **shade)
    axes.legend((bands[0], bars), ("two liquids", "the smaller one [mol% of the liquid]"))


def _flooding(result: ColumnResult, canvas: Canvas) -> None:
    """Draw each stage's fraction of flooding, with one panel for each column."""
    if not result.ratings:
        return
    from vminlab.equipment.sizing import DESIGN_FLOODING

    units = DisplayUnits(result.case)
    count = len(result.ratings)
    across = min(count, 3)
    size = (3 + 3.5 * across, 1 + 4 * -(-count // across))
    panels = canvas.panels(column_title(result), count, across, size)
    for axes, column in zip(panels, result.layouts, strict=True):
        rating = result.ratings[column.name]
        worst = 100 * rating.flooding
        axes.plot(100 * rating.by_stage, rating.stages, ".", color=REAL)
        axes.plot(worst, rating.stage, "o", color=IDEAL)
        axes.axvline(100, color="black")
        axes.axvline(100 * DESIGN_FLOODING, color="0.4", linestyle="--", linewidth=1)
        width = units.length.text(rating.diameter, 3)
        title = f"{column.name} {width} wide: stage {rating.stage} limits, at {worst:.0f}%"
        axes.set(
            title=literal(title.lstrip()),
            xlabel=f"flooding [%], dashed at {100 * DESIGN_FLOODING:.0f}",
            xlim=(0, max(110, worst + 5)),
        )
        _mark_stages(result, column, [axes])


def _mark_stages(result: ColumnResult, column: Column, row: Sequence[Axes]) -> None:
    """Give a row of panels the stages as their y axis, and mark the inlets, draws and wall."""
    inlets = (*feed_inlets(result), *result.case.streams)
    parts = [(each.stage, each.source) for each in inlets if each.target == column.name]
    parts += [(draw.stage, draw.name) for draw in column.side_draws]
    names: dict[float, list[str]] = {}
    for stage, name in parts:
        names.setdefault(max(stage, 0.5), []).append(literal(name))  # a total condenser is stage 0
    for axes in row:
        axes.set_ylim(column.stages + 0.5, 0.5)
        axes.locator_params("y", integer=True, nbins=5)
        for level in names:
            axes.axhline(level, color="0.8", linewidth=1, zorder=0)
        if column.wall:
            axes.axhspan(column.wall.first - 0.5, column.wall.last + 0.5, color="0.95", zorder=-1)
    row[0].set_ylabel(literal(f"stage of {column.name}") if column.name else "stage")
    last = row[-1]
    for level, own in names.items():
        last.text(1.02, level, ", ".join(own), transform=last.get_yaxis_transform(), va="center")


COLUMN_VIEWS: dict[str, Callable[[ColumnResult, Canvas], None]] = {
    "flowsheet": _flowsheet,
    "profiles": _profiles,
    "shell": _shell,
    "flooding": _flooding,
    "splits": _splits,
}
