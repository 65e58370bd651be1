from dataclasses import replace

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
from vminlab.case.shell import SideDraw, Wall
from vminlab.equipment.sizing import flooding_velocity
from vminlab.studies.design.split_map import split_map

pytestmark = pytest.mark.long

BTX = Case.from_dict({
    "components": ["m-xylene", "benzene", "toluene"], "feed": [1, 1, 1], "pressure": "1 bar",
    "kij": "zero", "feed_rate": "100 kmol/h",
})  # fmt: skip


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
        shorter = replace(
            case, stages=stages, feed_stage=feed, wall=Wall(first, last),
            side_draws=(SideDraw("side", draw),), specs=case.specs[:3],
        )  # fmt: skip
        assert solve_column(shorter).Q_reboiler > 1.199 * btx.Q_min


def test_the_least_heat_is_about_the_highest_peak_and_saves_against_two_columns(btx):
    sharp = BTX.replace(epsilon=0.01)
    assert btx.Q_min == approx(compare(sharp).points["BC"].column.Q_reboiler, rel=0.02)
    assert btx.Q_min == approx(btx.Q_peak, rel=0.01) and "holds for this mixture" in btx.verdict
    sequences = compare_sequences(sharp)
    best = sequences.sequences[sequences.best_rigorous].Q_rigorous
    assert btx.saving == approx(100 * (1 - btx.Q_min / best), abs=1)


def test_sensible_heat_explains_a_column_that_the_light_cut_limits():
    found = design(BTX.replace(components=["isopentane", "pentane", "decane"], feed_rate=None))
    peak = found.peaks["AB"]
    assert peak.Q_sensible > 0.02 * peak.Q_reboiler and "Sensible heat" in found.verdict
    assert found.Q_min == approx(peak.Q_reboiler + peak.Q_sensible, rel=0.05)


def test_a_smaller_margin_takes_more_stages_and_a_scarce_product_is_not_lost(btx):
    assert design(BTX, margin="5 %").stages > btx.stages + 5
    scarce = design(BTX.replace(feed=[50, 49, 1]))
    assert scarce.products["side"].flow > 0.0035 and min(scarce.purities.values()) > 0.99 - 1e-6
    assert any("held at recovery:toluene>=70 %" in warning for warning in scarce.warnings)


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
    with pytest.raises(NoSolutionError, match=r"ethanol/water has an azeotrope.*`products`"):
        design(case)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"purity": 99}, "purity cannot be 99"),
        ({}, {"margin": -1}, "margin cannot be"),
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


def test_a_column_that_does_not_exist_is_never_counted_as_agreement():
    """AB/C would have to condense the hydrogen."""
    case = Case.from_dict({
        "components": ["hydrogen", "methane", "ethylene", "propylene"], "feed": [12, 25, 46, 17],
        "pressure": "32 bar", "condenser": "partial", "feed_temperature": "-70 C",
        "cuts": ["methane/ethylene", "ethylene/propylene"],
    })  # fmt: skip
    assert "highest peak is not known, for lack of P_CD" in design(case).verdict
    assert "unchecked: only A/BC B/C" in compare_sequences(case).verdict
