import pytest
from pytest import approx

from vminlab import Case, InputError, load_result, solve_column, sweep

LIQUID = {
    "components": ["pentane", "hexane"],
    "feed": [1, 1],
    "feed_rate": "50 Sm3/h",
    "feed_temperature": "30 C",
    "pressure": "2 bar",
    "stages": 20,
    "specs": ["x_top:hexane=0.01", "x_bottom:pentane=0.01"],
}
GAS = {"components": ["ethane", "propane"], "feed": [1, 1], "q": 0, "pressure": "20 bar"}
MIXED = {"components": ["ethane", "hexane"], "feed": [1, 1], "q": 0.5, "pressure": "20 bar"}
SM3 = 42.29  # mol of gas
SAVED_BY_RELEASE = """format = 1
title = "At 50 Sm3/h"
components = ["pentane", "hexane"]
feed = "1,1"
pressure = "2 bar"
feed_rate = "50 Sm3/h"
stages = "20"
specs = ["D=25 Sm3/h", "reflux_ratio=2"]
"""


def kg_h(case):
    masses = (z * each.molar_mass for z, each in zip(case.feed, case.components, strict=True))
    return 3600 * case.feed_rate * sum(masses)


@pytest.mark.parametrize(
    "rate",
    [
        "50 Sm3/h",
        "50 sm³/hr",
        "50 S m^3 per hour",
        "50 SCMH",
        "1.2 kSm3/d",
        "50 Sm3/h (liquid)",
        "7548 stb/d",
        "833333 mL/min",
        "833 lpm",
    ],
)
def test_a_liquids_standard_volume_is_of_liquid(rate):
    case = Case.from_dict({**LIQUID, "feed_rate": rate})
    assert kg_h(case) == approx(32_400, rel=0.005)
    assert not case.warnings


@pytest.mark.parametrize("rate", ["500 kSm3/d", "0.5 MMSCMD", "474 kNm3/d", "500 kSm3/d gas"])
def test_a_gass_standard_volume_takes_prefixes(rate):
    case = Case.from_dict({**GAS, "feed_rate": rate})
    assert 3.6 * case.feed_rate == approx(881, rel=0.001)
    assert not case.warnings


@pytest.mark.parametrize(
    "keys",
    [
        *({**GAS, "feed_rate": f"1 {unit}"} for unit in ("MSm3/d", "MSCMD", "MNm3/d", "t/h gas")),
        *({**LIQUID, "feed_rate": f"1 {unit}"} for unit in ("ML/d", "Mstb/d")),
        {**MIXED, "feed_rate": "50 Sm3/h"},
        {**MIXED, "feed": ["25 Sm3/h", "25 Sm3/h"]},
        {**MIXED, "feed_rate": "50 m3/h", "specs": ["D=20 Sm3/h", "reflux_ratio=2"]},
    ],
)
def test_a_volume_with_two_readings_is_refused(keys):
    with pytest.raises(InputError):
        Case.from_dict(keys)


def test_a_flow_for_each_component_keeps_its_basis_and_its_rate():
    case = Case.from_dict({**LIQUID, "feed": ["1 t/h", "3 t/h"], "feed_rate": None})
    by_mass = {**LIQUID, "basis": "mass", "feed": [1, 3], "feed_rate": "4 t/h"}
    assert case == Case.from_dict(by_mass)
    assert kg_h(case.replace(feed=[1, 1])) == approx(4000)
    assert kg_h(case.replace(feed=["2 t/h", "500 kg/h"])) == approx(2500)
    assert kg_h(case.replace(feed=["2 t/h", "3 t/h"])) == approx(5000)


def test_a_word_settles_the_phase():
    gas, liquid, plain = (
        Case.from_dict({**MIXED, "feed_rate": f"3600 {unit}"})
        for unit in ("Sm3/h gas", "Sm3/h liquid", "m3/h")
    )
    assert gas.feed_rate == approx(SM3, rel=1e-3)
    assert liquid.feed_rate == plain.feed_rate


@pytest.mark.parametrize(
    "keys",
    [
        {**GAS, "q": 1, "feed_rate": "50 Sm3/h"},
        {**LIQUID, "feed_rate": "50 Nm3/h"},
        {**LIQUID, "feed_temperature": "150 C"},
    ],
)
def test_a_feed_that_enters_as_the_other_phase_gets_a_warning(keys):
    assert len(Case.from_dict(keys).warnings) == 1


def test_each_feed_and_each_components_flow_has_its_own_phase():
    feeds = [
        {"feed": [0, 1], "feed_rate": "5 Sm3/h", "feed_stage": 1},
        {"feed": ["3600 Sm3/h", "36 Sm3/h"], "feed_stage": 4, "q": 0},
    ]
    keys = {"components": MIXED["components"], "pressure": "5 bar", "stages": 4, "feeds": feeds}
    oil, gas = Case.from_dict(keys).feeds
    assert (oil.feed_rate, gas.feed_rate) == approx((10.7, 1.01 * SM3), rel=0.005)
    flows = Case.from_dict({**LIQUID, "feed": ["20 Sm3/h", "30 Sm3/h"], "feed_rate": None})
    assert kg_h(flows) == approx(20 * 630.1 + 30 * 663.4, rel=0.005)


def test_a_spec_is_of_liquid_among_liquids_and_of_gas_where_no_liquid_fits():
    liquid = Case.from_dict({**LIQUID, "specs": ["D=20 Sm3/h", "reflux=60 Sm3/h"]})
    assert liquid.specs == liquid.replace(specs=["D=20 m3/h", "reflux=60 m3/h"]).specs
    gas = Case.from_dict({**MIXED, "feed_rate": "50 mol/s", "specs": ["D=1800 Sm3/h", "rr=2"]})
    assert gas.specs[0].value == approx(SM3 / 100, rel=1e-3)


@pytest.mark.parametrize("name", ["feed_rate", "D"])
def test_a_sweep_reads_a_standard_volume_as_the_case_does(name):
    case = Case.from_dict({**LIQUID, "specs": ["D=10 Sm3/h", "reflux_ratio=2"]})
    standard, plain = (
        sweep(case, f"{name}=20 {unit}:30 {unit}:2", study="column", workers=1)
        for unit in ("Sm3/h", "m3/h")
    )
    assert standard.equals(plain)


@pytest.mark.parametrize("rate", ["50 Sm3/h", "50 Sm3/h gas"])
@pytest.mark.parametrize("name", ["a.json", "a.toml"])
def test_a_saved_case_keeps_its_flow_and_its_unit(tmp_path, rate, name):
    case = Case.from_dict({**LIQUID, "feed_rate": rate})
    for each in case, Case.from_dict(case.to_dict()):
        solve_column(each).save(tmp_path / name)
        opened = Case.load(tmp_path / name)
        assert (opened.feed_rate, opened.units) == (approx(case.feed_rate), case.units)


def test_what_the_last_release_saved_keeps_its_figures(tmp_path):
    (tmp_path / "old.toml").write_text(SAVED_BY_RELEASE)
    case = Case.load(tmp_path / "old.toml")
    assert (kg_h(case), case.specs[0].value) == approx((167.4, 0.5), rel=1e-3)
    assert (case.title, case.units.flow, len(case.warnings)) == ("At 50 Sm3/h", "Sm3/h", 1)
    solve_column(case).save(tmp_path / "old.json")
    assert load_result(tmp_path / "old.json").case.units == case.units
    assert kg_h(case.replace(feed_rate="50 Sm3/h")) == approx(32_400, rel=0.005)
