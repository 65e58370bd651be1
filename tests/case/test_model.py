import dataclasses
import json
import pickle
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab import Case, InputError, Spec
from vminlab.reading.cases.schema import CaseKeys

PLAIN = {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 2], "pressure": "745 kPa"}
OIL = {"name": "C7/C9 oil", "Tc": "300 °C", "Pc": "25 bar", "omega": 0.4, "Cp": "250 J/mol/K"}
FULL = {
    "title": "=1+1 <b>",
    "components": ["nC5", "C6", OIL | {"molar_mass": "114 g/mol"}],
    "basis": "mass",
    "feed": [3, 0.7, 11],
    "feed_rate": "12 t/h",
    "pressure": "93 psig",
    "feed_temperature": "170 °F",
    "feed_pressure": "9 bar",
    "model": "SRK",
    "kij": {"C7/C9 oil/nC5": 0.02},
    "epsilon": 1e-4,
    "stages": 30,
    "feed_stage": "best",
    "condenser": "partial",
    "pressure_drop": "3 psi",
    "murphree": "70 %",
    "feed_entry": "above-stage",
    "specs": ["x_top:hexane=1 wt%", {"kind": "D", "value": 0.3}],
}
TWO_SPECS = {"specs": ["D=0.4", "x_top:hexane=0.01"]}


def case_with(**changes):
    return Case.from_dict(PLAIN | changes)


def test_three_keys_make_a_case_with_the_defaults():
    case = case_with()
    assert case == Case(components=case.components, feed=(0.25, 0.25, 0.5), pressure=745e3)


def test_every_key_reaches_its_field_in_si():
    case = Case.from_dict(FULL)
    moles = np.array([3 / 72.14878, 0.7 / 86.17536, 11 / 114])
    assert case.feed == pytest.approx(moles / moles.sum())
    assert case.feed_rate == pytest.approx(12e6 / 3600 * moles.sum() / 14.7)
    assert case.pressure == pytest.approx(742537.4)
    assert (case.feed_temperature, case.feed_pressure) == pytest.approx((349.81667, 9e5))
    assert case.pressure_drop == pytest.approx(20684.27)
    assert case.kij == ((0, None, 0.02), (None, 0, None), (0.02, None, 0))
    assert case.specs == (Spec("x_top", 0.01, 1, "mass"), Spec("D", 0.3))
    assert dataclasses.astuple(case.components[2].own)[:4] == (573.15, 25e5, 0.4, (250,))
    assert case.murphree == 0.7
    for key in ("title", "model", "epsilon", "stages", "feed_stage", "condenser", "feed_entry"):
        assert getattr(case, key) == FULL[key]


def test_keys_and_choices_take_any_case_and_punctuation():
    typed = {"Feed Stage": "50", "MODEL": "Soave–Redlich–Kwong", "feed-entry": "Above Stage"}
    assert case_with(**typed) == case_with(feed_stage=50, model="SRK", feed_entry="above-stage")


def test_arrays_and_text_serve_as_lists():
    assert case_with(feed=np.array([1, 1, 2]), components="pentane, hexane, heptane") == case_with()


@given(
    st.lists(st.floats(1e-12, 1e6), min_size=3, max_size=3),
    st.floats(0.1, 500),
    st.sampled_from([PLAIN, FULL]),
)
def test_a_case_comes_back_exactly_from_its_json(feed, psia, keys):
    case = Case.from_dict(keys | {"feed": feed, "pressure": f"{psia} psia"})
    again = Case.from_dict(json.loads(json.dumps(case.to_dict())))
    assert again == case
    assert again.to_dict() == case.to_dict()
    assert hash(again) == hash(case)


def test_replace_reads_a_change_as_the_file_would():
    case = pickle.loads(pickle.dumps(Case.from_dict(FULL)))
    assert case.replace(feed=[1, 2, 3]) == Case.from_dict(FULL | {"feed": [1, 2, 3]})


def test_replace_checks_again():
    with pytest.raises(InputError, match="feed_stage"):
        case_with(stages=100, feed_stage=50).replace(stages=40)


def test_replace_with_none_restores_the_default():
    assert case_with(stages=100).replace(stages=None) == case_with()


def test_q_and_feed_temperature_take_each_others_place():
    hot = case_with(q=0.5).replace(feed_temperature="400 K", feed_pressure="9 bar")
    assert (hot.q, hot.feed_temperature) == (1, 400)
    assert hot.replace(q=0.5) == case_with(q=0.5)


def test_replace_keeps_what_dataclasses_replace_changed():
    assert dataclasses.replace(case_with(), pressure=2e5).replace(q=0.5).pressure == 2e5


def test_a_case_does_not_follow_later_changes_to_its_dict():
    keys = PLAIN | {"feed": [1, 1, 2]}
    case = Case.from_dict(keys)
    keys["feed"][0] = 50
    assert case.replace(q=0).feed == case.feed


def test_raw_keys_given_to_the_constructor_point_to_from_dict():
    with pytest.raises(InputError, match="from_dict"):
        Case(**PLAIN)
    with pytest.raises(InputError, match="from_dict"):
        Case(components=["a"], pressure="1 bar")


@pytest.mark.parametrize(
    ("kij", "expected"),
    [
        ("ChemSep", "chemsep"),
        (0, "zero"),
        ({}, "auto"),
        ({"n-heptane / nC5": 0.04}, ((0, None, 0.04), (None, 0, None), (0.04, None, 0))),
        ('{ "pentane/heptane" = 0.04 }', ((0, None, 0.04), (None, 0, None), (0.04, None, 0))),
        ("nC5/nC6=-0,01,nC6/nC7=0.02", ((0, -0.01, None), (-0.01, 0, 0.02), (None, 0.02, 0))),
        ("[[0,0.1,0],[0.1,0,0],[0,0,0]]", ((0, 0.1, 0), (0.1, 0, 0), (0, 0, 0))),
        (0.1 - 0.1 * np.eye(3), ((0, 0.1, 0.1), (0.1, 0, 0.1), (0.1, 0.1, 0))),
    ],
)
def test_kij_is_a_choice_or_a_symmetric_matrix(kij, expected):
    assert case_with(kij=kij).kij == expected


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pressure": None, "feed": None}, "needs feed and pressure"),
        ({"presure": "1 bar"}, "'presure' is not a key.*Did you mean pressure"),
        ({"Pressure": "1 bar"}, "twice"),
        ({"format": 2, "new_key": 1}, "format 2.*upgrade"),
        ({"components": ["pentane"] * 31}, "limit is 30"),
        ({"components": ["pentane", "hexane", "109-66-0"]}, "pentane twice"),
        ({"components": ["pentane", "hexane", 7]}, "name in quotes"),
        ({"components": ["pentane", "hexane", OIL | {"Tc": 573}]}, "Tc of 'C7/C9 oil'.*no unit"),
        ({"components": ["pentane", "hexane", OIL | {"Cp": [2.2]}]}, "no gas has"),
        ({"components": ["pentane", "hexane", {"name": "oil"}]}, "needs Tc, Pc, omega and Cp"),
        ({"components": ["pentane", "hexane", OIL], "basis": "mass"}, "molar mass of C7/C9 oil"),
        ({"components": ["pentane", "hexane", OIL], "feed_rate": "1 t/h"}, "molar_mass"),
        ({"feed": [0, 3, 0, 3, 0, 4]}, "6 amounts for 3.*decimal points"),
        ({"feed": [1, 0, 0]}, "at least two"),
        ({"feed": [1e308, 1e308, 1]}, "too large"),
        ({"feed": [1, float("nan"), 1]}, "not a number"),
        ({"pressure": "1e30 bar"}, "pressure cannot be"),
        ({"epsilon": 1e-300}, "from 1e-15"),
        ({"q": 80}, "liquid fraction"),
        ({"q": 1, "feed_temperature": "300 K"}, "Keep one"),
        ({"feed_pressure": "9 bar"}, "goes with feed_temperature"),
        ({"model": "Wilson"}, "PR-HV, SRK, Raoult, NRTL, UNIFAC or UNIFAC-Dortmund"),
        ({"model": "PRSV"}, "cannot be 'PRSV'"),
        ({"stages": 5001}, "5,000"),
        ({"stages": 20.5}, "whole number"),
        ({"stages": True}, "not a number"),
        ({"feed_stage": 0}, "Count from 1"),
        ({"feed_stage": "bets"}, "Did you mean best"),
        ({"feed_stage": 1, "condenser": "partial"}, "is the partial condenser"),
        ({"feed_stage": 1, "feed_entry": "above-stage"}, "no stage above"),
        ({"murphree": 70}, "70 %"),
        ({"kij": 0.04}, "names no pair"),
        ({"kij": [[0, 0], [0, 0]]}, "3 × 3"),
        ({"kij": np.eye(3) / 2}, "with itself"),
        ({"kij": {"pentane/octane": 0.1}}, "'octane', which is not in the feed"),
        ({"kij": {"pentane/hexane": 4.2}}, "between -1 and 1"),
        ({"kij": {"pentane/hexane": 0.1, "hexane/pentane": 0.2}}, "symmetric"),
        ({"specs": ["D=0.4"] * 3}, "exactly two"),
        ({"specs": ["D=0.4", "D=0.5"]}, "same thing twice"),
        ({"specs": ["D=0.4", "recovery:A=0.5"]}, "Letters"),
        ({"specs": ["D=0.4", {"kind": "VT", "valeu": 1}]}, "Did you mean value"),
        (TWO_SPECS | {"feed": [1, 0, 1]}, "hexane, of which the feed has none"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        case_with(**changes)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"feed": [0.3, 0.3, 0.35]}, "add up to 0.95"),
        ({"components": ["pentane", "C6", "heptane"]}, "n-hexane"),
        (TWO_SPECS | {"basis": "mass"}, "mole fraction"),
        ({"feed_temperature": "300 K", "feed_pressure": "1 bar"}, "could not flow in"),
        ({"pressure": "101.325 Pa"}, "decimal mark"),
    ],
)
def test_a_doubt_is_one_warning_that_survives_saving(changes, doubt):
    (warning,) = Case.from_dict(case_with(**changes).to_dict()).warnings
    assert doubt in warning


def test_a_doubt_goes_with_its_cause():
    saved = Case.from_dict(case_with(feed=[0.3, 0.3, 0.35]).to_dict())
    assert saved.replace(feed=[1, 1, 1]).warnings == ()


@pytest.mark.parametrize(
    "changes",
    [{"feed": [1, 0, 1]}, {"feed_stage": 120}, {"model": "NRTL", "kij": "zero"}, {"q": -0.2}],
)
def test_an_unusual_but_sound_case_passes_in_silence(changes):
    assert case_with(**changes).warnings == ()


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("01.,/=[] K%", max_size=6),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "value", "name", "/"]), inner, max_size=2)
    ),
    max_leaves=6,
)


@pytest.mark.long
@settings(max_examples=300)
@given(st.sampled_from(sorted(CaseKeys.readers())), JSON_VALUES)
def test_any_value_gives_a_case_that_saves_or_an_input_error(key, value):
    case = None
    with suppress(InputError):
        case = case_with(**{key: value})
    assert case is None or Case.from_dict(case.to_dict()) == case


def test_a_warm_cache_spares_the_slow_imports():
    Case.from_dict(FULL)
    script = f"""
import sys, vminlab.case
assert "vminlab.reading.cases.schema" not in sys.modules
vminlab.case.Case.from_dict({FULL!a})
assert not {{"chemicals", "thermo", "pint", "pandas"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
