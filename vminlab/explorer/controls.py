"""The controls that show a state, and the new state after the user edits one of them."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from vminlab.case import CASE_KEYS
from vminlab.case.keys import Choice, Key
from vminlab.case.names import split_names
from vminlab.case.numerals import split_number
from vminlab.case.specs import SPLIT_KINDS
from vminlab.explorer.form import Control
from vminlab.explorer.state import State
from vminlab.fitting.alpha import DEFAULT_METHOD, METHODS

TABS = {"diagram": "Diagram", "wall": "Dividing wall", "options": "Options", "case": "Case file"}
# The keys that have a control. The other keys are edited in the tab "Case file".
GROUPS = {
    "Feed": ("components", "feed", "basis", "feed_rate"),
    "Conditions": ("pressure", "q", "feed_temperature", "feed_pressure", "model"),
    "Column": ("cuts", "stages", "feed_stage"),
}
# If the case has a key on the right, that table holds the keys of the part on the left.
_TABLES = {"feed": "feeds", "column": "columns"}


def tab_of(state: State) -> str:
    """Return the name of the open tab."""
    return state.view.tab if state.view.tab in TABS else "diagram"


def tab_controls(state: State) -> Iterator[Control]:
    """Yield the buttons for the tabs, and the editor if its tab is open."""
    for tab, label in TABS.items():
        yield Control("button", "tab", label, tab, is_pressed=tab == tab_of(state))
    if tab_of(state) == "case":
        yield Control("area", "text", "The whole case, as a TOML file", state.text)


def case_controls(state: State, can_undo: bool) -> Iterator[Control]:
    """Yield the controls beside the results."""
    yield Control("button", "save case", "Save the case")
    yield Control("button", "save report", "Save the report")
    yield Control("button", "undo", "Undo", is_disabled=not can_undo)
    yield Control("file", "open", "Open a case")
    for heading, names in GROUPS.items():
        yield Control("heading", "", heading)
        for name in names:
            yield _box(state, CASE_KEYS[name])
            if _box_text(state, name) is not None:
                yield from _sliders(state.keys or {}, name)
    method = state.view.alpha_method or DEFAULT_METHOD
    yield Control("select", "alpha_method", "α of the shortcut", method, options=tuple(METHODS))


def edited(state: State, id: str, value: Any) -> State:
    """Return the state after the user gave `value` to the control with this `id`."""
    name, _, slider = id.partition(":")
    if id == "text":
        return replace(state, text=value)
    if id == "open":
        return State.opened(bytes(value["bytes"]), value["name"])
    if id in ("tab", "alpha_method", "option"):
        return state.with_view(**{id: value})
    if state.keys is None:
        return state
    if id in SPLIT_KINDS:
        return _with_splits(state, [id], [f"{id}={value}"])
    if id == "least heat":
        return _with_splits(state, SPLIT_KINDS, [])
    if _box_text(state, name) is None:
        return state
    if slider:
        return _slid(state, name, slider, float(value))
    if id == "components":
        return _with_components(state, split_names(value))
    return state.with_key(id, _value_of(id, value.strip()))


def as_line(value: Any) -> str | None:
    """Write a key's value as one line of text. Return None if it holds tables or lists of lists."""
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str | int | float) and "\n" not in str(item) for item in items):
        return None
    separator = "; " if any(isinstance(item, str) for item in items) else ", "
    return separator.join(map(str, items))


def _box_text(state: State, name: str) -> str | None:
    """Return the text for a key's box, or None if a box cannot edit that key safely."""
    keys = state.keys
    if keys is None or _TABLES.get(CASE_KEYS[name].part) in keys:
        return None
    if name == "components" and _is_matrix(keys.get("kij")):
        return None  # the rows of the matrix follow the order of the components
    return as_line(keys.get(name, ""))


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, list) for row in value)


def _box(state: State, key: Key) -> Control:
    label = key.name.replace("_", " ")
    text = _box_text(state, key.name)
    if text is None:
        return Control("text", key.name, label, hint="Edit this in Case file.", is_disabled=True)
    if isinstance(key.kind, Choice):
        choice = text or key.default
        options = tuple(dict.fromkeys([*key.kind.options, choice]))
        return Control("select", key.name, label, choice, hint=key.help, options=options)
    return Control("text", key.name, label, text, hint=key.help)


def _value_of(name: str, typed: str) -> Any:
    """Return the TOML value for the text in a box. Text that is not understood stays text."""
    if not typed:
        return None
    if name == "cuts":
        return CASE_KEYS[name].kind.from_flags(typed.split("; "))
    if name != "feed":
        return _number_or_text(typed)
    amounts = [_number_or_text(part.strip()) for part in typed.split(",")]
    if not all(map(_is_number, amounts)):  # a comma may be a decimal comma
        amounts = [_number_or_text(part.strip()) for part in re.split(r";|,\s", typed)]
    return amounts if len(amounts) > 1 else typed


def _number_or_text(typed: str) -> int | float | str:
    """Return a number only if it would be shown exactly as it was typed."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(typed)) == typed:
                return kind(typed)
    return typed


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _with_components(state: State, names: list[str]) -> State:
    """Change the components. Each keeps its amount, also if it is moved or spelled differently."""
    keys = state.keys or {}
    old_names = keys.get("components")
    old_amounts = keys.get("feed")
    changed = state.with_key("components", names)
    if not (isinstance(old_names, list) and isinstance(old_amounts, list)):
        return changed
    if len(old_names) != len(old_amounts) or len(set(old_names)) < len(old_names) or not names:
        return changed
    amounts = dict(zip(old_names, old_amounts, strict=True))
    vacated = iter([amount for name, amount in amounts.items() if name not in names])
    new_amounts = [
        amounts[name] if name in amounts else next(vacated, old_amounts[-1]) for name in names
    ]
    return changed.with_key("feed", new_amounts)


def _percentages(keys: dict[str, Any]) -> list[float]:
    """Return each component's share of the feed, or nothing unless the amounts are numbers."""
    amounts = keys.get("feed")
    names = keys.get("components")
    if not (isinstance(amounts, list) and isinstance(names, list) and len(amounts) == len(names)):
        return []
    if not all(_is_number(amount) and amount >= 0 for amount in amounts) or not any(amounts):
        return []
    return [100 * amount / sum(amounts) for amount in amounts]


def _sliders(keys: dict[str, Any], name: str) -> Iterator[Control]:
    """Yield the sliders below a key's box. A slider is left out if it cannot show the value."""
    if name == "feed":
        for place, share in enumerate(_percentages(keys)):
            component = keys["components"][place]
            label = str(component.get("name") if isinstance(component, dict) else component)
            yield Control(
                "slider", f"feed:{place}", label, share, f"{share:.3g}%", (0.5, 99.5, 0.5)
            )
    elif name == "q" and "feed_temperature" not in keys and _is_number(q := keys.get("q", 1)):
        yield Control("slider", "q:slider", "q", q, span=(min(q, -0.2), max(q, 1.2), 0.01))
    elif name == "pressure":
        pressure = _number_or_text(split_number(str(keys.get("pressure")))[0])
        if not isinstance(pressure, str) and 1e-9 < pressure < 1e9:
            step = 10.0 ** math.floor(math.log10(pressure) - 1.5)
            span = (step, 3 * pressure, step)
            yield Control("slider", "pressure:slider", "pressure", pressure, span=span)


def _slid(state: State, name: str, slider: str, value: float) -> State:
    keys = state.keys or {}
    if all(each.id != f"{name}:{slider}" for each in _sliders(keys, name)):
        return state  # the slider was removed by an edit that the browser had not yet seen
    if name == "q":
        return state.with_key("q", value)
    if name == "pressure":
        return state.with_key("pressure", f"{value:g} {split_number(keys['pressure'])[1]}")
    shares = _percentages(keys)
    others = sum(shares) - shares[int(slider)]
    shares = [share * (100 - value) / (others or 1) for share in shares]
    shares[int(slider)] = value
    return state.with_key("feed", [float(f"{share:.6g}") for share in shares])


def _with_splits(state: State, kinds: Sequence[str], new_specs: list[str]) -> State:
    """Replace the case's specs on some of the wall's splits."""
    specs = (state.keys or {}).get("specs", [])
    if not isinstance(specs, list):
        return state
    kept = [spec for spec in specs if not any(kind in str(spec) for kind in kinds)]
    return state.with_key("specs", kept + new_specs)
