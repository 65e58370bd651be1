import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab.case.numerals import parse_number, parse_numbers
from vminlab.errors import InputError


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("0,8", 0.8),
        (".5", 0.5),
        ("−1.5", -1.5),
        ("1E-3", 0.001),
        ("1,5e3", 1500),
        ("1.013", 1.013),
        ("0,745", 0.745),
        ("1,013.25", 1013.25),
        ("1.013,25", 1013.25),
        ("101\u202f325", 101325),
        ("1'013.5", 1013.5),
        ("1,234,567", 1234567),
        ("１２", 12),
        ("7.45×10⁵", 745000),
        ("2 x 10^-3", 0.002),
        ("1/4", 0.25),
        ("99.9 %", 0.999),
        (np.float32(0.5), 0.5),
        (np.int64(3), 3),
    ],
)
def test_a_number_is_read_as_people_type_it(typed, number):
    assert parse_number(typed, "q") == number


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "nan",
        "1e999",
        "1.2.3",
        "1 2",
        "1/0",
        "10²",
        "1_0",
        "5 kg",
        True,
        None,
        math.inf,
        10**400,
    ],
    ids=lambda typed: str(typed)[:10],
)
def test_what_is_no_finite_number_is_refused(typed):
    with pytest.raises(InputError, match=r"^q: "):
        parse_number(typed, "q")


def test_a_comma_before_three_digits_is_not_guessed_at():
    with pytest.raises(InputError, match=r"1\.013.*1013"):
        parse_number("1,013", "q")


@pytest.mark.parametrize(
    "typed",
    ["0.25,0.5,2", "0.25, 0.5, 2,", "[0.25 0.5 2]", "0,25;0,5;2", "0,25 0,5 2", "25 %, 1/2, 2"],
)
def test_a_list_takes_any_usual_separator(typed):
    assert parse_numbers(typed, "--feed") == (0.25, 0.5, 2)


@pytest.mark.parametrize(
    ("typed", "code"), [("", "missing"), ("1,,2", "missing"), ("0,05,0,95", "ambiguous")]
)
def test_a_broken_list_is_refused(typed, code):
    with pytest.raises(InputError) as caught:
        parse_numbers(typed, "--feed")
    assert caught.value.code == code


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5),
    st.sampled_from([",", ", ", " ", "; "]),
)
def test_printed_numbers_come_back(numbers, separator):
    assert parse_numbers(separator.join(map(repr, numbers)), "x") == tuple(numbers)


@settings(max_examples=300)
@given(st.text("0123456789.,;eE+-−/%[] '×^²", max_size=12) | st.text())
def test_any_text_gives_finite_numbers_or_an_input_error(text):
    with suppress(InputError):
        assert all(map(math.isfinite, parse_numbers(text, "x")))
