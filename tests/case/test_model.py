import dataclasses
import json
import pickle
import re
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import vminlab
from vminlab import Case, InputError, Spec
from vminlab.case import CASE_KEYS
from vminlab.case.model import case_toml

MANUAL = (Path(__file__).parents[2] / "docs" / "case.md").read_text(encoding="utf-8")
EXAMPLES = sorted((Path(vminlab.__file__).parent / "data" / "examples").glob("*.toml"))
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


def reloaded(case):
    return Case.from_dict(json.loads(json.dumps(case.to_dict())))


def test_three_keys_make_a_case_with_the_defaults():
    case = case_with()
    assert case == Case.of(case.components, feed=(0.25, 0.25, 0.5), pressure=745e3)


def test_a_case_always_holds_columns_and_feeds():
    case = case_with(stages=20, feed_stage=8, feed_rate="3 mol/s")
    (column,), (feed,) = case.columns, case.feeds
    assert (column.stages, column.pressure, feed.feed_stage) == (20, 745e3, 8)
    feeds = [{"feed": [1, 1, 2], "feed_stage": 8, "feed_rate": "3 mol/s"}]
    assert case == case_with(stages=20, feed=None, feeds=feeds)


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
    with pytest.raises(InputError) as caught:
        case_with(stages=100, feed_stage=50).replace(stages=40)
    assert caught.value.code == "conflict"


def test_replace_with_none_restores_the_default():
    assert case_with(stages=100).replace(stages=None) == case_with()


def test_q_and_feed_temperature_take_each_others_place():
    hot = case_with(q=0.5).replace(feed_temperature="400 K", feed_pressure="9 bar")
    assert (hot.q, hot.feed_temperature) == (1, 400)
    assert hot.replace(q=0.5) == case_with(q=0.5)


@pytest.mark.parametrize(
    "key", ["pressure", "pressure_drop", "feed_rate", "feed_temperature", "feed_pressure", "stages"]
)
def test_replace_takes_a_number_in_si_units(key):
    case = Case.from_dict(FULL)
    same = case.replace(**{key: getattr(case, key)})
    assert (same, same.units) == (case, case.units)
    doubled = case.replace(**{key: 2 * np.float64(getattr(case, key))})
    assert getattr(doubled, key) == 2 * getattr(case, key)


def test_replace_takes_si_numbers_within_tables():
    specs = [{"kind": "T", "stage": 5, "value": 400}, "D=0.3"]
    case = case_with(stages=9, feed_rate="1 t/h").replace(
        side_duties=[{"stage": 3, "duty": 4e4}], specs=specs
    )
    assert (case.side_duties[0].duty, case.specs[0].value) == (4e4, 400)


@pytest.mark.parametrize(
    "make",
    [
        lambda: case_with().replace(pressure=8),
        lambda: case_with().replace(pressure="800000"),
        lambda: case_with(pressure=8e5),
    ],
)
def test_a_pressure_whose_unit_would_be_a_guess_is_refused(make):
    with pytest.raises(InputError) as caught:
        make()
    assert caught.value.code == "bad_unit"


def test_replace_takes_the_subject_of_a_spec():
    case = Case.from_dict(FULL).replace(**{"x_top:nC6": "2 wt%"}, D=0.25)
    assert case.specs == (Spec("x_top", 0.02, 1, "mass"), Spec("D", 0.25))
    with pytest.raises(InputError) as caught:
        case.replace(reflux_ratio=3)
    assert caught.value.code == "unknown_name"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_the_same_case_after_json_toml_and_an_empty_change(path):
    case = Case.load(path)
    for each in case, reloaded(case):
        again = Case.from_dict(tomllib.loads(case_toml(each)))
        assert each == each.replace() == again == case
        assert each.units == each.replace().units == again.units == case.units


@pytest.mark.parametrize(
    "changes",
    [
        {"feed_rate": "24 t/h"},
        {"feed_rate": "100 kmol/h"},
        {"feed": [1, 2, 3]},
        {"basis": "mole"},
        {"pressure": "5 bar"},
        {"components": ["nC5", "nC6", "octane"], "kij": None},
    ],
)
@pytest.mark.parametrize("specs", [["D=3 t/h", "Q_reboiler=2 MW"], ["D=0.3 mass", "VT=1"]])
def test_equal_cases_behave_alike_however_they_were_loaded(specs, changes):
    keys = FULL | {"specs": specs, "components": ["nC5", "nC6", "heptane"], "kij": "zero"}
    case = Case.from_dict(keys)
    assert reloaded(case).replace(**changes) == case.replace(**changes)
    assert case.replace(**changes) == Case.from_dict(keys | changes)


def test_a_flow_with_a_unit_differs_from_the_same_share_of_the_feed():
    absolute, share = (
        case_with(feed_rate="10 mol/s", specs=[D, "VT=1"]) for D in ("D=5 mol/s", "D=0.5")
    )
    assert absolute.specs[0].value == share.specs[0].value and absolute != share
    edited = Case.from_dict(absolute.to_dict() | {"feed_rate": "20 mol/s"})
    assert edited.specs[0].value == approx(0.25)


def test_a_key_that_columns_share_still_reaches_only_them_after_saving():
    case = Case.load(next(path for path in EXAMPLES if path.stem == "side-stripper"))
    case = reloaded(case.replace(**{"stripper.pressure": "1.15 bar"}))
    assert [column.pressure for column in case.replace(pressure=1.05e5).columns] == [1.05e5, 1.15e5]
    assert not case.replace(pressure=case.pressure).warnings


def test_replace_keeps_what_an_unchecked_copy_changed():
    assert case_with().copy_with(pressure=2e5).replace(q=0.5).pressure == 2e5
    assert dataclasses.replace(case_with(), epsilon=0.01).replace(q=0.5).epsilon == 0.01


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
    ("changes", "code", "named"),
    [
        ({"pressure": None, "feed": None}, "missing", "feed and pressure"),
        ({"presure": "1 bar"}, "unknown_name", "'presure'.*pressure"),
        ({"Pressure": "1 bar"}, "duplicate", "pressure"),
        ({"format": 2, "new_key": 1}, "newer_format", "2"),
        ({"components": ["pentane"] * 31}, "too_large", "30"),
        ({"components": ["pentane", "hexane", "109-66-0"]}, "duplicate", "109-66-0"),
        ({"components": ["pentane", "hexane", 7]}, "bad_value", "7"),
        ({"components": ["pentane", "hexane", OIL | {"Tc": 573}]}, "bad_unit", "Tc of 'C7/C9 oil'"),
        ({"components": ["pentane", "hexane", OIL | {"Cp": [2.2]}]}, "out_of_range", "Cp"),
        ({"components": ["pentane", "hexane", {"name": "oil"}]}, "missing", "Tc, Pc, omega and Cp"),
        ({"components": ["pentane", "hexane", OIL], "basis": "mass"}, "missing", "C7/C9 oil"),
        ({"components": ["pentane", "hexane", OIL], "feed_rate": "1 t/h"}, "missing", "molar_mass"),
        ({"feed": [0, 3, 0, 3, 0, 4]}, "bad_value", "6.*3"),
        ({"feed": [1, 0, 0]}, "out_of_range", "feed"),
        ({"feed": [1e308, 1e308, 1]}, "out_of_range", "feed"),
        ({"feed": [1, float("nan"), 1]}, "bad_value", "nan"),
        ({"pressure": "1e30 bar"}, "out_of_range", "1e30 bar"),
        ({"epsilon": 1e-300}, "out_of_range", "1e-15"),
        ({"q": 80}, "out_of_range", "q.*80"),
        ({"q": 1, "feed_temperature": "300 K"}, "conflict", "feed_temperature"),
        ({"feed_pressure": "9 bar"}, "missing", "feed_temperature"),
        ({"model": "Wilson"}, "unknown_name", "UNIFAC-Dortmund"),
        ({"model": "PRSV"}, "unknown_name", "PRSV"),
        ({"stages": 5001}, "out_of_range", "5,000"),
        ({"stages": 20.5}, "bad_value", "20.5"),
        ({"stages": True}, "bad_value", "stages"),
        ({"feed_stage": 0}, "out_of_range", "feed_stage"),
        ({"feed_stage": "bets"}, "unknown_name", "best"),
        ({"feed_stage": 1, "condenser": "partial"}, "conflict", "feed_stage"),
        ({"feed_stage": 1, "feed_entry": "above-stage"}, "conflict", "feed_entry"),
        ({"murphree": 70}, "out_of_range", "murphree"),
        ({"kij": 0.04}, "ambiguous", "0.04"),
        ({"kij": [[0, 0], [0, 0]]}, "bad_value", "3 × 3"),
        ({"kij": np.eye(3) / 2}, "conflict", "pentane"),
        ({"kij": {"pentane/octane": 0.1}}, "unknown_name", "'octane'"),
        ({"kij": {"pentane/hexane": 4.2}}, "out_of_range", "4.2"),
        ({"kij": {"pentane/hexane": 0.1, "hexane/pentane": 0.2}}, "conflict", "hexane/pentane"),
        ({"specs": ["D=0.4"] * 3}, "spec_count", "3"),
        ({"specs": ["D=0.4", "D=0.5"]}, "duplicate", "D=0.5"),
        ({"specs": ["D=0.4", "recovery:A=0.5"]}, "unknown_name", "'A'"),
        ({"specs": ["D=0.4", {"kind": "VT", "valeu": 1}]}, "unknown_name", "'valeu'.*value"),
        (TWO_SPECS | {"feed": [1, 0, 1]}, "conflict", "hexane"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(changes, code, named):
    with pytest.raises(InputError, match=named) as caught:
        case_with(**changes)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"feed": [0.3, 0.3, 0.35]}, "0.95"),
        ({"components": ["pentane", "C6", "heptane"]}, "n-hexane"),
        (TWO_SPECS | {"basis": "mass"}, "basis"),
        ({"feed_temperature": "300 K", "feed_pressure": "1 bar"}, "feed_pressure"),
        ({"pressure": "101.325 Pa"}, "101 Pa"),
    ],
)
def test_a_doubt_is_one_warning_that_survives_saving(changes, named):
    (warning,) = reloaded(case_with(**changes)).warnings
    assert named in warning


def test_a_case_that_a_study_derived_gains_no_warning_from_saving():
    derived = case_with(basis="mass").copy_with(specs=case_with(**TWO_SPECS).specs)
    assert reloaded(derived) == derived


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
@given(st.sampled_from(sorted(CASE_KEYS)), JSON_VALUES)
def test_any_value_gives_a_case_that_saves_or_an_input_error(key, value):
    case = None
    with suppress(InputError):
        case = case_with(**{key: value})
    assert case is None or reloaded(case) == case.replace() == case


def test_a_warm_cache_spares_the_slow_imports():
    Case.from_dict(FULL)
    script = f"""
import sys, vminlab.case
vminlab.case.Case.from_dict({FULL!a})
assert not {{"chemicals", "thermo", "pandas", "charset_normalizer"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_manual_describes_every_key():
    first_cells = " ".join(re.findall(r"(?m)^\|([^|]*)\|", MANUAL))
    assert [key for key in CASE_KEYS if f"`{key}`" not in first_cells] == []


def test_each_toml_block_of_the_manual_changes_the_first_into_another_valid_case():
    first, *others = map(tomllib.loads, re.findall(r"(?s)```toml\n(.*?)```", MANUAL))
    case = Case.from_dict(first)
    assert len({case, *(case.replace(**keys) for keys in others)}) == 1 + len(others) > 1
