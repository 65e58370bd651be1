from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab import Case, Spec
from vminlab.case import Component
from vminlab.fitting.alpha_regression import AlphaRegression, shortcut_errors
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.tables.simulator_runs import ReferenceRun


def case_of(z):
    components = tuple(Component(name, name) for name in "ABCDE"[: len(z)])
    return Case.of(components, feed=tuple(np.divide(z, sum(z))), pressure=1e5)


def exact_runs(feed):
    runs = []
    for (light,), (heavy,) in combinations(feed.groups, 2):
        specs = Spec("recovery", 0.999, light), Spec("recovery", 0.001, heavy)
        (point,) = solve_specs(feed, specs)
        runs.append(ReferenceRun(specs, point.D, point.VT))
    return runs


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.floats(1.1, 3), st.floats(0.1, 1), st.floats(0.7, 1.4)), min_size=2, max_size=4
    ),
    st.floats(0, 1),
)
def test_exact_runs_give_their_alpha_back_from_another_start(rows, q):
    ratios, z, wrong = np.array(rows).T
    alpha, start = (np.cumprod([1, *each[1:]]) for each in (ratios, ratios**wrong))
    fit = AlphaRegression(case_of(z), q, exact_runs(IdealFeed(alpha, z, q)), start)
    assert fit.least_squares() == pytest.approx(alpha, rel=1e-3)
    assert fit.minimax() == pytest.approx(alpha, rel=1e-3)


def test_the_minimax_alpha_of_a_binary_has_its_closed_form():
    # A sharp split of a liquid feed needs V = 1/(α − 1) + z, so minimax is at the harmonic mean.
    specs = Spec("recovery", 1, 0), Spec("recovery", 0, 1)
    runs = [ReferenceRun(specs, 0.5, VT) for VT in (1.4, 1.45, 1.42, 1.7)]
    alpha = AlphaRegression(case_of([1, 1]), 1, runs, np.array([3.0, 1])).minimax()
    assert 1 / (alpha[0] - 1) + 0.5 == pytest.approx(2 / (1 / 1.4 + 1 / 1.7), rel=1e-5)


def test_no_alpha_on_a_grid_beats_minimax():
    case, runs = case_of([1, 2, 1]), exact_runs(IdealFeed([4, 2, 1], [1, 2, 1]))
    runs = [
        ReferenceRun(r.specs, r.D, r.VT * f) for r, f in zip(runs, (1.06, 0.97, 1.02), strict=True)
    ]

    def worst(alpha):
        return np.abs(shortcut_errors(case, IdealFeed(alpha, case.feed), runs)[0]).max()

    best = AlphaRegression(case, 1, runs, np.array([4.0, 2, 1])).minimax()
    factors = np.linspace(0.97, 1.03, 12)
    assert all(worst(best) < worst(best * (a, b, 1)) for a in factors for b in factors)


def test_a_component_with_no_feed_stays_between_its_neighbours():
    z = [1, 0, 1]
    runs = exact_runs(IdealFeed([9, 3, 1], z, 0.5))
    alpha = AlphaRegression(case_of(z), 0.5, runs, np.array([4.0, 2, 1])).least_squares()
    assert alpha == pytest.approx([9, 3, 1], rel=1e-3)
