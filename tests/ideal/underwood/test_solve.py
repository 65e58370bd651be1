import numpy as np
import pytest
from pytest import approx

from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import (
    IdealFeed,
    Spec,
    contour,
    operating_point,
    petlyuk,
    solve_specs,
    vmin_points,
)


def solve(feed, text):
    return solve_specs(feed, text.split())


def test_two_recoveries_give_the_slides_example(ternary):
    (point,) = solve(ternary, "recovery:A=0.95 recovery:C=0.05")
    assert (point.D, point.VT, point.recovery[1]) == approx((0.45, 0.70, 0.35), rel=1e-13)


def test_a_component_between_the_keys_distributes_as_in_the_textbook():
    feed = IdealFeed([39.47, 10, 4.08, 2.11, 1, 0.5], [26, 9, 25, 17, 11, 12], q=0.34)
    (point,) = solve(feed, "recovery:C=0.98 recovery:E=0.01")
    assert approx(0.3827, abs=5e-5) == point.VT / point.D - 1
    assert point.recovery == approx([1, 1, 0.98, 0.5415, 0.01, 0], abs=5e-5)


def test_components_outside_the_keys_distribute_when_the_split_is_loose(exact):
    feed = IdealFeed([1.5, 1.3, 1.2, 1.1, 1], [1, 1, 1, 1, 1])
    (point,) = solve(feed, "recovery:B=0.6 recovery:C=0.5")
    # With a liquid feed and every component distributing, recovery is linear in α.
    assert point.recovery == approx([0.8, 0.6, 0.5, 0.4, 0.3])
    assert approx(float(exact(feed).split(0, 4, 0.8, 0.3)[0])) == point.VT


def test_table_3_matches_the_reference_at_the_papers_alpha(reference):
    feed = IdealFeed([1.683, 0.9266, 0.5234], [1, 1, 1], q=0.8)
    for row in reference("table3"):
        position = row["case"]["components"].index
        specs = [
            Spec(s["kind"], s["value"], position(s["component"])) for s in row["case"]["specs"]
        ]
        (point,), ideal = solve_specs(feed, specs), row["ideal"]
        found = [point.D, point.VT, *point.recovery]
        assert found == approx([ideal["D"], ideal["VT"], *ideal["recovery"]], abs=1e-5)


def test_a_distillate_flow_with_a_middle_recovery_has_two_solutions():
    feed = IdealFeed([4, 3, 1], [1, 1, 1])
    solutions = solve(feed, "D=0.3 recovery:B=0.345")
    assert len(solutions) == 2
    assert solutions[0].VT < solutions[1].VT
    assert [point.recovery[2] > 0 for point in solutions] == [True, False]
    for point in solutions:
        assert (point.D, point.recovery[1]) == approx((0.3, 0.345))


@pytest.mark.parametrize(
    ("specs", "name"),
    [
        ("recovery:A=1 recovery:B=0", "AB"),
        ("recovery:A=1 recovery:C=0", "AC"),
        ("x_top:C=0 x_bottom:A=0", "AC"),
        ("x_top:A=1 D=1/3", "AB"),
        ("x_bottom:C=1 recovery:C=0", "BC"),
    ],
)
def test_sharp_specs_give_the_least_vapour_that_meets_them(ternary, specs, name):
    (point,), sharp = solve(ternary, specs), vmin_points(ternary)[name]
    assert [point.VT, *point.recovery] == approx([sharp.VT, *sharp.recovery], rel=1e-14, abs=0)


def test_tiny_specs_keep_their_digits_on_hard_feeds(hard_feed, exact):
    last, leak = len(hard_feed.z) - 1, 2.0**-40
    VT, recovery = exact(hard_feed).split(0, last, 1 - leak, leak)
    top = np.array([float(r) for r in recovery]) * hard_feed.z
    bottom = np.array([float(1 - r) for r in recovery]) * hard_feed.z
    specs = [Spec("x_top", top[last] / top.sum(), last), Spec("recovery", 1 - leak, 0)]
    if top.sum() > VT:
        specs[0] = Spec("recovery", leak, last)
    (point,) = solve_specs(hard_feed, specs)
    found = [point.VT, *(point.recovery * hard_feed.z), *(point.recovery_bottom * hard_feed.z)]
    assert found == approx([float(VT), *top, *bottom], rel=1e-9, abs=0)


def test_tiny_impurities_are_met_to_every_digit(ternary):
    (point,) = solve(ternary, "x_top:B=1e-12 x_bottom:A=1e-15")
    assert point.recovery[1] / point.recovery.sum() == approx(1e-12, rel=1e-13, abs=0)
    assert point.recovery_bottom[0] / point.recovery_bottom.sum() == approx(1e-15, rel=1e-13, abs=0)


def test_purities_by_mass_use_the_molar_masses(ternary):
    masses = np.array([72.0, 86.0, 100.0])
    specs = [Spec("x_top", 0.9, 0, "mass"), Spec("x_bottom", 0.02, 0, "mass")]
    (point,) = solve_specs(ternary, specs, masses)
    top, bottom = point.recovery * masses, (1 - point.recovery) * masses
    assert (top[0] / top.sum(), bottom[0] / bottom.sum()) == approx((0.9, 0.02))
    with pytest.raises(InputError) as refusal:
        solve_specs(ternary, specs)
    assert refusal.value.code == Code.MISSING


def test_above_the_mountain_the_waste_is_the_height_above_it(ternary):
    point = operating_point(ternary, D=0.2, VT=1.0)
    assert point.recovery == approx([0.6, 0, 0])
    assert (point.VT_min, point.waste) == approx((0.6 * 1.07175, 1 - 0.6 * 1.07175), abs=5e-6)
    assert operating_point(ternary, D=0.45, VT=0.7).waste == 0


def test_the_least_vapour_is_never_below_what_the_feed_brings():
    point = operating_point(IdealFeed([4, 2, 1], [1, 1, 1], q=0), D=0.05, VT=1.5)
    assert point.VT_min == 1


@pytest.mark.parametrize("specs", ["x_top:A=1 D=0.05", "recovery:A=0.15 D=0.05"])
def test_a_split_that_the_feeds_own_vapour_can_make_needs_no_boil_up(specs):
    (point,) = solve(IdealFeed([4, 2, 1], [1, 1, 1], q=0), specs)
    assert [point.VT, *point.recovery] == approx([1, 0.15, 0, 0])


def test_nearly_parallel_specs_are_still_met_to_rounding():
    feed = IdealFeed([3, 1], [1, 1e-11], q=0.9)
    (point,) = solve(feed, f"recovery:A=0.48 D={0.48 * feed.z[0] + 0.1 * feed.z[1]:.17g}")
    assert point.recovery[0] == approx(0.48, rel=1e-14)
    assert point.recovery[1] == approx(0.1, rel=1e-3)


def test_no_reflux_is_a_flash():
    feed = IdealFeed([4, 2, 1], [1, 1, 1], q=0.6)
    (point,) = solve(feed, "reflux_ratio=0 boilup_ratio=0")
    ratio = point.recovery / point.recovery_bottom
    assert (point.D, *(ratio / ratio[-1])) == approx((0.4, 4, 2, 1))


@pytest.mark.parametrize(
    ("specs", "q", "code", "limit"),
    [
        ("recovery:A=0.9 recovery:C=0.6", 1, Code.NEGATIVE_FLOW, "0.225"),
        ("D=0.5 VT=0.4", 1, Code.NEGATIVE_FLOW, "0.5"),
        ("D=0.1 VT=0.6", 0.2, Code.NEGATIVE_FLOW, "0.8"),
        ("recovery:A=0.3 recovery:B=0.1", 0, Code.NEGATIVE_FLOW, ""),
        ("recovery:A=0.2 recovery:B=0.5", 1, Code.VOLATILITY_ORDER, ""),
        ("x_top:A=0.9 D=0.5", 1, Code.MASS_BALANCE, "0.37037"),
        ("x_top:A=0.7 x_top:B=0.4", 1, Code.MASS_BALANCE, ""),
        ("x_top:A=0.99 x_bottom:C=0.99", 1, Code.MASS_BALANCE, ""),
        ("x_top:A=1/3 D=0.5", 1, Code.NO_SEPARATION, ""),
        ("x_bottom:A=0.5 D=0.5", 1, Code.VOLATILITY_ORDER, "0.3333"),
        ("x_top:B=0.9 D=0.3", 1, Code.VOLATILITY_ORDER, "0.5"),
        ("reflux_ratio=0.1 x_top:A=0.99", 1, Code.NEGATIVE_FLOW, ""),
        ("D=1 VT=2", 1, Code.VANISHED_PRODUCT, ""),
        ("recovery:C=1 D=0.5", 1, Code.VANISHED_PRODUCT, ""),
    ],
)
def test_impossible_specs_give_their_cause_and_their_limit(specs, q, code, limit):
    with pytest.raises(NoSolutionError) as caught:
        solve(IdealFeed([4, 2, 1], [1, 1, 1], q), specs)
    assert caught.value.proven and caught.value.code == code
    assert limit in str(caught.value)


@pytest.mark.parametrize(
    ("specs", "code"),
    [
        ("x_top:A=0.8 x_top:B=0.2", Code.LOOSE_SPECS),
        ("recovery:A=1 recovery:B=1", Code.LOOSE_SPECS),
        ("D=0.4 D=0.5", Code.DUPLICATE),
        ("D=0.4", Code.SPEC_COUNT),
    ],
)
def test_specs_that_leave_the_column_open_are_refused(ternary, specs, code):
    with pytest.raises(InputError) as refusal:
        solve(ternary, specs)
    assert refusal.value.code == code


def test_a_component_outside_the_feed_is_refused(ternary):
    with pytest.raises(InputError) as refusal:
        solve_specs(ternary, [Spec("recovery", 0.5, -1), Spec("D", 0.5)])
    assert refusal.value.code == Code.UNKNOWN_NAME


def test_a_spec_as_text_goes_by_letter_and_not_by_position():
    feed = IdealFeed(alpha=[1, 4, 2], z=[1, 2, 3])  # C, A, B
    texts = ["recovery:A=0.95", "x_top:A=97 %"]
    specs = [Spec("recovery", 0.95, 1), Spec("x_top", 0.97, 1)]
    assert solve_specs(feed, texts)[0].VT == solve_specs(feed, specs)[0].VT
    assert petlyuk(feed, top=texts).cuts["AB"].VT == petlyuk(feed, top=specs).cuts["AB"].VT
    assert np.array_equal(contour(feed, texts[0]), contour(feed, specs[0]))


def test_products_are_parted_by_commas_or_slashes(ternary):
    for text in ("A,BC", "A/BC", "A, BC"):
        assert petlyuk(ternary, text).products == ("A", "BC")
