"""Absorbers, walls and columns that a plain Newton method misses, or gets wrong with no word."""

import json
from pathlib import Path

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, solve_column
from vminlab.errors import Code, code_of

CASES = json.loads(Path(__file__).with_name("hard_cases.json").read_text(encoding="utf-8"))


def solved(name, **changes):
    column = solve_column(Case.from_dict(CASES[name] | changes))
    assert column.audit()
    return column


def codes(column):
    return set(map(code_of, column.warnings))


@pytest.mark.parametrize(
    ("name", "D", "T_top", "T_bottom", "x_top"),
    [
        ("hydrogen-lean-oil", 0.72402, 313.36, 314.56, [0.94808, 0.051561, 0.00035387]),
        ("methanol-water-wash", 0.46462, 294.03, 301.87, [0.99514, 0.00015667, 0.0047024]),
        ("steam-stripper", 0.70058, 510.31, 486.32, [0.51743, 0.044604, 0.30493, 0.13303]),
    ],
)
def test_an_absorber_matches_one_solved_with_thermo_and_scipy(name, D, T_top, T_bottom, x_top):
    column = solved(name)
    assert (column.D, *column.x_top) == approx((D, *x_top), rel=2e-4)
    assert (column.T_top, column.T_bottom) == approx((T_top, T_bottom), abs=0.01)


def test_a_crude_tower_with_no_reboiler_is_one_with_no_boil_up():
    column = solved("crude-no-reboiler")
    figures = column.reflux_ratio, column.T_top, column.T_bottom, column.Q_condenser
    assert figures == approx((7.462, 399.86, 540.28, 89646), rel=1e-4)


@pytest.mark.parametrize("percent", [25, 30, 35, 45])
def test_a_stripper_takes_a_cold_feed_that_would_form_two_liquids(percent):
    column = solved("tert-butanol-stripper", feed=[percent, 100 - percent])
    assert column.T_top == approx(353.0, abs=0.6)
    assert column.feeds[0].second_liquid > 0 or column.profile.second_liquid.any()


def test_a_solvent_that_takes_all_the_gas_is_named():
    with pytest.raises(
        NoSolutionError, match=r"dissolves all the gas.*317\.7 K.*less solvent"
    ) as e:
        solved("absorber-dissolves-all-gas")
    assert "ratio" not in str(e.value)


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("free-splits-more-heat-wall-24", 55029),
        ("free-splits-more-heat-wall-141", 115880),
        ("not-found-wall-57", 60655),
        ("not-found-kaibel-39", 122332),
    ],
)
def test_a_wall_needs_no_more_heat_than_one_that_is_known(name, known):
    assert solved(name).Q_reboiler < 1.0001 * known


@pytest.mark.parametrize(
    ("name", "least"),
    [("second-column-unwarned-wall-207", 64383), ("least-of-three-columns-missed", 42750)],
)
def test_of_several_columns_the_least_heat_comes_with_a_warning(name, least):
    column = solved(name)
    assert column.Q_reboiler == approx(least, rel=5e-4)
    assert Code.MULTIPLE_STEADY_STATES in codes(column)


def test_the_least_heat_lies_beyond_a_false_minimum_at_a_splits_bound():
    column = solved("split-at-its-bound-wall-297")
    specs = [*CASES["split-at-its-bound-wall-297"]["specs"], "liquid_split=0.001"]
    assert column.Q_reboiler < 0.94 * solved("split-at-its-bound-wall-297", specs=specs).Q_reboiler
    assert 0.1 < column.liquid_split < column.vapour_split < 0.9
    assert not column.warnings


def test_a_split_that_ends_at_its_bound_is_warned_of():
    """With the feed at the wall's upper end, no liquid is needed above it."""
    column = solved("split-at-its-bound-wall-297", feed_stage=7)
    assert column.liquid_split < 0.01
    assert Code.SPLIT_AT_BOUND in codes(column)


def test_the_default_stages_follow_the_nmin_at_total_reflux():
    Nmin = solved("default-stages-too-few").stages / 4
    assert solved("default-stages-too-few", stages=round(Nmin) + 2).reflux_ratio > 50
    with pytest.raises(NoSolutionError, match="total reflux"):
        solved("default-stages-too-few", stages=round(Nmin) - 1)


@pytest.mark.slow
def test_a_long_wall_of_thirty_cuts_converges_to_less_heat_than_a_short_one():
    cuts = [
        {"name": f"c{k}", "Tb": f"{330 + 6.9 * k} K", "SG": 0.68 + 0.0052 * k} for k in range(30)
    ]
    groups = ("+".join(cut["name"] for cut in cuts[k : k + 10]) for k in (0, 10, 20))
    specs = [f"x:{p}:{g}=0.97" for p, g in zip(("top", "side", "bottom"), groups, strict=True)]
    short, long = (
        solve_column(Case.from_dict({
            "components": cuts, "feed": [1] * 30, "pressure": "1 bar", "specs": specs,
            "stages": 20 * n, "feed_stage": 10 * n, "wall": {"first": 4 * n, "last": 15 * n},
            "side_draws": [{"name": "side", "stage": 9 * n}],
        }))
        for n in (3, 20)
    )  # fmt: skip
    assert long.Q_reboiler < short.Q_reboiler
    assert Code.SEARCH_UNFINISHED not in codes(long)
