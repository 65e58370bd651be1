import math

import numpy as np
import pytest
from pytest import approx

from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import (
    IdealFeed,
    Spec,
    interior,
    king_vapour,
    minimum_stages,
    operating_point,
    solve_specs,
    vmin_points,
)

# One in each region of the ternary diagram: A, AB, ABC, B, BC, C.
PLACES = [(0.2, 1.2), (0.3, 0.7), (0.45, 0.6), (0.5, 1.5), (0.65, 1.0), (0.9, 1.5)]


def pinch(alpha, x, through, returned):
    """Step stage by stage from a product until the composition stops changing."""
    net = (through - returned) * x
    for _ in range(2000):
        y = x
        x = y / alpha / np.sum(y / alpha)
        x, liquid = (returned * x + net) / through, x
    return liquid, x


@pytest.mark.parametrize(("D", "VT"), PLACES)
def test_the_pinches_are_where_stage_to_stage_steps_end(D, VT):
    feed = IdealFeed([4, 2, 1], [1, 1, 1], q=0.9)
    point = operating_point(feed, D, VT)
    inside, boilup = interior(feed, point), VT - 0.1
    top, _ = pinch(feed.alpha, point.recovery * feed.z / D, VT, VT - D)
    x_bottom = point.recovery_bottom * feed.z / (1 - D)
    _, bottom = pinch(1 / feed.alpha, x_bottom, boilup + 1 - D, boilup)
    assert inside.x_pinch_top == approx(top, abs=1e-9)
    assert inside.x_pinch_bottom == approx(bottom, abs=1e-9)


@pytest.mark.parametrize(("D", "VT"), PLACES)
def test_the_actual_roots_solve_each_sections_equation(ternary, D, VT):
    point = operating_point(ternary, D, VT)
    inside, alpha = interior(ternary, point), ternary.alpha
    for roots, flows in ((inside.phi, point.recovery), (inside.psi, -point.recovery_bottom)):
        carried = flows != 0
        assert roots[~carried].tolist() == alpha[~carried].tolist()
        for root in roots[carried]:
            assert np.sum(alpha[carried] * flows[carried] / 3 / (alpha[carried] - root)) == approx(
                VT
            )


def test_only_the_active_roots_are_common_to_both_sections(ternary):
    inside = interior(ternary, operating_point(ternary, D=0.3, VT=0.7))
    assert (inside.phi[0], inside.psi[1]) == approx((ternary.roots[0],) * 2)
    assert inside.psi[2] < ternary.roots[1] < inside.phi[1]


@pytest.mark.parametrize(("D", "VT"), [(0.3, 0.7), (0.5, 1.5)])
def test_the_top_pinch_without_c_follows_equation_30(ternary, D, VT):
    inside = interior(ternary, operating_point(ternary, D, VT))
    x_A = 2 * (4 - inside.phi[0]) / (inside.phi[0] * (4 - 2))
    assert inside.x_pinch_top == approx([x_A, 1 - x_A, 0])


def test_at_the_preferred_split_a_liquid_feed_finds_its_own_composition(hard_feed):
    feed = IdealFeed(hard_feed.alpha[::-1], hard_feed.z[::-1], q=1)
    preferred = vmin_points(feed)["A" + feed.letters[0]]
    assert interior(feed, preferred).x_feed_stage == approx(feed.z, rel=1e-7, abs=0)


def test_straight_above_a_peak_the_feed_stage_is_undetermined(ternary):
    assert np.isnan(interior(ternary, operating_point(ternary, 1 / 3, 1.5)).x_feed_stage).all()
    assert np.isfinite(interior(ternary, vmin_points(ternary)["AB"]).x_feed_stage).all()


def test_the_sections_share_fenskes_stages(ternary):
    (point,) = solve_specs(ternary, [Spec("recovery", 0.99, 0), Spec("recovery", 0.001, 2)])
    stages = minimum_stages(ternary, point, light=0, heavy=2)
    assert stages == approx((math.log(0.99 / 0.001, 4), math.log(0.999 / 0.01, 4)))


def test_a_sharp_split_takes_endless_stages_and_wrong_keys_are_refused(ternary):
    peak = vmin_points(ternary)["AB"]
    assert minimum_stages(ternary, peak, 0, 1) == (math.inf, math.inf)
    with pytest.raises(InputError, check=lambda error: error.code == Code.VOLATILITY_ORDER):
        minimum_stages(ternary, peak, 1, 0)
    with pytest.raises(InputError, check=lambda error: error.code == Code.NO_SEPARATION):
        minimum_stages(ternary, peak, 1, 2)


def test_kings_formula_for_a_liquid_and_for_a_vapour_feed():
    alpha, z, D = [2.5, 1], [0.4, 0.6], 0.4 * 0.9 + 0.6 * 0.05
    assert king_vapour(IdealFeed(alpha, z, 1), 0.9, 0.05) == approx((0.9 - 2.5 * 0.05) / 1.5 + D)
    assert king_vapour(IdealFeed(alpha, z, 0), 0.9, 0.05) == approx((0.95 - 2.5 * 0.1) / 1.5 + 1)


def test_kings_formula_agrees_with_underwood_for_any_feed(hard_feed, exact):
    VT, _ = exact(hard_feed).split(0, len(hard_feed.z) - 1)
    assert king_vapour(hard_feed, 1, 0) == approx(float(VT), rel=1e-10, abs=0)


def test_kings_formula_refuses_negative_reflux(ternary):
    with pytest.raises(NoSolutionError, check=lambda error: error.code == Code.NEGATIVE_FLOW):
        king_vapour(ternary, 0.9, 0.6)
