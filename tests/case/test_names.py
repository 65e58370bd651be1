"""Component names. Most tests call the rules directly, so that no cached answer hides a change."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vminlab import find_component
from vminlab.case import Component
from vminlab.case.names import position_among, spelling, split_names
from vminlab.case.names.rules import resolve
from vminlab.errors import Code, InputError


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return caught.value


@pytest.mark.parametrize(
    ("cas", "names"),
    [
        ("74-82-8", "methane|C1|CH4|ch4|Methane (C1)|methane gas"),
        ("106-97-8", "butane|n-Butane|NC4|n-C4|normal butane|Butane, n-|nbutane|n-C4H10|R-600"),
        ("75-28-5", "isobutane|i-Butane|iso butane|iC4|i-C4H10|2-methylpropane"),
        ("109-66-0", "pentane|N_PENTANE|109-66-0|CAS 000109-66-0"),
        ("112-95-8", "nC20|n-eicosane"),
        ("540-84-1", "isooctane|iC8|224-Mpentane|2,2,4-Trimethylpentane"),
        ("108-38-3", "m-xylene|meta-Xylene|metaxylene|MX|1,3-dimethylbenzene"),
        ("100-41-4", "ethylbenzene|ethyl benzene|E-Benzene"),
        ("108-87-2", "MCH|Mcyclohexane|methyl cyclohexane"),
        ("115-07-1", "propylene|propene|C3="),
        ("624-64-6", "trans-2-butene|tr2-Butene"),
        ("106-99-0", "butadiene|1,3-butadiene|13-Butadiene"),
        ("71-23-8", "propanol|n-propanol|propan-1-ol|propyl alcohol"),
        ("67-63-0", "isopropanol|IPA|2-propanol|isopropyl alcohol"),
        ("71-36-3", "butanol|n-BuOH"),
        ("123-86-4", "butyl acetate|n-butyl acetate"),
        ("75-56-9", "propylene oxide"),
        ("105-60-2", "caprolactam"),
        ("109-99-9", "THF"),
        ("115-10-6", "DME"),
        ("105-59-9", "MDEA"),
        ("7783-06-4", "H2S|hydrogen sulphide"),
        ("630-08-0", "CO"),
        ("7727-37-9", "N2|nitrogen"),
        ("811-97-2", "R134a|HFC-134a"),
        ("2551-62-4", "SF6"),
        # The synonyms give these to isobutyric acid and to the trans isomer.
        ("625-55-8", "isopropyl formate"),
        ("7642-09-3", "cis-3-hexene"),
    ],
)
def test_a_compound_is_found_under_each_of_its_names_with_no_doubt(cas, names):
    for name in names.split("|"):
        compound, doubt = resolve(name)
        assert (compound.cas, doubt) == (cas, None), name


def test_each_proper_name_is_a_compound_of_its_own():
    names = set(spelling.PROPER_NAMES)
    assert {resolve(name)[0].name for name in names} == names


def test_each_carbon_number_has_that_many_carbons():
    for n in range(2, 31):
        assert resolve(f"nC{n}")[0].formula == f"C{n}H{2 * n + 2}"


def test_m_ethyl_is_not_methyl():
    assert resolve("m-ethylphenol")[0].cas == "620-17-7"


@pytest.mark.parametrize(
    ("name", "taken_as"),
    [
        ("C12", "dodecane"),
        ("C6H6", "benzene"),
        ("wood alcohol", "methanol"),
        ("methylethylamine", "isopropylamine"),
    ],
)
def test_a_likely_meaning_comes_with_a_warning(name, taken_as):
    compound, doubt = resolve(name)
    assert compound.name == taken_as
    assert taken_as in doubt


@pytest.mark.parametrize(
    ("name", "choice"),
    [
        ("xylene", "m-xylene"),
        ("cresol", "p-cresol"),
        ("butene", "isobutene"),
        ("2-butene", "cis-2-butene"),
        ("hexene", "1-hexene"),
        ("C4", "isobutane"),
        ("dichloroethane", "1,1-dichloroethane"),
        ("methylpentane", "3-methylpentane"),
        ("pentanone", "3-pentanone"),
        ("C4H10", "isobutane"),
        ("C2H6O", "dimethyl ether"),
        ("ACN", "acrylonitrile"),
        ("butene-2", "cis-2-butene"),
    ],
)
def test_a_name_of_several_compounds_is_refused_with_the_choices(name, choice):
    error = refusal(resolve, name)
    assert error.code == Code.AMBIGUOUS
    assert choice in str(error)


@pytest.mark.parametrize(
    "name",
    [
        *("LPG", "natural gas", "petroleum ether", "hexanes", "mixed xylenes", "C7+", "C5-C6"),
        *(
            "air",
            "formalin",
            "white spirit",
            "benzine",
            "R410A",
            "ethanol 96%",
            "hydrochloric acid",
        ),
    ],
)
def test_a_mixture_is_refused(name):
    assert refusal(resolve, name).code == Code.UNSUPPORTED


@pytest.mark.parametrize(
    ("name", "meant"), [("hepttane", "heptane"), ("n-hexnae", "hexane"), ("tolune", "toluene")]
)
def test_a_misspelt_name_is_refused_with_the_likely_one(name, meant):
    error = refusal(resolve, name)
    assert error.code == Code.UNKNOWN_NAME
    assert meant in str(error)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        *((name, Code.UNKNOWN_NAME) for name in ("B", "Co", "CCO", "CCCCCC", "C1CCCCC1", "702")),
        ("skellysolve b", Code.AMBIGUOUS),
        ("butane (iso)", Code.AMBIGUOUS),
        ("sodium chloride", Code.UNSUPPORTED),
        ("109-66-1", Code.BAD_VALUE),
        ("8006-14-2", Code.UNKNOWN_NAME),
    ],
)
def test_a_name_that_only_a_guess_could_place_is_refused(name, code):
    assert refusal(resolve, name).code == code


@pytest.mark.long
@given(st.text("CHON()12-,=ce", min_size=1, max_size=6))
def test_any_formula_like_text_gives_a_molecule_or_an_input_error(name):
    with suppress(InputError):
        assert resolve(name)[0].molar_mass > 0


@pytest.mark.parametrize(
    ("name", "cas"),
    [("guaiacol", "90-05-1"), ("hydroquinone", "123-31-9"), ("methyl butyrate", "623-42-7")],
)
def test_a_compounds_own_name_is_not_made_ambiguous_by_an_isomers_synonym(name, cas):
    compound, doubt = resolve(name)
    assert (compound.cas, doubt) == (cas, None)


def test_every_choice_is_offered_by_a_name_that_is_accepted():
    assert "2,4,4-trimethyl-1-pentene" in str(refusal(resolve, "diisobutylene"))
    assert resolve("2,4,4-trimethyl-1-pentene")[0].cas == "107-39-1"


def test_a_component_keeps_the_name_as_typed_beside_what_it_was_taken_as():
    found = find_component("  n–C₅ ")
    assert found == Component("n–C₅", "pentane", "109-66-0", pytest.approx(0.07214878))


@pytest.mark.parametrize(
    ("name", "code"),
    [(" \u200b", Code.MISSING), ("a\x1b[2J", Code.BAD_VALUE), ("a" * 121, Code.BAD_VALUE)],
)
def test_what_cannot_be_a_name_is_refused(name, code):
    assert refusal(find_component, name).code == code


@pytest.mark.long
def test_a_misspelling_is_refused_without_loading_the_whole_database(monkeypatch):
    monkeypatch.delattr("vminlab.case.names.catalogue._whole_database")
    assert "heptane" in str(refusal(find_component, "hepttane"))


def test_a_component_is_placed_under_any_of_its_names():
    feed = [find_component("pentane"), find_component("hexane")]
    assert [position_among(feed, name, "It") for name in ("HEXANE", "nC6", "109-66-0")] == [1, 1, 0]
    assert refusal(position_among, feed, "hexanne", "It").code == Code.UNKNOWN_NAME


@pytest.mark.parametrize("separator", [",", ", ", ";"])
@pytest.mark.parametrize(
    "names",
    [
        ["propane", "1,3-butadiene", "2,2,4-trimethylpentane"],
        ["C1", "C2", "1-butene", "n-C4", "2-methylbutane"],
        ["N,N-dimethylformamide", "propane-1,2-diol", "cis-1,2-dichloroethene", "o-xylene"],
        ["74-82-8", "74-84-0", "1-butene"],
        ["R-22", "1-butene", "C-3", "2-butanol"],
    ],
)
def test_a_list_of_names_is_split_between_them_only(names, separator):
    assert split_names(separator.join(names)) == names
