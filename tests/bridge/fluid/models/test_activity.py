"""The kernel's Raoult, NRTL and UNIFAC, held to thermo."""

import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import solve_column
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.reference.phases import model_phases

NAMES = ["acetone", "methanol", "water", "toluene", "chloroform", "hexane", "ethyl acetate"]
MODELS = ["Raoult", "NRTL", "UNIFAC", "UNIFAC-Dortmund"]
EVERY_TERM = {
    "methanol/water": {
        "aij": -0.7, "aji": 2.7, "bij": 173, "bji": -617, "cij": 0.3, "dij": 1e-3,
        "eij": 0.05, "eji": -0.02, "fij": 1e-4, "fji": -3e-4,
    }
}  # fmt: skip


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
@given(seed=st.integers(0, 2**32))
def test_the_kernel_matches_thermo_on_random_states(make_case, model, seed):
    case = make_case(components=NAMES, feed=[1] * 7, model=model, nrtl=EVERY_TERM)
    mixture, rng, n = mixture_of(case), np.random.default_rng(seed), 4
    T, P = rng.uniform(200, 700, n), 10 ** rng.uniform(2, 6.5, n)
    x = rng.dirichlet(np.full(7, 0.4), (2, n)).transpose(2, 0, 1)
    phases = mixture.fluid.one_liquid().phases(T, P, x)
    theirs = model_phases(case.components, mixture.record)
    slopes = phases.slopes()
    for side, row in np.ndindex(2, n):
        state = theirs[side].to(T=float(T[row]), P=float(P[row]), zs=x[:, side, row].tolist())
        assert phases.ln_phi[:, side, row] == approx(state.lnphis(), abs=3e-8)
        assert phases.H[side, row] == approx(state.H(), abs=0.01)
        if side == 0 and model != "Raoult":
            excess = state.GibbsExcessModel
            by_amount = np.array(excess.dgammas_dns()) / np.array(excess.gammas())[:, None]
            assert slopes.ln_phi_n[:, :, 0, row] == approx(by_amount * x[:, 0, row], abs=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("bar", [1, 3, 8])
@pytest.mark.parametrize(
    ("light", "heavy", "model"),
    [
        ("methanol", "water", "NRTL"),
        ("acetone", "1-butanol", "UNIFAC"),
        ("water", "ethylene glycol", "UNIFAC-Dortmund"),
        ("toluene", "cumene", "Raoult"),
    ],
)
def test_a_pure_products_condenser_takes_its_real_heat(make_case, light, heavy, model, bar):
    specs = ("x_top", heavy, 1e-4), ("x_bottom", light, 0.01)
    keys = {"components": [light, heavy], "feed": [1, 1], "pressure": f"{bar} bar", "q": 1}
    column = solve_column(make_case(*specs, model=model, **keys))
    condensed = column.D * (1 + column.reflux_ratio)
    heat = thermo.Chemical(light, T=column.T_top).Hvapm
    assert column.Q_condenser / condensed == approx(heat, rel=0.01)
    assert column.audit()


def test_methanols_duty_at_8_bar(make_case):
    specs = ("x_top", "water", 0.001), ("x_bottom", "methanol", 0.001)
    keys = {"components": ["methanol", "water"], "feed": [1, 1], "pressure": "8 bar", "q": 1}
    column = solve_column(make_case(*specs, model="NRTL", stages=30, **keys))
    assert column.Q_condenser / column.profile.V[0] == approx(30.13e3, rel=0.005)


def test_dortmunds_ethanol_and_water_boil_unchanged_where_they_are_measured_to(make_case):
    from vminlab.bridge.fluid.azeotropes import azeotropes

    case = make_case(components=["ethanol", "water"], feed=[1, 1], model="modified UNIFAC")
    (found,) = azeotropes(mixture_of(case).fluid, 101325.0, 0, 1)
    assert found.T == approx(351.3, abs=0.3)
    assert found.x == approx(0.894, abs=0.01)
