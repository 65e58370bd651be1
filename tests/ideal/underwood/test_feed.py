import math

import numpy as np
import pytest
from pytest import approx

from vminlab.errors import InputError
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
    assert "B and C have the same alpha" in feed.warnings[0]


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
    assert "B is not in the feed" in feed.warnings[0]
    with pytest.raises(InputError, match="B is not in the feed"):
        solve_specs(feed, [Spec("recovery", 0.5, 1), Spec("D", 0.5)])


def test_a_feed_cannot_be_changed(ternary):
    with pytest.raises(ValueError, match="read-only"):
        ternary.z[0] = 1
    with pytest.raises(AttributeError):
        ternary.q = 0


@pytest.mark.parametrize(
    ("alpha", "z", "q", "message"),
    [
        ([4, 2, 1], [1, 1], 1, "3 values of alpha but 2"),
        ([4, 0], [1, 1], 1, "no relative volatility"),
        ([4, np.nan], [1, 1], 1, "no relative volatility"),
        ([4, 2], [1, -1], 1, "impossible"),
        ([4, 2], [1, np.inf], 1, "impossible"),
        ([4, 2], [0, 0], 1, "empty"),
        ([4, 2], [1, 0], 1, "nothing to separate"),
        ([2, 2], [1, 1], 1, "nothing to separate"),
        ("4,2", [1, 1], 1, "list of numbers"),
        ([4, 2], [1, 1], np.nan, "no liquid fraction"),
        ([4, 2], [1, 1], "liquid", "no liquid fraction"),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(alpha, z, q, message):
    with pytest.raises(InputError, match=message):
        IdealFeed(alpha, z, q)
