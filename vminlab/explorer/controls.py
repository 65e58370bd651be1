"""The controls that a state shows, and the state that an edit of one gives."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, get_args

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.case.cuts import order_by_letter, spell_cut
from vminlab.case.files import case_keys_in
from vminlab.case.mixture import Model
from vminlab.case.model import Case
from vminlab.case.numerals import PERCENT, parse_number
from vminlab.case.pairs import KeyPair
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import InputError
from vminlab.explorer.form import Field, field, slider
from vminlab.explorer.state import State
from vminlab.fitting.alpha import DEFAULT_METHOD, METHODS
from vminlab.report.units import Shown
from vminlab.result.base import OWN_FLASHER
from vminlab.studies.diagram import Comparison

PRESSURES = 0.1, 4.0  # times that of the case as it was opened
TABS = {"diagram": "Diagram", "wall": "Dividing wall", "options": "Options", "case": "Case file"}
_TYPED = {
    "feed_temperature": ("feed temperature, in place of q", "such as 60 °C"),
    "feed_rate": ("feed rate", "such as 12 t/h"),
    "stages": ("stages", "empty: as many as are needed"),
    "feed_stage": ("feed stage", "empty: the middle"),
}


def tab_of(state: State) -> str:
    return state.view.tab if state.view.tab in TABS else "diagram"


def tab_fields(state: State) -> Iterator[Field]:
    for tab, label in TABS.items():
        yield field("button", "tab", label, tab, pressed=str(tab == tab_of(state)).lower())


def case_fields(state: State, found: Comparison | None, opened_at: float) -> Iterator[Field]:
    """`found` is this state's diagram, if there is one yet. It has q and the order of the cuts."""
    case, shown = state.sound, Shown(state.sound)
    names = [
        each.get("name", "") if isinstance(each, dict) else each
        for each in _listed(state, "components")
    ]
    yield field("button", "save", "Save the case")
    yield field("button", "report", "Save the report")
    yield field("file", "open", "Open a case")
    yield field("heading", "", "Feed")
    yield field("text", "components", "components", "; ".join(map(str, names)), hint="")
    amounts = (
        f"{each:g}" if isinstance(each, float) else str(each) for each in _listed(state, "feed")
    )
    yield field("text", "feed", f"amounts, by {shown.bases[0]}", ", ".join(amounts), hint="")
    for k, share in enumerate(shown.percent(case.feed).tolist()):
        yield slider(
            f"share {k}", f"{case.names[k]} [{PERCENT[shown.bases[0]]}]", share, (0, 100, 0.5)
        )
    yield field("heading", "", "Conditions")
    fed = case.feed_streams[0]
    q = fed.q if fed.feed_temperature is None else found.q if found else None
    yield slider("q", "q, the feed's liquid fraction", q, (-0.2, 1.2, 0.01))
    low, high, here = shown.array(
        "P", [*(k * opened_at for k in PRESSURES), case.pressure]
    ).tolist()
    step = float(f"{(high - low) / 300:.1g}")
    yield slider(
        "pressure", shown.label("pressure", "P"), here, (step * (low // step + 1), high, step)
    )
    for key, (label, hint) in _TYPED.items():
        yield field("text", key, label, str(state.own(key) or ""), hint=hint)
    models = [model for model in get_args(Model) if model != OWN_FLASHER or model == case.model]
    yield field("select", "model", "model", case.model, options=models)
    method = found.alpha_method if found else state.view.alpha_method or DEFAULT_METHOD
    yield field("select", "alpha_method", "α of the shortcut", method, options=list(METHODS))
    ticked = [spell_cut(case, keys) for keys in case.cuts]
    label = "cuts between the products (none: all)"
    yield field("checks", "cuts", label, ticked, options=list(_cuts(case, found)))


def _listed(state: State, key: str) -> list[Any]:
    value = state.own(key)
    return list(value) if isinstance(value, list | tuple) else [value or ""]


def _cuts(case: Case, found: Comparison | None) -> dict[str, KeyPair]:
    order = order_by_letter(case, found.letters) if found else range(len(case.names))
    return {spell_cut(case, keys): keys for keys in (*pairwise(order), *case.cuts)}


def edited(state: State, id: str, value: Any) -> State:
    """An edit that cannot be taken leaves the state, with a notice."""
    try:
        return _edited(state, id, value)
    except InputError as error:
        return replace(state, notice=str(error))


def _edited(state: State, id: str, value: Any) -> State:
    case = state.sound
    if id in ("tab", "alpha_method", "option"):
        return state.looking(**{id: value})
    if id in SPLIT_KINDS:
        if not 0 < (share := parse_number(value, "A split")) < 1:
            raise InputError(f"A split cannot be {share:g}. Give a share between 0 and 1.")
        return state.looking(**{id: share})
    if id in ("open", "text"):
        name, data = (
            ("The case", value.encode()) if id == "text" else (value["name"], bytes(value["bytes"]))
        )
        feed_case(opened := Case.from_dict(case_keys_in(data, name)))
        return State.of(opened).looking(**{"tab": state.view.tab} if id == "text" else {})
    if id.startswith("share "):
        return state.with_share(int(id.split()[1]), value)
    if id == "components":
        return state.with_components(value)
    if id == "feed":
        return state.with_feed(value)
    if id == "cuts":
        pairs = [[a, b] for a in case.names for b in case.names if f"{a}/{b}" in value]
        return state.changed(
            cuts=[each if "/" in "".join(each) else "/".join(each) for each in pairs] or None
        )
    if id == "pressure":
        text = f"{parse_number(value, 'pressure'):.10g} {case.units.pressure}"
        column = case.feed_streams[0].column
        return state.changed(**{f"{column}.pressure" if column else "pressure": text})
    if id == "q":
        return state.changed(q=parse_number(value, "q"))
    typed = value.strip()
    if id == "feed_temperature" and not typed:
        return state.changed(feed_temperature=None, feed_pressure=None)
    return state.changed(**{id: int(typed) if typed.isdecimal() else typed or None})
