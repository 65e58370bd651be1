import csv
import math
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import get_args

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab.case.units import Dimension, parse_quantity, spell_quantity
from vminlab.errors import InputError

DIMENSIONS = st.sampled_from(get_args(Dimension))


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("dimension", "spellings", "in_pint"),
    [
        ("pressure", "kPa|KPA|kpa|kPa(a)|kPa abs|kilopascals|kN/m²|[kPa]", "kPa"),
        ("pressure", "MPa|mpa|MPA|N/mm2", "MPa"),
        ("pressure", "bar|BAR|bara|bar (a)|bars|bar_abs", "bar"),
        ("pressure", "mbar|MBAR|hPa", "mbar"),
        ("pressure", "atm|ATM|atmospheres", "atm"),
        ("pressure", "psi|PSIA|p.s.i.a.|lbf/in^2", "psi"),
        ("pressure", "mmHg|mm Hg|MMHG", "mmHg"),
        ("pressure", "Torr", "torr"),
        ("pressure", "inHg|in. Hg", "inHg"),
        ("pressure", "kg/cm2|kgf/cm²|ata", "kgf/cm**2"),
        ("pressure", "dyn/cm2|µbar", "dyn/cm**2"),
        ("pressure", "psf|lbf/ft2", "lbf/ft**2"),
        ("pressure", "mTorr", "mtorr"),
        ("pressure difference", "ftH2O", "ftH2O"),
        ("pressure difference", "psi|psid|psig", "psi"),
        ("pressure difference", "mmH2O|mm WC", "mmH2O"),
        ("pressure difference", "inH₂O", "inH2O"),
        ("temperature", "K|k|kelvin|°K", "K"),
        ("temperature", "C|°C|ºC|℃|degC|deg. C|degrees Celsius|oC", "degC"),
        ("temperature", "F|° F|degF|Fahrenheit", "degF"),
        ("temperature", "R|°R", "degR"),
        ("temperature difference", "K|°C|delta_degC", "K"),
        ("temperature difference", "°F|R", "delta_degF"),
        ("flow", "kmol/h|KMOL/HR|kgmole/h|kg-mol per hour", "kmol/h"),
        ("flow", "lbmol/hr|lb-mole/h", "lb/g*mol/h"),
        ("flow", "mol/min", "mol/min"),
        ("molar mass", "g/mol|kg/kmol|lb/lbmol", "g/mol"),
        ("heat capacity", "J/mol/K|J/(mol·K)|kJ/kmol K|kJ/kgmole-C", "J/mol/K"),
        ("heat capacity", "cal/mol/K|cal/(mol*K)|cal/mol K", "cal/mol/K"),
    ],
)
def test_every_spelling_of_a_unit_agrees_with_pint(registry, dimension, spellings, in_pint):
    expected = registry.Quantity(7.5, in_pint).to_base_units().magnitude
    for spelling in spellings.split("|"):
        for text in (f"7.5 {spelling}", f" 7,5{spelling} "):
            assert parse_quantity(text, dimension, "it") == pytest.approx(expected, rel=1e-9), text


@pytest.mark.parametrize("dimension", get_args(Dimension))
def test_a_spelling_keeps_the_meaning_that_saved_cases_rely_on(dimension):
    """The file holds what earlier code made of 7.5 of each unit, at 0.05 kg or m³ to a mole."""
    with Path(__file__).with_name("unit_spellings.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["dimension"] == dimension]
    assert rows
    for row in rows:
        for spelling in row["spellings"].split("|"):
            try:
                found = parse_quantity(f"7.5 {spelling}", dimension, "it", size=0.05)
            except InputError as error:
                assert error.code == row["7.5 in SI"], spelling
            else:
                assert found == pytest.approx(float(row["7.5 in SI"]), rel=1e-12, abs=0), spelling


@pytest.mark.parametrize(
    ("text", "dimension", "saved"),
    [
        ("7.5 psia", "pressure", 51710.67969876271),
        ("7.5 kg/h", "flow", 0.04166666666666667),
        ("7.5 m3/h", "flow", 0.04166666666666667),
        ("7.5 bpd", "flow", 0.00027601960925),
        ("7.5 Nm3/h", "flow", 0.0929479862613965),
        ("7.5 MMSCFD", "flow", 103.75754686301006),
    ],
)
def test_a_quantity_has_the_last_digit_that_a_saved_sweep_needs_to_resume(text, dimension, saved):
    assert parse_quantity(text, dimension, "it", size=0.05) == saved


def test_a_known_spelling_is_read_without_pint():
    assert parse_quantity("2 kgf/m^2", "pressure", "it") == 2 * 9.80665
    script = (
        "import sys; from vminlab.case.units import parse_quantity\n"
        "print(parse_quantity('2 kgf/m^2', 'pressure', 'it'), 'pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"19.6133", b"False"]


@pytest.mark.parametrize(
    "text",
    [
        "6.43675 barg",
        "6.43675 bar(g)",
        "643.675 kPaG",
        "0.643675 MPa gauge",
        "93.35717 psig",
        "6.563658 kg/cm2g",
        "6.43675 bar-g",
    ],
)
def test_a_gauge_pressure_counts_from_one_atmosphere(text):
    assert parse_quantity(text, "pressure", "it") == pytest.approx(745e3, rel=1e-7)


def test_a_gauge_pressure_may_be_a_vacuum():
    assert parse_quantity("-0.5 barg", "pressure", "it") == 51325


@pytest.mark.parametrize(
    "text", ["3.6 t/h", "3600 kg/hr", "86.4 tonnes/day", "3.6 MT/h", "3.6 tph"]
)
def test_a_mass_flow_becomes_molar(text):
    assert parse_quantity(text, "flow", "it", size=0.05) == pytest.approx(20)


@pytest.mark.parametrize(
    ("text", "dimension", "code"),
    [
        (745, "pressure", "bad_unit"),
        ("745", "pressure", "bad_unit"),
        ("bar", "pressure", "bad_value"),
        ("745 K", "pressure", "bad_unit"),
        ("0.745 mPa", "pressure", "ambiguous"),
        ("101,325 Pa", "pressure", "ambiguous"),
        ("-2 barg", "pressure", "out_of_range"),
        ("0 bar", "pressure", "out_of_range"),
        ("1e305 MPa", "pressure", "out_of_range"),
        ("-300 °C", "temperature", "out_of_range"),
        ("-1 kPa", "pressure difference", "out_of_range"),
        ("5 ton/h", "flow", "ambiguous"),
        ("5 Mg/h", "flow", "ambiguous"),
        ("5 MBtu/lbmol", "molar energy", "ambiguous"),
        ("5 Mm3/d", "flow", "bad_unit"),
        ("5 Mlb/h", "flow", "bad_unit"),
        ("5 kg/h liquid", "flow", "bad_unit"),
        ("5 delta_degC", "temperature", "bad_unit"),
        ("5 psid", "pressure", "bad_unit"),
        ("5 nan", "pressure", "bad_unit"),
        ("5 kg/h", "flow", "missing"),
        ("5 m2/h", "flow", "bad_unit"),
        ("2 kJ/kg/K", "heat capacity", "bad_unit"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_cause(text, dimension, code):
    with pytest.raises(InputError) as caught:
        parse_quantity(text, dimension, "it")
    assert caught.value.code == code


@pytest.mark.parametrize(
    "unit", ["Pa*9**9**9", "Pa**99999999", "(Pa**9)**9", "Pa*m/m" * 20, "Pa+Pa", "Pa*10", "m^9^9"]
)
def test_arithmetic_in_a_unit_is_refused(unit):
    with pytest.raises(InputError):
        parse_quantity(f"1 {unit}", "pressure", "it")


@given(st.floats(1e-300, 1e300) | st.decimals("0.001", "999", places=3).map(float), DIMENSIONS)
def test_a_spelled_quantity_comes_back_exactly(value, dimension):
    assert parse_quantity(spell_quantity(value, dimension), dimension, "it") == value


@pytest.mark.long
@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*"1-0.,/*^()2 gaK°", "e9", "bar", "mol", "kg", "h", "Pa"]), max_size=7
    ).map("".join)
    | st.text(),
    DIMENSIONS,
)
def test_any_text_gives_a_possible_quantity_or_an_input_error(text, dimension):
    for typed in (text, f"2 {text}"):
        with suppress(InputError):
            assert 0 <= parse_quantity(typed, dimension, "it", 0.1) < math.inf
