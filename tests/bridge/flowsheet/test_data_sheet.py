"""A column as its data sheet and its meters give it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

from vminlab import Case, InputError, compare, solve_column
from vminlab.errors import Code, code_of

KEYS = {
    "components": ["propane", "butane", "pentane"],
    "feed": [40, 35, 25],
    "pressure": "15 bar",
    "feed_rate": "100 kmol/h",
    "stages": 24,
    "feed_stage": 12,
    "specs": ["D=0.4", "reflux_ratio=2"],
}
CASE = Case.from_dict(KEYS)
SECTIONS = [{"first": 1, "last": 11, "value": 0.9}, {"first": 12, "last": 24, "value": 0.5}]
GRAVITIES = np.array([0.50719, 0.58420, 0.63071])  # GPA 2145, at 60 °F
MASSES = np.array([44.096, 58.122, 72.149])


@pytest.mark.long
@pytest.mark.parametrize("model", ["PR", "SRK", "NRTL"])
@pytest.mark.parametrize("spec", ["reflux_ratio=2", "Q_condenser=500 kW", "x_bottom:propane=0.01"])
def test_subcooled_reflux_passes_the_audit(model, spec):
    column = solve_column(
        CASE.replace(reflux_temperature="20 °C", model=model, specs=["D=0.4", spec])
    )
    assert column.T_top == 293.15 and column.audit()
    assert not replace(column, case=column.case.replace(reflux_temperature=None)).audit()
    assert not replace(column, Q_condenser=0.99 * column.Q_condenser).audit()


def test_cold_reflux_condenses_vapour_as_the_textbook_says():
    """The internal reflux is L·(1 + Cp·ΔT/λ). Propane has 125 J/mol/K and 13 kJ/mol there."""
    warm, cold = solve_column(CASE), solve_column(CASE.replace(reflux_temperature="24 °C"))
    gain = cold.profile.L[0] / warm.profile.L[0] - 1
    assert gain == approx(125 * (warm.T_top - cold.T_top) / 13e3, rel=0.15)
    assert cold.reflux_ratio == approx(2)


def test_subcooling_works_with_a_users_flasher():
    constants, properties = ChemicalConstantsPackage.from_IDs(KEYS["components"])
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        kind(PRMIX, critical, HeatCapacityGases=properties.HeatCapacityGases)
        for kind in (CEOSGas, CEOSLiquid)
    )
    case = CASE.replace(reflux_temperature="20 °C", stages=8, feed_stage=4)
    column = solve_column(case, flasher=FlashVL(constants, properties, gas, liquid))
    assert column.audit() and column.Q_condenser == approx(solve_column(case).Q_condenser, rel=0.01)


def test_a_reflux_above_its_bubble_point_is_warned_of():
    column = solve_column(CASE.replace(reflux_temperature="60 °C"))
    assert column.Q_reboiler == approx(solve_column(CASE).Q_reboiler) and column.audit()
    (warning,) = column.warnings
    assert code_of(warning) == Code.IGNORED
    assert "60.0 °C" in warning and "45." in warning


@pytest.mark.parametrize(
    "other", ["D=0.4", "x_top:butane=0.01", "Q_reboiler=600 kW", "reflux_ratio=2"]
)
@pytest.mark.parametrize("reflux", ["80 kmol/h", "3.6 t/h", "7 m3/h"])
def test_the_reflux_may_be_a_flow(reflux, other):
    column = solve_column(CASE.replace(specs=[f"reflux={reflux}", other]))
    flows = column.reflux_ratio * column.rates.top_kmol_h
    sizes = {"kmol/h": 1 + 0 * MASSES, "t/h": MASSES / 1e3, "m3/h": MASSES / GRAVITIES / 999.016}
    number, unit = reflux.split()
    assert flows @ sizes[unit] == approx(float(number), rel=2e-3) and column.audit()


def test_each_section_has_its_own_efficiency():
    column = solve_column(CASE.replace(murphree=SECTIONS))
    x, y, K = (each[:, 0] for each in (column.profile.x, column.profile.y, column.profile.K))
    assert (y[:-1] - y[1:]) / (K[:-1] * x[:-1] - y[1:]) == approx([0.9] * 11 + [0.5] * 12, abs=1e-5)
    assert column.audit() and Case.from_dict(column.case.to_dict()) == column.case
    assert CASE.replace(murphree="1:11:0.9, 12:24:50 %") == column.case
    assert compare(column.case.replace(stages=60, murphree="1:60:0.8"), ranges=False).points


def test_a_purity_may_be_by_liquid_volume():
    column = solve_column(CASE.replace(specs=["x_top:butane=2 LV%", "x_bottom:propane=1 wt%"]))
    volumes = column.x_top * MASSES / GRAVITIES
    assert volumes[1] / volumes.sum() == approx(0.02, rel=3e-3) and column.audit()
    assert Case.from_dict(column.case.to_dict()) == column.case


@pytest.mark.parametrize(
    ("rate", "kmol_h", "conditions"),
    [
        ("2241.4 Nm3/h", 100, "1 atm and 0 °C"),
        ("2364.5 Sm³/h", 100, "1 atm and 15 °C"),
        ("1 MMSCFD", 1e6 / 379.48 * 0.45359 / 24, "1 atm and 60 °F"),
        ("379.48 SCFH", 0.45359, "1 atm and 60 °F"),
        ("10 m3/h", 10 * 999.016 / (MASSES / GRAVITIES @ CASE.feed), "60 °F"),
        ("1509.55 bbl/d", 10 * 999.016 / (MASSES / GRAVITIES @ CASE.feed), "60 °F"),
    ],
)
def test_a_flow_may_be_by_volume_and_the_page_states_its_conditions(rate, kmol_h, conditions):
    case = CASE.replace(feed_rate=rate)
    assert 3.6 * case.feed_rate == approx(kmol_h, rel=2e-3)
    page = " ".join(str(solve_column(case)).split())
    assert conditions in page


@given(st.lists(st.floats(1, 100), min_size=3, max_size=3))
def test_a_feed_by_volume_comes_back_by_mole(amounts):
    moles = np.array(amounts) * GRAVITIES / MASSES
    assert CASE.replace(feed=amounts, basis="LV").feed == approx(moles / moles.sum(), rel=4e-3)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("45 Btu/lbmol/°F", 188.406),
        ("45 Btu/lbmol-R", 188.406),
        ("45 BTU/(lb-mol·F)", 188.406),
        ("45 cal/mol/C", 188.28),
        ("45 kcal/kmol/°C", 188.28),
        ("188 kJ/kgmole-C", 188),
    ],
)
def test_heat_capacities_are_read_as_people_write_them(text, value):
    own = {"name": "mine", "Tc": "540 K", "Pc": "27 bar", "omega": 0.35, "Cp": text}
    saved = CASE.replace(components=["propane", "butane", own]).to_dict()
    assert saved["components"][2]["Cp"] == approx([value])


@pytest.mark.parametrize(
    ("changes", "code", "named"),
    [
        ({"murphree": "1:12:0.9,12:24:0.5"}, Code.OUT_OF_RANGE, "murphree"),
        ({"murphree": "1:30:0.9"}, Code.OUT_OF_RANGE, "24"),
        ({"murphree": SECTIONS, "stages": None}, Code.MISSING, "stages"),
        (
            {"reflux_temperature": "20 C", "condenser": "partial"},
            Code.CONFLICT,
            "reflux_temperature",
        ),
        ({"diameter": 3.2}, Code.BAD_UNIT, "diameter"),
        ({"tray_spacing": "24 m"}, Code.OUT_OF_RANGE, "tray_spacing"),
        ({"specs": ["D=0.4", "x_top:butane=2 vol%"]}, Code.BAD_UNIT, "LV%"),
        ({"feed_rate": "5 Mbbl/d"}, Code.AMBIGUOUS, "Mbbl"),
    ],
)
def test_a_slip_in_the_data_sheet_is_named(changes, code, named):
    with pytest.raises(InputError, match=named) as caught:
        Case.from_dict(KEYS | changes)
    assert caught.value.code == code
