"""The kernel's models, against thermo, against their definitions and against handbooks."""

from functools import cache

import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import vminlab
from vminlab import Case, find_component, solve_column
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.bridge.fluid.uncertainty import AlphaShift, with_shifted_alpha
from vminlab.errors import Code, code_of
from vminlab.kernel.conventions import GAS_CONSTANT, LIQUID, VAPOUR

NONPOLAR = ["hydrogen", "nitrogen", "methane", "carbon dioxide", "propane", "benzene", "decane"]
EOS = {"PR": thermo.PRMIX, "SRK": thermo.SRKMIX}


@cache
def heat_capacity(cas):
    return thermo.ChemicalConstantsPackage.from_IDs([cas])[1].HeatCapacityGases[0]


@pytest.mark.long
@pytest.mark.parametrize("model", EOS)
@given(seed=st.integers(0, 2**32))
def test_a_cubic_matches_thermo_on_random_states(make_case, model, seed):
    case = make_case(components=NONPOLAR, feed=[1] * 7, model=model, kij="chemsep")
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
    assert code_of(table.warnings[0]) == Code.ESTIMATED_DATA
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


SOLVENTS = ["acetone", "methanol", "water", "toluene", "chloroform", "hexane", "ethyl acetate"]
MODELS = ["Raoult", "NRTL", "UNIFAC", "UNIFAC-Dortmund"]
EVERY_TERM = {
    "methanol/water": {
        "aij": -0.7,
        "aji": 2.7,
        "bij": 173,
        "bji": -617,
        "cij": 0.3,
        "dij": 1e-3,
        "eij": 0.05,
        "eji": -0.02,
        "fij": 1e-4,
        "fji": -3e-4,
    }
}


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
@given(seed=st.integers(0, 2**32))
def test_an_activity_model_matches_thermo_on_random_states(make_case, model, seed):
    case = make_case(components=SOLVENTS, feed=[1] * 7, model=model, nrtl=EVERY_TERM)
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
    case = make_case(components=["ethanol", "water"], feed=[1, 1], model="modified UNIFAC")
    (found,) = vminlab.vle(case.replace(pressure="1 atm")).azeotropes
    assert found.T == approx(351.3, abs=0.3)
    assert found.x == approx(0.894, abs=0.01)


WET_ACIDS = ["methane", "hexane", "methanol", "water", "acetic acid", "propionic acid"]


def mixture(names, **keys):
    usual = {"components": names, "feed": [1] * len(names), "pressure": "1 atm"}
    return mixture_of(Case.from_dict(usual | keys))


def random_state(seed):
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(len(WET_ACIDS)), 2).T[:, :, None]
    return rng.uniform(300, 480, 1), 10 ** rng.uniform(4, 6.3, 1), x


@pytest.mark.parametrize("model", ["PR-HV", "NRTL"])
@given(seed=st.integers(0, 2**32))
def test_the_kernel_matches_the_audits_own_phases(model, seed):
    found, (T, P, x) = mixture(WET_ACIDS, model=model), random_state(seed)
    phases = found.fluid.one_liquid().phases(T, P, x)
    for side, phase in enumerate(model_phases(tuple(map(find_component, WET_ACIDS)), found.record)):
        state = phase.to(T=T.item(), P=P.item(), zs=x[:, side, 0].tolist())
        assert phases.ln_phi[:, side, 0] == approx(state.lnphis(), abs=1e-7)
        assert phases.H[side, 0] == approx(state.H(), abs=0.02)


@pytest.mark.parametrize("model", ["PR-HV", "NRTL"])
@given(seed=st.integers(0, 2**32), is_trial=st.booleans())
def test_the_slopes_are_those_of_the_values(model, seed, is_trial):
    fluid, (T, P, x) = mixture(WET_ACIDS, model=model).fluid.one_liquid(), random_state(seed)
    if is_trial:
        x[:, VAPOUR] = x[:, LIQUID]
    slopes, step = fluid.phases(T, P, x).slopes(), 1e-5
    above, below = fluid.phases(T + step, P, x), fluid.phases(T - step, P, x)
    assert (above.ln_phi - below.ln_phi) / (2 * step) == approx(slopes.ln_phi_T, abs=1e-6)
    assert (above.H - below.H) / (2 * step) == approx(slopes.H_T, rel=1e-4)
    for k, change in enumerate(np.exp(step * np.eye(len(WET_ACIDS)))[:, :, None, None]):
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


CUT = {"name": "light cut", "Tb": "310 K", "SG": 0.64}


@pytest.mark.parametrize("light", ["chloromethane", "1-butene", "diethyl ether", "76-14-2", CUT])
def test_a_liquids_fugacity_goes_on_rising_at_a_likely_rate_above_its_critical_point(light):
    keys = {"components": [light, "hexadecane"], "feed": [1, 1], "pressure": "1 bar"}
    mixture = mixture_of(Case.from_dict(keys | {"model": "Raoult"}))
    T = mixture.record.components[0].Tc * np.linspace(0.9, 1.5, 13)
    ln_f = mixture.fluid.phases(T, np.full(13, 1e5), np.full((2, 2, 13), 0.5)).ln_phi[0, LIQUID]
    rises = np.diff(ln_f)
    assert rises.min() > 0
    assert rises.max() == rises[0]


def test_liquids_that_mix_are_designed_though_the_lightest_is_above_its_critical_point():
    case = Case.from_dict(
        {
            "components": [
                "chloromethane",
                "vinyl chloride",
                "1,2-dichloroethane",
                "chlorobenzene",
            ],
            "feed": [10, 10, 30, 50],
            "pressure": "6.5 bar",
            "cuts": ["vinyl chloride/1,2-dichloroethane", "1,2-dichloroethane/chlorobenzene"],
        }
    )
    found = vminlab.design(case, purity=0.98)
    assert min(found.purities.values()) > 0.98 - 1e-6
    assert found.column.audit()
