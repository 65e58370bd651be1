import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab.case.ranges import MAX_POINTS, parse_range
from vminlab.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "1 bar,1.5 bar,2 bar",
        "1bar, 150 kPa, 2bar",
        "1,1.5,2 bar",
        "1 bar,1,5 bar,2 bar",
        "1; 1,5; 2 bar",
        "1 bar:2 bar:3",
        "100 kPa : 2 bar : 3",
        "1:2 bar:3",
        "1:2:3 bar",
        "100000 N/m2,150000 N/m2,200000 N/m2",
    ],
)
def test_a_list_or_a_range_of_pressures_is_in_pascals(text):
    assert parse_range(text, "pressure", "it") == (1e5, 1.5e5, 2e5)


def test_a_range_holds_round_numbers_in_either_direction():
    assert parse_range("1:0:11", None, "q") == tuple(tenths / 10 for tenths in range(10, -1, -1))


def test_one_value_is_a_list_of_one():
    assert parse_range("1.5 bar", "pressure", "it") == (1.5e5,)


@pytest.mark.parametrize(
    ("text", "dimension", "code"),
    [
        ("1,5 bar", "pressure", "ambiguous"),
        ("1 bar,6", "pressure", "bad_unit"),
        ("1:15:8", "pressure", "bad_unit"),
        ("0:1", None, "bad_value"),
        ("0:1:0.1", None, "bad_value"),
        ("0:1:1", None, "missing"),
        ("0 K:1 K:3", None, "bad_value"),
        (f"0:1:{MAX_POINTS + 1}", None, "too_large"),
        ("0:1:1e18", None, "too_large"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(text, dimension, code):
    with pytest.raises(InputError) as caught:
        parse_range(text, dimension, "it")
    assert caught.value.code == code


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*"120:,;.- ", "e308", " bar", "K"]), max_size=9).map("".join),
    st.sampled_from([None, "pressure", "temperature"]),
)
def test_any_text_gives_finite_values_or_an_input_error(text, dimension):
    with suppress(InputError):
        values = parse_range(text, dimension, "it")
        assert 1 <= len(values) <= MAX_POINTS
        assert all(map(math.isfinite, values))
