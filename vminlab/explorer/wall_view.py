"""The dividing-wall column, with sliders for its two splits."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import panel
from bokeh.models import ColumnDataSource
from bokeh.transform import linear_cmap

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import solve_column
from vminlab.case.model import Case
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.errors import InputError
from vminlab.explorer.command import command_for
from vminlab.explorer.drawing import Note, Profiles, new_plot
from vminlab.explorer.latest import Draw, Latest
from vminlab.report.blocks.streams import stream_tables
from vminlab.report.document import Table, Verbatim, Verdict
from vminlab.report.figures import IDEAL
from vminlab.report.pages.column import shell_sentence
from vminlab.report.plots.splits import SHADES
from vminlab.report.units import PERCENT, Shown
from vminlab.result import Progress
from vminlab.studies.design import design
from vminlab.studies.design.split_map import HIGHEST, SplitMap, split_map


class Start(NamedTuple):
    column: ColumnResult
    heats: SplitMap | None


def first_wall(case: Case, progress: Progress) -> Start:
    """The case's own wall column, or else one that is designed for its feed."""
    column = solve_column(case) if case.wall else design(case, progress=progress).column
    if not column.case.wall:
        raise InputError("Two products need no wall. Choose cuts for three or four.")
    progress(0, 1)
    return Start(column, split_map(column))


class WallView:
    def __init__(self, shown: Shown, draw: Draw) -> None:
        self.sliders = [
            panel.widgets.FloatSlider(
                name=f"{phase} split: its share to the feed side", start=0.005, end=0.995,
                step=0.001, value=0.5, bar_color="#e6e6e6", format="0.000", disabled=True,
                sizing_mode="stretch_width",
            )
            for phase in ("liquid", "vapour")
        ]  # fmt: skip
        self.answer, self.note = Note("wall-answer"), Note("wall")
        self.profiles = Profiles(
            "Draw side (solid), and feed side (dashed)", PERCENT[shown.bases[0]]
        )
        self.column: ColumnResult | None = None
        self._start: ColumnResult | None = None
        self._sources = {
            name: ColumnDataSource({"x": [], "y": [], "excess": []})
            for name in ("map", "ideal", "here")
        }
        self.map = new_plot(
            "liquid split",
            "vapour split",
            330,
            x_range=(0, 1),
            y_range=(0, 1),
            title=f"Heat: darkest is least, and lightest {HIGHEST:.0%} more",
        )
        self.map.scatter(
            source=self._sources["map"],
            size=7,
            color=linear_cmap("excess", list(SHADES), 0, HIGHEST),
        )
        self.map.line(
            source=self._sources["ideal"],
            color=IDEAL,
            line_width=2,
            legend_label="Underwood's optimum",
        )
        self.map.scatter(
            source=self._sources["here"], marker="x", color="red", size=14, line_width=2.5
        )
        self.map.legend.update(location="bottom_right", border_line_color=None)
        self._draw, self._moves = draw, Latest(self._show, self._fail, draw)
        for slider in self.sliders:
            slider.param.watch(self._moved, "value")

    def layout(self) -> Any:
        plots = panel.Row(self.map, self.profiles.plot, sizing_mode="stretch_width")
        sliders = panel.Row(*self.sliders, sizing_mode="stretch_width")
        return panel.Column(
            sliders, plots, self.answer.pane, self.note.pane, sizing_mode="stretch_width"
        )

    def clear(self, reason: str, is_error: bool) -> None:
        self._start = None
        self._fail(reason, is_error)
        for source in self._sources.values():
            source.data = dict[str, Any].fromkeys(source.data, ())
        for slider in self.sliders:
            slider.disabled = True

    def begin(self, start: Start) -> None:
        self._start, heats = start
        for slider, kind in zip(self.sliders, SPLIT_KINDS, strict=True):
            slider.param.update(value=getattr(start.column, kind), disabled=False)
        if heats:
            known = np.isfinite(heats.excess) & (heats.excess < HIGHEST)
            self._sources["map"].data = {
                "x": heats.liquid[known],
                "y": heats.vapour[known],
                "excess": heats.excess[known],
            }
            for axis, splits in (
                (self.map.x_range, heats.liquid),
                (self.map.y_range, heats.vapour),
            ):
                axis.update(
                    start=max(splits[known].min() - 0.1, 0), end=min(splits[known].max() + 0.1, 1)
                )
            if heats.ideal is not None:
                self._sources["ideal"].data = {
                    "x": heats.ideal[:, 0].tolist(),
                    "y": heats.ideal[:, 1].tolist(),
                }
        self._mark()
        self._show(start.column)

    def _mark(self) -> None:
        self._sources["here"].data = {"x": [self.sliders[0].value], "y": [self.sliders[1].value]}

    async def _moved(self, event: object) -> None:
        if (start := self._start) is None:
            return
        await self._draw(self._mark)
        splits = [slider.value for slider in self.sliders]
        kept = [spec for spec in start.case.specs if spec.kind not in SPLIT_KINDS]
        specs = (
            *kept[: len(start.products)],
            *(
                Spec(kind, round(value, 10))
                for kind, value in zip(SPLIT_KINDS, splits, strict=True)
            ),
        )
        is_first = splits == [start.liquid_split, start.vapour_split]
        await self._moves.ask(
            lambda _: start if is_first else solve_column(replace(start.case, specs=specs))
        )

    def _show(self, column: ColumnResult) -> None:
        start, wall = self._start, column.case.wall
        if not (start and wall and column.feed_side) or replace(column.case, specs=()) != replace(
            start.case, specs=()
        ):
            return  # the feed has changed since
        shown, self.column = Shown(column.case), column
        change = (
            f"{column.Q_reboiler / start.Q_reboiler - 1:+z.1%}" if start.Q_reboiler else "no change"
        )
        self.answer.show(
            [
                Verdict(
                    f"The reboiler takes {shown.duty(column.Q_reboiler)}: {change} against "
                    "the first splits."
                )
            ]
        )
        blocks: list[Table | str] = [
            shell_sentence(column),
            *stream_tables(column)[:2],
            Verbatim(command_for("column", column.case)),
        ]
        self.note.show(blocks, column.warnings)
        sides = (
            (shown.percent(column.profile.x), 1),
            (shown.percent(column.feed_side.x), wall.first),
        )
        self.profiles.show(column.components, *sides)

    def _fail(self, reason: str, is_error: bool) -> None:
        self.column = None
        self.answer.explain(reason, is_error)
        self.note.show([])
        self.profiles.show([])
