"""The second law, the arrangements at one pressure, and the search for the least vapour."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from vminlab import rank_arrangements
from vminlab.ideal import IdealFeed, petlyuk, petlyuk_curve, vmin_points
from vminlab.ideal.arrangements.double_effect import (
    minimax,
)
from vminlab.ideal.arrangements.products import products_of_feed
from vminlab.ideal.arrangements.second_law import (
    coldness,
    entropy_over_liquid,
    mixing_entropy,
    reversible_column,
)

ratios = st.floats(1.05, 8)
feeds = st.builds(
    lambda AB, BC, z, q: IdealFeed([AB * BC, BC, 1], z, q),
    ratios,
    ratios,
    st.tuples(*[st.floats(0.01, 1)] * 3),
    st.floats(-1, 2),
)


def arranged(name, feed):
    return rank_arrangements(feed.alpha, feed.z, feed.q).arrangements[name]


@given(feeds)
def test_a_feeds_entropy_is_the_integral_of_heat_over_temperature(feed):
    integral, _ = quad(lambda q: coldness(feed.alpha, feed.z, q), feed.q, 1)
    assert entropy_over_liquid(feed.alpha, feed.z, feed.q) == pytest.approx(integral, abs=1e-7)


@given(feeds)
def test_the_reversible_profile_integrates_to_the_entropy_of_mixing(feed):
    products = products_of_feed(feed)
    column = reversible_column(products, feed.alpha, feed.q)
    along = sum(
        quad(lambda x, s=s: s.vapour(x) / x, s.hot, s.cold)[0] for s in column.sections.values()
    )
    fed = (1 - feed.q) * np.log(column.feed_level) - entropy_over_liquid(feed.alpha, feed.z, feed.q)
    assert along + fed == pytest.approx(mixing_entropy(products), rel=1e-6)
    assert arranged("reversible", feed).entropy == 0
    pinch = column.sections["C1 top"].vapour(column.feed_level)
    assert pinch == pytest.approx(vmin_points(feed)["AC"].VT)


def test_the_reversible_column_boils_in_its_three_stripping_sections():
    feed = IdealFeed([4, 2, 1], [1, 1, 1])
    sections = reversible_column(products_of_feed(feed), feed.alpha, 1).sections
    lowest = sections["C22 bottom"]
    boiled = lowest.vapour(lowest.cold), sections["C1 bottom"].boiled, sections["C21 bottom"].boiled
    assert boiled == pytest.approx((1, 4 / 9, 2 / 9))


@given(feeds)
def test_side_columns_are_the_petlyuk_column_at_the_ends_of_its_range(feed):
    curve = petlyuk_curve(feed, petlyuk(feed), samples=2)
    found = [arranged(name, feed).V + 1 - feed.q for name in ("side-rectifier", "side-stripper")]
    assert found == pytest.approx(curve[[0, -1], 1], rel=1e-7)


def boilup_or_petlyuks(name, feed):
    entry = arranged(name, feed)
    return arranged("Petlyuk", feed).V if entry.reason else entry.V


@given(feeds)
def test_the_wall_lies_between_the_petlyuk_column_and_the_heat_cascade(feed):
    V = boilup_or_petlyuks("wall-exchange", feed)
    assert arranged("internal-exchange", feed).V - 1e-9 <= V <= arranged("Petlyuk", feed).V + 1e-9


@given(feeds)
def test_the_preheat_agrees_with_a_scan(feed):
    def boilup(heat):
        peaks = vmin_points(IdealFeed(feed.alpha, feed.z, feed.q - heat))
        return max(peaks["AB"].VT, peaks["BC"].VT - heat) - (1 - feed.q)

    heats = np.linspace(0, feed.z[1], 21)
    possible = [
        h for h in heats if coldness(feed.alpha, feed.z, feed.q - h) > np.log(feed.alpha[1])
    ]
    scan = min(map(boilup, [0, *possible]))
    assert scan - heats[1] - 1e-9 <= boilup_or_petlyuks("feed-preheat", feed) <= scan + 1e-9


def test_heat_across_the_wall_cannot_halve_one_hard_split():
    feed = IdealFeed([5, 4.5, 1], [1, 1, 1])
    peaks = [vmin_points(feed)[name].VT for name in ("AB", "BC")]
    assert 1.5 * np.mean(peaks) < arranged("wall-exchange", feed).V


@pytest.mark.parametrize(
    ("name", "alpha", "z", "products"),
    [
        ("feed-preheat", [5, 4.5, 1], [1, 1, 1], None),  # the upper peak limits
        ("feed-preheat", [4, 2, 1], [1, 1, 8], None),  # the feed is too hot
        ("side-exchanger", [4, 2, 1], [45, 10, 45], None),  # the peaks are level
        ("reversible", [8, 4, 2, 1], [1, 1, 1, 1], "AB,C,D"),
        ("wall-exchange", [8, 4, 2, 1], [1, 1, 1, 1], "A,BC,D"),
        ("internal-exchange", [4, 2, 1], [1, 1e-12, 1], None),
    ],
)
def test_an_arrangement_that_does_not_apply_has_a_reason_and_no_figure(name, alpha, z, products):
    entry = rank_arrangements(alpha, z, products=products).arrangements[name]
    assert entry.reason and entry.V is None


def test_minimax_follows_lines_that_bend():
    assert minimax(lambda x: (x * x, 2 - x), [0, 3]).place == pytest.approx(1, abs=1e-9)
