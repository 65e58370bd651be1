"""The live page, which joins the state, the controls that edit it, and the answers that follow it.

Answers are computed in a worker thread. An answer is shown only if its state is still the current
one, so a slider never waits for the positions that it has passed.
"""

import asyncio
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import panel

from vminlab.case.model import case_toml
from vminlab.errors import InputError
from vminlab.explorer.answers import COLUMN_FILE, Answer, Studies, answers
from vminlab.explorer.controls import case_controls, edited, tab_controls, tab_of
from vminlab.explorer.form import Form
from vminlab.explorer.plots import DiagramPlot, ProfilePlot
from vminlab.explorer.state import CASE_FILE, State
from vminlab.report.html import excerpt, failure_text, report_text

PATIENCE = 0.5  # s, after which the page says that it is still solving
MOST_UNDO_STEPS = 500
STOPPING = threading.Event()  # is set when the server stops, to end the work that is under way
# A ranking must not delay the diagram. All Matplotlib pictures are drawn in the second thread,
# because Matplotlib's style is shared between threads.
_QUICK_WORKER = ThreadPoolExecutor(1)
_SLOW_WORKER = ThreadPoolExecutor(1)
_WIDE = {"sizing_mode": "stretch_width"}
_STYLE = """
table { border-collapse: collapse; }
th { border-bottom: 1px solid #999; }
p { margin: 0.5em 0; }
:host(.title) { font-size: 1.25em; }
"""


class _OutdatedError(Exception):
    """The user has changed the state, so the work that is under way is no longer needed."""


class Explorer:
    """One user's page. `remember` is called with every new state."""

    def __init__(self, state: State, remember: Callable[[State], object] | None = None) -> None:
        self.state = state
        self._remember = remember
        self._history: deque[State] = deque(maxlen=MOST_UNDO_STEPS)
        self._last_edit = ""
        self._studies = Studies()
        self._answer = Answer()
        self._answered = state  # the state for which `_answer` holds
        self._case_form = Form(self.edit, css_classes=["case"])
        self._tab_form = Form(self.edit)
        self._answer_form = Form(self.edit, css_classes=["across"])
        self._diagram = DiagramPlot(self._click)
        self._profiles = ProfilePlot()
        self._text = {
            name: panel.pane.HTML(
                css_classes=[name], disable_math=True, stylesheets=[_STYLE], **_WIDE
            )
            for name in ("title", "status", "summary", "tables", "details")
        }
        text = self._text
        self._main = panel.Column(text["summary"], self._diagram.figure, text["tables"], **_WIDE)
        self._aside = panel.Column(
            self._profiles.figure, self._answer_form, text["details"], **_WIDE
        )
        self._results = _row((self._main, "1 1 480px"), (self._aside, "1 1 380px"))
        right = panel.Column(self._tab_form, text["status"], self._results, **_WIDE)
        left = panel.Column(self._case_form, **_WIDE)
        body = _row((left, "1 1 290px"), (right, "100 1 420px"))
        self.layout = panel.Column(text["title"], body, **_WIDE)
        self._show_state()
        self._show_answer(Answer())

    def edit(self, id: str, value: Any) -> None:
        """Take the edit of one control, or the press of a button."""
        state = self.state
        if id == "ready":  # Jupyter would drop an answer that came before the page is displayed
            panel.state.execute(partial(self._solve, state))
        elif id == "save case":
            self._case_form.download(CASE_FILE, state.file_text())
        elif id in ("save report", "save proposal"):
            panel.state.execute(partial(self._save, id, state))
        elif id == "undo":
            state = self._history.pop() if self._history else state
        elif id == "use proposal":
            if self._answer.proposal and self._answered == state:
                state = State(State.of(self._answer.proposal).text, state.view)
        else:
            try:
                state = edited(state, id, value)
            except InputError as error:  # such as a file that is not text
                self._text["status"].object = excerpt([], [str(error)])
        is_same_drag = ":" in id and id == self._last_edit
        if state.text != self.state.text and id != "undo" and not is_same_drag:
            self._history.append(self.state)
        self._last_edit = id
        self._change_to(state)

    def _click(self, D: float, VT: float) -> None:
        self._change_to(self.state.with_view(point=(round(D, 4), round(VT, 4))))

    def _change_to(self, state: State) -> None:
        previous = self.state
        with panel.io.hold():
            if state != previous:
                self.state = state
                self._results.styles = {**self._results.styles, "opacity": "0.35"}
            if tab_of(state) != tab_of(previous):
                self._show_answer(Answer(self._answer.title))
            self._show_state()
        if state != previous:
            if self._remember:
                self._remember(state)
            panel.state.execute(partial(self._solve, state))

    def _show_state(self) -> None:
        self._case_form.show(case_controls(self.state, bool(self._history)))
        self._tab_form.show(tab_controls(self.state))
        self._answer_form.show(self._answer.controls)

    def _show_answer(self, answer: Answer) -> None:
        self._answer = answer
        self._answered = self.state
        self._text["title"].object = excerpt([answer.title])
        self._text["status"].object = ""
        for name in ("summary", "tables", "details"):
            self._text[name].object = getattr(answer, name)
        self._answer_form.show(answer.controls)
        self._diagram.show(answer, self.state.view.point)
        self._profiles.show(answer)
        # Only the diagram's tab has room for two parts side by side.
        self._text["summary"].min_height = 90 if answer.diagram else 0
        width = "480px" if answer.diagram else "100%"
        self._main.styles = {**self._main.styles, "flex": f"1 1 {width}"}
        self._results.styles = {**self._results.styles, "opacity": "1"}

    async def _solve(self, state: State) -> None:
        """Compute and show the answers for a state, for as long as it is the current one."""
        status = "Solving…"

        def progress(done: int, total: int) -> None:
            nonlocal status
            if state is not self.state or STOPPING.is_set():
                raise _OutdatedError
            if done:
                status = f"Solving: {done} of {total} steps are done."

        def next_answer() -> Answer | None:
            progress(0, 0)
            return next(steps, None)

        def show_status() -> None:
            self._text["status"].object = excerpt([status])

        steps = answers(state, self._studies, progress)
        worker = _QUICK_WORKER if tab_of(state) in ("diagram", "case") else _SLOW_WORKER
        with suppress(_OutdatedError):
            while True:
                running = asyncio.wrap_future(worker.submit(next_answer))
                while not (await asyncio.wait([running], timeout=PATIENCE))[0]:
                    await self._update(show_status, state)
                if not (answer := await running):
                    return
                await self._update(partial(self._show_answer, answer), state)

    async def _save(self, id: str, state: State) -> None:
        """Save a report or a proposed case, for the state in which the button was pressed."""

        def progress(done: int, total: int) -> None:
            if STOPPING.is_set():
                raise _OutdatedError

        def file() -> tuple[str, str]:
            shown = state.with_view(tab="diagram") if tab_of(state) == "case" else state
            *_, answer = answers(shown, self._studies, progress)
            if id == "save proposal":
                return COLUMN_FILE, case_toml(answer.proposal) + "\n" if answer.proposal else ""
            if answer.result:
                return "report.html", report_text(answer.result)
            return "report.html", failure_text(answer.title, answer.error, state.text)

        with suppress(_OutdatedError):
            name, text = await asyncio.wrap_future(_SLOW_WORKER.submit(file))
            if text:
                await self._update(partial(self._case_form.download, name, text))

    async def _update(self, change: Callable[[], None], only_for: State | None = None) -> None:
        """Change the page, unless the change is `only_for` a state that is no longer current."""
        done = asyncio.get_running_loop().create_future()

        def apply() -> None:
            try:
                if only_for is None or only_for is self.state:
                    with panel.io.hold():
                        change()
                    panel.io.push_notebook(self.layout)
            finally:
                done.set_result(None)

        # A server allows changes to its plots only under its lock, which a scheduled call holds.
        panel.state.execute(apply, schedule=True)
        await done


def _row(*parts: tuple[Any, str]) -> Any:
    """Put parts side by side, each with its CSS `flex`. They stack in a narrow window."""
    for part, flex in parts:
        part.styles = {"flex": flex, "min-width": "0", "max-width": "100%"}
    return panel.Row(*(part for part, _ in parts), styles={"flex-wrap": "wrap"}, **_WIDE)
