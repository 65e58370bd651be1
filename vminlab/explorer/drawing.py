"""What the page's views share: text that stays text, and plots of lines."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import panel
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from vminlab.case.model import Case
from vminlab.report.canvas import COLOURS, REAL
from vminlab.report.document import Table, printable
from vminlab.report.html import excerpt
from vminlab.report.streams import two_liquid_spans
from vminlab.report.units import PERCENT, Shown
from vminlab.result.arrays import Array

WIDE = {"sizing_mode": "stretch_width"}
_STYLE = (
    "table { border-collapse: collapse; } th { border-bottom: 1px solid #999; } p "
    "{ margin: 0.5em 0; } :host(.title) { font-size: 1.25em; }"
)


def as_text(text: str) -> str:
    """A user's text for a widget or a plot, where Bokeh would take $$ or \\( for mathematics."""
    return printable(text).replace("$", "$\u200b").replace("\\", "\\\u200b")


def side_by_side(*parts: tuple[Any, str]) -> Any:
    """Each part has its CSS `flex`. They stack where the window is too narrow."""
    for part, flex in parts:
        part.styles = {**part.styles, "flex": flex, "min-width": "0", "max-width": "100%"}
    return panel.Row(*(part for part, _ in parts), styles={"flex-wrap": "wrap"}, **WIDE)


class Note:
    """A part of the page that holds tables and paragraphs, all of them escaped."""

    def __init__(self, name: str) -> None:
        self.pane = panel.pane.HTML(
            css_classes=[name], disable_math=True, sizing_mode="stretch_width", stylesheets=[_STYLE]
        )

    def show(self, blocks: Sequence[Table | str], warnings: Sequence[str] = ()) -> None:
        self.pane.object = excerpt(blocks, warnings)

    def explain(self, reason: str, is_error: bool) -> None:
        self.show([reason] * (not is_error), [reason] * is_error)


def new_plot(x: str, y: str, height: int, **options: Any) -> Any:
    return figure(
        x_axis_label=x, y_axis_label=y, height=height, sizing_mode="stretch_width",
        toolbar_location=None, tools="", **options,
    )  # fmt: skip


def lines_data(lines: Sequence[Array]) -> dict[str, list[Any]]:
    return {"xs": [line[:, 0] for line in lines], "ys": [line[:, 1] for line in lines]}


class Profiles:
    """Each component's share of the liquid down a column: solid, and dashed for a second column."""

    def __init__(self, title: str) -> None:
        self.plot = new_plot(
            "liquid", "stage", 330, title=title, x_range=(-1, 101), y_range=(50, 0)
        )
        self._sources = [
            ColumnDataSource({"xs": [], "ys": [], "colour": [], "name": []}) for _ in range(2)
        ]
        self._two_liquids = ColumnDataSource({"top": [], "bottom": []})
        self.plot.quad(left=-1, right=101, source=self._two_liquids, color=REAL, alpha=0.12)
        self.plot.multi_line(
            source=self._sources[0], color="colour", line_width=2, legend_field="name"
        )
        self.plot.multi_line(source=self._sources[1], color="colour", line_dash="dashed")
        self.plot.add_layout(self.plot.legend[0], "right")
        self.plot.legend.update(
            label_text_font_size="11px",
            spacing=0,
            border_line_color=None,
            padding=0,
            glyph_height=14,
            label_height=14,
        )

    def show(
        self,
        case: Case | None = None,
        *columns: tuple[Array, int],
        second_liquid: Array | None = None,
    ) -> None:
        """Each column is its mole fractions, of shape (stages, C), and its first stage's number.

        The stages on which the first column has a `second_liquid` are shaded.
        """
        runs = [] if second_liquid is None else two_liquid_spans(second_liquid, 1)
        self._two_liquids.data = {
            "top": [first - 0.5 for first, _ in runs],
            "bottom": [last + 0.5 for _, last in runs],
        }
        names = case.names if case else ()
        if case:
            shown = Shown(case)
            columns = tuple((shown.percent(x), first) for x, first in columns)
            self.plot.xaxis.axis_label = f"liquid [{PERCENT[shown.bases[0]]}]"
            self.plot.y_range.start = len(columns[0][0]) + 1
        for place, source in enumerate(self._sources):
            percent, first = columns[place] if place < len(columns) else (np.zeros((0, 0)), 1)
            stage, count = np.arange(len(percent)) + first, percent.shape[1]
            source.data = {
                "xs": [np.ascontiguousarray(x) for x in percent.T],
                "ys": [stage] * count,
                "colour": [colour for colour, _ in zip(cycle(COLOURS), range(count))],
                "name": [as_text(name[:20]) for name in names[:count]],
            }
