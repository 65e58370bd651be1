"""A rigorous column's profiles, and its other views."""

from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from vminlab.bridge.flowsheet.result import ColumnResult, Profile
from vminlab.case.shell import Column
from vminlab.case.specs import Basis
from vminlab.equipment.sizing import FLOODING
from vminlab.report.blocks.streams import heading_of
from vminlab.report.blocks.two_liquids import split_runs
from vminlab.report.canvas import COLOURS, IDEAL, LINE_STYLES, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.plots.flowsheet import draw
from vminlab.report.plots.sheets import sheet_of
from vminlab.report.plots.splits import heat_map
from vminlab.report.units import FLOW, PERCENT, Shown
from vminlab.result.arrays import Array

MOST_BARS = 80  # more stages are drawn as one area, since each bar takes a millisecond


def drawing(
    result: ColumnResult, heading: str = "", titles: Mapping[str, str] | None = None
) -> Figure:
    figure = new_figure()
    figure.suptitle(literal(heading or heading_of(result.case)), fontsize="medium")
    width, height = draw(figure.add_subplot(), sheet_of(result, titles))
    figure.set_size_inches(max(width + 0.4, 8), height + 0.7)
    return figure


def _profiles(result: ColumnResult) -> Figure:
    """A row for each column: composition, temperature and flows, with its top on top."""
    columns = result.layouts
    height = 5.5 if len(columns) == 1 else 0.9 + 3.2 * len(columns)
    figure = new_figure(12 if any(each.wall for each in columns) else 10, height)
    figure.suptitle(literal(heading_of(result.case)), fontsize="medium")
    rows = figure.subfigures(len(columns), squeeze=False)[:, 0] if columns[1:] else [figure]
    lines = [_draw_profiles(row, result, each) for row, each in zip(rows, columns, strict=True)]
    figure.legend(lines[0], map(literal, result.components), loc="outside lower center", ncols=6)
    return figure


def _draw_profiles(figure: FigureBase, result: ColumnResult, column: Column) -> list[Line2D]:
    shown, wall, shell = Shown(result.case), column.wall, result.shells[column.name]
    ratios = (1.5, 1.5, 1, 1) if wall else (2, 1, 1)
    *liquids, temperature, flows = figure.subplots(1, len(ratios), sharey=True, width_ratios=ratios)
    sides = [(shell.profile, np.arange(1.0, column.stages + 1), "black")]
    if wall and shell.feed_side:
        sides.insert(0, (shell.feed_side, np.arange(wall.first, wall.last + 1.0), IDEAL))
        for axes, name, (*_, colour) in zip(liquids, ("feed", "draw"), sides, strict=True):
            axes.set_title(f"{name} side of the wall (shaded)", color=colour)
    marker = "." if column.stages <= 20 else ""
    for axes, (profile, stage, colour) in zip(liquids, sides, strict=True):
        for k, x in enumerate(shown.percent(profile.x).T):
            axes.plot(x, stage, marker + LINE_STYLES[k // len(COLOURS)])
        _mark_two_liquids(axes, profile, stage)
        axes.set(xlabel=f"liquid [{PERCENT[shown.bases[0]]}]", xlim=(-1, 101))
        temperature.plot(shown.array("T", profile.T), stage, marker + "-", color=colour)
        V, L, unit = _flows(shown, profile)
        lines = flows.plot(V, stage, marker + "-", L, stage, marker + "--", color=colour)
    liquids[0].set(
        ylabel=literal(f"stage of {column.name}") if column.name else "stage",
        ylim=(column.stages + 0.5, 0.5),
    )
    liquids[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    temperature.set_xlabel(shown.label("temperature", "T"))
    flows.set(xlabel=literal(f"flow [{unit}]"), xlim=(0, None))
    flows.xaxis.set_major_locator(MaxNLocator(4))
    flows.legend(lines, ("vapour", "liquid"))
    components = list(liquids[0].lines)
    _mark_parts(result, column, (*liquids, temperature, flows))
    return components


def _mark_two_liquids(axes: Axes, profile: Profile, stage: Array) -> None:
    """Shade the stages that have two liquids, with a bar for the smaller one's share."""
    runs = split_runs(profile.second_liquid, int(stage[0]))
    if not runs:
        return
    shade: dict[str, Any] = {"color": REAL, "linewidth": 0, "zorder": 0}
    spans = [axes.axhspan(top - 0.5, bottom + 0.5, alpha=0.08, **shade) for top, bottom in runs]
    edges = np.append(stage - 0.5, stage[-1] + 0.5)
    shares = 100 * profile.second_liquid
    bars = axes.stairs(shares, edges, orientation="horizontal", fill=True, alpha=0.3, **shade)
    axes.legend((spans[0], bars), ("two liquids", "the smaller one [mol% of the liquid]"))


def _flows(shown: Shown, profile: Profile) -> tuple[Array, Array, str]:
    if not shown.case.feed_rate:
        return profile.V, profile.L, "mol/mol feed"
    basis: Basis = "mass" if shown.flow_basis != "mole" and "mass" in shown.bases else "mole"
    V, L = (
        profile.V * (profile.y @ shown.sizes(basis)),
        profile.L * (profile.x @ shown.sizes(basis)),
    )
    return shown.array(FLOW[basis], V), shown.array(FLOW[basis], L), shown.unit(FLOW[basis])


def _flooding(result: ColumnResult) -> Figure | None:
    """A panel for each column, with its top on top."""
    if not result.ratings:
        return None
    figure, shown = new_figure(3 + 3.5 * min(len(result.ratings), 3), 5), Shown(result.case)
    figure.suptitle(literal(heading_of(result.case)), fontsize="medium")
    panels = figure.subplots(
        -(-len(result.ratings) // 3), min(len(result.ratings), 3), squeeze=False
    )
    figure.set_figheight(1 + 4 * len(panels))
    for axes, column in zip_longest(panels.ravel(), result.layouts):
        if column is None:
            axes.set_axis_off()
            continue
        rating = result.ratings[column.name]
        stages, worst = np.array(rating.stages), 100 * rating.flooding
        if len(stages) <= MOST_BARS:
            colours = np.where(stages == rating.stage, IDEAL, REAL).tolist()
            axes.barh(stages, 100 * rating.by_stage, 0.8, color=colours)
        else:
            axes.fill_betweenx(stages, 100 * rating.by_stage, step="mid", color=REAL, linewidth=0)
            axes.hlines(rating.stage, 0, worst, color=IDEAL)
        axes.axvline(100, color="black")
        axes.axvline(100 * FLOODING, color="0.4", linestyle="--", linewidth=1)
        size = f"{shown.text('length', rating.diameter, 3)} wide"
        axes.set(
            title=literal(f"{column.name} ".lstrip())
            + f"{size}: stage {rating.stage} limits, at {worst:.0f}%",
            xlabel=f"flooding [%], dashed at {100 * FLOODING:.0f}", ylabel="stage",
            xlim=(0, max(110, worst + 5)), ylim=(column.stages + 0.5, 0.5),
        )  # fmt: skip
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        _mark_parts(result, column, (axes,))
    return figure


def _mark_parts(result: ColumnResult, column: Column, panels: tuple[Axes, ...]) -> None:
    sheet, names = sheet_of(result), dict[float, list[str]]()
    parts = [(e.stage, e.source) for e in (*sheet.feeds, *sheet.streams) if e.target == column.name]
    for stage, name in parts + [(each.stage, each.name) for each in column.side_draws]:
        names.setdefault(max(stage, 0.5), []).append(literal(name))
    for axes in panels:
        for level in names:
            axes.axhline(level, color="0.8", linewidth=1, zorder=0)
        if wall := column.wall:
            axes.axhspan(wall.first - 0.5, wall.last + 0.5, color="0.95", zorder=-1)
    for level, own in names.items():
        panels[-1].text(
            1.02, level, ", ".join(own), transform=panels[-1].get_yaxis_transform(), va="center"
        )


VIEWS: dict[str, Callable[[ColumnResult], Figure | None]] = {
    "flowsheet": lambda result: drawing(result) if result.columns else None,
    "profiles": _profiles,
    "shell": lambda result: None if result.columns else drawing(result),
    "flooding": _flooding,
    "splits": heat_map,
}
