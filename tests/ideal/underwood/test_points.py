from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from vminlab.errors import InputError
from vminlab.ideal import IdealFeed, recoveries, vmin_points


def test_the_ternary_peaks_and_knot(ternary):
    points = {name: (point.D, point.VT) for name, point in vmin_points(ternary).items()}
    assert points == {
        "AB": approx((1 / 3, 1.07175), abs=5e-6),
        "AC": approx((4 / 9, 7 / 9), rel=1e-14),
        "BC": approx((2 / 3, 1.36572), abs=5e-6),
    }


def test_the_four_component_peaks():
    points = vmin_points(IdealFeed(alpha=[6, 4, 2, 1], z=[0.3, 0.2, 0.2, 0.3]))
    peaks = {name: point.VT for name, point in points.items() if point.is_peak}
    assert peaks == approx({"AB": 1.37983, "BC": 1.03734, "CD": 1.20269}, abs=5e-6)


def test_every_sharp_split_of_a_hard_feed_solves_the_papers_linear_system(hard_feed, exact):
    reference = exact(hard_feed)
    keys = combinations(range(len(hard_feed.z)), 2)
    for (light, heavy), point in zip(keys, vmin_points(hard_feed).values(), strict=True):
        VT, recovery = reference.split(light, heavy)
        found = [point.VT, *point.recovery, *point.recovery_bottom]
        wanted = [float(value) for value in (VT, *recovery, *(1 - r for r in recovery))]
        assert found == approx(wanted, rel=1e-10, abs=0)


def test_fifty_components_meet_underwoods_equations_at_all_1225_points():
    feed = IdealFeed(alpha=1.1 ** np.arange(50)[::-1], z=np.arange(50) % 7 + 1, q=0.7)
    points = vmin_points(feed)
    terms = feed.alpha * feed.z / (feed.alpha - feed.roots[:, None])
    assert len(points) == 1225
    for (light, heavy), point in zip(combinations(range(50), 2), points.values(), strict=True):
        assert abs(terms[light:heavy] @ point.recovery / point.VT - 1).max() < 1e-11


def test_recoveries_broadcast_and_are_nan_where_no_column_runs():
    feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1], q=0.5)
    D, VT = np.array([-0.1, 0, 0.3, 0.7, 1, 1.1, np.nan]), np.array([[0.4], [0.6], [2], [np.inf]])
    result = recoveries(feed, D, VT)
    assert result.shape == (4, 7, 3)
    feasible = np.argwhere(~np.isnan(result[..., 0])).tolist()
    assert feasible == [[1, 1], [1, 2], [2, 1], [2, 2], [2, 3], [2, 4]]
    assert result[2, [1, 4]] == approx(np.array([[0, 0, 0], [1, 1, 1]]))
    assert np.isnan(recoveries(feed, 0.5, 0.1)).all()


def test_recoveries_at_the_peaks_and_knots_are_theirs():
    feed = IdealFeed(alpha=[3, 16, 1, 8, 2], z=[1, 2, 3, 2, 1], q=0.4)
    for point in vmin_points(feed).values():
        assert recoveries(feed, point.D, point.VT) == approx(point.recovery, abs=1e-13)


def test_shapes_that_do_not_broadcast_are_refused(ternary):
    with pytest.raises(InputError):
        recoveries(ternary, [0.1, 0.2], [1, 2, 3])
