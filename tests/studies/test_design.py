"""The design of one shell."""

import re

import numpy as np
import pytest
from pytest import approx

from vminlab import (
    Case,
    InputError,
    NoSolutionError,
    compare,
    compare_sequences,
    design,
    solve_column,
)
from vminlab.bridge.fluid.liquids import volume_and_tension
from vminlab.case.columns import SideDraw, Wall
from vminlab.equipment.sizing import flooding_velocity
from vminlab.errors import Code
from vminlab.studies.split_map import split_map

pytestmark = pytest.mark.long

BTX = Case.from_dict(
    {
        "components": ["m-xylene", "benzene", "toluene"],
        "feed": [1, 1, 1],
        "pressure": "1 bar",
        "kij": "zero",
        "feed_rate": "100 kmol/h",
    }
)


@pytest.fixture(scope="module")
def btx():
    return design(BTX)


def test_the_design_is_a_case_that_gives_the_same_column(btx):
    column = solve_column(Case.from_dict(btx.to_dict()["case"]))
    assert column.audit() and column.Q_reboiler == btx.Q_reboiler
    assert [p.x.max() for p in column.products.values()] == approx([0.99] * 3)
    assert btx.Q_min < btx.Q_reboiler <= 1.2 * btx.Q_min
    assert btx.Q_reboiler_kW == approx(btx.Q_reboiler * 100 / 3600)
    assert btx.warnings == ()


def test_no_stage_can_be_left_out(btx):
    case = btx.case
    parts = [
        case.wall.first,
        case.side_draws[0].stage,
        case.feed_stage,
        case.wall.last,
        case.stages,
    ]
    for below in parts:
        first, draw, feed, last, stages = (part - (part >= below) for part in parts)
        shorter = case.copy_with(
            stages=stages,
            feed_stage=feed,
            wall=Wall(first, last),
            side_draws=(SideDraw("side", draw),),
            specs=case.specs[:3],
        )
        assert solve_column(shorter).Q_reboiler > 1.199 * btx.Q_min


def test_the_least_heat_is_about_the_highest_peak_and_saves_against_two_columns(btx):
    sharp = BTX.replace(epsilon=0.01)
    assert btx.Q_min == approx(compare(sharp).points["BC"].column.Q_reboiler, rel=0.02)
    assert btx.Q_min == approx(btx.Q_peak, rel=0.01)
    sequences = compare_sequences(sharp)
    best = sequences.sequences[sequences.best].Q_rigorous
    assert btx.saving == approx(100 * (1 - btx.Q_min / best), abs=1)


def test_sensible_heat_explains_a_column_that_the_light_cut_limits():
    found = design(BTX.replace(components=["isopentane", "pentane", "decane"], feed_rate=None))
    peak = found.peaks["AB"]
    assert peak.Q_sensible > 0.02 * peak.Q_reboiler
    assert found.Q_min == approx(peak.Q_reboiler + peak.Q_sensible, rel=0.05)


def test_a_smaller_margin_takes_more_stages_and_a_scarce_product_is_not_lost(btx):
    assert design(BTX, margin="5 %").stages > btx.stages + 5
    scarce = design(BTX.replace(feed=[50, 49, 1]))
    assert scarce.products["side"].flow > 0.0035 and min(scarce.purities.values()) > 0.99 - 1e-6
    assert any("recovery:toluene>=70 %" in warning for warning in scarce.warnings)


@pytest.mark.parametrize(("cuts", "shell"), [(["hexane/heptane"], "plain"), (None, "Kaibel")])
def test_two_products_get_a_plain_column_and_four_a_kaibel_column(cuts, shell):
    case = BTX.replace(
        components=["butane", "hexane", "heptane", "decane"], feed=[1] * 4, cuts=cuts
    )
    found = design(case.replace(feed_rate=None), purity=0.95)
    assert found.shell == shell and list(found.purities.values()) == approx(
        [0.95] * len(found.products)
    )
    assert solve_column(found.case).audit() and found.Q_reboiler <= 1.2 * found.Q_min


def test_the_product_that_an_azeotrope_limits_is_named():
    case = Case.from_dict(
        {"components": ["ethanol", "water"], "feed": [1, 3], "pressure": "1 atm", "model": "NRTL"}
    )
    with pytest.raises(NoSolutionError, match="ethanol/water") as refusal:
        design(case)
    assert refusal.value.code == Code.AZEOTROPE and not refusal.value.proven
    x = float(re.search(r"x = (0\.\d+)", str(refusal.value))[1])
    assert x == approx(0.894, abs=0.01)  # as measured


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"purity": 99}, "purity.*99"),
        ({}, {"margin": -1}, "margin.*-1"),
        ({"components": ["C3", "nC4", "nC5", "nC6", "nC7"], "feed": [1] * 5}, {}, "cuts = "),
    ],
)
def test_bad_input_names_the_way_out(changes, options, words):
    with pytest.raises(InputError, match=words):
        design(BTX.replace(**changes), **options)


def test_the_diameter_follows_fairs_chart_and_the_root_of_the_feed_rate(btx):
    # For 24 inches and a flow parameter of 0.1, the chart reads about 0.3 ft/s.
    assert flooding_velocity(np.array(0.1), np.array(2.0), np.array(0.02), 0.6) == approx(
        0.3 * 0.3048, rel=0.07
    )
    volume, tension = volume_and_tension(
        btx.fluid.components, np.array([298.15]), np.array([[0, 1, 0]])
    )
    assert (0.07811 / volume[0], tension[0]) == approx((874, 0.0282), rel=0.02)  # benzene
    # By hand at the bottom: 4.1 kg/s of xylene vapour at 3.2 kg/m³, and 1.1 m/s on 88% of the tray.
    assert btx.diameter == approx((4 / np.pi * 4.1 / 3.2 / 1.1 / 0.88) ** 0.5, rel=0.05)
    assert design(BTX.replace(feed_rate="400 kmol/h")).diameter == approx(2 * btx.diameter)


def test_the_map_holds_the_heats_that_the_column_gives_at_those_splits(btx):
    found = split_map(btx.column)
    assert np.nanmin(found.excess) > -1e-4
    place = np.unravel_index(np.nanargmin(abs(found.excess - 0.1)), found.excess.shape)
    splits = [f"liquid_split={found.liquid[place]}", f"vapour_split={found.vapour[place]}"]
    column = solve_column(btx.case.replace(specs=btx.case.to_dict()["specs"][:3] + splits))
    assert column.Q_reboiler / btx.Q_reboiler - 1 == approx(found.excess[place], abs=1e-3)


def test_the_command_writes_a_case_for_column(cli, tmp_path):
    flags = "pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "2 bar"
    made = cli("design", *flags, "--purity", "95 %", "--json", "--save", tmp_path / "d.toml").json
    column = cli("column", tmp_path / "d.toml", "--json").json
    assert (column["Q_reboiler"], column["products"]) == (made["Q_reboiler"], made["products"])


def test_a_partial_condenser_passes_the_gas_on_in_every_sequence():
    case = Case.from_dict(
        {
            "components": ["hydrogen", "methane", "ethylene", "propylene"],
            "feed": [12, 25, 46, 17],
            "pressure": "32 bar",
            "condenser": "partial",
            "feed_temperature": "-70 C",
            "cuts": ["methane/ethylene", "ethylene/propylene"],
        }
    )
    assert design(case).Q_peak
    assert len(compare_sequences(case).ranking_rigorous) == 2


LPG = Case.from_dict(
    {
        "components": ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane"],
        "feed": [40, 12, 22, 8, 8, 10],
        "feed_rate": "60 t/h",
        "pressure": "16 barg",
        "cuts": ["propane/isobutane", "butane/isopentane"],
    }
)


def test_a_walls_saving_is_against_columns_at_their_coolants_pressures():
    found = design(LPG, purity=0.98)
    by_hand = LPG.replace(
        cuts=None,
        stages=120,
        feed_rate=None,
        feed=None,
        pressure=None,
        feeds=[
            {
                "feed": list(LPG.feed),
                "feed_rate": "1 mol/s",
                "column": "one",
                "feed_stage": 60,
                "feed_temperature": f"{found.column.feeds[0].T} K",
                "feed_pressure": "16 barg",
            }
        ],
        columns={"one": {"pressure": "15.2 bar"}, "two": {"pressure": "4.95 bar"}},
        streams=[{"from": "one.bottom", "to": "two", "stage": 60}],
        specs=[
            "x:one.top:propane=0.98",
            "x:one.bottom:propane=0.001",
            "x:two.top:isobutane+butane=0.98",
            "x:two.bottom:isobutane+butane=0.02",
        ],
    )
    column = solve_column(by_hand)
    assert [column.products[f"{k}.top"].T for k in ("one", "two")] == approx([318.15] * 2, abs=1)
    assert found.sequences["A/BC B/C"] == approx(column.Q_reboiler, rel=0.02)
    assert 10 < found.saving < 25 and found.T_cooling == approx(318.15)


@pytest.mark.parametrize(
    ("components", "feed", "pressure", "q", "cuts", "Q_min"),
    [
        ("nC11 nC12 nC13 nC16", [46.2, 22.3, 14.7, 18], "0.122 bar", 0, None, 49226),
        (
            "nC8 nC9 nC10 nC11 nC12 nC13 nC14",
            [10, 14.5, 21.5, 6.8, 10.4, 3.4, 35.5],
            "0.943 bar",
            1,
            ["nC9/nC10", "nC10/nC11", "nC12/nC13"],
            68801,
        ),
    ],
)
def test_a_kaibel_column_finds_its_least_heat(components, feed, pressure, q, cuts, Q_min):
    keys = {"components": components.split(), "feed": feed, "pressure": pressure}
    found = design(Case.from_dict(keys | {"q": q, "cuts": cuts}))
    assert found.Q_min == approx(Q_min, rel=3e-3) and solve_column(found.case).audit()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("components", "feed", "pressure", "cuts"),
    [
        (
            "propane isobutane butane trans-2-butene cis-2-butene isopentane 1-pentene",
            [10, 4, 7.4, 11.5, 7, 55.8, 6.4],
            "11.4 bar",
            ["propane/isobutane", "isopentane/1-pentene"],
        ),
        (
            "isopentane pentane cyclopentane hexane cyclohexane heptane methylcyclohexane nonane",
            [23, 2.8, 15, 5.7, 18.9, 14.9, 4.4, 17.8],
            "1.97 bar",
            ["hexane/cyclohexane", "heptane/methylcyclohexane"],
        ),
    ],
)
def test_a_wall_for_close_boilers_is_designed(components, feed, pressure, cuts):
    keys = {"components": components.split(), "feed": feed, "pressure": pressure}
    found = design(Case.from_dict(keys | {"q": 0.6, "cuts": cuts}))
    assumes_ideal_pair = any("kij = 0" in each for each in found.warnings)
    assert assumes_ideal_pair == ("1-pentene" in components)
    assert found.Q_min <= found.Q_reboiler < 1.2 * found.Q_min
    assert min(found.purities.values()) > 0.99 - 1e-6
    assert solve_column(found.case).audit()


def test_the_shell_keeps_the_cases_own_limits(btx):
    limits = [
        {"name": "benzene", "specs": ["benzene>=99.9 wt%"]},
        {"name": "toluene", "specs": ["benzene<=5 mol%", "m-xylene<=3 mol%"]},
        {"name": "xylene", "specs": ["toluene<=5 mol%"]},
    ]
    shell = design(BTX.replace(products=limits))
    top, side, bottom = (each.x for each in shell.products.values())
    assert top["benzene"] > 0.999
    assert side["benzene"] < 0.0501 and side["m-xylene"] < 0.0301 and bottom["toluene"] < 0.0501
    assert shell.Q_min < 0.96 * btx.Q_min


def test_a_case_without_a_feed_rate_gets_no_duties_in_kilowatts():
    found = design(BTX.replace(feed_rate=None, cuts=["benzene/toluene"]))
    assert (found.case.feed_rate, found.Q_reboiler_kW, found.diameter) == (None, None, None)
