"""The real diagram over the ideal one, with the verdict."""

from collections.abc import Callable
from typing import Any

import panel
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from vminlab.case.products import cuts_in_order, order_by_letter
from vminlab.explorer.drawing import Note, lines_data, new_plot
from vminlab.ideal.underwood.product_lines import product_lines
from vminlab.report.blocks.diagram_lines import real_lines
from vminlab.report.blocks.fluid import component_table
from vminlab.report.document import Heading, Verdict, page_of
from vminlab.report.figures import IDEAL, REAL
from vminlab.studies.diagram.study import Comparison

MOST_LABELS = 6  # with more points, only the peaks are named
HEADROOM = 1.2


class DiagramView:
    def __init__(self, on_click: Callable[[float, float], object]) -> None:
        self._lines = [ColumnDataSource(lines_data([])) for _ in range(2)]
        self._points = ColumnDataSource({"x": [], "y": [], "name": []})
        self._click = ColumnDataSource({"x": [], "y": []})
        self._height = Range1d(0, 1)
        plot = new_plot(
            "Distillate, D [mol/mol feed]", "Vapour, V_T [mol/mol feed]", 400, x_range=(0, 1),
            y_range=self._height, name="diagram",
        )  # fmt: skip
        plot.multi_line(source=self._lines[0], color=REAL, line_width=2, legend_label="rigorous")
        plot.multi_line(
            source=self._lines[1],
            color=IDEAL,
            line_width=1.5,
            line_dash="dashed",
            legend_label="Underwood",
        )
        plot.scatter(source=self._points, color=REAL, size=7)
        plot.text(
            source=self._points,
            text="name",
            text_align="center",
            y_offset=-7,
            text_font_size="12px",
        )
        plot.scatter(source=self._click, marker="x", color="black", size=14, line_width=2.5)
        plot.add_layout(plot.legend[0], "above")
        plot.legend.update(orientation="horizontal", border_line_color=None, padding=0, margin=0)
        plot.on_event(Tap, lambda event: on_click(event.x, event.y))
        self.plot = panel.pane.Bokeh(plot, sizing_mode="stretch_width")
        self.verdict, self.tables = Note("verdict"), Note("points")

    def show(self, found: Comparison) -> None:
        case, letters = found.case, found.letters
        cuts = cuts_in_order(case, order_by_letter(case, letters))
        ideal = list(product_lines(found.ideal_feed(), cuts).values())
        for source, lines in zip(
            self._lines, (list(real_lines(found).values()), ideal), strict=True
        ):
            source.data = lines_data(lines)
        peaks, points = [letters[i] + letters[j] for i, j in cuts], found.points
        self._points.data = {
            "x": [point.D for point in points.values()],
            "y": [point.VT for point in points.values()],
            "name": [name * (len(points) <= MOST_LABELS or name in peaks) for name in points],
        }
        highest = max(max(point.VT, point.VT_ideal or 0) for point in points.values())
        if not 1.08 * highest < self._height.end < 1.6 * highest:  # an axis that stays shows a move
            self._height.end = HEADROOM * highest
        self.verdict.show([Verdict(found.verdict.text)] if found.verdict else [])
        names = component_table(case, letters, (Heading("α"), found.alpha.tolist()))
        self.tables.show([page_of(found).main_table, names], found.warnings)

    def fail(self, reason: str, is_error: bool) -> None:
        """No figure of an earlier state may stand beside the new one's sliders."""
        for source in (*self._lines, self._points):
            source.data = dict[str, Any].fromkeys(source.data, ())
        self.verdict.explain(reason, is_error)
        self.tables.show([])

    def mark(self, place: tuple[float, float]) -> None:
        self._click.data = {"x": [place[0]], "y": [place[1]]}
