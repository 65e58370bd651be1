"""The page: one state, the controls that edit it, and the views that follow it."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import panel

from vminlab.case.specs import SPLIT_KINDS
from vminlab.explorer.column_view import COLUMN_FILE, ColumnView, solve_at
from vminlab.explorer.controls import case_fields, edited, tab_fields, tab_of
from vminlab.explorer.diagram_view import CASE_FILE, DiagramView
from vminlab.explorer.drawing import WIDE, Note, side_by_side
from vminlab.explorer.form import Form, field
from vminlab.explorer.latest import QUICK, SLOW, Latest
from vminlab.explorer.options_view import RankingView, chosen, option_fields
from vminlab.explorer.state import State
from vminlab.explorer.wall import wall_for
from vminlab.explorer.wall_view import WALL_FILE, WallView, wall_fields
from vminlab.report.html import failure_text, report_text
from vminlab.report.mixture import title_of
from vminlab.report.origin import case_toml, toml_of
from vminlab.result import Result
from vminlab.studies.diagram import compare
from vminlab.studies.options import options

CLICK = "Click in the diagram to solve the column there."


class Explorer:
    """One user's page. `keep` is told of every new state."""

    def __init__(self, state: State, keep: Callable[[State], object] = lambda state: None) -> None:
        self.state, self._keep, self._opened_at = state, keep, state.sound.pressure
        self._forms = {name: Form(self._edit) for name in ("case", "tabs", "column", "text")}
        self._forms |= {
            name: Form(self._edit, css_classes=["across"]) for name in ("wall", "options")
        }
        self._draft: str | None = None  # a case file's text that is not yet a case
        self._title, self._notice = Note("title"), Note("notice")
        self.diagram, self.column = DiagramView(self._click), ColumnView()
        self.wall, self.ranking = WallView(self._forms["wall"]), RankingView(self._forms["options"])
        self._diagram, self._column = (
            Latest(self.diagram, self._draw),
            Latest(self.column, self._draw),
        )
        self._wall, self._moved = (
            Latest(self.wall, self._draw, SLOW),
            Latest(self.wall.moved, self._draw),
        )
        self._options = Latest(self.ranking, self._draw, SLOW)
        self._chosen = Latest(self.ranking.chosen, self._draw)
        clicked = panel.Column(
            self.column.profiles.plot, self.column.note.pane, self._forms["column"], **WIDE
        )
        self._tabs = {
            "diagram": side_by_side((self.diagram.layout, "1 1 480px"), (clicked, "1 1 380px")),
            "wall": self.wall.layout,
            "options": self.ranking.layout,
            "case": self._forms["text"],
        }
        main = panel.Column(self._forms["tabs"], self._notice.pane, *self._tabs.values(), **WIDE)
        parts = (panel.Column(self._forms["case"], **WIDE), "1 1 270px"), (main, "100 1 420px")
        self.layout = panel.Column(self._title.pane, side_by_side(*parts), **WIDE)
        self._follow()
        panel.state.onload(self._solve)

    def _click(self, D: float, VT: float) -> None:
        self._become(self.state.looking(point=(round(D, 4), round(VT, 4))))

    def _edit(self, form: Form, id: str, value: Any) -> None:
        state, wall = self.state, self._wall.found
        if id.startswith(("save", "report")):
            self._follow()
            panel.state.execute(partial(self._save, form, id, state))
        elif id in ("least", "first"):
            best = (
                wall.heats.best.tolist() if wall and wall.heats and id == "least" else (None, None)
            )
            self._become(state.looking(**dict(zip(SPLIT_KINDS, best, strict=True))))
        else:
            if id in SPLIT_KINDS and wall and wall.free < 2:
                state = state.looking(**dict.fromkeys(SPLIT_KINDS))
            state = edited(state, id, value)
            if id in ("open", "text", "components"):
                self._opened_at = state.sound.pressure
            self._become(state, value if id == "text" and state.notice else None)

    def _become(self, state: State, draft: str | None = None) -> None:
        self.state, self._draft = state, draft
        self._keep(state)
        self._follow()
        panel.state.execute(self._solve)

    def _follow(self) -> None:
        """Bring every control and view in line with the state, and clear what is for another."""
        state, view, tab = self.state, self.state.view, tab_of(self.state)
        case = toml_of(state.keys)
        with panel.io.hold():
            self._follow_diagram(state, case)
            if self._wall.follow(case, lambda progress: wall_for(state.case, progress)):
                self.wall.clear("Solving…", False)
            splits, wall = (view.liquid_split, view.vapour_split), self._wall.found
            if self._moved.follow(
                (case, bool(wall), splits), wall and (lambda _: (wall, wall.at(*splits)))
            ):
                self.wall.moved.clear("Solving…" * bool(wall), False)
            if self._options.follow(case, lambda progress: options(state.case, progress=progress)):
                self.ranking.clear("Solving…", False)
            study = self._options.found
            draw = (lambda _: chosen(study, view.option, state.case)) if study else None
            if self._chosen.follow((case, bool(study), view.option), draw):
                self.ranking.chosen.clear("Drawing…" * bool(study), False)
            self._title.show([title_of(state.sound, "Feed")])
            self._notice.show([], [state.notice] * bool(state.notice))
            for name, layout in self._tabs.items():
                layout.visible = name == tab
            label = "The whole case. An edit is taken when you leave the box."
            fields = {
                "case": case_fields(state, self._diagram.found, self._opened_at),
                "tabs": tab_fields(state),
                "column": [field("button", "save column", "Save this column")]
                * bool(self._column.found),
                "wall": wall_fields(
                    state, wall, self._moved.found[1] if self._moved.found else None
                ),
                "options": option_fields(study, view.option),
                "text": [field("area", "text", label, self._draft or state.text)] * (tab == "case"),
            }
            for name, form in self._forms.items():
                form.show(fields[name])

    def _follow_diagram(self, state: State, case: str) -> None:
        method, point = state.view.alpha_method, state.view.point
        if self._diagram.follow(
            (case, method),
            lambda progress: compare(state.case, alpha_method=method, progress=progress),
        ):
            self.diagram.fade(True)
        found = self._diagram.found
        work = (lambda _: solve_at(found, *point)) if found and point else None
        if self._column.follow((case, method, bool(found), point), work):
            self.column.clear("Solving…" if work else "" if point else CLICK, False)
            self.diagram.mark(point)

    def _chain(self, tab: str) -> list[Latest[Any]]:
        """What a tab shows, each after the one that it needs. The controls need the diagram."""
        own: dict[str, list[Latest[Any]]] = {
            "diagram": [self._column],
            "wall": [self._wall, self._moved],
            "options": [self._options, self._chosen],
        }
        return own.get(tab, [])

    async def _solve(self) -> None:
        await asyncio.gather(
            self._in_turn([self._diagram, *self._chain("diagram")]),
            self._in_turn(self._chain(tab_of(self.state))),
        )

    async def _in_turn(self, chain: list[Latest[Any]]) -> None:
        for each in chain:
            await each.settled()

    async def _draw(self, change: Callable[[], None]) -> None:
        """A server's plots may change only under its lock, and a notebook's have to be pushed."""
        done = asyncio.get_running_loop().create_future()

        def apply() -> None:
            try:
                with panel.io.hold():
                    change()
                    self._follow()
                panel.io.push_notebook(self.layout)
            finally:
                done.set_result(None)

        panel.state.execute(apply, schedule=True)
        await done

    async def _save(self, form: Form, id: str, state: State) -> None:
        name, text = CASE_FILE, state.text + "\n"
        if id != "save":
            await self._solve()
            found, reason = self._shown(id)
            if id == "report":
                name, title = "report.html", title_of(self.state.sound, "Feed")
                work = (
                    partial(report_text, found)
                    if found
                    else partial(failure_text, title, reason, self.state.text)
                )
                text = await asyncio.wrap_future(QUICK.submit(work))
            elif found:
                case = getattr(found, "case_to_save", None) or found.case  # type: ignore[attr-defined]
                name, text = (
                    {"save column": COLUMN_FILE, "save wall": WALL_FILE}.get(id, "option.toml"),
                    case_toml(case) + "\n",
                )
        await self._draw(partial(form.download, name, text))

    def _shown(self, id: str) -> tuple[Result | None, str]:
        """What a button saves, or else why there is none."""
        tab, clicked, moved = tab_of(self.state), self._column.found, self._moved.found
        chain = [self._diagram] if tab in ("diagram", "case") else self._chain(tab)
        reason = next((each.error for each in chain if each.error), "")
        if id == "save column":
            return clicked.column if clicked else None, reason
        if tab == "options":
            return self._chosen.found.study if self._chosen.found else None, reason
        if tab == "wall" and moved:
            wall, column = moved
            return wall.design if wall.design and column is wall.column else column, reason
        return None if tab == "wall" else self._diagram.found, reason
