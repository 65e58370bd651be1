"""What holds for every feed, tried on random ones of 2 to 12 components."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path
from pytest import approx

from vminlab.errors import InputError
from vminlab.ideal import (
    IdealFeed,
    Spec,
    diagram,
    operating_point,
    petlyuk,
    recoveries,
    solve_specs,
    vmin_points,
)

SIZES, SEEDS = st.integers(2, 12), st.integers(0, 2**32)


def random_feed(size, seed, traces=False):
    """A feed in random order, and the generator that made it."""
    random = np.random.default_rng(seed)
    steps = 10 ** random.uniform(-3, 1, size) if traces else random.uniform(0.1, 1.2, size)
    z = 10 ** random.uniform(-12 if traces else -1.5, 0, size)
    return IdealFeed(random.permutation(np.exp(np.cumsum(steps))), z, random.uniform(-1, 2)), random


def random_places(feed, random, count):
    """Feasible (D, V_T), most of them below the mountain."""
    D = random.uniform(0.01, 0.99, count)
    floor = np.maximum(D, 1 - feed.q)
    mountain = np.maximum(np.interp(D, *diagram(feed).mountain.T), 1.05 * floor)
    return D, floor + random.uniform(0.01, 1.2, count) * (mountain - floor)


def measure(feed, kind, component, D, VT, recovery):
    match kind:
        case "recovery":
            return recovery[component]
        case "x_top":
            return recovery[component] * feed.z[component] / (recovery @ feed.z)
        case "x_bottom":
            return (1 - recovery[component]) * feed.z[component] / ((1 - recovery) @ feed.z)
    flows = {"D": D, "VT": VT, "reflux_ratio": VT / D - 1}
    return flows.get(kind, (VT - 1 + feed.q) / (1 - D))


def area(polygon):
    D, VT = polygon.T
    return (D @ np.roll(VT, -1) - VT @ np.roll(D, -1)) / 2


@pytest.mark.long
@settings(max_examples=150)
@given(SIZES, SEEDS)
def test_specs_lead_to_flows_whose_recoveries_return_the_specs(size, seed):
    feed, random = random_feed(size, seed)
    (D,), (VT,) = random_places(feed, random, 1)
    recovery = recoveries(feed, D, VT)
    distributing = np.flatnonzero((recovery > 1e-9) & (recovery < 1 - 1e-9)).tolist()
    choices = [(kind, None) for kind in ("D", "VT", "reflux_ratio", "boilup_ratio")]
    for kind in ("recovery", "x_top", "x_bottom"):
        choices += [(kind, k) for k in random.permutation(distributing)[:2].tolist()]
    chosen = [choices[k] for k in random.choice(len(choices), 2, replace=False)]
    values = [measure(feed, *choice, D, VT, recovery) for choice in chosen]
    specs = [Spec(kind, value, k) for (kind, k), value in zip(chosen, values, strict=True)]
    try:
        solutions = solve_specs(feed, specs)
    except InputError:
        # Only quantities of one product's composition and flow ratio can repeat each other.
        kinds = {kind for kind, _ in chosen}
        assert kinds <= {"x_top", "reflux_ratio"} or kinds <= {"x_bottom", "boilup_ratio"}
        return
    for point in solutions:
        again = recoveries(feed, point.D, point.VT)
        assert [measure(feed, *c, point.D, point.VT, again) for c in chosen] == approx(values)
    if len(distributing) > 1:
        assert any(approx((D, VT), rel=1e-6) == (point.D, point.VT) for point in solutions)


@pytest.mark.parametrize("traces", [False, True])
@given(SIZES, SEEDS)
def test_recoveries_fall_with_alpha_and_close_the_balance(traces, size, seed):
    feed, random = random_feed(size, seed, traces)
    D, VT = random_places(feed, random, 200)
    recovery = recoveries(feed, D, VT)
    assert np.all(np.diff(recovery[:, np.argsort(feed.alpha)]) >= -1e-9)
    assert abs(recovery @ feed.z - D).max() < 1e-10
    assert operating_point(feed, D[0], VT[0]).recovery == approx(recovery[0], abs=1e-8)


@given(SIZES, SEEDS)
def test_no_root_needs_more_vapour_than_there_is_and_the_active_ones_need_it_all(size, seed):
    feed, random = random_feed(size, seed)
    D, VT = random_places(feed, random, 200)
    recovery = recoveries(feed, D, VT)
    needed = recovery @ (feed.alpha * feed.z / (feed.alpha - feed.roots[:, None])).T / VT[:, None]
    falling = recovery[:, np.argsort(-feed.alpha)]
    active = (falling[:, :-1] < 1) & (falling[:, 1:] > 0)
    assert needed.max() < 1 + 1e-9
    assert np.all(needed[active] > 1 - 1e-9)


@given(SIZES, SEEDS, st.floats(-20, 20))
def test_scaling_alpha_changes_nothing(size, seed, decades):
    feed, random = random_feed(size, seed, traces=True)
    scaled = IdealFeed(feed.alpha * 10**decades, feed.z, feed.q)
    D, VT = random_places(feed, random, 20)

    def figures(feed):
        points = [(p.D, p.VT, *p.recovery) for p in vmin_points(feed).values()]
        return np.concatenate([*points, *recoveries(feed, D, VT), petlyuk(feed).D_flat])

    assert scaled.roots == approx(feed.roots * 10**decades, rel=1e-12, abs=0)
    assert np.allclose(figures(scaled), figures(feed), rtol=1e-8, atol=1e-10)


@given(SIZES, SEEDS)
def test_the_regions_tile_the_feasible_plane(size, seed):
    feed, random = random_feed(size, seed)
    shapes = diagram(feed)
    regions = list(shapes.regions.values())
    areas = [area(region.polygon) for region in regions]
    assert len(regions) == size * (size + 1) // 2
    assert min(areas) > 0
    assert sum(areas) + area(shapes.infeasible) == approx(shapes.ceiling, rel=1e-12)

    places = np.column_stack(random_places(feed, random, 100))
    places = places[places[:, 1] < shapes.ceiling]
    inside = np.array([Path(region.polygon).contains_points(places) for region in regions])
    assert np.all(inside.sum(axis=0) == 1)
    for recovery, place in zip(recoveries(feed, *places.T), inside.argmax(axis=0), strict=True):
        distributing = np.flatnonzero((recovery > 0) & (recovery < 1))
        assert set(distributing) == set(regions[place].distributing)
