"""Mixtures that react: `auto` refuses them, and a named model goes on with a warning."""

import json

import pytest
import thermo

import vminlab
from vminlab import Case, InputError, solve_column
from vminlab.errors import Code, code_of

SOUR_WATER = {
    "components": ["hydrogen sulfide", "ammonia", "water"],
    "basis": "mass",
    "feed": [1.0, 0.7, 98.3],
    "feed_rate": "50 t/h",
    "feed_temperature": "95 C",
    "feed_pressure": "4 barg",
    "pressure": "1 barg",
    "stages": 16,
    "feed_stage": 3,
    "condenser": "partial",
    "specs": ["T:1=85 C", "x_bottom:ammonia=20 ppmw"],
}
SHORT_COLUMN = {"stages": 2, "condenser": "partial", "specs": ["D=0.8", "reflux_ratio=1"]}


def case_of(*components, **keys):
    usual = {"components": components, "feed": [1] * len(components), "pressure": "1 atm"}
    return Case.from_dict(usual | keys)


def solved(*components, **keys):
    return solve_column(case_of(*components, **SHORT_COLUMN, **keys))


def reacts(warnings):
    return Code.REACTION in map(code_of, warnings)


@pytest.mark.parametrize(
    "components",
    [
        ("nitrogen", "CO2", "water", "MDEA"),
        ("CO2", "monoethanolamine"),
        ("H2S", "ammonia", "methanol"),
        ("CO2", "ammonia"),
        ("HCl", "water"),
        ("nitric acid", "water"),
        ("water", "methanesulfonic acid"),
        ("HCl", "pyridine"),
        ("water", "6674-22-2"),
        ("acetic acid", "triethylamine"),
        ("formaldehyde", "methanol"),
        ("acetic anhydride", "water"),
    ],
)
def test_compounds_that_react_are_refused_unless_a_model_is_named(components):
    with pytest.raises(InputError) as caught:
        solved(*components)
    assert caught.value.code == Code.REACTION
    assert components[-1] in str(caught.value) or components[1] in str(caught.value)
    assert reacts(solved(*components, model="Raoult").warnings)


@pytest.mark.parametrize(
    "components",
    [
        ("ammonia", "water"),
        ("CO2", "H2S", "water"),
        ("HCl", "1,2-dichloroethane"),
        ("CO2", "DMF"),
        ("H2S", "ammonia", "hexane"),
        ("SO2", "water"),
        ("CO2", "acetonitrile", "water"),
    ],
)
def test_compounds_that_form_no_ions_together_are_neither_refused_nor_warned_of(components):
    assert not reacts(solved(*components).warnings)


def test_hydrogen_fluoride_is_refused_unless_a_model_is_named():
    with pytest.raises(InputError) as caught:
        solved("7664-39-3", "isobutane")
    assert caught.value.code == Code.UNSUPPORTED
    warnings = solved("7664-39-3", "isobutane", model="PR").warnings
    assert Code.UNSUITABLE_MODEL in map(code_of, warnings)


@pytest.mark.parametrize(
    ("reactants", "others"),
    [
        (["CO2", "monoethanolamine"], ["nitrogen", "water"]),
        (["H2S", "ammonia"], ["water"]),
        (["acetic acid", "triethylamine"], []),
        (["formaldehyde", "water"], []),
    ],
)
def test_the_warning_names_the_reactants_and_no_others(reactants, others):
    warnings = solved(*reactants, *others, model="PR").warnings
    (warning,) = (each for each in warnings if code_of(each) == Code.REACTION)
    assert [name for name in (*reactants, *others) if name in warning] == reactants


@pytest.mark.parametrize(
    "command",
    ["column", "diagram", "options", "design", "arrangements", "sequences", "fit", "stages"],
)
def test_every_study_refuses_sour_water(cli, tmp_path, command):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(SOUR_WATER))
    done = cli(command, path)
    assert (done.status, done.code) == (2, Code.REACTION)
    assert all(name in done.err for name in ("hydrogen sulfide", "ammonia"))


@pytest.mark.parametrize("feed", [[1, 1], [1e-9, 1]])
def test_vle_refuses_a_strong_acid_in_water_whatever_the_feed(feed):
    with pytest.raises(InputError) as caught:
        vminlab.vle(case_of("HCl", "water", feed=feed))
    assert caught.value.code == Code.REACTION


def test_a_named_model_solves_sour_water_with_a_warning():
    assert reacts(solve_column(Case.from_dict(SOUR_WATER | {"model": "NRTL"})).warnings)


def test_an_own_flasher_goes_on_with_a_warning(cubic_flasher):
    names = ["hydrogen chloride", "water"]
    case = case_of(*names, **SHORT_COLUMN)
    assert reacts(solve_column(case, flasher=cubic_flasher(names, thermo.PRMIX)).warnings)


def test_a_compound_with_no_feed_does_not_react():
    assert not reacts(solve_column(Case.from_dict(SOUR_WATER | {"feed": [0, 0.7, 99.3]})).warnings)


def test_a_sweep_refuses_the_points_that_feed_both_reactants():
    case = Case.from_dict(SOUR_WATER | {"feed": [0, 0.7, 99.3]})
    points = {"feed:hydrogen sulfide": [0, 0.005]}
    rows = vminlab.sweep(case, points, study="column", workers=1)
    assert (rows["status"] == "ok").tolist() == [True, False]


def test_a_saved_result_of_sour_water_still_opens(cli, tmp_path):
    saved = solve_column(Case.from_dict(SOUR_WATER | {"model": "NRTL"})).to_dict()
    del saved["case"]["model"]
    path = tmp_path / "result.json"
    path.write_text(json.dumps(saved))
    assert cli("show", path).status == 0
    assert vminlab.load_result(path).audit()
