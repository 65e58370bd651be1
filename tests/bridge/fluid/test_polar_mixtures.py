"""The default model on wet, acid and polar mixtures, against measurements and other models."""

import numpy as np
import pytest
from pytest import approx

from vminlab import Case, solve_column, vle

GAS_IN_METHANOL = {
    "components": ["CO2", "methanol", "water"],
    "feed": [6, 47, 47],
    "stages": 25,
    "condenser": "partial",
    "specs": ["recovery:water=0.01", "recovery:methanol=0.99"],
}


def case_of(*components, **keys):
    usual = {"components": components, "feed": [1] * len(components), "pressure": "1 atm"}
    return Case.from_dict(usual | keys)


def celsius(found):
    return [point.T - 273.15 for point in found.points]


def test_a_duty_is_smooth_in_the_pressure():
    pressures = 9.9, 9.99, 10.01, 10.1
    cases = (Case.from_dict(GAS_IN_METHANOL | {"pressure": f"{P} bar"}) for P in pressures)
    slopes = np.diff([solve_column(case).Q_reboiler for case in cases]) / np.diff(pressures)
    assert slopes == approx(slopes[0], rel=0.02)


def test_methanol_and_water_have_their_measured_alpha_at_ten_bar():
    """The sets at 8 to 11 bar give 1.93 at x = 0.8, and 1.81 to 1.88 at 0.85."""
    found = vle(case_of("methanol", "water", pressure="10 bar"), x=[0.8, 0.85])
    assert [point.alpha for point in found.points] == approx([1.93, 1.85], rel=0.03)


def test_a_boiling_point_is_smooth_in_the_feed():
    feeds = np.linspace(0.17, 0.2, 4)
    found = [vle(case_of("benzene", "water", feed=[x, 1 - x]), x=1e-4) for x in feeds]
    assert len({each.points[0].T for each in found}) == 1


@pytest.mark.parametrize(
    "dry", [("propane", "butane", "pentane"), ("benzene", "toluene", "o-xylene")]
)
@pytest.mark.parametrize("trace", ["water", "methanol"])
def test_a_polar_trace_changes_nothing_abruptly(dry, trace):
    specs = [f"recovery:{dry[0]}=0.99", f"recovery:{dry[1]}=0.01"]
    keys = {"pressure": "8 bar", "stages": 30, "specs": specs}
    without = solve_column(case_of(*dry, **keys))
    wet = solve_column(case_of(*dry, trace, feed=[1, 1, 1, 1e-8], **keys))
    assert wet.Q_reboiler == approx(without.Q_reboiler, rel=1e-5)


def test_tetrahydrofuran_and_water_boil_as_one_liquid():
    found = vle(case_of("THF", "water"), x=[0.05, 0.82])
    assert celsius(found) == approx([69.2, 63.5], abs=1.0)
    assert found.two_liquids is None


def test_aqueous_ammonia_agrees_with_the_reference_equation():
    """Tillner-Roth and Friend's gives 37.2 °C and α = 67."""
    found = vle(case_of("ammonia", "water"), x=0.2607)
    low, high = found.points[0].alpha_range
    assert celsius(found) == approx([37.2], abs=1.5)
    assert low < 67 < high < 1.5 * low


def test_water_and_acetic_acid_boil_as_measured():
    found = vle(case_of("water", "acetic acid"), x=[0.188, 0.45])
    assert celsius(found) == approx([110.2, 105.2], abs=0.6)
    assert not (found.azeotropes or found.warnings)


def test_ethanol_and_glycol_boil_as_two_sets_agree_and_not_as_chemseps_row():
    """Both have 366.5 K at x = 0.482, where ChemSep's row gives 361 K."""
    assert vle(case_of("ethanol", "ethylene glycol"), x=0.482).points[0].T == approx(366.5, abs=2)


def test_a_glycol_contactor_and_its_regenerator_agree_with_cpa():
    """NeqSim gives 37 ppm in the gas, and 1.00 wt% of water in the lean glycol."""
    glycol = {"feed": ["0 kg/h", "15 kg/h", "1485 kg/h"], "feed_stage": 1}
    gas = {"feed": [0.99925, 0.00075, 0], "feed_rate": "41667 Sm3/h", "feed_stage": 3}
    keys = {
        "components": ["methane", "water", "triethylene glycol"],
        "pressure": "70 bar",
        "stages": 3,
        "condenser": "none",
        "reboiler": "none",
        "feeds": [each | {"feed_temperature": "30 C"} for each in (glycol, gas)],
    }
    contactor = solve_column(Case.from_dict(keys))
    assert contactor.x_top[1] == approx(37e-6, rel=0.15)
    keys = {"basis": "mass", "feed": [5, 95], "stages": 4, "feed_stage": 3, "condenser": "partial"}
    specs = ["T:4=204 C", "reflux_ratio=0.3"]
    masses = solve_column(case_of("water", "TEG", specs=specs, **keys)).x_bottom * [18.015, 150.17]
    assert masses[0] / masses.sum() == approx(0.01, rel=0.1)


@pytest.mark.parametrize("model", ["auto", "NRTL"])
def test_a_petroleum_cut_mixes_with_methanol_as_its_like_hydrocarbon_does(model):
    cut = {"name": "naphtha", "Tb": "98.4 C", "SG": 0.688}
    (of_cut,), (of_heptane,) = (
        vle(case_of("methanol", oil, model=model)).azeotropes for oil in (cut, "heptane")
    )
    assert of_heptane.T == approx(332.2, abs=1)
    assert (of_cut.x, of_cut.T) == approx((of_heptane.x, of_heptane.T), abs=0.03, rel=0.003)


def test_a_band_widens_far_from_the_measured_temperatures():
    def width(pressure):
        low, high = (
            vle(case_of("acetone", "toluene", pressure=pressure), x=0.05).points[0].alpha_range
        )
        return np.log(high / low)

    assert width("1 mbar") > 1.3 * width("0.3 bar")


@pytest.mark.parametrize(
    ("organic", "celsius", "mass_fraction"),
    [
        ("1-butanol", 92.4, 0.555),
        ("ethyl acetate", 70.4, 0.919),
        ("benzene", 69.3, 0.911),
        ("toluene", 84.1, 0.80),
        ("cyclohexane", 69.5, 0.915),
    ],
)
def test_a_binary_with_water_boils_as_the_handbooks_say(organic, celsius, mass_fraction):
    case = case_of(organic, "water")
    (found,) = vle(case).azeotropes
    masses = np.array([found.x, 1 - found.x]) * [each.molar_mass for each in case.components]
    assert found.splits
    assert found.T - 273.15 == approx(celsius, abs=1)
    assert masses[0] / masses.sum() == approx(mass_fraction, abs=0.04)


def test_an_acids_azeotrope_is_firm_where_the_model_has_its_dimers():
    """Formic acid and water boil unchanged at 107.3 °C and 77.5 wt% of acid."""
    study = vle(case_of("formic acid", "water"))
    (found,) = study.azeotropes
    assert (found.x, found.T) == (approx(0.574, abs=0.03), approx(380.4, abs=1))
    assert found.is_firm(study.fluid)
