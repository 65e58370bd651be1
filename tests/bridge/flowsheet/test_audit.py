"""The audit fails a wrong result, and finds the layers of each liquid for itself."""

from dataclasses import replace

import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import Case, ColumnResult, solve_column
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.reference.layers import ReferenceLiquid
from vminlab.bridge.fluid.reference.phases import model_phases

FLOWS = ("D", 0.4), ("reflux_ratio", 3)
DRYING = {
    "components": ["water", "1-butanol"],
    "feed": [1, 1],
    "pressure": "1 atm",
    "model": "UNIFAC-Dortmund",
    "stages": 6,
    "feed_stage": 3,
    "specs": ["reflux_ratio=1", "x_bottom:water=0.02"],
}
WET_OIL = {
    "components": ["water", "pentane", "octane"],
    "feed": [2, 5, 5],
    "pressure": "2 bar",
    "model": "PR",
    "stages": 6,
    "specs": ["reflux_ratio=1", "D=0.6"],
}
DECANTED = DRYING | {"decanter": True, "specs": ["flow:top=0", "x:bottom:water=0.01"]}


@pytest.mark.parametrize(
    "field", ["D", "VT", "reflux_ratio", "T_top", "Q_condenser", "Q_reboiler", "x_bottom"]
)
def test_the_audit_catches_a_wrong_figure(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    assert not replace(column, **{field: getattr(column, field) * 1.0001}).audit()


@pytest.mark.parametrize("field", ["T", "P", "L", "V", "x", "y"])
def test_the_audit_catches_one_wrong_stage(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    getattr(column.profile, field)[6] *= 1.0001
    assert not column.audit()


def solved(keys, **changes):
    return solve_column(Case.from_dict(keys).replace(**changes))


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
def test_the_layers_are_those_of_thermos_own_flash(z):
    flasher = unifac_flasher("water", "ethanol", "benzene")
    theirs = flasher.flash(T=310.0, P=1e5, zs=list(z))
    ours = ReferenceLiquid(flasher.liquids[0]).settled(310.0, 1e5, np.array(z))
    expected = sorted(phase.zs for phase in theirs.phases)
    assert np.array(sorted(each.x.tolist() for each in ours.layers)) == approx(
        np.array(expected), abs=1e-5
    )
    assert ours.is_stable


def test_three_liquids_are_not_taken_for_two():
    liquid = ReferenceLiquid(unifac_flasher("water", "hexane", "aniline").liquids[0])
    assert not liquid.settled(290.0, 1e5, np.ones(3)).is_stable


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"q": 0.4, "feed_entry": "above-stage"},
        {"q": 1.2},
        {"q": 0},
        {"feed_temperature": "40 C", "reflux_temperature": "40 C"},
        {"feed_temperature": "130 C", "feed_pressure": "5 bar", "murphree": 0.7},
        {"condenser": "partial"},
        {"heat_pumps": [{"approach": "5 K"}]},
    ],
    ids=str,
)
@pytest.mark.parametrize("keys", [DRYING, WET_OIL], ids=["butanol", "oil"])
def test_a_column_with_two_liquids_passes(keys, changes):
    column = solved(keys, **changes)
    assert column.profile.second_liquid.any() or column.products["top"].second_liquid
    assert ColumnResult.from_dict(column.to_dict()).audit()


def test_a_column_that_was_solved_with_one_unstable_liquid_fails():
    case = Case.from_dict(DRYING)
    mixture = mixture_of(case)
    audit = simulate(case, replace(mixture, fluid=mixture.fluid.one_liquid())).audit()
    assert audit.mass < 1e-6
    assert audit.equilibrium > 1e-3


@pytest.mark.parametrize("stage", [0, -1])
def test_a_wrong_share_of_second_liquid_fails(stage):
    column = solved(DRYING)
    shares = column.profile.second_liquid.copy()
    shares[stage] += 0.001
    assert not replace(column, profile=replace(column.profile, second_liquid=shares)).audit()


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        (DECANTED, {"feed_stage": 1}),
        (DECANTED, {"feed_stage": "condenser", "reflux_temperature": "40 C"}),
        (WET_OIL, {"decanter": True, "specs": ["reflux_ratio=1", "D=0.4"]}),
        (WET_OIL, {"decanter": True, "feed": [1e-4, 5, 5]}),
    ],
)
def test_a_column_with_a_decanter_passes(keys, changes):
    assert ColumnResult.from_dict(solved(keys, **changes).to_dict()).audit()


def test_a_decanter_that_lets_out_the_wrong_layer_fails():
    column = solved(WET_OIL, decanter=True, specs=["reflux_ratio=1", "D=0.4"])
    top, water = column.products["top"], column.products["water"]
    swapped = {"top": replace(top, x=water.x), "water": replace(water, x=top.x)}
    assert replace(column, products=column.products | swapped).audit().equilibrium > 0.1


def test_a_decanter_that_leaves_water_in_the_distillate_fails():
    """Every balance holds here, and only the decanter's equilibrium is wrong."""
    plain = solved(WET_OIL)
    idle = replace(plain.products["top"], flow=0.0)
    products = {"top": plain.products["top"], "water": idle, "bottom": plain.products["bottom"]}
    audit = replace(plain, case=plain.case.replace(decanter=True), products=products).audit()
    assert audit.equilibrium > 0.1


def test_layers_close_to_a_plait_point_have_equal_fugacities():
    keys = {"components": ["water", "propyl acetate", "methanol"], "feed": [1, 1, 1]}
    case = Case.from_dict(keys | {"pressure": "70.519 kPa"})
    liquid = ReferenceLiquid(model_phases(case.components, mixture_of(case).record)[0])
    one, other = liquid.settled(
        337.7580246, 70519.0, np.array([39276584, 27814219, 32909197])
    ).layers
    assert one.ln_f == approx(other.ln_f, abs=1e-10)
