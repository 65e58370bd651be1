"""Activity models, a user's own flasher, azeotropes and second liquids."""

import re

import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import ColumnResult, InputError, NoSolutionError, compare, solve_column, vle
from vminlab.errors import Code

SPIRIT = {
    "components": ["ethanol", "water"],
    "feed": [1, 4],
    "pressure": "1 atm",
    "q": 1,
    "model": "NRTL",
}
FLOWS = ("D", 0.3), ("reflux_ratio", 3)


@pytest.mark.parametrize("model", ["NRTL", "UNIFAC"])
def test_ethanol_and_water_boil_unchanged_near_the_measured_point(make_case, model):
    case = make_case(**{**SPIRIT, "model": model})
    (found,) = vle(case).azeotropes
    assert found.x == approx(0.89, abs=0.02)
    assert found.T == approx(351.3, abs=0.3)


@pytest.mark.parametrize(
    "specs",
    [
        [("x_top", "ethanol", 0.99), ("x_bottom", "ethanol", 0.001)],
        [("x_top", "water", 0.05), ("reflux_ratio", 5)],
        [("recovery", "ethanol", 0.99), ("recovery", "water", 0.001)],
        [("D", 0.2), ("x_bottom", "ethanol", 0.001)],
    ],
)
def test_no_column_crosses_a_binarys_azeotrope(make_case, specs):
    with pytest.raises(NoSolutionError, match=r"0\.(89|90)") as caught:
        solve_column(make_case(*specs, **SPIRIT))
    assert (caught.value.code, caught.value.proven) == (Code.AZEOTROPE, True)


@pytest.mark.long
def test_a_purity_short_of_the_azeotrope_is_met(make_case):
    specs = ("x_top", "ethanol", 0.82), ("x_bottom", "ethanol", 0.001)
    assert solve_column(make_case(*specs, stages=30, feed_stage=22, **SPIRIT)).audit()


def test_a_diagram_keeps_the_points_that_an_azeotrope_leaves(make_case):
    case = make_case(components=["carbon dioxide", "ethane", "propane"], pressure="20 bar")
    real = compare(case, ranges=False)
    assert list(real.points) == ["AC", "BC"]
    assert re.search(r"carbon dioxide/ethane.*0\.6", real.missing["AB"])
    assert real.missing["AB"] in real.warnings


@pytest.mark.parametrize(("alcohol", "splits"), [("1-butanol", True), ("ethanol", False)])
def test_a_liquid_that_splits_is_solved_as_two(make_case, alcohol, splits):
    keys = {**SPIRIT, "components": [alcohol, "water"], "model": "UNIFAC"}
    column = solve_column(make_case(*FLOWS, stages=6, **keys))
    assert column.profile.second_liquid.any() == splits


def test_nrtl_names_the_pairs_that_have_no_parameters(make_case):
    own = {"name": "X", "Tc": "570 K", "Pc": "30 bar", "omega": 0.3, "Cp": "150 J/mol/K"}
    case = make_case(*FLOWS, components=["ethanol", "water", own], model="NRTL", stages=4)
    (warning,) = solve_column(case).warnings
    assert "ethanol/X, water/X" in warning
    assert "ethanol/water" not in warning


@pytest.fixture(scope="module")
def flasher():
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(
        ["pentane", "hexane", "heptane"]
    )
    kwargs = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        kind(thermo.SRKMIX, kwargs, HeatCapacityGases=correlations.HeatCapacityGases)
        for kind in (thermo.CEOSGas, thermo.CEOSLiquid)
    )
    return thermo.FlashVL(constants, correlations, gas=gas, liquid=liquid)


def test_a_users_flasher_gives_the_same_column_as_the_kernel(make_case, flasher):
    theirs = solve_column(make_case(*FLOWS, stages=15), flasher=flasher)
    ours = solve_column(make_case(*FLOWS, stages=15, model="SRK"))
    assert np.abs(theirs.profile.x / ours.profile.x - 1).max() < 1e-6
    assert theirs.Q_reboiler == approx(ours.Q_reboiler, rel=1e-7)
    assert theirs.audit()
    loaded = ColumnResult.from_dict(theirs.to_dict())
    assert loaded.audit(flasher)
    with pytest.raises(InputError, match="flasher") as caught:
        loaded.audit()
    assert caught.value.code == Code.MISSING


def test_a_flasher_whose_enthalpy_does_not_follow_from_its_fugacities_works(make_case):
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(
        ["pentane", "hexane", "heptane"]
    )
    shared = {"HeatCapacityGases": correlations.HeatCapacityGases}
    liquid = thermo.GibbsExcessLiquid(
        VaporPressures=correlations.VaporPressures,
        VolumeLiquids=correlations.VolumeLiquids,
        EnthalpyVaporizations=correlations.EnthalpyVaporizations,
        caloric_basis="Hvap",
        **shared,
    )
    flasher = thermo.FlashVL(constants, correlations, gas=thermo.IdealGas(**shared), liquid=liquid)
    column = solve_column(make_case(*FLOWS, stages=15, pressure="3 bar"), flasher=flasher)
    assert column.audit()


def test_a_flasher_for_other_components_is_refused(make_case, flasher):
    with pytest.raises(InputError, match="110-54-3") as caught:
        solve_column(
            make_case(*FLOWS, components=["hexane", "pentane", "heptane"]), flasher=flasher
        )
    assert caught.value.code == Code.CONFLICT
    with pytest.raises(InputError, match="FlashVL") as caught:
        solve_column(make_case(*FLOWS), flasher="PR")
    assert caught.value.code == Code.BAD_VALUE


@pytest.mark.parametrize("solute", ["ethanol", "acetone"])
def test_a_cubics_failure_on_a_polar_mixture_points_to_the_model(make_case, solute):
    keys = {**SPIRIT, "components": [solute, "water"], "feed": [1, 9], "model": "PR", "kij": "zero"}
    with pytest.raises(NoSolutionError) as caught:
        solve_column(make_case(("x_top", solute, 0.8), ("x_bottom", solute, 0.001), **keys))
    assert "`model`" in caught.value.reason and "`kij`" in caught.value.reason
    assert caught.value.code != Code.CRITICAL


def test_a_flasher_of_a_cubic_liquid_under_an_ideal_gas_solves(make_case):
    case = make_case(("D", 0.3), ("reflux_ratio", 3), pressure="1 bar", stages=12)
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(list(case.names))
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    heats = {"HeatCapacityGases": correlations.HeatCapacityGases}
    liquid, gas = thermo.CEOSLiquid(thermo.PRMIX, critical, **heats), thermo.IdealGas(**heats)
    column = solve_column(case, flasher=thermo.FlashVL(constants, correlations, gas, liquid))
    assert column.audit()
    assert column.VT == approx(solve_column(case).VT, rel=0.03)
