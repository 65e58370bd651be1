"""`vle` of pairs that form two liquids."""

import numpy as np
import pytest
from chemicals import Psat_IAPWS
from pytest import approx
from scipy.optimize import brentq
from thermo import VaporPressure

from vminlab import Case, load_result, vle
from vminlab.report.figures import all_figures


def study_of(*components, x=None, **keys):
    keys = {"components": components, "feed": [1, 1], "pressure": "1 atm", **keys}
    return vle(Case.from_dict(keys), x=x)


def test_benzene_and_water_boil_where_their_vapour_pressures_add_up(tmp_path):
    benzene = VaporPressure(CASRN="71-43-2")
    T = brentq(lambda T: benzene(T) + Psat_IAPWS(T) - 101325, 300, 373)
    study = study_of("benzene", "water", x=[0.2, 0.5])
    gap, (azeotrope,) = study.two_liquids, study.azeotropes
    assert gap.T == approx(T, abs=0.7)
    assert gap.y == approx(benzene(T) / 101325, abs=0.012)
    assert [each.T for each in (*study.points, azeotrope)] == approx([gap.T] * 3, abs=1e-5)
    assert azeotrope.x == approx(gap.y, abs=1e-6)
    assert azeotrope.liquids == approx(gap.x)
    assert study.to_dict()["two_liquids"] == {"x": list(gap.x), "T": gap.T, "y": gap.y}
    study.save(tmp_path / "vle.json")
    assert load_result(tmp_path / "vle.json").two_liquids == gap
    assert all_figures(study)


def test_the_lines_are_flat_across_the_gap_and_follow_the_dew_line_beside_it():
    study = study_of("toluene", "water", model="UNIFAC-Dortmund")
    lines, (low, high) = study.lines, study.two_liquids.x
    assert lines.T[(low <= lines.x) & (lines.x <= high)] == approx(study.two_liquids.T, abs=1e-5)
    assert np.diff(lines.y).max() < 0.12


def test_an_azeotrope_beside_the_gap_has_one_liquid():
    """Butanone and water boil unchanged at 73.4 °C and 0.66, just outside their gap."""
    study = study_of("2-butanone", "water", model="UNIFAC-Dortmund")
    (azeotrope,) = study.azeotropes
    assert azeotrope.x == approx(0.66, abs=0.02)
    assert azeotrope.x > study.two_liquids.y > study.two_liquids.x[1]
    assert not azeotrope.splits


def test_two_liquids_need_have_no_azeotrope():
    """The vapour is richer in propylene oxide than either liquid."""
    study = study_of("propylene oxide", "water", model="UNIFAC-Dortmund")
    assert study.two_liquids.y > study.two_liquids.x[1]
    assert not any(each.splits for each in study.azeotropes)


@pytest.mark.parametrize("pair", [("ethanol", "water"), ("pentane", "hexane")])
def test_liquids_that_mix_have_no_gap(pair):
    assert study_of(*pair).to_dict()["two_liquids"] is None


@pytest.mark.parametrize("gas", ["methane", "nitrogen"])
def test_ice_is_not_taken_for_a_second_liquid(gas):
    study = study_of(gas, "water", x=[1e-5, 0.5], pressure="20 bar")
    assert study.two_liquids is None
    assert any("0.5, water freezes" in warning for warning in study.warnings)
