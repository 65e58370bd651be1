import chemicals
import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab.bridge.fluid.compounds import saturation
from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    GRID_PRESSURES,
    NORMAL_INDEX,
    on_pressure_grid,
)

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
