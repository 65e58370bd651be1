"""The dividing-wall column, with what its two splits do to it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import panel
from bokeh.models import ColumnDataSource
from bokeh.transform import linear_cmap

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS
from vminlab.explorer.command import command_for
from vminlab.explorer.drawing import WIDE, Note, Profiles, as_text, new_plot, side_by_side
from vminlab.explorer.form import Field, Form, field, slider
from vminlab.explorer.state import State
from vminlab.explorer.wall import Wall
from vminlab.report.canvas import COLOURS, IDEAL
from vminlab.report.column import shell_sentence
from vminlab.report.document import Verdict
from vminlab.report.kinds import page_of
from vminlab.report.splits import SHADES
from vminlab.report.streams import stream_tables, two_liquid_sentences
from vminlab.report.units import PERCENT, Shown
from vminlab.studies.split_map import HIGHEST, SplitMap

WALL_FILE = "wall.toml"
_FOLLOWS = (
    "The other specs fix both splits, so neither can be moved.",
    "The other specs fix one split, so the one that you do not move follows.",
    "",
)


class WallView:
    """The first column, and the map or the curves around it."""

    def __init__(self, form: Form) -> None:
        self.summary = Note("wall-design")
        self._points = {
            name: ColumnDataSource({"x": [], "y": [], "excess": []})
            for name in ("map", "ideal", "least", "here")
        }
        title = f"Heat at these purities: lightest is {HIGHEST:.0%} more"
        self.map = new_plot(
            "liquid split",
            "vapour split",
            330,
            x_range=(0, 1),
            y_range=(0, 1),
            title=title,
            name="map",
        )
        colours = linear_cmap("excess", list(SHADES), 0, HIGHEST)
        self.map.scatter(source=self._points["map"], size=7, color=colours)
        self.map.line(
            source=self._points["ideal"], color=IDEAL, line_width=2, legend_label="Underwood's"
        )
        star = {"marker": "star", "size": 17, "fill_color": "white", "line_color": "black"}
        self.map.scatter(source=self._points["least"], legend_label="least heat", **star)
        self.map.scatter(
            source=self._points["here"], marker="x", color="red", size=14, line_width=2.5
        )
        self.map.legend.update(location="bottom_right", border_line_color=None)
        self._lines = ColumnDataSource({"xs": [], "ys": [], "colour": [], "name": []})
        self.curves = new_plot("liquid split", "", 330, title="At these specs", name="curves")
        self.curves.multi_line(
            source=self._lines, color="colour", line_width=2, legend_field="name"
        )
        self.curves.add_layout(self.curves.legend[0], "below")
        self.curves.legend.update(border_line_color=None, padding=0, spacing=0)
        self.moved = MovedView(self._points["here"])
        left, right = (
            panel.Column(self.map, self.curves, **WIDE),
            panel.Column(self.moved.profiles.plot, **WIDE),
        )
        plots = side_by_side((left, "1 1 340px"), (right, "1 1 340px"))
        self.layout = panel.Column(
            self.summary.pane, form, self.moved.answer.pane, plots, self.moved.note.pane, **WIDE
        )

    def show(self, wall: Wall) -> None:
        said: list[Any] = (
            [b for b in page_of(wall.design).parts()[0] if isinstance(b, Verdict)]
            if wall.design
            else []
        )
        self.summary.show([*said, _FOLLOWS[wall.free]], wall.design.warnings if wall.design else ())
        self.map.visible, self.curves.visible = bool(wall.heats), bool(wall.others[1:])
        if wall.heats:
            self._draw_map(wall.heats)
        if wall.others[1:]:
            self._draw_curves(wall)

    def clear(self, reason: str, is_error: bool) -> None:
        self.summary.explain(reason, is_error)
        self.map.visible = self.curves.visible = False
        self.moved.clear("", False)

    def _draw_map(self, heats: SplitMap) -> None:
        known = np.isfinite(heats.excess) & (heats.excess < HIGHEST)
        x, y = heats.liquid[known], heats.vapour[known]
        self._points["map"].data = {"x": x, "y": y, "excess": heats.excess[known]}
        for axis, splits in ((self.map.x_range, x), (self.map.y_range, y)):
            axis.update(start=max(splits.min() - 0.1, 0), end=min(splits.max() + 0.1, 1))
        ideal = np.zeros((0, 2)) if heats.ideal is None else heats.ideal
        for name, points in (("ideal", ideal), ("least", heats.best[None])):
            self._points[name].data = {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}

    def _draw_curves(self, wall: Wall) -> None:
        """Where the specs hold the purities, the heat moves. Otherwise the purities do."""
        first, shown = wall.column, Shown(wall.column.case)
        label, lines = f"purity [{PERCENT[shown.bases[0]]}]", {}
        for name, product in first.products.items():
            main = int(product.x.argmax())
            purities = [shown.percent(each.products[name].x)[main] for each in wall.others]
            lines[f"{first.components[main]} in {name}"] = purities
        if all(spec.kind in PURITY_KINDS for spec in wall.kept):
            label = "reboiler's heat [% of the first]"
            lines = {"heat": [100 * each.Q_reboiler / first.Q_reboiler for each in wall.others]}
        self.curves.yaxis.axis_label = label
        self._lines.data = {
            "xs": [[each.liquid_split for each in wall.others]] * len(lines),
            "ys": list(lines.values()),
            "colour": [COLOURS[k % len(COLOURS)] for k in range(len(lines))],
            "name": list(map(as_text, lines)),
        }


class MovedView:
    """The column at the splits that are set."""

    def __init__(self, here: Any) -> None:
        self.answer, self.note, self._here = Note("wall-answer"), Note("wall"), here
        self.profiles = Profiles("Draw side (solid), and feed side (dashed)")

    def show(self, found: tuple[Wall, ColumnResult]) -> None:
        wall, column = found
        text = f"The reboiler takes {Shown(column.case).duty(column.Q_reboiler)}"
        if least := wall.heats.Q_least if wall.heats else 0.0:
            text += f": {max(column.Q_reboiler / least - 1, 0):.1%} above the least for this shell"
        own = [
            each for each in column.warnings if not (wall.design and each in wall.design.warnings)
        ]
        self.answer.show([Verdict(" ".join([f"{text}.", *two_liquid_sentences(column)]))], own)
        command = command_for("column", column.case, WALL_FILE)
        self.note.show([shell_sentence(column), *stream_tables(column)[:2], *command])
        self._here.data = {"x": [column.liquid_split], "y": [column.vapour_split]}
        if column.case.wall and column.feed_side:
            sides = (column.profile.x, 1), (column.feed_side.x, column.case.wall.first)
            self.profiles.show(column.case, *sides, second_liquid=column.profile.second_liquid)

    def clear(self, reason: str, is_error: bool) -> None:
        self.answer.explain(reason, is_error)
        self.note.show([])
        self.profiles.show()
        self._here.data = {"x": [], "y": []}


def wall_fields(state: State, wall: Wall | None, column: ColumnResult | None) -> Iterator[Field]:
    if not wall:
        return
    known = column or (wall.column if wall.free == 2 else None)  # else one split is still to follow
    for kind in SPLIT_KINDS:
        share = getattr(state.view, kind) or getattr(known, kind, None)
        label = f"{kind.replace('_', ' ')}: its share to the feed side"
        yield slider(kind, label, share, (0.005, 0.995, 0.001), disabled=not wall.free)
    yield from [field("button", "least", "Go to the least heat")] * bool(wall.heats)
    yield field("button", "first", f"Back to the {'design' if wall.design else 'first splits'}")
    yield field("button", "save wall", "Save this column")
