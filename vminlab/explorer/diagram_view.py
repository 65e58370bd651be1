"""The real diagram over the ideal one, with the verdict."""

from collections.abc import Callable
from typing import Any

import panel
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from vminlab.case.cuts import cuts_in_order, order_by_letter
from vminlab.explorer.command import command_for
from vminlab.explorer.drawing import WIDE, Note, lines_data, new_plot
from vminlab.fitting.alpha import DEFAULT_METHOD
from vminlab.ideal.underwood.geometry import product_lines
from vminlab.report.canvas import IDEAL, REAL
from vminlab.report.diagram_plots import real_lines
from vminlab.report.document import Table, Verdict
from vminlab.report.kinds import page_of
from vminlab.studies.diagram import Comparison

MOST_LABELS = 6  # with more points, only the peaks are named
HEADROOM = 1.2
LABEL = 0.075, 0.05  # of the plot's width in a narrow window, and of its height
CASE_FILE = "case.toml"


class DiagramView:
    def __init__(self, on_click: Callable[[float, float], object]) -> None:
        self._lines = [ColumnDataSource(lines_data([])) for _ in range(2)]
        self._points = ColumnDataSource({"x": [], "y": [], "top": [], "name": []})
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
            y="top",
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
        self.verdict.pane.min_height = 90  # so that the plot stays in its place
        self.command = Note("command")
        self.layout = panel.Column(
            self.verdict.pane, self.plot, self.tables.pane, self.command.pane, **WIDE
        )

    def show(self, found: Comparison) -> None:
        case, letters = found.case, found.letters
        cuts = cuts_in_order(case, order_by_letter(case, letters))
        ideal = list(product_lines(found.ideal_feed(), cuts).values())
        for source, lines in zip(
            self._lines, (list(real_lines(found).values()), ideal), strict=True
        ):
            source.data = lines_data(lines)
        peaks, points = [letters[i] + letters[j] for i, j in cuts], found.points
        highest = max(max(point.VT, point.VT_ideal or 0) for point in points.values())
        if not 1.08 * highest < self._height.end < 1.6 * highest:  # an axis that stays shows a move
            self._height.end = HEADROOM * highest
        tops = {name: max(p.VT, p.VT_ideal or 0) for name, p in points.items()}
        places = {name: (p.D, tops[name] / self._height.end) for name, p in points.items()}
        named = _with_room(places, peaks + [*points] * (len(points) <= MOST_LABELS))
        self._points.data = {
            "x": [point.D for point in points.values()],
            "y": [point.VT for point in points.values()],
            "top": list(tops.values()),
            "name": [name * (name in named) for name in points],
        }
        first = page_of(found).parts()[0]
        self.verdict.show([each for each in first if isinstance(each, Verdict)])
        self.tables.show([each for each in first if isinstance(each, Table)], found.warnings)
        extra = ["--alpha-method", found.alpha_method] * (found.alpha_method != DEFAULT_METHOD)
        self.command.show(command_for("diagram", case, CASE_FILE, extra))
        self.fade(False)

    def fade(self, is_stale: bool) -> None:
        """For the moment until a quick answer comes. A slow one's view is cleared."""
        self.layout.styles = {**self.layout.styles, "opacity": "0.35" if is_stale else "1"}

    def clear(self, reason: str, is_error: bool) -> None:
        for source in (*self._lines, self._points):
            source.data = dict[str, Any].fromkeys(source.data, ())
        self.verdict.explain(reason, is_error)
        self.tables.show([])
        self.command.show([])
        self.fade(False)

    def mark(self, point: tuple[float, ...]) -> None:
        self._click.data = {"x": list(point[:1]), "y": list(point[1:])}


def _with_room(places: dict[str, tuple[float, float]], names: list[str]) -> set[str]:
    """Those names, in their order, whose labels clear the earlier ones."""
    taken: dict[str, tuple[float, float]] = {}
    for name in filter(places.__contains__, names):
        x, y = places[name]
        if all(abs(x - a) > LABEL[0] or abs(y - b) > LABEL[1] for a, b in taken.values()):
            taken[name] = x, y
    return set(taken)
