import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab import InputError, solve_column, sweep
from vminlab.errors import Code


def points(case, vary):
    """Return a sweep's table, in which each row also holds its case's feed and pressure."""
    return sweep(
        case,
        vary,
        study=lambda at: {"z": at.feed, "P": at.pressure, "all": repr(at.to_dict())},
        workers=1,
    )


@pytest.mark.parametrize(
    ("vary", "name", "values"),
    [
        ("pressure=1 bar:15 bar:8", "pressure", [1e5 + 2e5 * k for k in range(8)]),
        ("P = 0, 1, 2 barg", "pressure", [101325, 201325, 301325]),
        ({"Pressure": ["1 bar", "1 atm"]}, "pressure", [1e5, 101325]),
        ("q=0,0.5,1", "q", [0, 0.5, 1]),
        ({"q": np.array([0, 0.5])}, "q", [0, 0.5]),
        ({"q": pd.Series([0, 0.5])}, "q", [0, 0.5]),
        ({"q": 0.5}, "q", [0.5]),
        ("epsilon=1e-6:1e-2:3:log", "epsilon", [1e-6, 1e-4, 1e-2]),
        ("stages=20:100:4", "stages", [20, 47, 73, 100]),
        ("stages=20:22:9", "stages", [20, 21, 22]),
        ({"stages": range(40, 61, 20)}, "stages", [40, 60]),
        ("Feed Temperature=20:40:2 °C", "feed_temperature", [293.15, 313.15]),
        ("feed:nC6=10%,20%", "z_hexane", [0.1, 0.2]),
        ("z_hexane=0,0.5", "z_hexane", [0, 0.5]),
        ("Hexane=0.5", "z_hexane", [0.5]),
        ("feed=2,1,1; 1,1,2", "z_pentane", [0.5, 0.25]),
        ({"feed": np.array([[2, 1, 1]])}, "z_pentane", [0.5]),
        ({"pressure": np.array([1e5, 2e5])}, "pressure", [1e5, 2e5]),
        ("model=PR, SRK", "model", ["PR", "SRK"]),
        ("condenser=total,partial", "condenser", ["total", "partial"]),
        ("feed_stage=10,best", "feed_stage", [10, "best"]),
        ("diameter=2,3,4 m", "diameter", [2, 3, 4]),
        ("murphree=50 %:100 %:2", "murphree", [0.5, 1]),
        ({"cuts": [["pentane/hexane"]]}, "cuts", ['["pentane/hexane"]']),
    ],
)
def test_values_are_read_as_people_write_them(ternary, vary, name, values):
    table = points(ternary, vary)
    assert list(table[name]) == values
    assert set(table.status) == {"ok"} and table["all"].is_unique


@pytest.mark.parametrize(
    ("vary", "code"),
    [
        ([], Code.MISSING),
        (7, Code.BAD_VALUE),
        ("q", Code.BAD_VALUE),
        ("presure=1 bar,2 bar", Code.UNKNOWN_NAME),
        ("pressure=1:15:8", Code.BAD_UNIT),
        ({"pressure": [1, 2]}, Code.BAD_UNIT),
        ("feed_rate=10 t/h,100 kmol/h", Code.BAD_UNIT),
        ("feed:hexane=10 wt%,20 mol%", Code.BAD_UNIT),
        ("feed:hexane=10%,0.2", Code.BAD_UNIT),
        ("model=PR,steam", Code.UNKNOWN_NAME),
        ("q=0:100:3", Code.OUT_OF_RANGE),
        ("epsilon=0:0.01:3", Code.OUT_OF_RANGE),
        ("q=0:1:3:log", Code.OUT_OF_RANGE),
        ("stages=10.5,20", Code.BAD_VALUE),
        ("stages=100,6000", Code.OUT_OF_RANGE),
        ({"q": []}, Code.MISSING),
        ({"q": [math.nan]}, Code.BAD_VALUE),
        ({"q": itertools.count()}, Code.TOO_LARGE),
        (["q=0,1", "Q=0.5"], Code.DUPLICATE),
        (["q=0,1", "feed_temperature=300 K"], Code.CONFLICT),
        (["feed=grid:5", "feed:hexane=0.5"], Code.CONFLICT),
        (["pentane=0.2", "hexane=0.2", "heptane=0.2"], Code.CONFLICT),
        ("feed:octane=0.5", Code.UNKNOWN_NAME),
        ("feed:hexane=10:90:9", Code.OUT_OF_RANGE),
        ("feed=0.1:0.9:9", Code.BAD_VALUE),
        ({"feed": [1, 1, 1]}, Code.BAD_VALUE),
        ("feed=1,1", Code.BAD_VALUE),
        ("feed=grid:2", Code.OUT_OF_RANGE),
        ("feed=grid:1e300", Code.OUT_OF_RANGE),
        ("feed=grid:449", Code.TOO_LARGE),
        (["q=0:1:1000", "stages=100:200:101"], Code.TOO_LARGE),
        (pd.DataFrame({"q": []}), Code.MISSING),
        ([{"q": 1, "remark": "dry"}], Code.UNKNOWN_NAME),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(ternary, vary, code):
    with pytest.raises(InputError) as raised:
        points(ternary, vary)
    assert raised.value.code == code


def test_points_run_through_every_combination_in_order(ternary):
    table = points(ternary, ["q=0,1", "stages=50,60,70", "epsilon=0.01,0.02"])
    settings = list(zip(table.q, table.stages, table.epsilon, strict=True))
    assert settings == list(itertools.product([0, 1], [50, 60, 70], [0.01, 0.02]))


@pytest.mark.parametrize("steps", [3, 4, 9])
def test_a_grid_holds_every_feed_with_all_components_once(ternary, steps):
    shares = itertools.product(range(1, steps), repeat=3)
    feeds = np.array([share for share in shares if sum(share) == steps]) / steps
    table = points(ternary, f"feed=grid:{steps}")
    assert table[["z_pentane", "z_hexane", "z_heptane"]].to_numpy() == pytest.approx(feeds)


ROWS = [
    {"pressure": 2e5, "stages": 20, "x_top:hexane": 0.02},
    {"pressure": "3 bar", "stages": 30},
]


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        pd.DataFrame(ROWS, index=["a", "b"]),
        pd.DataFrame({"P [bar]": [2, 3], "Stages": [20, 30], "x_top:hexane [%]": [2, None]}),
    ],
)
def test_each_row_of_a_table_is_a_point_and_an_empty_cell_keeps_the_cases_value(binary, rows):
    case = binary.replace(specs=["x_top:hexane=0.01", "x_bottom:pentane=0.01"])
    table = sweep(case, rows, study="column", workers=1)
    assert list(table.pressure) == [2e5, 3e5]
    assert list(table.x_top_hexane) == pytest.approx([0.02, 0.01])
    assert table.VT[1] == pytest.approx(solve_column(case.replace(**ROWS[1])).VT)


def test_a_table_may_give_every_fraction_of_the_feed(ternary):
    table = points(ternary, pd.DataFrame({f"{n} [mol%]": [33, 20] for n in ternary.names}))
    assert list(table.z_hexane) == pytest.approx([1 / 3, 1 / 3])


def test_a_table_may_give_other_components(binary):
    rows = [
        {"components": ["hexane", "heptane"], "feed": [1, 1]},
        {"components": "1-butanol, methanol, ethanol", "feed": "1,1,2"},
    ]
    table = sweep(binary, rows, workers=1)
    assert list(table.order) == ["hexane > heptane", "methanol > ethanol > 1-butanol"]
    assert list(table.VT_BC.isna()) == [True, False]


class Started(Exception):
    """The request was accepted."""


def stop(done, total):
    raise Started


@given(
    st.sampled_from(["q", "pressure", "stages", "feed", "feed:hexane", "z", "feed[", "model", ""]),
    st.lists(st.sampled_from([*"0129.,;:- e%", "bar", "log", "grid", "inf", "1e308"]), max_size=7),
)
@settings(deadline=None)
def test_any_text_gives_points_or_a_message(ternary, name, pieces):
    with pytest.raises((InputError, Started)):
        sweep(ternary, f"{name}={''.join(pieces)}", workers=1, progress=stop)
