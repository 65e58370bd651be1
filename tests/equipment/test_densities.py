"""The densities that size a column, and the work that compresses a vapour, follow the fluid."""

import numpy as np
from pytest import approx

from vminlab import Case, solve_column
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.equipment.sizing import _vapour_volume

ACID = {
    "components": ["water", "acetic acid"],
    "feed": [1, 1],
    "pressure": "1 atm",
    "stages": 30,
    "specs": ["x_top:water=0.9", "x_bottom:water=0.001"],
}


def test_an_acids_vapour_is_as_dense_as_its_dimers_make_it():
    """With K = 3.6 per atm at the boiling point, 59% of the molecules are dimers."""
    case = Case.from_dict(ACID)
    profile = solve_column(case).profile
    Z = _vapour_volume(mixture_of(case).fluid, profile) * profile.P / (8.314 * profile.T)
    monomer = (np.sqrt(1 + 4 * 3.6) - 1) / (2 * 3.6)
    assert Z[-1] == approx(1 / (2 - monomer), rel=0.06)


def test_a_heat_pump_on_an_acids_vapour_passes_the_audit():
    column = solve_column(Case.from_dict(ACID | {"heat_pumps": [{"approach": "5 K"}]}))
    assert column.power > 0
    assert column.audit()
