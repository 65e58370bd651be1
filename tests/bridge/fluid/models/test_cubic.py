from functools import cache

import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.bridge.fluid.uncertainty import AlphaShift, with_shifted_alpha

NAMES = ["hydrogen", "nitrogen", "methane", "carbon dioxide", "propane", "benzene", "decane"]
EOS = {"PR": thermo.PRMIX, "SRK": thermo.SRKMIX}


@cache
def heat_capacity(cas):
    return thermo.ChemicalConstantsPackage.from_IDs([cas])[1].HeatCapacityGases[0]


@pytest.mark.long
@pytest.mark.parametrize("model", EOS)
@given(seed=st.integers(0, 2**32))
def test_the_kernel_matches_thermo_on_random_states(make_case, model, seed):
    case = make_case(components=NAMES, feed=[1] * 7, model=model, kij="chemsep")
    mixture, rng, n = mixture_of(case), np.random.default_rng(seed), 8
    T, P = rng.uniform(150, 750, n), 10 ** rng.uniform(2, 7.2, n)
    x = rng.dirichlet(np.full(7, 0.4), (2, n)).transpose(2, 0, 1).copy()
    phases = mixture.fluid.one_liquid().phases(T, P, x)
    slopes = phases.slopes()
    constants = {
        key + "s": [getattr(c, key) for c in mixture.record.components]
        for key in ("Tc", "Pc", "omega")
    }
    gases = [heat_capacity(c.cas) for c in case.components]
    for side, row in np.ndindex(2, n):
        zs, t = x[:, side, row], float(T[row])
        eos = EOS[model](
            T=t, P=P[row], zs=zs.tolist(), kijs=mixture.record.kij.tolist(), **constants
        )
        root = eos.phase if eos.phase != "l/g" else "lg"[side]
        assert phases.ln_phi[:, side, row] == approx(
            getattr(eos, f"lnphis_{root}"), rel=1e-10, abs=1e-10
        )
        assert slopes.ln_phi_T[:, side, row] == approx(eos.dlnphis_dT(root), rel=1e-8, abs=1e-11)
        by_amount = np.array(eos.dlnphis_dns(getattr(eos, f"Z_{root}"))) * zs
        assert slopes.ln_phi_n[:, :, side, row] == approx(by_amount, rel=1e-6, abs=1e-8)
        ideal = zs @ [gas.T_dependent_property_integral(298.15, t) for gas in gases]
        assert phases.H[side, row] == approx(ideal + getattr(eos, f"H_dep_{root}"), abs=0.01)


@pytest.mark.parametrize(
    "model",
    ["PR", "SRK", "Raoult", "NRTL", "UNIFAC", "UNIFAC-Dortmund", "constant α", "PR-MC", "shifted"],
)
def test_slopes_match_finite_differences(make_case, model):
    if model == "constant α":
        fluid = constant_alpha_fluid(np.array([4.0, 2.0, 1.0]), 1e5)
    elif model == "shifted":
        move = AlphaShift(*np.array([[1, 0.3, 0], [0, 0.5, 1], [1, 1, 1], [0.3, 0.1, 0.2]]))
        fluid = with_shifted_alpha(mixture_of(make_case()), [move]).fluid
    else:
        fluid = mixture_of(
            make_case(components=["acetone", "methanol", "water"], model=model)
        ).fluid
    P = np.array([1e5, 5e5])
    T, _, x, _ = saturate(fluid, P, np.array([[0.2, 0.6], [0.3, 0.3], [0.5, 0.1]]), 0.0)
    slopes, step = fluid.phases(T, P, x).slopes(), 1e-5

    def change(dT, dn):
        ends = [(T + s * dT, x * np.exp(s * dn)) for s in (step, -step)]
        up, down = (fluid.phases(t, P, n / n.sum(axis=0)) for t, n in ends)
        return (up.ln_phi - down.ln_phi) / (2 * step), (up.H - down.H) / (2 * step)

    ln_phi, H = change(1, 0)
    assert slopes.ln_phi_T == approx(ln_phi, rel=1e-4, abs=1e-8)
    assert slopes.H_T == approx(H, rel=1e-4, abs=1e-4)
    for k in range(3):
        ln_phi, H = change(0, np.eye(3)[k][:, None, None])
        assert slopes.ln_phi_n[:, k] == approx(ln_phi, abs=1e-5)
        assert slopes.H_n[k] == approx(H, abs=0.1)


def test_auto_kij_is_zero_between_paraffins_and_the_table_is_as_it_stands(make_case):
    names = ["nitrogen", "propane", "pentane", "cumene"]
    auto, table = (
        mixture_of(make_case(components=names, feed=[1] * 4, kij=kij))
        for kij in ("auto", "chemsep")
    )
    assert table.record.kij[0, 1] == 0.0878
    assert auto.record.kij[1, 2] == 0 != table.record.kij[1, 2]
    assert 0.08 < auto.record.kij[0, 3] < 0.3
    assert "propane/cumene" in table.warnings[0]
    assert "propane/pentane" not in table.warnings[0]


@given(seed=st.integers(0, 2**32))
def test_fitted_alphas_and_a_sloping_kij_match_thermo(make_case, seed):
    case = make_case(components=["CO2", "water", "o-xylene"], model="PR-MC")
    mixture, rng = mixture_of(case), np.random.default_rng(seed)
    assert mixture.record.kij_slope[0, 1] > 0
    T, P = rng.uniform(250, 700, 2), 10 ** rng.uniform(3, 7, 2)
    x = rng.dirichlet(np.ones(3), (2, 2)).transpose(2, 0, 1)
    phases = mixture.fluid.one_liquid().phases(T, P, x)
    theirs = model_phases(case.components, mixture.record)
    for side, row in np.ndindex(2, 2):
        state = theirs[side].to(T=float(T[row]), P=float(P[row]), zs=x[:, side, row].tolist())
        assert phases.ln_phi[:, side, row] == approx(state.lnphis(), abs=1e-9)
        assert phases.H[side, row] == approx(state.H(), abs=0.01)


@pytest.mark.parametrize("name", ["o-xylene", "water", "cyclohexane"])
@pytest.mark.parametrize("P", [0.2e5, 1e5, 4e5])
def test_fitted_alphas_follow_the_vapour_pressure(make_case, name, P):
    fluid = mixture_of(make_case(components=[name, "ethanol"], feed=[1, 1], model="PR-MC")).fluid
    T = saturate(fluid, P, np.array([[1.0], [1e-12]]), 0.0).T[0]
    assert T == approx(thermo.Chemical(name).VaporPressure.solve_property(P), abs=0.15)
