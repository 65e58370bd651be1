"""Boiling curves, and invented faults in a sound compound's tables."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import chemicals
import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab.bridge.fluid.compounds import saturation
from vminlab.bridge.fluid.compounds.consensus import consensus_of
from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    GRID_PRESSURES,
    NORMAL_INDEX,
    on_pressure_grid,
)
from vminlab.bridge.fluid.compounds.sources import tabulated_values

# Tb, Tc, Pc and the melting point from handbooks. None has a reference equation to lean on.
KNOWN = {
    "108-86-1": (429.2, 670.0, 45.2e5, 242.4),  # bromobenzene
    "141-78-6": (350.2, 523.3, 38.7e5, 189.5),  # ethyl acetate
    "71-36-3": (390.9, 563.0, 44.1e5, 184.0),  # 1-butanol
}
sound = cache(tabulated_values)


@given(
    cas=st.sampled_from(sorted(KNOWN)),
    table=st.sampled_from(["Tb", "Tc", "Pc", "Tm", "curves"]),
    which=st.integers(0, 20),
    factor=st.sampled_from([1e-3, 0.7, 0.95, 1.04, 1.5, 10]),
)
def test_no_one_wrong_entry_moves_what_is_agreed(cas, table, which, factor):
    evidence = deepcopy(sound(cas))
    values = getattr(evidence, table)
    values[list(values)[which % len(values)]] *= factor
    agreed, (Tb, Tc, Pc, Tm) = consensus_of(evidence), KNOWN[cas]
    assert agreed.reference_T == approx(Tb, abs=0.3)
    assert agreed.doubt[NORMAL_INDEX] < 0.5
    assert agreed.Tc.value == approx(Tc, abs=1.5)
    assert agreed.Pc.value == approx(Pc, rel=0.05)
    assert agreed.melting.value == approx(Tm, abs=2)
    assert (np.diff(agreed.T[np.isfinite(agreed.T)]) > 0).all()


def doubt_with(**changes):
    agreed = consensus_of(replace(sound("108-86-1"), **changes))
    return agreed.reference_T, agreed.doubt_in(agreed.T)[NORMAL_INDEX]


def test_handbooks_that_contradict_the_curves_leave_the_gap_as_the_doubt():
    _, doubt = doubt_with(Tb=dict.fromkeys(["CRC_ORG", "YAWS", "WEBBOOK"], 421.3))
    assert doubt == approx(7.9, abs=0.3)


def test_of_two_boiling_points_the_one_taken_under_vacuum_loses():
    Tb, doubt = doubt_with(Tb={"CRC_ORG": 320.0, "YAWS": 429.2, "JOBACK": 430.0}, curves={})
    assert Tb == approx(429.2)
    assert doubt > 80


def test_a_lone_boiling_point_that_does_not_suit_the_molecule_is_in_doubt_or_refused():
    assert doubt_with(Tb={"WEBBOOK": 420.0, "JOBACK": 490.0}, curves={})[1] == approx(70)
    assert (
        consensus_of(replace(sound("108-86-1"), Tb={"YAWS": 330.0, "JOBACK": 430.0}, curves={}))
        is None
    )


def test_with_no_measurement_the_doubt_is_that_of_an_estimate():
    Tb, doubt = doubt_with(Tb={}, curves={})
    assert Tb == approx(429.2, abs=1.5)
    assert doubt > 15


def test_a_critical_point_below_the_boiling_point_is_never_taken():
    assert consensus_of(replace(sound("108-86-1"), Tc={"IUPAC": 63.2})) is None


def test_a_boiling_point_and_a_critical_point_give_the_measured_curve_within_their_doubt():
    measured, bare = (
        consensus_of(sound("108-86-1")),
        consensus_of(replace(sound("108-86-1"), curves={})),
    )
    rungs = slice(NORMAL_INDEX - 8, NORMAL_INDEX + 5)
    assert (np.abs(bare.T - measured.T)[rungs] < bare.doubt[rungs]).all()
    assert bare.doubt[NORMAL_INDEX - 8] > 4 * measured.doubt[NORMAL_INDEX - 8]


CRITICAL = {"Tc": st.floats(100, 900), "Pc": st.floats(8e5, 2e7), "omega": st.floats(0, 1.3)}


@pytest.mark.long
@given(model=st.sampled_from(["PR", "SRK"]), **CRITICAL)
def test_a_cubic_boils_where_thermo_says_and_gives_its_omega_back(model, Tc, Pc, omega):
    T = saturation.soave_boiling(model, Tc, Pc, omega)
    eos = getattr(thermo, model)(Tc=Tc, Pc=Pc, omega=omega, T=Tc / 2, P=Pc)
    rungs = np.flatnonzero(np.isfinite(T))[4:]
    assert [eos.Psat(t) for t in T[rungs].tolist()] == approx(GRID_PRESSURES[rungs], rel=3e-4)
    assert saturation.soave_omega(model, Tc, Pc, T[NORMAL_INDEX], ATMOSPHERE) == approx(
        omega, abs=2e-4
    )


@given(**CRITICAL)
def test_corresponding_states_are_ambrose_and_waltons(Tc, Pc, omega):
    Tb = saturation.ambrose_walton_boiling(Tc, Pc, omega)[NORMAL_INDEX]
    assert chemicals.Ambrose_Walton(Tb, Tc, Pc, omega) == approx(ATMOSPHERE, rel=3e-4)
    assert saturation.ambrose_walton_omega(Tc, Pc, Tb, ATMOSPHERE) == approx(omega, abs=2e-4)


def test_a_curve_that_turns_back_keeps_its_rising_part():
    T, ln_P = np.array([200.0, 250, 300, 400, 500]), np.log([1e4, 1e2, 1e3, 1e6, 1e5])
    found = on_pressure_grid(T, ln_P)
    assert 250 < np.nanmin(found) < np.nanmax(found) < 400
    assert (np.diff(found[np.isfinite(found)]) > 0).all()
