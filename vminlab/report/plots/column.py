"""A rigorous column's profiles, and its other views."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vminlab.bridge.column.figures import Profile
from vminlab.bridge.column.result import ColumnResult
from vminlab.reading.units import is_mass_flow
from vminlab.report.blocks.fluid import title_of
from vminlab.report.blocks.streams import streams_of
from vminlab.report.figures import COLOURS, IDEAL, literal, new_figure
from vminlab.report.plots.shell import drawing
from vminlab.report.plots.splits import heat_map
from vminlab.report.units import PERCENT, Shown
from vminlab.result.arrays import Array

LINE_STYLES = ("-", "--", ":", "-.")


def _profiles(column: ColumnResult) -> Figure:
    """Composition, temperature and flows side by side, with the top of the column on top."""
    shown, wall = Shown(column.case), column.case.wall
    figure = new_figure(12 if wall else 10, 5.5)
    figure.suptitle(literal(title_of(column.case, "Column")), fontsize="medium")
    ratios = (1.5, 1.5, 1, 1) if wall else (2, 1, 1)
    *liquids, temperature, flows = figure.subplots(1, len(ratios), sharey=True, width_ratios=ratios)
    sides = [(column.profile, np.arange(1.0, column.stages + 1), "black")]
    if wall and column.feed_side:
        sides.insert(0, (column.feed_side, np.arange(wall.first, wall.last + 1.0), IDEAL))
        for axes, name, (*_, colour) in zip(liquids, ("feed", "draw"), sides, strict=True):
            axes.set_title(f"{name} side of the wall (shaded)", color=colour)
    marker = "." if column.stages <= 20 else ""
    for axes, (profile, stage, colour) in zip(liquids, sides, strict=True):
        for k, x in enumerate(shown.percent(profile.x).T):
            axes.plot(x, stage, marker + LINE_STYLES[k // len(COLOURS)])
        axes.set(xlabel=f"liquid [{PERCENT[shown.bases[0]]}]", xlim=(-1, 101))
        temperature.plot(shown.array("T", profile.T), stage, marker + "-", color=colour)
        V, L, unit = _flows(shown, profile)
        lines = flows.plot(V, stage, marker + "-", L, stage, marker + "--", color=colour)
    figure.legend(
        liquids[0].lines, map(literal, column.components), loc="outside lower center", ncols=6
    )
    liquids[0].set(ylabel="stage", ylim=(column.stages + 0.5, 0.5))
    liquids[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    temperature.set_xlabel(shown.label("temperature", "T"))
    flows.set(xlabel=literal(f"flow [{unit}]"), xlim=(0, None))
    flows.xaxis.set_major_locator(MaxNLocator(4))
    flows.legend(lines, ("vapour", "liquid"))
    _mark_parts(column, (*liquids, temperature, flows))
    return figure


def _flows(shown: Shown, profile: Profile) -> tuple[Array, Array, str]:
    if not shown.case.feed_rate:
        return profile.V, profile.L, "mol/mol feed"
    if shown.masses is None or not is_mass_flow(shown.case.units.flow):
        return shown.array("moles", profile.V), shown.array("moles", profile.L), shown.unit("moles")
    V, L = profile.V * (profile.y @ shown.masses), profile.L * (profile.x @ shown.masses)
    return shown.array("mass", V), shown.array("mass", L), shown.unit("mass")


def _mark_parts(column: ColumnResult, panels: tuple[Axes, ...]) -> None:
    names: dict[int, list[str]] = {} if column.feeds else {column.feed_stage: ["feed"]}
    for name, stream in streams_of(column).items():
        if name not in ("top", "bottom"):
            names.setdefault(stream.stage, []).append(literal(name))
    for axes in panels:
        for stage in names:
            axes.axhline(stage, color="0.8", linewidth=1, zorder=0)
        if wall := column.case.wall:
            axes.axhspan(wall.first - 0.5, wall.last + 0.5, color="0.95", zorder=-1)
    for stage, own in names.items():
        panels[-1].text(
            1.02, stage, ", ".join(own), transform=panels[-1].get_yaxis_transform(), va="center"
        )


VIEWS: dict[str, Callable[[ColumnResult], Figure | None]] = {
    "profiles": _profiles,
    "shell": drawing,
    "splits": heat_map,
}
