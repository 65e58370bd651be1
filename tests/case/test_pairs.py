import pytest
from pytest import approx

from vminlab import Case, InputError, solve_column
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs.published import chemsep_nrtl

ASPEN = {"AIJ": 0, "AJI": 0, "BIJ": -95.13209, "BJI": 398.95345, "CIJ": 0.2999}


def case_of(nrtl, **keys):
    given = {"components": ["methanol", "water"], "feed": [1, 1], "pressure": "1 atm"}
    return Case.from_dict({**given, "model": "NRTL", "nrtl": nrtl, **keys})


@pytest.mark.parametrize(
    "nrtl",
    [
        {"methanol/water": ASPEN},
        ["methanol/water: bij=-95.13209, bji = 398,95345; cij=0.2999"],
        {"H2O/MeOH": {"bij": "398,95345", "bji": "-95.13209 K", "alpha": 0.2999}},
        {"methanol/water": {"A12": "-189.0469 cal/mol", "A21": "792.802 cal/mol", "α12": 0.2999}},
        {"methanol/water": {"Aij": "-790972 J/kmol", "Aji": "3.317084 kJ/mol", "alpha": 0.2999}},
    ],
)
def test_each_form_of_chemseps_own_row_gives_that_row(nrtl):
    case = case_of(nrtl)
    record = mixture_of(case).record
    assert record.nrtl[[0, 1], [1, 0]] == approx(chemsep_nrtl("67-56-1", "7732-18-5"), rel=1e-5)
    assert record.nrtl_sources == {"methanol/water": "given"}
    assert Case.from_dict(case.to_dict()) == case


def test_a_saved_column_is_audited_with_the_parameters_that_made_it():
    aspens = {"aij": -0.693, "aji": 2.7322, "bij": 172.987, "bji": -617.269}
    column = solve_column(case_of({"methanol/water": aspens}, specs=["D=0.45", "reflux_ratio=1"]))
    assert type(column).from_dict(column.to_dict()).audit()


def test_parameters_that_the_model_does_not_use_are_pointed_out():
    assert case_of({"methanol/water": ASPEN}, model="PR").warnings[0].code == "ignored"


@pytest.mark.parametrize(
    ("nrtl", "code"),
    [
        (["bij=3"], "bad_value"),
        ([1, 2], "bad_value"),
        ({"methanol": ASPEN}, "bad_value"),
        ({"water/water": ASPEN}, "duplicate"),
        ({"methanol/water": ASPEN, "water/methanol": ASPEN}, "duplicate"),
        ({"methanol/water": 0.3}, "bad_value"),
        ({"methanol/water": {"bij": 100}}, "missing"),
        ({"methanol/water": {"A12": -189, "A21": 793}}, "bad_unit"),
        ({"methanol/water": {"aij": -189, "aji": 793}}, "out_of_range"),
        ({"methanol/water": {"A12": "1 bar", "A21": "2 bar"}}, "bad_unit"),
        ({"methanol/water": {**ASPEN, "tau": 1}}, "unknown_name"),
        ({"methanol/water": {**ASPEN, "alpha": 0.4}}, "duplicate"),
    ],
)
def test_bad_parameters_are_refused_with_their_cause(nrtl, code):
    with pytest.raises(InputError) as caught:
        case_of(nrtl)
    assert caught.value.code == code


def test_terms_that_a_kij_leaves_unused_are_warned_of():
    case = case_of({"methanol/water": ASPEN}, model=None, kij="zero")
    assert case.warnings[0].code == "ignored"
