"""The shipped parameters, the estimates and the choice of model, held to facts from elsewhere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, find_component, solve_column, vle
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.estimate import estimate
from vminlab.bridge.fluid.pairs.matching import match_huron_vidal, match_nrtl, redlich_kister
from vminlab.data.pairs import compound_descriptors, measured_pair, table_rows
from vminlab.errors import Code, code_of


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
    record = mixture_of(case_of(*components, **keys)).record
    assert model in (record.model, record.model_key)
    assert why in record.why


@pytest.mark.parametrize("keys", [{"kij": "auto"}, {"kij": "zero"}, {"model": "PR"}])
def test_a_kij_or_a_name_means_the_plain_cubic(keys):
    case = case_of("ethanol", "water", **keys)
    assert (case.model, mixture_of(case).record.model_key) == ("PR", "PR")
    assert code_of(mixture_of(case).warnings[0]) == Code.UNSUITABLE_MODEL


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
