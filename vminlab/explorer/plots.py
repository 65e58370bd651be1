"""The two plots that follow a slider: the Vmin diagram, and the profiles of a clicked column.

They are drawn with Bokeh, which moves lines in the browser much faster than a new picture loads.
"""

from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d
from bokeh.plotting import figure

from vminlab import Comparison
from vminlab.case.cuts import cuts_in_order, order_by_letter
from vminlab.explorer.answers import Answer
from vminlab.ideal.underwood.geometry import HEADROOM, product_lines
from vminlab.report.canvas import COLOURS, IDEAL, REAL
from vminlab.report.diagram_plots import real_lines
from vminlab.report.document import printable
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import two_liquid_spans
from vminlab.result.arrays import Array

MOST_LABELS = 6  # if the diagram has more points, only its peaks are named
# The room that a label needs, as a share of a narrow plot's width and of its height
LABEL_WIDTH = 0.075
LABEL_HEIGHT = 0.05
# The axis keeps its height between these multiples of the highest point, so that a move is visible.
LEAST_HEADROOM = 1.08
MOST_HEADROOM = 1.6


def _figure(x_label: str, y_label: str, height: int, **options: Any) -> Any:
    return figure(
        x_axis_label=x_label,
        y_axis_label=y_label,
        height=height,
        sizing_mode="stretch_width",
        toolbar_location=None,
        tools="",
        **options,
    )


def _source(*columns: str) -> Any:
    return ColumnDataSource({name: [] for name in columns})


def _lines(lines: Sequence[Array]) -> dict[str, list[Array]]:
    return {"xs": [line[:, 0] for line in lines], "ys": [line[:, 1] for line in lines]}


class DiagramPlot:
    """The rigorous diagram and Underwood's diagram. A click calls `on_click(D, VT)`."""

    def __init__(self, on_click: Callable[[float, float], object]) -> None:
        self._real = _source("xs", "ys")
        self._ideal = _source("xs", "ys")
        self._points = _source("x", "y", "top", "name")
        self._click = _source("x", "y")
        self._height = Range1d(0, 1)
        labels = "Distillate, D [mol/mol feed]", "Vapour, V_T [mol/mol feed]"
        plot = _figure(*labels, 400, x_range=(0, 1), y_range=self._height, name="diagram")
        plot.multi_line(source=self._real, color=REAL, line_width=2, legend_label="rigorous")
        plot.multi_line(
            source=self._ideal, color=IDEAL, line_dash="dashed", legend_label="Underwood"
        )
        plot.scatter(source=self._points, color=REAL, size=7)
        label_style = {"text_align": "center", "y_offset": -7, "text_font_size": "12px"}
        plot.text(source=self._points, y="top", text="name", **label_style)
        plot.scatter(source=self._click, marker="x", color="black", size=14, line_width=2.5)
        plot.add_layout(plot.legend[0], "above")
        plot.legend.update(orientation="horizontal", border_line_color=None, padding=0, margin=0)
        plot.on_event(Tap, lambda event: on_click(event.x, event.y))
        self.figure = plot

    def show(self, answer: Answer, clicked: Sequence[float]) -> None:
        """Draw an answer's diagram, or hide the plot if the answer has none."""
        self.figure.visible = answer.diagram is not None
        if answer.diagram:
            self._draw(answer.diagram)
        if answer.column:
            clicked = answer.column.D, answer.column.VT
        self._click.data = {"x": list(clicked[:1]), "y": list(clicked[1:])}

    def _draw(self, diagram: Comparison) -> None:
        letters = diagram.letters
        points = diagram.points
        cuts = cuts_in_order(diagram.case, order_by_letter(diagram.case, letters))
        self._real.data = _lines(list(real_lines(diagram).values()))
        self._ideal.data = _lines(list(product_lines(diagram.ideal_feed(), cuts).values()))
        tops = {name: max(point.VT, point.VT_ideal or 0) for name, point in points.items()}
        highest = max(tops.values())
        if not LEAST_HEADROOM * highest < self._height.end < MOST_HEADROOM * highest:
            self._height.end = HEADROOM * highest

        wanted = [letters[light] + letters[heavy] for light, heavy in cuts]
        if len(points) <= MOST_LABELS:
            wanted += points
        labelled: dict[str, tuple[float, float]] = {}
        for name in filter(points.__contains__, wanted):
            x, y = points[name].D, tops[name] / self._height.end
            others = labelled.values()
            if all(abs(x - a) > LABEL_WIDTH or abs(y - b) > LABEL_HEIGHT for a, b in others):
                labelled[name] = x, y
        self._points.data = {
            "x": [point.D for point in points.values()],
            "y": [point.VT for point in points.values()],
            "top": list(tops.values()),
            "name": [name if name in labelled else "" for name in points],
        }


class ProfilePlot:
    """The liquid's composition along the clicked column. Stages with two liquids are shaded."""

    def __init__(self) -> None:
        self._real = _source("xs", "ys", "colour", "name")
        self._ideal = _source("xs", "ys", "colour", "name")
        self._two_liquids = _source("top", "bottom")
        title = "Rigorous (solid), and constant α (dashed)"
        plot = _figure("liquid", "stage", 330, title=title, x_range=(-1, 101), y_range=(50, 0))
        plot.quad(left=-1, right=101, source=self._two_liquids, color=REAL, alpha=0.12)
        plot.multi_line(source=self._real, color="colour", line_width=2, legend_field="name")
        plot.multi_line(source=self._ideal, color="colour", line_dash="dashed")
        plot.add_layout(plot.legend[0], "right")
        plot.legend.update(label_text_font_size="11px", border_line_color=None, padding=0)
        plot.legend.update(spacing=0, glyph_height=14, label_height=14)
        self.figure = plot

    def show(self, answer: Answer) -> None:
        """Draw an answer's column, or hide the plot if the answer has none."""
        column = answer.column
        self.figure.visible = column is not None
        if column is None:
            return
        units = DisplayUnits(column.case)
        self.figure.xaxis.axis_label = units.share().label("liquid")
        self.figure.y_range.start = column.stages + 1
        names = [_literal(name[:20]) for name in column.components]
        self._real.data = _profiles(units.fractions(column.profile.x), names)
        if answer.ideal and answer.ideal.columns:
            self._ideal.data = _profiles(units.fractions(answer.ideal.columns[0].x), names)
        else:
            self._ideal.data = _profiles(np.empty((0, 0)), [])
        second_liquid = column.profile.second_liquid
        spans = [] if second_liquid is None else two_liquid_spans(second_liquid, 1)
        self._two_liquids.data = {
            "top": [first - 0.5 for first, _ in spans],
            "bottom": [last + 0.5 for _, last in spans],
        }


def _profiles(fractions: Array, names: list[str]) -> dict[str, Any]:
    """Return one line for each component, from fractions of shape (stages, components)."""
    return {
        "xs": [100 * x for x in fractions.T],
        "ys": [np.arange(1, len(fractions) + 1) for _ in names],
        "colour": list(islice(cycle(COLOURS), len(names))),
        "name": names,
    }


def _literal(text: str) -> str:
    """Keep Bokeh from reading $$ or \\( in a user's text as the start of a formula."""
    return printable(text).replace("$", "$\u200b").replace("\\", "\\\u200b")
