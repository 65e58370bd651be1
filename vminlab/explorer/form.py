"""A form of the browser's own controls. It shows what it is given, and reports each edit."""

from collections.abc import Callable, Iterable
from importlib.resources import files
from typing import Any, Literal, NamedTuple

import param
from panel.custom import JSComponent


class Control(NamedTuple):
    """One control of a form. An edit is reported with the control's `id`.

    `hint` is the help for a box, or the figure beside a slider. `span` holds a slider's lowest
    value, highest value and step. A button reports its `value` when it is pressed.
    """

    kind: Literal["heading", "button", "file", "text", "area", "select", "slider"]
    id: str
    label: str
    value: str | float = ""
    hint: str = ""
    span: tuple[float, ...] = ()
    options: tuple[str, ...] = ()
    is_pressed: bool | None = None
    is_disabled: bool = False


def _resource(name: str) -> str:
    return (files("vminlab.explorer") / name).read_text(encoding="utf-8")


class Form(JSComponent):  # type: ignore[misc]
    """A list of controls. `on_edit` is called with the id and the new value of an edited one."""

    content = param.Dict({"controls": [], "seen": 0})
    _esm = _resource("form.js")
    _stylesheets = [_resource("form.css")]  # noqa: RUF012

    def __init__(self, on_edit: Callable[[str, Any], None], **options: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(4, 10), **options)
        self._on_edit = on_edit
        self._seen = 0  # the number of the browser's latest edit

    def show(self, controls: Iterable[Control]) -> None:
        self.content = {"controls": [each._asdict() for each in controls], "seen": self._seen}

    def download(self, name: str, text: str) -> None:
        """Let the browser save a file."""
        self._send_msg({"name": name, "text": text})

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._seen = message["count"]
        self._on_edit(message["id"], message.get("value"))
