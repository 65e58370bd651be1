import pytest

from vminlab import Case, InputError
from vminlab.case.flowsheet import products_in

COLUMN = {
    "components": ["water", "1-butanol"],
    "feed": [1, 1],
    "pressure": "1 atm",
    "stages": 10,
    "decanter": True,
    "specs": ["flow:top=0", "x:bottom:water=0.001"],
}
LOOP = {
    "components": ["water", "1-butanol"],
    "pressure": "1 atm",
    "feeds": [{"feed": [1, 1], "feed_rate": "1 t/h", "column": "dry", "feed_stage": "condenser"}],
    "columns": {
        "wet": {"stages": 10, "condenser": "none"},
        "dry": {"stages": 12, "decanter": True},
    },
    "streams": [
        {"from": "wet.top", "to": "dry", "stage": "condenser"},
        {"from": "dry.water", "to": "wet", "stage": 1},
    ],
    "specs": ["x:wet.bottom:1-butanol=0.0001", "x:dry.bottom:water=0.001", "flow:dry.top=0"],
}
PARTIAL = {"dry.condenser": "partial"}


def test_a_decanter_adds_an_outlet_and_no_spec():
    case = Case.from_dict(COLUMN)
    assert products_in(case) == ("top", "water", "bottom")
    assert not case.is_plain
    assert case.replace(specs=["flow:water=0.4", "x:water:water=0.98"]).specs[1].of == "water"


@pytest.mark.parametrize(("changes", "stage"), [({}, 0), (PARTIAL, 1)])
def test_the_condenser_is_the_stage_above_the_first_tray(changes, stage):
    case = Case.from_dict(LOOP).replace(**changes)
    assert case.feeds[0].feed_stage == case.streams[0].stage == stage


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        (LOOP, {}),
        (LOOP, PARTIAL),
        (LOOP, {"feeds": None, "feed": [1, 1], "feed_stage": 1}),
        (COLUMN, {"feed_stage": "condenser"}),
        (COLUMN, {"feed_stage": "condenser", "condenser": "partial"}),
    ],
)
def test_a_saved_case_comes_back_the_same(keys, changes):
    case = Case.from_dict(keys).replace(**changes)
    saved = Case.from_dict(case.to_dict())
    assert saved == case
    assert saved.replace() == case


@pytest.mark.parametrize(
    ("keys", "changes", "code"),
    [
        (COLUMN, {"decanter": "maybe"}, "bad_value"),
        (COLUMN, {"condenser": "none"}, "conflict"),
        (COLUMN, {"side_draws": ["Water:3"]}, "duplicate"),
        (COLUMN, {"specs": ["flow:top=0", "reflux_ratio=2"]}, "conflict"),
        (COLUMN, {"condenser": "partial", "feed_stage": 1}, "conflict"),
        (LOOP, {"dry.decanter": False}, "unknown_name"),
        (LOOP, {"decanter": True}, "conflict"),
        (LOOP, {"streams": {"from": "dry.top", "to": "wet", "stage": "condenser"}}, "conflict"),
        (LOOP, {"streams": {"from": "wet.top", "to": "dry", "stage": "top"}}, "unknown_name"),
    ],
)
def test_a_bad_decanter_is_refused_with_its_cause(keys, changes, code):
    with pytest.raises(InputError) as caught:
        Case.from_dict(keys).replace(**changes)
    assert caught.value.code == code
