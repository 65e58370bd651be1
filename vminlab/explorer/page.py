"""The page: the controls on the left, and the two views that follow them."""

import asyncio
from collections.abc import Callable
from functools import partial
from io import StringIO
from typing import Any

import panel

from vminlab.case.model import Case
from vminlab.errors import VminlabError
from vminlab.explorer.column_view import ColumnView, solve_at
from vminlab.explorer.command import SAVED, command_for
from vminlab.explorer.controls import Controls
from vminlab.explorer.diagram_view import DiagramView
from vminlab.explorer.drawing import Note
from vminlab.explorer.latest import STOPPING, WORKER, Latest
from vminlab.explorer.wall_view import WallView, first_wall
from vminlab.report.blocks.fluid import title_of
from vminlab.report.document import Verbatim
from vminlab.report.html import report_text
from vminlab.report.origin import case_toml
from vminlab.report.units import Shown
from vminlab.result import Progress, Result
from vminlab.studies.diagram.study import Comparison, compare

DIAGRAM, WALL = range(2)
WIDE = {"sizing_mode": "stretch_width"}


class Explorer:
    """One user's page. Its views are redrawn on the event loop, and solved beside it."""

    def __init__(self, case: Case) -> None:
        self._case, self.controls, shown = case, Controls(case), Shown(case)
        self.diagram = DiagramView(lambda D, VT: panel.state.execute(partial(self.click, D, VT)))
        self.column, self.wall = ColumnView(shown), WallView(shown, self._draw)
        self._title, self._command = Note("title"), Note("command")
        self._found: Comparison | None = None
        self._place: tuple[float, float] | None = None
        self._wall_is_for: dict[str, Any] | None = None
        self._diagrams = Latest(self._show, self._fail, self._draw)
        self._columns = Latest(self.column.show, self.column.fail, self._draw)
        self._walls = Latest(self.wall.begin, self.wall.clear, self._draw)
        self._buttons = [
            panel.widgets.FileDownload(
                callback=save,
                filename=name,
                label=f"Save the {what}",
                width=125,
                margin=(12, 4, 4, 10),
            )
            for save, name, what in (
                (self._case_file, SAVED, "case"),
                (self._report, "report.html", "report"),
            )
        ]
        left = panel.Column(
            self.diagram.plot,
            self.diagram.verdict.pane,
            self.diagram.tables.pane,
            self._command.pane,
            **WIDE,
        )
        right = panel.Column(self.column.profiles.plot, self.column.note.pane, **WIDE)
        self.tabs = panel.Tabs(
            ("Diagram", panel.Row(left, right, **WIDE)),
            ("Dividing wall", self.wall.layout()),
            **WIDE,
        )
        side = panel.Column(*self.controls.layout(), panel.Row(*self._buttons), width=290)
        self.layout = panel.Column(self._title.pane, panel.Row(side, self.tabs, **WIDE), **WIDE)
        for widget in self.controls.widgets:
            widget.param.watch(self.refresh, "value")
        self.tabs.param.watch(self._follow_wall, "active")
        self._title.show([title_of(case, "Vmin diagram")])
        self.diagram.verdict.show(["Solving…"])
        panel.state.onload(self.refresh)

    @staticmethod
    def stop_all() -> None:
        STOPPING.set()

    async def refresh(self, event: object = None) -> None:
        start, changes, method = (
            self.controls.start,
            self.controls.changes(),
            self.controls.method.value,
        )

        def solve(progress: Progress) -> Comparison:
            return compare(
                start.replace(**changes) if changes else start,
                alpha_method=method,
                progress=progress,
            )

        if await self._diagrams.ask(solve):
            await self._follow_click()
            await self._follow_wall()

    async def click(self, D: float, VT: float) -> None:
        self._place = round(D, 4), round(VT, 4)
        await self._draw(partial(self.diagram.mark, self._place))
        await self._follow_click()

    async def _follow_click(self) -> None:
        if (found := self._found) and (place := self._place):
            await self._columns.ask(lambda _: solve_at(found, *place))

    async def _follow_wall(self, event: object = None) -> None:
        changes = self.controls.changes()
        if self.tabs.active != WALL or changes == self._wall_is_for:
            return
        self._wall_is_for = changes
        base = self._case if self._case.wall else self.controls.start
        await self._draw(partial(self.wall.clear, "Solving…", False))
        await self._walls.ask(lambda progress: first_wall(base.replace(**changes), progress))

    async def _draw(self, change: Callable[[], None]) -> None:
        """A server's plots may change only under its lock, and a notebook's have to be pushed."""
        done = asyncio.get_running_loop().create_future()

        def apply() -> None:
            try:
                change()
                panel.io.push_notebook(self.layout)
            finally:
                done.set_result(None)

        panel.state.execute(apply, schedule=True)
        await done

    def _show(self, found: Comparison) -> None:
        self._found, method = found, found.alpha_method
        extra = ["--alpha-method", method] * (method != self.controls.method.options[0])
        self._title.show([title_of(found.case, "Vmin diagram")])
        self.diagram.show(found)
        self._command.show(
            ["The same figures:", Verbatim(command_for("diagram", found.case, extra))]
        )

    def _fail(self, reason: str, is_error: bool) -> None:
        self._found = None
        self._title.show([title_of(self._case, "Vmin diagram", "")])
        self.diagram.fail(reason, is_error)
        self.column.fail("Click in the diagram, once there is one, to solve a column.", False)
        self._command.show([])

    def _shown(self) -> Result | None:
        return self.wall.column if self.tabs.active == WALL else self._found

    def _case_file(self) -> StringIO:
        try:
            case = getattr(self._shown(), "case", None) or self.controls.start.replace(
                **self.controls.changes()
            )
        except VminlabError as error:
            return StringIO(f"# {' '.join(str(error).split())}\n")
        return StringIO(case_toml(case) + "\n")

    def _report(self) -> StringIO:
        shown = self._shown()
        return StringIO(
            WORKER.submit(report_text, shown).result() if shown else "This state has no answer."
        )
