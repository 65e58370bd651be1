"""Costs and utilities, against hand calculations."""

import numpy as np
import pytest
from pytest import approx

import vminlab
from vminlab import Case, solve_column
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


def test_no_emission_is_given_if_the_steam_has_no_factor():
    site = [{key: value for key, value in each.items() if key != "CO2"} for each in SITE]
    column = solve_column(LPG.replace(utilities=site))
    assert column.CO2 is None and column.annual_cost > 0 and "of CO2" not in str(column)
    ranking = vminlab.options(LPG.replace(utilities=site, stages=None, specs=None), workers=1)
    assert [option.CO2 for option in ranking.options] == [None] * len(ranking.options)
    assert "less CO2" not in str(ranking) and len(ranking.to_frame()) == len(ranking.options)
