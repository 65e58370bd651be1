"""The schemes, against the paper's equations written out afresh."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from vminlab import rank_arrangements
from vminlab.ideal import IdealFeed, Spec, solve_specs, vmin_points

ratios = st.floats(1.05, 6)
alphas = st.tuples(ratios, ratios).map(lambda r: np.array([r[0] * r[1], r[1], 1]))
feeds = st.tuples(*[st.floats(0.02, 1)] * 3).map(lambda z: np.array(z) / sum(z))
qs = st.floats(-1, 2)


def root(alpha, flows, q, upper):
    def feed_equation(theta):
        return np.sum(alpha * flows / (alpha - theta)) - (1 - q) * flows.sum()

    return brentq(feed_equation, alpha[upper + 1] + 1e-13, alpha[upper] - 1e-13, xtol=1e-15)


def papers_lines(first, main, z, q, eta):
    """Equations 15 to 19."""
    thetas = [root(first, z, q, upper) for upper in (0, 1)]
    C1 = np.max(
        [
            first[0] * z[0] / (first[0] - t) + first[1] * (eta - z[0]) / (first[1] - t)
            for t in thetas
        ],
        axis=0,
    )
    return C1, eta / (main[0] / main[1] - 1) + z[0], (1 - eta) / (main[1] - 1) + 1 - eta - z[2]


def designed(name, low, high, z, q=1.0, products=None):
    return rank_arrangements(low, z, q, alpha_hp=high, products=products).arrangements[name]


@given(alphas, alphas, feeds, qs)
def test_sequences_follow_the_peaks_and_the_binary_points(low, high, z, q):
    ends, fed = np.array([z[0], z[0] + z[1]]), 1 - q
    (AB, BC), (_, M2), (M3, _) = papers_lines(low, low, z, q, ends)
    (AB_hp, BC_hp), (_, M2_hp), (M3_hp, _) = papers_lines(high, high, z, q, ends)
    expected = {
        "DS": AB - fed + M3,
        "IS": BC - fed + M2 - z[0],
        "DSF": max(AB_hp, M3) - fed,
        "DSB": max(AB - fed, M3_hp),
        "ISF": max(BC_hp, M2) - fed,
        "ISB": max(BC - fed, M2_hp),
    }
    ranked = rank_arrangements(low, z, q, alpha_hp=high).arrangements
    found = {name: ranked[name].V for name in expected}
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-10)


@given(alphas, alphas, feeds, qs, st.sampled_from(["P", "PF", "PB"]))
def test_the_exact_eta_agrees_with_a_fine_scan(low, high, z, q, name):
    first, main = {"P": (low, low), "PF": (high, low), "PB": (low, high)}[name]

    def boilup(eta):
        C1, C21, C22 = papers_lines(first, main, z, q, eta)
        second, fed = np.maximum(C21, C22), 1 - q
        if name == "P":
            return C1 - fed + second
        return np.maximum(C1, second) - fed if name == "PF" else np.maximum(C1 - fed, second)

    eta, step = np.linspace(z[0], z[0] + z[1], 20001, retstep=True)
    best, scan = designed(name, low, high, z, q), boilup(eta)
    assert pytest.approx(boilup(best.eta), rel=1e-8, abs=1e-10) == best.V
    assert scan.min() + 1e-9 >= best.V
    assert best.eta_range[0] - step <= eta[scan.argmin()] <= best.eta_range[1] + step


def test_grouped_products_agree_with_a_scan_of_underwoods_equations():
    alpha, z = np.array([9.0, 6, 4, 2, 1]), np.array([0.1, 0.1, 0.3, 0.4, 0.1])
    feed, best = IdealFeed(alpha, z), designed("PF", alpha, alpha, z, products="AB,CD,E")
    preferred = vmin_points(feed)["BE"].D

    def boilup(eta):
        key = Spec("recovery", 1 - 1e-10, 1) if eta < preferred else Spec("recovery", 1e-10, 4)
        first = solve_specs(feed, [key, Spec("D", eta)])[0]
        top, bottom = z * first.recovery + 1e-11, z * first.recovery_bottom + 1e-11
        C21 = np.sum((alpha * top / (alpha - root(alpha[:4], top[:4], 1, 1)))[:2])
        C22 = np.sum((alpha * bottom / (alpha - root(alpha[2:], bottom[2:], 1, 1)))[2:4])
        return max(first.VT, C21, C22)

    assert boilup(best.eta) == pytest.approx(best.V, rel=1e-7)
    assert min(map(boilup, np.linspace(0.21, 0.89, 35))) > best.V


@pytest.mark.parametrize(
    ("name", "high", "z", "case", "spare"),
    [
        ("PF", [4, 2, 1], [1, 1, 1], 5, []),
        ("PF", [3, 1.7, 1], [1, 1, 1], 4, ["C21", "C22"]),
        ("PB", [3, 1.7, 1], [1, 1, 1], 3, ["C1"]),
        ("PF", [4, 2, 1], [1, 8, 1], 1, ["C21"]),
        ("PB", [3.5, 2, 1], [3, 1, 1], 2, ["C22"]),
    ],
)
def test_each_case_leaves_its_own_sections_with_excess(name, high, z, case, spare):
    best = designed(name, [4, 2, 1], high, z)
    assert best.case == case
    assert [name for name, section in best.sections.items() if section.excess] == spare
    for section in best.sections.values():
        assert pytest.approx(best.V) == section.V_min + section.excess


def test_the_extended_diagram_ends_in_the_four_binary_points():
    alpha = [4, 2, 1]
    lines = designed("PF", alpha, alpha, [1, 1, 1]).lines
    assert lines[[0, -1]] == pytest.approx(
        np.array([[1 / 3, 1.07175, 2 / 3, 1], [2 / 3, 1.36572, 1, 1 / 3]]), abs=1e-5
    )
