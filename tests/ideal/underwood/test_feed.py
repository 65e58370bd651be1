import math

import numpy as np
import pytest
from pytest import approx

from vminlab.errors import Code, InputError
from vminlab.ideal import IdealFeed, Spec, petlyuk, solve_specs, vmin_points


def test_the_ternary_roots_are_those_of_its_quadratic(ternary):
    assert ternary.roots == approx([2.75593, 1.24407], abs=5e-6)
    assert ternary.roots == approx([2 + 2 / math.sqrt(7), 2 - 2 / math.sqrt(7)], rel=1e-15)


def test_roots_hold_every_digit_on_hard_feeds(hard_feed, exact):
    assert hard_feed.roots == approx([float(t) for t in exact(hard_feed).theta], rel=1e-14)


def test_arrays_keep_the_given_order_and_letters_follow_volatility(ternary):
    shuffled = IdealFeed(alpha=[2, 1, 4], z=[5, 5, 5])
    assert shuffled.letters == ("B", "C", "A")
    assert shuffled.position("a") == 2
    assert vmin_points(shuffled)["AC"].recovery == approx([1 / 3, 0, 1])
    assert shuffled.roots == approx(ternary.roots)


def test_equal_volatilities_are_merged_with_a_warning():
    feed = IdealFeed(alpha=[4, 2, 2, 1], z=[1, 0.25, 0.75, 1])
    points = vmin_points(feed)
    assert list(points) == ["AB", "AD", "CD"]
    assert points["AD"].recovery == approx([1, 1 / 3, 1 / 3, 0])
    assert petlyuk(feed).products == ("A", "BC", "D")
    assert len(feed.warnings) == 1 and "B and C" in feed.warnings[0]


def test_a_purity_of_a_merged_component_counts_only_its_own_share():
    feed = IdealFeed(alpha=[4, 2, 2, 1], z=[1, 0.25, 0.75, 1])
    (point,) = solve_specs(feed, [Spec("x_top", 0.05, 1), Spec("recovery", 0.99, 0)])
    assert point.recovery[1] * feed.z[1] / point.D == approx(0.05)


def test_an_absent_component_is_left_out_with_a_warning():
    feed = IdealFeed(alpha=[4, 2, 1], z=[1, 0, 1])
    (name, point), *others = vmin_points(feed).items()
    assert (name, others) == ("AC", [])
    assert approx(0.5 + 1 / 3) == point.VT
    assert point.recovery.tolist() == [1, 0, 0]
    assert len(feed.warnings) == 1 and feed.warnings[0].startswith("B ")
    with pytest.raises(InputError, match=r"^B "):
        solve_specs(feed, [Spec("recovery", 0.5, 1), Spec("D", 0.5)])


def test_a_feed_cannot_be_changed(ternary):
    with pytest.raises(ValueError):
        ternary.z[0] = 1
    with pytest.raises(AttributeError):
        ternary.q = 0


@pytest.mark.parametrize(
    ("alpha", "z", "q", "code"),
    [
        ([4, 2, 1], [1, 1], 1, Code.CONFLICT),
        ([4, 0], [1, 1], 1, Code.OUT_OF_RANGE),
        ([4, np.nan], [1, 1], 1, Code.OUT_OF_RANGE),
        ([4, 2], [1, -1], 1, Code.OUT_OF_RANGE),
        ([4, 2], [1, np.inf], 1, Code.OUT_OF_RANGE),
        ([4, 2], [0, 0], 1, Code.MISSING),
        ([4, 2], [1, 0], 1, Code.NO_SEPARATION),
        ([2, 2], [1, 1], 1, Code.NO_SEPARATION),
        ("4,2", [1, 1], 1, Code.BAD_VALUE),
        ([4, 2], [1, 1], np.nan, Code.BAD_VALUE),
        ([4, 2], [1, 1], "liquid", Code.BAD_VALUE),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(alpha, z, q, code):
    with pytest.raises(InputError) as refusal:
        IdealFeed(alpha, z, q)
    assert refusal.value.code == code
