import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed, Spec, petlyuk, petlyuk_curve, solve_specs, vmin_points

FIVE = IdealFeed([16, 8, 6, 2, 1], [1, 1, 1, 1, 1], q=0.8)


def recovery_specs(light, r_light, r_heavy):
    return [Spec("recovery", r_light, light), Spec("recovery", r_heavy, light + 1)]


def vapour_by_columns(feed, D, starts):
    """The vapour for sharp products, with the prefractionator's products as new feeds."""
    specs = [Spec("recovery", 1, starts[0] - 1), Spec("recovery", 0, starts[-1])]
    right = solve_specs(feed, specs)[0].D < D
    (point,) = solve_specs(feed, [specs[1 if right else 0], Spec("D", D)])
    if right:
        after = IdealFeed(feed.alpha, point.recovery * feed.z, q=1 - point.VT / D)
    else:
        boilup = point.VT - (1 - feed.q)
        after = IdealFeed(feed.alpha, point.recovery_bottom * feed.z, q=1 + boilup / (1 - D))
    own, needs = vmin_points(feed), []
    for k in starts:
        name = feed.letters[k - 1] + feed.letters[k]
        needs.append(own[name].VT)
        if right and point.recovery[k] > 0:
            needs.append(D * vmin_points(after)[name].VT)
        elif not right and point.recovery_bottom[k - 1] > 0:
            needs.append((1 - D) * vmin_points(after)[name].VT + point.VT)
    return max(needs)


def test_the_ternary_needs_its_highest_peak_over_a_flat_range(ternary):
    column = petlyuk(ternary)
    found = (column.VT, column.D_preferred, column.D_balanced)
    assert found == approx((1.36572, 0.44444, 0.52508), abs=5e-6)
    assert column.limiting_cut == "BC"


def test_the_curve_ends_at_the_side_rectifier_and_the_side_stripper(ternary):
    curve = petlyuk_curve(ternary, petlyuk(ternary))
    assert curve[[0, -1]] == approx(np.array([[1 / 3, 1.882], [2 / 3, 1.882]]), abs=5e-4)


def test_grouped_products_take_the_highest_peak_between_them():
    column, points = petlyuk(FIVE, "AB/CD/E"), vmin_points(FIVE)
    assert column.products == ("AB", "CD", "E")
    assert approx(max(points["BC"].VT, points["DE"].VT)) == column.VT
    assert column.D_preferred == approx(points["BE"].D)
    assert column.D_balanced < column.D_preferred


def test_two_products_are_an_ordinary_column():
    feed = IdealFeed([2, 1], [1, 3])
    column = petlyuk(feed)
    assert (column.VT, column.D_preferred, column.D_balanced) == approx((1.25, 0.25, 0.25))
    assert petlyuk_curve(feed, column) == approx(np.array([[0.25, 1.25]]))


@pytest.mark.parametrize(
    ("feed", "products", "starts"),
    [
        (IdealFeed([4, 2, 1], [1, 1, 1]), None, [1, 2]),
        (IdealFeed([4, 3, 1], [2, 1, 1], q=-0.5), None, [1, 2]),
        (IdealFeed([6, 4, 2, 1], [3, 2, 2, 3], q=1.4), None, [1, 2, 3]),
        (FIVE, "AB/CD/E", [2, 4]),
        (FIVE, "A/BCD/E", [1, 4]),
        (FIVE, None, [1, 2, 3, 4]),
    ],
)
def test_the_curve_and_its_flat_range_follow_from_solving_column_after_column(
    feed, products, starts
):
    column = petlyuk(feed, products)
    for D, VT in petlyuk_curve(feed, column, samples=6)[1:-1]:
        assert approx(vapour_by_columns(feed, D, starts), rel=1e-9) == VT
    low, high = column.D_flat
    for D, is_flat in ((low - 1e-6, False), (low, True), (high, True), (high + 1e-6, False)):
        assert (vapour_by_columns(feed, D, starts) < column.VT + 1e-10) == is_flat


@pytest.mark.parametrize("products", [None, "AB/CD/E", "A/BC/D/E", "ABC/DE"])
def test_the_sections_balance_and_deliver_the_products(products):
    column = petlyuk(FIVE, products)
    count = len(column.products)
    assert len(column.sections) == count * (count - 1)
    flows = {(s.column, s.end): np.array([*s.net_flow, s.V]) for s in column.sections}

    def flow(first, last, end):
        inside = first >= 0 and last < count
        return flows["".join(column.products[first : last + 1]), end] if inside else 0

    for first in range(count):
        for last in range(first, count):
            entering = flow(first, last + 1, "top") - flow(first - 1, last, "bottom")
            if last - first == count - 1:
                entering = np.array([*FIVE.z, 1 - FIVE.q])
            if first < last:
                assert entering == approx(flow(first, last, "top") - flow(first, last, "bottom"))
            else:
                product = [0.2 * (name in column.products[first]) for name in FIVE.letters]
                vapour = column.VT * (first == 0) - column.V_boilup * (first == count - 1)
                assert entering == approx([*product, vapour], abs=1e-12)
    assert all(s.V >= s.V_min > 0 and s.L > 0 for s in column.sections)


def test_each_section_needs_the_vapour_of_a_carried_over_root():
    terms = FIVE.alpha / (FIVE.alpha - FIVE.roots[:, None])
    for section in petlyuk(FIVE).sections:
        first, last = FIVE.position(section.column[0]), FIVE.position(section.column[-1])
        assert terms[first:last] @ section.net_flow == approx(section.V_min)


def test_non_sharp_products_follow_the_slides_formula():
    feed = IdealFeed([4, 2, 1], [1, 1, 1], q=0.7)
    top, bottom = recovery_specs(0, 0.98, 0.01), recovery_specs(1, 0.97, 0.04)
    column, (theta_1, theta_2) = petlyuk(feed, top=top, bottom=bottom), feed.roots
    upper = (4 * 0.98 / (4 - theta_1) + 2 * 0.01 / (2 - theta_1)) / 3
    lower = -(0.96 / (1 - theta_2) + 2 * 0.03 / (2 - theta_2)) / 3
    assert [cut.VT for cut in column.cuts.values()] == approx([upper, lower + 0.3])
    assert column.V_boilup == approx(max(upper - 0.3, lower))

    # At the balance the prefractionator's own root leaves the top just enough vapour.
    phi = brentq(lambda t: (3.92 / (4 - t) + 0.02 / (2 - t)) / 3 - column.VT, 2.1, 3.9)
    (point,) = solve_specs(feed, [Spec("recovery", 0, 2), Spec("D", column.D_balanced)])
    assert np.sum(feed.alpha * feed.z * point.recovery / (feed.alpha - phi)) == approx(point.VT)
    curve = petlyuk_curve(feed, column)
    flat = curve[curve[:, 1] < column.VT + 1e-10, 0]
    assert (flat.min(), flat.max()) == approx(column.D_flat)


def test_a_top_product_too_small_for_a_column_of_its_own_still_works():
    feed, top = IdealFeed([40, 2, 1], [1, 1, 1], q=0), recovery_specs(0, 0.8, 0.01)
    with pytest.raises(NoSolutionError):
        solve_specs(feed, top)
    assert approx(vmin_points(feed)["BC"].VT) == petlyuk(feed, top=top).VT


@pytest.mark.parametrize("top", [(0.9, 0.5), (1, 0.9)])
def test_products_far_from_sharp_are_refused(ternary, top):
    with pytest.raises(NoSolutionError) as refusal:
        petlyuk(ternary, top=recovery_specs(0, *top))
    assert refusal.value.code == Code.LOOSE_SPECS


@pytest.mark.parametrize("products", ["ABC", "A/C", "B/A/C", "A//BC", "AB/BC", "A/B/X", ""])
def test_impossible_products_are_refused(ternary, products):
    with pytest.raises(InputError, match=r"A/B/C|A, B, C"):
        petlyuk(ternary, products)


def test_hard_feeds_have_a_flat_range_around_the_preferred_split(hard_feed):
    column = petlyuk(hard_feed)
    curve = petlyuk_curve(hard_feed, column, samples=4)
    assert curve[:, 1].min() == approx(column.VT)
    inside = (curve[:, 0] > column.D_flat[0]) & (curve[:, 0] < column.D_flat[1])
    assert curve[inside, 1] == approx(column.VT)
