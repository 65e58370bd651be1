"""The shipped parameters, the estimates and the choice of model, held to facts from elsewhere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import root

from vminlab import Case, ColumnResult, find_component, solve_column, vle
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.estimate import estimate
from vminlab.bridge.fluid.pairs.matching import match_huron_vidal, match_nrtl, redlich_kister
from vminlab.bridge.fluid.pairs.published import chemsep_nrtl, is_misfiled
from vminlab.data.pairs import compound_descriptors, measured_pair, table_rows
from vminlab.errors import Code, code_of
from vminlab.kernel.conventions import LIQUID, VAPOUR


def case_of(*components, **keys):
    given = {"components": components, "feed": [1] * len(components), "pressure": "1 atm"}
    return Case.from_dict(given | keys)


def washed(components, solvent, gas, T, **keys):
    """A mole of gas under so many of solvent."""
    feeds = [
        {"feed": z, "feed_rate": f"{sum(z)} kmol/h", "feed_stage": stage, "feed_temperature": T}
        for z, stage in ((solvent, 1), (gas, keys["stages"]))
    ]
    ends = {"condenser": "none", "reboiler": "none"}
    column = solve_column(Case.from_dict({"components": components, "feeds": feeds} | ends | keys))
    assert column.audit()
    return column


@pytest.mark.parametrize(
    ("components", "keys", "model", "why"),
    [
        (["pentane", "hexane", "heptane"], {}, "PR", "hydrocarbons"),
        (["nitrogen", "oxygen"], {}, "PR", "gases"),
        (["p-xylene", "o-xylene"], {}, "PR-MC", "hydrocarbons"),
        (["R32", "R134a"], {"pressure": "12 bar"}, "PR-HV", "R32, R134a"),
        (["ethanol", "water"], {}, "PR-HV", "ethanol, water"),
        (["water", "hexane"], {"feed": [1, 99]}, "PR-HV", "(water)"),
        (["CO2", "methanol"], {"pressure": "30 bar"}, "PR-HV", "(methanol)"),
        (["ethanol", "water"], {"model": "auto", "kij": "zero"}, "PR", "`kij`"),
        (["pentane", "hexane"], {"nrtl": ["pentane/hexane: bij=9, bji=9"]}, "NRTL", "`nrtl`"),
    ],
)
def test_auto_says_which_model_it_takes_and_why(components, keys, model, why):
    case = case_of(*components, stages=2, specs=["D=0.5", "reflux_ratio=1"], **keys)
    record = solve_column(case).fluid
    assert model in (record.model, record.model_key)
    assert why in record.why


@pytest.mark.parametrize("keys", [{"kij": "auto"}, {"kij": "zero"}, {"model": "PR"}])
def test_a_kij_or_a_name_means_the_plain_cubic(keys):
    case = case_of("ethanol", "water", **keys)
    study = vle(case, x=0.5)
    assert (case.model, study.fluid.model_key) == ("PR", "PR")
    assert code_of(study.warnings[0]) == Code.UNSUITABLE_MODEL


@pytest.mark.parametrize(
    ("first", "second", "x", "celsius"),
    [
        ("ethanol", "water", 0.894, 78.2),
        ("benzene", "cyclohexane", 0.54, 77.6),
        ("acetone", "chloroform", 0.35, 64.5),
        ("acetone", "methanol", 0.79, 55.4),
        ("isopropanol", "water", 0.68, 80.3),
    ],
)
def test_azeotropes_are_where_the_handbooks_have_them(first, second, x, celsius):
    (found,) = vle(case_of(first, second)).azeotropes
    assert (found.x, found.T - 273.15) == (approx(x, abs=0.025), approx(celsius, abs=0.5))


@pytest.mark.long
def test_industrial_key_pairs_need_the_vapour_that_their_data_give(reference):
    within = 0
    for line in reference("pairs"):
        column, true = solve_column(Case.from_dict(line["case"])), line["expected"]["VT"]
        if abs(column.VT / true - 1) <= 0.05 + line["uncertainty"]:
            within += 1
        else:
            low, high = solve_column(column.case, ranges=True).VT_range
            assert low <= true <= (high or np.inf), column.components
    assert within >= 61


@pytest.mark.parametrize("model", ["auto", "PR", "NRTL"])
def test_carbon_dioxide_in_water_follows_henrys_law(model):
    """Its constant is 1410 bar at 20 °C and 1607 bar at 25 °C."""
    names = ["methane", "CO2", "water"]
    scrubber = washed(
        names, [0, 0, 20000], [60, 40, 0], "20 C", stages=8, pressure="10 bar", model=model
    )
    assert scrubber.profile.K[0, 1] == approx(141, rel=0.15)
    assert scrubber.recovery[1] < 0.02
    bubbler = washed(
        names, [0, 0, 10000], [10, 990, 0], "25 C", stages=2, pressure="1 atm", model=model
    )
    assert bubbler.x_bottom[1] == approx(0.0006, rel=0.06)


def test_water_is_stripped_from_hexane():
    keys = {"feed": [0.0003, 1], "feed_temperature": "25 C", "stages": 6, "feed_stage": 1}
    column = solve_column(case_of("water", "hexane", condenser="none", specs=["D=0.02"], **keys))
    assert column.profile.K[-1, 0] == approx(100, rel=0.2)
    assert column.x_bottom[0] < 1e-9


@pytest.mark.parametrize(
    "names", [("hexane", "ethanol"), ("acetone", "benzene"), ("heptane", "toluene")]
)
def test_an_estimate_is_within_its_band_of_the_measurements_that_it_does_not_see(names):
    binary = Binary.of(*map(find_component, names))
    guess, measured = estimate(binary), measured_pair(binary.numbers)
    at = binary.isotherms(340.0)
    off = np.subtract(*(at.ln_gamma(binary.with_parameters(each)) for each in (guess, measured)))
    assert 0 < abs(off[0] - off[1])[3:-3].max() < np.hypot(guess.base_error, guess.dilute_error / 2)
    assert guess.dilute_error > measured.dilute_error


@given(A=st.floats(-1.5, 2), B=st.floats(-0.1, 0.1))
def test_matched_terms_give_the_kernel_the_activity_coefficients_asked_for(A, B):
    binary = Binary.of(find_component("acetone"), find_component("toluene"))
    at = binary.isotherms(330.0, 370.0)
    target = redlich_kister(at.x) @ (A, B * A)
    fluids = (
        binary.activity(match_nrtl(target, at)),
        binary.with_terms(match_huron_vidal(binary, target, at)),
    )
    for fluid in fluids:
        assert at.ln_gamma(fluid) == approx(target, abs=0.02 + 0.04 * abs(A))


def test_every_row_has_a_source_temperatures_a_band_and_known_compounds():
    for numbers in table_rows():
        pair = measured_pair(numbers)
        assert set(numbers) <= compound_descriptors().keys()
        assert pair.source and 10 < pair.T_low <= pair.T_high < 800
        assert pair.base_error > 0 and pair.dilute_error > 0 and abs(pair.kij) < 1.5
        assert len(pair.terms) in (0, 12) and np.isfinite(pair.terms).all()


def test_a_misfiled_nrtl_row_is_not_taken_for_the_wrong_compound():
    fluid = vle(case_of("N-methylpyrrolidine", "water", model="NRTL"), x=0.5).fluid
    assert is_misfiled(*(each.cas for each in fluid.components))
    assert list(fluid.nrtl_sources.values()) == ["estimated"]


def test_an_nrtl_result_that_recorded_no_terms_is_audited_with_chemseps_table():
    table = chemsep_nrtl("67-56-1", "7732-18-5")
    pair = {"methanol/water": {"bij": table[0, 1], "bji": table[1, 1], "cij": table[0, 2]}}
    keys = {"nrtl": pair, "stages": 5, "specs": ["D=0.5", "reflux_ratio=2"]}
    saved = solve_column(case_of("methanol", "water", **keys)).to_dict()
    del saved["fluid"]["nrtl"]
    assert ColumnResult.from_dict(saved).audit()


def solubilities(organic, T, P=101325.0):
    """The organic's mole fraction in water, and water's in it."""
    found = mixture_of(case_of(organic, "water"))
    layers = layers_of(found.fluid, found.record, T, P, np.array([[0.3], [0.7]]))
    return layers.fractions[:, :, 0].min(axis=1)


@pytest.mark.parametrize(
    ("organic", "T", "in_water", "water_in_it"),
    [
        ("benzene", 298.15, 4.1e-4, 3.0e-3),
        ("benzene", 373.15, 9.3e-4, 2.3e-2),
        ("heptane", 298.15, 4.6e-7, 5.6e-4),
        ("butane", 310.9, 5.0e-5, 7.0e-4),
        ("1-butanol", 313.15, 0.0174, 0.53),
        ("ethyl acetate", 313.15, 0.0145, 0.16),
    ],
)
def test_each_liquid_dissolves_as_much_of_the_other_as_measured(organic, T, in_water, water_in_it):
    ratios = solubilities(organic, T, 8e5) / [in_water, water_in_it]
    assert abs(np.log(ratios)).max() < np.log(1.5)


@pytest.mark.parametrize("model", ["auto", "NRTL"])
@pytest.mark.parametrize(
    ("gas", "terms"),
    [
        ("nitrogen", (-9.67578, 4.72162, 11.70585)),
        ("hydrogen", (-4.73284, 6.08954, 6.06066)),
        ("CO2", (-8.55445, 4.01195, 9.52345)),
        ("methane", (-10.44708, 4.66491, 12.12986)),
    ],
)
def test_henrys_constants_follow_the_iapws_guideline_to_200_celsius(model, gas, terms):
    T = np.array([283.15, 323.15, 373.15, 423.15, 473.15])
    P = np.array([1228.2, 12352.0, 101418.0, 476160.0, 1554900.0])  # water's vapour pressure
    (A, B, C), Tr = terms, T / 647.096
    ln_ratio = (A + B * (1 - Tr) ** 0.355) / Tr + C * Tr**-0.41 * np.exp(1 - Tr)
    x = np.broadcast_to(np.array([1e-12, 1.0])[:, None, None], (2, 2, len(T)))
    ln_phi = mixture_of(case_of(gas, "water", model=model)).fluid.phases(T, P, x).ln_phi
    assert np.exp(ln_phi[0, LIQUID] - ln_ratio) == approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("entrainer", "T", "y"),
    [
        ("hexane", 329.2, (0.105, 0.236, 0.658)),  # Gomis et al., Fluid Phase Equilib. 259, 66
        ("benzene", 338.0, (0.233, 0.228, 0.539)),
        ("cyclohexane", 335.6, (0.188, 0.292, 0.520)),
    ],
)
def test_water_ethanol_and_an_entrainer_boil_unchanged_as_measured(entrainer, T, y):
    case = case_of("water", "ethanol", entrainer)
    mixture = mixture_of(case)

    def bubble(ln_ratios):
        x = np.exp(np.append(ln_ratios, 0.0))[:, None]
        return saturate(mixture.fluid, case.pressure, x / x.sum(), 0.0)

    answer = root(lambda ln_ratios: bubble(ln_ratios).ln_K[:2, 0], np.log(y[:2]) - np.log(y[2]))
    found = bubble(answer.x)
    vapour = found.fractions[:, VAPOUR]
    assert answer.success
    assert found.T[0] == approx(T, abs=1.5)
    assert vapour[:, 0] == approx(y, abs=0.04)
    assert layers_of(mixture.fluid, mixture.record, found.T, case.pressure, vapour).water[0] > 0
