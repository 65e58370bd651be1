"""Costs and utilities, against an independent package and hand calculations."""

import numpy as np
import pytest
import thermo
from chemicals import Winterfeld_Scriven_Davis
from pytest import approx

from vminlab import Case, solve_column
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.equipment import prices
from vminlab.errors import Code, code_of

SITE = [
    {"name": "water", "use": "cooling", "T": "35 C", "price": "0.4 USD/GJ"},
    {"name": "brine", "use": "cooling", "T": "-10 C", "price": "10 USD/GJ"},
    {"name": "LP", "use": "heating", "T": "110 C", "price": "5 USD/GJ", "CO2": "66 kg/GJ"},
    {"name": "HP", "use": "heating", "T": "250 C", "price": "9 USD/GJ", "CO2": "66 kg/GJ"},
    {"name": "grid", "use": "power", "price": "0.08 USD/kWh"},
]
LPG = Case.from_dict(
    {
        "components": ["propane", "butane"],
        "feed": [1, 1],
        "feed_rate": "50 t/h",
        "stages": 29,
        "pressure": "16 bar",
        "specs": ["x_top:butane=0.01", "x_bottom:propane=0.01"],
        "utilities": SITE,
    }
)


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


def test_a_depropanizer_is_sized_as_by_hand():
    column = solve_column(LPG)
    (vessel,), (condenser, reboiler), kW = column.vessels, column.exchangers, column.rates
    assert (vessel.trays, vessel.height) == (40, approx(40 * 0.6 + 4))
    # At the bottom, butane boils at 102 °C: vapour of 41 kg/m³, liquid of 465, and 4.2 mN/m.
    vapour = kW.V_boilup_kmol_h * 58 / 3600
    flow_parameter = (1 + 1 / column.boilup_ratio) * (41 / 465) ** 0.5
    capacity = 0.0105 + 8.127e-4 * 600**0.755 * np.exp(-1.463 * flow_parameter**0.842)
    velocity = 0.8 * capacity * (4.2 / 20) ** 0.2 * (465 / 41 - 1) ** 0.5
    assert vessel.diameter == approx((4 / np.pi * vapour / 41 / velocity / 0.88) ** 0.5, rel=0.04)
    assert vessel.wall_thickness == approx(16.5e5 * vessel.diameter / 2 / 117e6 + 0.003, rel=0.02)
    assert (condenser.utility, reboiler.utility) == ("water", "HP")
    assert condenser.area == approx(1e3 * kW.Q_condenser_kW / 800 / (column.T_top - 308.15))
    GJ = 8000 * 3600 / 1e6
    assert column.operating_cost == approx(GJ * (9 * kW.Q_reboiler_kW + 0.4 * kW.Q_condenser_kW))
    assert f" {column.capital_cost / 1e6:.3g} million USD" in " ".join(str(column).split())


def test_each_exchanger_takes_the_cheapest_utility_that_keeps_the_approach():
    low = solve_column(LPG.replace(pressure="12 bar"))
    assert [each.utility for each in low.exchangers] == ["brine", "LP"]
    close = solve_column(LPG.replace(approach="5 K"))
    assert [each.utility for each in close.exchangers] == ["water", "LP"]


def test_side_duties_and_pump_arounds_are_exchangers_too():
    column = solve_column(
        LPG.replace(
            side_duties=[{"stage": 20, "duty": "1 MW"}],
            side_draws=[{"name": "loop", "stage": 8}],
            streams=[{"from": "loop", "stage": 6, "duty": "-500 kW"}],
            specs=["x:top:butane=0.01", "x:bottom:propane=0.01", "flow:loop=1500 kmol/h"],
        )
    )
    *_, side, loop = column.exchangers
    assert (side.utility, side.duty * LPG.feed_rate, side.T) == (
        "LP",
        approx(1e6),
        column.profile.T[19],
    )
    assert loop.T == approx(column.profile.T[7] - 500e3 / (1500 / 3.6) / 145, abs=1)


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"feed_rate": None}, Code.MISSING), ({"utilities": SITE[:3]}, Code.NO_UTILITY)],
)
def test_a_column_that_cannot_be_costed_is_still_solved(changes, code):
    column = solve_column(LPG.replace(**changes))
    assert column.annual_cost is None and column.audit()
    assert code in map(code_of, column.warnings)
