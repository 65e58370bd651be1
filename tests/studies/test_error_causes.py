from dataclasses import replace

import numpy as np
import pytest

from vminlab import Case
from vminlab.bridge.flowsheet.simulate import constant_alpha_mixture, simulate
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.errors import Code
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.studies.error_causes import split_error, with_constant_alpha, with_constant_flows
from vminlab.studies.verdict import Judged, judge

CASE = Case.from_dict(
    {
        "components": ["pentane", "hexane", "heptane"],
        "feed": [1, 1, 1],
        "pressure": "745 kPa",
        "q": 0.8,
        "stages": 160,
        "specs": ["x_bottom:hexane=0.001", "x_top:heptane=0.001"],
    }
)
MIXTURE = mixture_of(CASE)
ALPHA = np.array([3.2, 1.78, 1])
VT_IDEAL = solve_specs(IdealFeed(ALPHA, CASE.feed, CASE.q), CASE.specs)[0].VT
ONLY_ALPHA_VARIES = replace(MIXTURE, fluid=with_constant_flows(MIXTURE.fluid, 25e3))
ONLY_FLOWS_VARY = replace(MIXTURE, fluid=with_constant_alpha(MIXTURE.fluid, ALPHA))


def causes_with(mixture, case=CASE):
    column = simulate(case, mixture)
    return split_error(column, mixture, ALPHA, VT_IDEAL, column.VT), VT_IDEAL / column.VT - 1


def test_constant_flows_leave_the_real_equilibrium():
    column = simulate(CASE, ONLY_ALPHA_VARIES)
    profile, feed = column.profile, column.feed_stage
    assert profile.V[:feed] == pytest.approx(column.VT)
    assert profile.V[feed:] == pytest.approx(column.VT - 0.2)
    real = saturate(MIXTURE.fluid, CASE.pressure, profile.x.T, 0.0)
    assert pytest.approx(np.exp(real.ln_K).T) == profile.K


def test_constant_alpha_leaves_the_real_temperatures_and_varying_flows():
    profile = simulate(CASE, ONLY_FLOWS_VARY).profile
    assert np.abs(profile.K / profile.K[:, 2:] - ALPHA).max() < 1e-9
    real = saturate(MIXTURE.fluid, CASE.pressure, profile.x.T, 0.0)
    assert pytest.approx(real.T, abs=0.2) == profile.T
    assert np.ptp(profile.V[:80]) > 0.05


@pytest.mark.parametrize("mixture", [ONLY_ALPHA_VARIES, ONLY_FLOWS_VARY])
def test_the_slopes_are_those_of_finite_differences(mixture):
    T, P, nudge = np.array([415.0]), np.array([CASE.pressure]), 1e-6
    x = np.array([[0.2, 0.4], [0.5, 0.45], [0.3, 0.15]])[:, :, None]
    here = mixture.fluid.phases(T, P, x)
    slopes, warmer = here.slopes(), mixture.fluid.phases(T + nudge, P, x)
    assert slopes.ln_phi_T == pytest.approx((warmer.ln_phi - here.ln_phi) / nudge, abs=1e-6)
    for k in range(3):
        richer = x * np.exp(nudge * (np.arange(3) == k))[:, None, None]
        there = mixture.fluid.phases(T, P, richer / richer.sum(axis=0))
        assert slopes.ln_phi_n[:, k] == pytest.approx(
            (there.ln_phi - here.ln_phi) / nudge, abs=1e-5
        )
        assert slopes.H_n[k] == pytest.approx((there.H - here.H) / nudge, abs=0.1)


@pytest.mark.parametrize(
    ("mixture", "guilty", "innocent"),
    [(ONLY_ALPHA_VARIES, "alpha", "flows"), (ONLY_FLOWS_VARY, "flows", "alpha")],
)
def test_the_whole_error_goes_to_the_one_assumption_that_fails(mixture, guilty, innocent):
    causes, error = causes_with(mixture)
    assert abs(error) > 0.003
    assert getattr(causes, guilty) == pytest.approx(error, abs=3e-4)
    assert (getattr(causes, innocent), causes.interaction) == pytest.approx((0, 0), abs=1e-5)


def test_stages_that_only_the_real_column_lacks_are_not_blamed_on_alpha():
    # This shortcut's α is far too high, so its own column has stages to spare.
    alpha, case = np.array([20.0, 4.0, 1.0]), CASE.replace(stages=56)
    column, endless = simulate(case, MIXTURE), simulate(CASE, MIXTURE)
    VT_ideal = solve_specs(IdealFeed(alpha, CASE.feed, CASE.q), CASE.specs)[0].VT
    judged = {"P_BC": Judged(column.VT, VT_ideal / column.VT - 1, column)}
    verdict, warnings = judge(judged, MIXTURE, alpha)
    assert verdict.causes.stages == pytest.approx(endless.VT / column.VT - 1, rel=0.1)
    assert warnings[0].code == Code.TOO_FEW_STAGES


def test_a_short_ideal_column_owes_its_error_to_its_stages():
    ideal = constant_alpha_mixture(ALPHA, CASE.pressure)
    causes, error = causes_with(ideal, CASE.replace(stages=40))
    assert causes.stages == pytest.approx(error)
    assert error < -0.1
