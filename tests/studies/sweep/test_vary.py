import itertools
import math
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vminlab.errors import InputError
from vminlab.studies.sweep.compositions import composition_grid
from vminlab.studies.sweep.variables import point_count, setting_of
from vminlab.studies.sweep.vary import read_axes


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
        ("ε=1e-6:1e-2:3:log", "epsilon", [1e-6, 1e-4, 1e-2]),
        ("stages=20:100:4", "stages", [20, 47, 73, 100]),
        ("stages=20:22:9", "stages", [20, 21, 22]),
        ({"stages": range(40, 61, 20)}, "stages", [40, 60]),
        ("Feed Temperature=20:40:2 °C", "feed_temperature", [293.15, 313.15]),
        ("feed:nC6=10%,20%", "z_hexane", [0.1, 0.2]),
        ("z_hexane=0,0.5", "z_hexane", [0, 0.5]),
        ("Hexane=0.5", "z_hexane", [0.5]),
        ("feed=2,1,1; 1,1,2", "feed", [(0.5, 0.25, 0.25), (0.25, 0.25, 0.5)]),
        ({"feed": np.array([[2, 1, 1]])}, "feed", [(0.5, 0.25, 0.25)]),
    ],
)
def test_values_are_read_as_people_write_them(ternary, vary, name, values):
    (axis,) = read_axes(ternary, vary)
    assert (axis.name, list(axis.values)) == (name, values)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ([], "needs something to vary"),
        (7, "Write what to vary"),
        ("q", "NAME=VALUES"),
        ("presure=1 bar,2 bar", "Did you mean pressure"),
        ("pressure=1:15:8", "no unit"),
        ({"pressure": [1e5, 2e5]}, "no unit"),
        ("q=0:100:3", "q cannot be 100"),
        ("epsilon=0:0.01:3", "epsilon cannot be 0"),
        ("q=0:1:3:log", "log range"),
        ("stages=10.5,20", "whole number"),
        ("stages=100,6000", "5,000"),
        ({"q": []}, "no values"),
        ({"q": [math.nan]}, "not a number"),
        ({"q": itertools.count()}, "too many"),
        (["q=0,1", "Q=0.5"], "twice"),
        (["q=0,1", "feed_temperature=300 K"], "Vary one"),
        (["feed=grid:5", "feed:hexane=0.5"], "Vary one"),
        (["pentane=0.2", "hexane=0.2", "heptane=0.2"], "unvaried"),
        ("feed:octane=0.5", "not in the feed"),
        ("feed:hexane=10:90:9", "from 0 to 1"),
        ("feed=0.1:0.9:9", "feed:pentane=0.1:0.9:9"),
        ({"feed": [1, 1, 1]}, "not a list of feeds"),
        ("feed=1,1", "2 amounts for 3 components"),
        ("feed=grid:2", "no room"),
        ("feed=grid:1e300", "100,000"),
        ("feed=grid:449", "100,000"),
        (["q=0:1:1000", "stages=100:200:101"], "101,000 points are too many"),
    ],
)
def test_a_bad_request_names_its_cause(ternary, vary, words):
    with pytest.raises(InputError, match=words):
        read_axes(ternary, vary)


def test_points_run_through_every_combination_in_order(ternary):
    axes = read_axes(ternary, ["q=0,1", "stages=50,60,70", "epsilon=0.01,0.02"])
    settings = [tuple(setting_of(axes, n + 1).values()) for n in range(point_count(axes))]
    assert settings == list(itertools.product([0, 1], [50, 60, 70], [0.01, 0.02]))


@given(st.integers(2, 4), st.integers(4, 9))
def test_a_grid_holds_every_feed_with_all_components_once(components, steps):
    shares = itertools.product(range(1, steps), repeat=components)
    feeds = [tuple(k / steps for k in share) for share in shares if sum(share) == steps]
    assert list(composition_grid(components, steps)) == feeds


@given(
    st.sampled_from(["q", "pressure", "stages", "feed", "feed:hexane", "z", "feed[", ""]),
    st.lists(st.sampled_from([*"0129.,;:- e", "bar", "log", "grid", "inf", "1e308"]), max_size=7),
)
def test_any_text_gives_axes_or_a_message(ternary, name, pieces):
    with suppress(InputError):
        assert point_count(read_axes(ternary, f"{name}={''.join(pieces)}")) >= 1
