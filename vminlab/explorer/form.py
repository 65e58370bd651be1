"""A form of labelled controls. It holds no state: it shows fields, and reports each edit."""

from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from typing import Any

import param
from panel.custom import JSComponent

Field = dict[str, Any]
_STYLE = """
.form { display: flex; flex-wrap: wrap; gap: 6px 8px; font-size: 13px; align-items: end; }
.form > * { flex: 1 1 100%; min-width: 0; box-sizing: border-box; }
.form > button { flex: 0 1 auto; padding: 5px 10px; font: inherit; cursor: pointer; }
:host(.across) .form > :not(button) { flex: 1 1 240px; }
button[aria-pressed] { border: none; border-bottom: 3px solid #ddd; background: none; }
button[aria-pressed] { font-size: 15px; }
button[aria-pressed=true] { border-color: #0072b2; font-weight: bold; }
h2 { margin: 8px 0 0; font-size: 14px; }
label { overflow-wrap: anywhere; }
label > * { display: block; width: 100%; box-sizing: border-box; font: inherit; }
textarea { font-family: monospace; }
fieldset { margin: 0; padding: 0; border: none; }
.check, .slider label { display: flex; gap: 6px; align-items: center; }
.check input { width: auto; }
.slider label input { flex: 0 0 6.5em; width: 6.5em; text-align: right; }
.slider > input { width: 100%; margin: 2px 0 0; accent-color: #0072b2; }
"""


class Form(JSComponent):  # type: ignore[misc]
    content = param.Dict({"fields": [], "seen": 0})
    _esm = (files("vminlab.explorer") / "form.js").read_text(encoding="utf-8")
    _stylesheets = [_STYLE]  # noqa: RUF012

    def __init__(self, on_edit: Callable[["Form", str, Any], None], **options: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(4, 10), **options)
        self._on_edit, self._seen = on_edit, 0

    def show(self, fields: Iterable[Field]) -> None:
        self.content = {"fields": list(fields), "seen": self._seen}

    def download(self, name: str, text: str) -> None:
        self._send_msg({"name": name, "text": text})

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._seen = message["count"]
        self._on_edit(self, message["id"], message.get("value"))


def field(kind: str, id: str, label: str, value: Any = "", **more: Any) -> Field:
    return {"kind": kind, "id": id, "label": label, "value": value, **more}


def slider(id: str, label: str, value: float | None, span: Sequence[float], **more: Any) -> Field:
    """`span` is its least, its most and its step. It grows to hold the value."""
    low, high, step = span
    if value is not None:
        low, high = min(low, step * (value // step)), max(high, value)
    ends = {"min": float(f"{low:.6g}"), "max": high, "step": step}
    return field("slider", id, label, "" if value is None else f"{value:.6g}", range=ends, **more)
