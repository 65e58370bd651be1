"""PR-HV and the acids' dimers in the kernel, against thermo and against their definitions."""

import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, find_component
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.kernel.conventions import GAS_CONSTANT, LIQUID, VAPOUR

NAMES = ["methane", "hexane", "methanol", "water", "acetic acid", "propionic acid"]


def mixture(names, **keys):
    usual = {"components": names, "feed": [1] * len(names), "pressure": "1 atm"}
    return mixture_of(Case.from_dict(usual | keys))


def random_state(seed):
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(len(NAMES)), 2).T[:, :, None]
    return rng.uniform(300, 480, 1), 10 ** rng.uniform(4, 6.3, 1), x


@pytest.mark.parametrize("model", ["PR-HV", "NRTL"])
@given(seed=st.integers(0, 2**32))
def test_the_kernel_matches_the_audits_own_phases(model, seed):
    found, (T, P, x) = mixture(NAMES, model=model), random_state(seed)
    phases = found.fluid.one_liquid().phases(T, P, x)
    for side, phase in enumerate(model_phases(tuple(map(find_component, NAMES)), found.record)):
        state = phase.to(T=T.item(), P=P.item(), zs=x[:, side, 0].tolist())
        assert phases.ln_phi[:, side, 0] == approx(state.lnphis(), abs=1e-7)
        assert phases.H[side, 0] == approx(state.H(), abs=0.02)


@pytest.mark.parametrize("model", ["PR-HV", "NRTL"])
@given(seed=st.integers(0, 2**32), is_trial=st.booleans())
def test_the_slopes_are_those_of_the_values(model, seed, is_trial):
    fluid, (T, P, x) = mixture(NAMES, model=model).fluid.one_liquid(), random_state(seed)
    if is_trial:
        x[:, VAPOUR] = x[:, LIQUID]
    slopes, step = fluid.phases(T, P, x).slopes(), 1e-5
    above, below = fluid.phases(T + step, P, x), fluid.phases(T - step, P, x)
    assert (above.ln_phi - below.ln_phi) / (2 * step) == approx(slopes.ln_phi_T, abs=1e-6)
    assert (above.H - below.H) / (2 * step) == approx(slopes.H_T, rel=1e-4)
    for k, change in enumerate(np.exp(step * np.eye(len(NAMES)))[:, :, None, None]):
        above, below = (fluid.phases(T, P, n / n.sum(0)) for n in (x * change, x / change))
        assert (above.ln_phi - below.ln_phi) / (2 * step) == approx(slopes.ln_phi_n[:, k], abs=1e-4)
        assert (above.H - below.H) / (2 * step) == approx(slopes.H_n[k], rel=1e-4, abs=0.01)


def test_pairs_that_have_only_a_kij_mix_as_in_thermos_own_cubic():
    found = mixture(["nitrogen", "methane", "butane", "decane", "water"])
    record, x = found.record, np.array([0.1, 0.2, 0.3, 0.4, 0.0])
    both = np.stack((x, x), axis=1)[:, :, None]
    ln_phi = found.fluid.phases(np.array([320.0]), np.array([150e5]), both).ln_phi[:4, LIQUID, 0]
    Tc, Pc, omega = (each[:4].tolist() for each in record.critical)
    slopes = 0 if record.kij_slope is None else record.kij_slope
    kij = (record.kij + slopes * (320 - 298.15))[:4, :4].tolist()
    eos = thermo.PRMIX(T=320.0, P=150e5, zs=x[:4].tolist(), Tcs=Tc, Pcs=Pc, omegas=omega, kijs=kij)
    assert record.model == "PR-HV"
    assert ln_phi == approx(eos.lnphis_l, abs=1e-9)


def boiled(name, P=101325.0, **keys):
    """The fluid, and the pure compound's boiling point."""
    fluid = mixture([name, "1-propanol"], **keys).fluid
    return fluid, saturate(fluid, P, np.array([[1.0], [1e-20]]), 0.0)


@pytest.mark.parametrize(
    ("name", "T", "heat"),
    [
        ("water", 373.12, 40650),
        ("methanol", 337.7, 35210),
        ("acetone", 329.2, 29100),
        ("acetonitrile", 354.8, 29750),
        ("1-octanol", 468.3, 46900),
    ],
)
def test_a_polar_liquid_boils_with_its_measured_heat(name, T, heat):
    _, point = boiled(name)
    assert point.T.item() == approx(T, abs=0.3)
    assert np.diff(point.H[:, 0]).item() == approx(heat, rel=0.02)


@pytest.mark.parametrize("model", ["auto", "NRTL", "UNIFAC-Dortmund"])
@pytest.mark.parametrize(
    ("acid", "K", "heat"),
    [("formic acid", 2.39, 22100), ("acetic acid", 3.60, 23900), ("propionic acid", 1.11, 31100)],
)
def test_an_acid_has_the_latent_heat_and_the_density_of_its_dimers(model, acid, K, heat):
    fluid, point = boiled(acid, model=model)
    assert np.diff(point.H[:, 0]).item() == approx(heat, rel=0.03)
    here, below = (
        fluid.phases(point.T, np.array([P]), point.fractions).ln_phi[0, VAPOUR, 0]
        for P in (101325.0, 101325.0 * np.exp(-1e-5))
    )
    monomer = 2 / (1 + np.sqrt(1 + 4 * K))  # its share of the pressure
    assert 1 + (here - below) / 1e-5 == approx(1 / (2 - monomer), abs=0.04)  # a real gas is denser


def test_a_trace_of_acid_takes_the_heat_all_the_way_to_the_monomer():
    fluid, point = boiled("acetic acid")
    ln_phi_T = fluid.phases(point.T, np.array([101325.0]), point.fractions).slopes().ln_phi_T
    assert GAS_CONSTANT * point.T.item() ** 2 * ln_phi_T[0, LIQUID, 0] == approx(46500, rel=0.03)
