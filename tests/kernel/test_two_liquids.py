"""A liquid that splits, taken as one phase."""

import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import Case, NoSolutionError, find_component, solve_column
from vminlab.bridge.fluid.feed import feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import flash_at, saturate
from vminlab.bridge.fluid.liquids import has_third_liquid, layers_of
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.reference.layers import ReferenceLiquid
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.errors import Code
from vminlab.kernel.conventions import LIQUID, OTHER_LAYER, VAPOUR, WATER_LAYER

ATM = 101325.0
UNIFAC = "UNIFAC-Dortmund"
MIXTURES = [
    (UNIFAC, "water", "1-butanol"),
    (UNIFAC, "water", "ethanol", "ethyl acetate"),
    (UNIFAC, "water", "acetone", "chloroform"),
    (UNIFAC, "methanol", "heptane"),
    ("PR", "water", "pentane", "octane", "toluene"),
    ("auto", "water", "ethanol", "cyclohexane"),
]


def mixture(model, *names):
    keys = {"components": names, "feed": [1] * len(names), "pressure": "1 atm", "model": model}
    return mixture_of(Case.from_dict(keys))


def phases(fluid, T, P, x):
    n = x.shape[1]
    return fluid.phases(np.full(n, T), np.full(n, P), np.stack((x, x), axis=1))


def ln_f(fluid, T, P, x):
    return np.log(x) + phases(fluid, T, P, x).ln_phi[:, LIQUID]


def liquids(count, n, seed=0):
    """A third of them hold a trace, down to 1e-40."""
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.full(count, 0.7), n).T
    x[-1, ::3] *= 10 ** rng.uniform(-40, 0, len(x[-1, ::3]))
    return x / x.sum(axis=0)


@pytest.mark.parametrize("names", MIXTURES)
def test_the_layers_add_up_and_share_their_fugacities(names):
    both, x = mixture(*names), liquids(len(names) - 1, 90)
    one = both.fluid.one_liquid()
    water, layers, H = layers_of(both.fluid, both.record, 320.0, 5e5, x)
    assert 0 < np.count_nonzero(water) < 90
    assert (1 - water) * layers[:, 0] + water * layers[:, 1] == approx(x, rel=1e-9, abs=0)
    for k in (OTHER_LAYER, WATER_LAYER):
        assert ln_f(one, 320, 5e5, layers[:, k]) == approx(ln_f(both.fluid, 320, 5e5, x), abs=1e-9)
        assert phases(one, 320, 5e5, layers[:, k]).H[LIQUID] == approx(H[k])
    assert phases(both.fluid, 320, 5e5, x).H[LIQUID] == approx(H[0] + water * (H[1] - H[0]))


@pytest.mark.parametrize("names", MIXTURES)
def test_no_liquid_lies_below_the_tangent_plane(names):
    fluid, count = mixture(*names).fluid, len(names) - 1
    trials = np.random.default_rng(1).dirichlet(np.full(count, 0.3), 5000).T.clip(min=1e-30)
    g = (trials * ln_f(fluid.one_liquid(), 320, 5e5, trials)).sum(axis=0)
    planes = ln_f(fluid, 320, 5e5, liquids(count, 200))
    assert (g[:, None] - trials.T @ planes).min() > -1e-9


@pytest.mark.parametrize("names", MIXTURES)
def test_the_slopes_are_those_of_the_values(names):
    fluid, x = mixture(*names).fluid, liquids(len(names) - 1, 60)
    slopes, nudge = phases(fluid, 320, 5e5, x).slopes(), 1e-6
    for k in range(len(x)):
        moved = [x * np.exp(way * nudge * (np.arange(len(x)) == k))[:, None] for way in (1, -1)]
        up, down = (phases(fluid, 320, 5e5, each / each.sum(axis=0)) for each in moved)
        assert (up.ln_phi - down.ln_phi) / (2 * nudge) == approx(slopes.ln_phi_n[:, k], abs=1e-5)
        assert (up.H - down.H) / (2 * nudge) == approx(slopes.H_n[k], abs=0.05)
    up, down = (phases(fluid, T, 5e5, x) for T in (320.0001, 319.9999))
    assert (up.ln_phi - down.ln_phi) / 2e-4 == approx(slopes.ln_phi_T, abs=1e-7)
    assert (up.H - down.H) / 2e-4 == approx(slopes.H_T, abs=1e-3)


def test_the_layers_close_up_smoothly_at_a_critical_solution_point():
    both = mixture(UNIFAC, "methanol", "heptane")
    x = np.linspace(0.5, 0.85, 351)

    def width(T):
        layers = layers_of(both.fluid, both.record, T, 20e5, np.array([x, 1 - x]))
        return np.ptp(layers.fractions[0], axis=0).max()

    cold, hot = 300.0, 420.0
    for _ in range(20):
        middle = (cold + hot) / 2
        cold, hot = (middle, hot) if width(middle) else (cold, middle)
    # In any analytic model the width grows as the root of the distance from that point.
    assert width(cold) < 0.005
    assert width(cold - 0.4) == approx(2 * width(cold - 0.1), rel=0.03)


def test_of_two_gaps_side_by_side_the_lowest_split_is_taken():
    pair = {"methanol/hexane": {"aij": 0, "aji": 0, "bij": 750.0, "bji": 750.0, "cij": 0.45}}
    keys = {"components": ["methanol", "hexane"], "feed": [1, 1], "pressure": "5 bar"}
    fluid = mixture_of(Case.from_dict(keys | {"model": "NRTL", "nrtl": pair})).fluid
    x = np.linspace(0.002, 0.998, 499)
    x = np.array([x, 1 - x])
    for T in range(280, 380, 5):
        g = (x * ln_f(fluid.one_liquid(), T, 5e5, x)).sum(axis=0)
        assert (g[:, None] - x.T @ ln_f(fluid, T, 5e5, x)).min() > -1e-9


def test_with_no_water_the_denser_layer_is_the_water_layer():
    both = mixture(UNIFAC, "heptane", "methanol")
    layers = layers_of(both.fluid, both.record, 280.0, ATM, np.array([[0.3, 0.6], [0.7, 0.4]]))
    assert (layers.fractions[1, WATER_LAYER] > 0.8).all()


def test_water_is_the_water_layer_even_where_it_floats():
    both = mixture(UNIFAC, "chloroform", "water")
    layers = layers_of(both.fluid, both.record, 300.0, ATM, np.array([[0.1, 0.9], [0.9, 0.1]]))
    assert layers.water == approx([0.9, 0.1], abs=0.02)


def test_two_liquids_of_a_binary_boil_at_one_temperature_until_one_is_gone():
    fluid, z = mixture(UNIFAC, "benzene", "water").fluid, np.array([0.35, 0.65])
    flashes = saturate(fluid, ATM, np.tile(z[:, None], 4), np.array([0.0, 0.2, 0.45, 0.8]))
    assert flashes.T[:3] == approx(273.15 + 69.3, abs=0.5)
    assert np.ptp(flashes.T[:3]) < 1e-8
    assert flashes.fractions[0, VAPOUR, :3] == approx(0.70, abs=0.01)
    assert flashes.T[3] > flashes.T[0] + 10
    assert flash_at(fluid, flashes.T[0] - 1e-4, ATM, z).vapour == 0
    assert flash_at(fluid, flashes.T[0] + 1e-4, ATM, z).vapour == approx(0.5, abs=0.01)
    assert feed_at_enthalpy(fluid, ATM, z, feed_at_q(fluid, ATM, z, 0.8).H).q == approx(0.8)


@pytest.mark.parametrize(("benzene", "drop"), [(0.2, 0), (0.68, 0), (0.72, 1), (0.95, 1)])
def test_the_first_drop_is_the_liquid_that_condenses_first(benzene, drop):
    fluid = mixture(UNIFAC, "benzene", "water").fluid
    dew = saturate(fluid, ATM, np.array([[benzene], [1 - benzene]]), 1.0)
    assert dew.fractions[0, LIQUID, 0] == approx(drop, abs=0.03)


@pytest.mark.parametrize("P", [1e5, 10e5])
@pytest.mark.parametrize(
    "names", [("PR", "water", "methane", "hexane"), (UNIFAC, "water", "acetone", "chloroform")]
)
def test_a_flash_at_the_temperature_of_a_vapour_fraction_finds_that_fraction(names, P):
    fluid, rng = mixture(*names).fluid, np.random.default_rng(2)
    z, vapour = rng.dirichlet([2, 1, 2], 60).T, rng.uniform(0.8, 1.0, 60)
    T = saturate(fluid, P, z, vapour).T
    assert [flash_at(fluid, T[k], P, z[:, k]).vapour for k in range(60)] == approx(vapour, abs=1e-6)


def test_oil_and_water_are_liquids_where_a_cubic_has_no_liquid_of_their_mean():
    both, z = mixture("PR", "water", "hexane"), np.array([[0.5], [0.5]])
    bubble = saturate(both.fluid, 15e5, z, 0.0)
    assert phases(both.fluid.one_liquid(), bubble.T[0], 15e5, z).contrast[0] == 0
    assert bubble.T == approx(saturate(both.fluid, 15e5, np.array([[0.95], [0.05]]), 0.0).T)


def test_a_scarce_second_liquid_sets_the_bubble_point():
    fluid, x = mixture("PR", "propane", "water").fluid, np.array([1e-5, 1e-3, 0.5])
    assert np.ptp(saturate(fluid, 15e5, np.array([x, 1 - x]), 0.0).T) < 1e-8


def test_a_cubic_with_no_kij_forms_two_liquids_where_its_pairs_do():
    """The condenser holds nitrogen and C7s at about −170 °C."""
    keys = {
        "components": ["nitrogen", "methylcyclohexane", "toluene", "heptane"],
        "feed": [0.0116, 0.5824, 0.0272, 0.3788],
        "feed_temperature": "390 K",
        "pressure": "12 bar",
        "kij": "zero",
        "stages": 10,
        "condenser": "partial",
        "specs": ["D=0.005", "VT=0.1"],
    }
    column = solve_column(Case.from_dict(keys))
    assert column.T_top < 115
    assert column.audit()


def test_the_screen_passes_similar_hydrocarbons_without_a_test():
    assert not mixture("PR", "pentane", "hexane", "heptane").fluid.may_split(400.0, 7.45e5)
    assert mixture("PR", "water", "hexane").fluid.may_split(300.0, ATM)


@pytest.mark.parametrize("T", [290.0, 316.0, 345.0])
def test_every_third_liquid_of_wet_butanol_and_heptane_is_reported(T):
    fluid = mixture("auto", "water", "1-butanol", "heptane").fluid
    rng = np.random.default_rng(0)
    trials = rng.dirichlet(np.full(3, 0.5), 5000).T.clip(min=1e-12)
    z = rng.dirichlet(np.full(3, 0.8), 200).T.clip(min=1e-9)
    g = (trials * ln_f(fluid.one_liquid(), T, 3e5, trials)).sum(axis=0)
    is_unstable = (g[:, None] - trials.T @ ln_f(fluid, T, 3e5, z)).min(axis=0) < -1e-7
    assert is_unstable.any()
    assert has_third_liquid(fluid, np.full(200, T), np.full(200, 3e5), z)[is_unstable].all()


def test_a_decanter_whose_water_holds_only_a_trace_of_the_third_liquid_is_refused():
    keys = {
        "components": ["water", "1-butanol", "heptane"],
        "feed": [0.9893, 0.0074, 0.0033],
        "pressure": "2.366 bar",
        "stages": 26,
        "feed_stage": 1,
        "murphree": 0.763,
        "decanter": True,
        "reflux_temperature": "316.2 K",
        "streams": [{"from": "water", "stage": 1}],
        "specs": ["reflux_ratio=0", "boilup_ratio=0.17"],
    }
    with pytest.raises(NoSolutionError) as caught:
        solve_column(Case.from_dict(keys))
    assert caught.value.code == Code.THREE_LIQUIDS


def test_the_audit_finds_a_lower_liquid_between_two_layers():
    """From pure liquids alone, it finds a methanol layer of 0.81, whose Gibbs energy is higher."""
    names = "methanol", "cyclohexane", "heptane"
    both = mixture("auto", *names)
    z = np.array([0.35497, 0.24294, 0.40209])
    liquid, _ = model_phases(tuple(map(find_component, names)), both.record)
    by_audit = ReferenceLiquid(liquid).settled(303.732, 32110.0, z)
    by_kernel = layers_of(both.fluid, both.record, 303.732, 32110.0, z[:, None])
    methanol = sorted(layer.x[0] for layer in by_audit.layers)
    assert methanol == approx(sorted(by_kernel.fractions[0, :, 0]), abs=1e-5)
    assert methanol[1] == approx(0.656, abs=0.005)


def unifac_flasher(*names):
    constants, properties = thermo.ChemicalConstantsPackage.from_IDs(list(names))
    zs = [1 / len(names)] * len(names)
    excess = thermo.UNIFAC.from_subgroups(T=300.0, xs=zs, chemgroups=constants.UNIFAC_groups)
    shared = {"HeatCapacityGases": properties.HeatCapacityGases, "T": 300.0, "P": 1e5, "zs": zs}
    liquid = thermo.GibbsExcessLiquid(
        VaporPressures=properties.VaporPressures,
        VolumeLiquids=properties.VolumeLiquids,
        GibbsExcessModel=excess,
        **shared,
    )
    gas = thermo.IdealGas(**shared)
    return thermo.FlashVLN(constants, properties, liquids=[liquid, liquid], gas=gas)


@pytest.mark.parametrize("z", [(0.3, 0.1, 0.6), (0.5, 0.3, 0.2), (0.05, 0.6, 0.35)])
def test_the_audits_layers_are_those_of_thermos_own_flash(z):
    flasher = unifac_flasher("water", "ethanol", "benzene")
    theirs = flasher.flash(T=310.0, P=1e5, zs=list(z))
    ours = ReferenceLiquid(flasher.liquids[0]).settled(310.0, 1e5, np.array(z))
    expected = sorted(phase.zs for phase in theirs.phases)
    assert np.array(sorted(each.x.tolist() for each in ours.layers)) == approx(
        np.array(expected), abs=1e-5
    )
    assert ours.is_stable


def test_the_audit_does_not_take_three_liquids_for_two():
    liquid = ReferenceLiquid(unifac_flasher("water", "hexane", "aniline").liquids[0])
    assert not liquid.settled(290.0, 1e5, np.ones(3)).is_stable


def test_the_audits_layers_close_to_a_plait_point_have_equal_fugacities():
    keys = {"components": ["water", "propyl acetate", "methanol"], "feed": [1, 1, 1]}
    case = Case.from_dict(keys | {"pressure": "70.519 kPa"})
    liquid = ReferenceLiquid(model_phases(case.components, mixture_of(case).record)[0])
    one, other = liquid.settled(
        337.7580246, 70519.0, np.array([39276584, 27814219, 32909197])
    ).layers
    assert one.ln_f == approx(other.ln_f, abs=1e-10)
