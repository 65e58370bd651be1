"""The correlations behind the sizes and the costs, each against an independent source."""

import numpy as np
import pytest
import thermo
from chemicals import Winterfeld_Scriven_Davis
from pytest import approx

from vminlab import Case, solve_column
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.equipment import prices
from vminlab.equipment.sizing import _vapour_volume, wall_thickness


@pytest.mark.long
@pytest.mark.parametrize(
    ("ours", "theirs", "size"),
    [
        (prices.SHELL, "vertical_cs_press_vessel_towler_2010", 60_000),
        (prices.DRUM, "horizontal_cs_press_vessel_towler_2010", 2000),
        (prices.TRAY, "sieve_tray_towler_2010", 2.5),
        (prices.REBOILER, "u_tube_kettle_reboiler_towler_2010", 300),
        (prices.CONDENSER, "u_shell_tube_hx_towler_2010", 800),
        (prices.COMPRESSOR, "centrifugal_compressor_towler_2010", 4000),
        (prices.VACUUM_PUMP, "liquid_ring_vacuum_pump_seider_2013", 200),
    ],
)
def test_installed_costs_are_those_of_openpytea(ours, theirs, size):
    equipment = pytest.importorskip("openpytea.equipment")
    item = equipment.Equipment(
        "item",
        size,
        "Fluids",
        "",
        material="Carbon steel",
        cost_func=theirs,
        target_year=prices.YEAR,
        material_factor=1.0,
        num_units=None,
    )
    assert ours.installed(size) == approx(item.direct_cost, rel=1e-3)


def test_an_exchanger_beyond_the_largest_is_bought_as_several():
    assert prices.CONDENSER.installed(3000) == approx(3 * prices.CONDENSER.installed(1000))


@pytest.mark.parametrize("ethanol", [0, 0.1, 0.5])
def test_a_wet_liquids_tension_is_winterfelds_at_its_own_temperature(ethanol):
    case = Case.from_dict({"components": ["ethanol", "water"], "feed": [1, 1], "pressure": "1 atm"})
    pure, x = [thermo.Chemical(name, T=360, P=3e5) for name in case.names], [ethanol, 1 - ethanol]
    volume, tension = volume_and_tension(
        mixture_of(case).record.components, np.array([360.0]), np.array([x])
    )
    expected = Winterfeld_Scriven_Davis(x, [c.sigma for c in pure], [c.rholm for c in pure])
    assert (volume[0], tension[0]) == approx((np.dot(x, [c.Vml for c in pure]), expected), rel=0.01)


def test_vacuum_and_wind_thicken_a_wall():
    usual = wall_thickness(4, 30, [1.1e5])
    assert wall_thickness(4, 30, [0.3e5]) > 1.5 * usual
    assert wall_thickness(0.8, 70, [1.1e5]) > 2 * wall_thickness(0.8, 10, [1.1e5])


def test_an_acids_vapour_is_as_dense_as_its_dimers_make_it():
    """With K = 3.6 per atm at the boiling point, 59% of the molecules are dimers."""
    case = Case.from_dict(
        {"components": ["water", "acetic acid"], "feed": [1, 1], "pressure": "1 atm"}
    )
    case = case.replace(stages=30, specs=["x_top:water=0.9", "x_bottom:water=0.001"])
    profile = solve_column(case).profile
    Z = _vapour_volume(mixture_of(case).fluid, profile) * profile.P / (8.314 * profile.T)
    monomer = (np.sqrt(1 + 4 * 3.6) - 1) / (2 * 3.6)
    assert Z[-1] == approx(1 / (2 - monomer), rel=0.06)
