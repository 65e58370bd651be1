"""Columns, absorbers and walls converge with no guess, and several answers are warned of."""

import json
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, NoSolutionError, solve_column
from vminlab.errors import Code, code_of

GENERATOR = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "random_cases.py"))
SHARP_AB = ("x_top", "hexane", 0.001), ("x_bottom", "pentane", 0.001)
CASES = json.loads(Path(__file__).with_name("hard_cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["table3", "usual", "hard", "long"])
def test_every_reference_column_is_matched(reference, name):
    for line in reference(name):
        column = solve_column(Case.from_dict(line["case"]))
        ours = {key: getattr(column, key) for key in line["expected"]}
        assert ours == approx(line["expected"], rel=5e-4), line["case"]
        assert max(vars(column.residuals).values()) < 1e-9
        assert not column.warnings


def asked_again(seed):
    family = GENERATOR["family_of"](seed)
    source = GENERATOR["solved_column"](GENERATOR["fixed_flow_case"](seed, family))
    return solve_column(GENERATOR["with_other_specs"](source, seed, family))


@pytest.mark.long
@pytest.mark.parametrize(
    "seed", [*range(9), *(pytest.param(k, marks=pytest.mark.slow) for k in range(9, 40))]
)
def test_a_random_columns_own_figures_are_met_as_specs(seed):
    assert asked_again(seed).audit()


@pytest.mark.parametrize("seed", [10139, 10640, 10720, 10848])
def test_columns_far_from_underwoods_answer_are_found(seed):
    column = asked_again(seed)
    assert column.audit()


@pytest.mark.long
def test_a_column_that_starts_up_only_with_no_trays_gets_its_least_heat():
    case, known = GENERATOR["draw"](200605)
    assert solve_column(case).Q_reboiler == approx(known.Q_reboiler, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("stages", [None, 25, 200])
@pytest.mark.parametrize("reflux", [2, 3, 10])
@pytest.mark.parametrize("pair", ["benzene toluene", "pentane heptane", "hexane octane"])
def test_a_cut_exactly_at_the_feed_fraction_converges(make_case, pair, reflux, stages):
    keys = {"components": pair.split(), "feed": [1, 1], "pressure": "1 atm", "q": 1}
    exact, beside = (
        solve_column(make_case(("D", D), ("reflux_ratio", reflux), stages=stages, **keys))
        for D in (0.5, 0.4999)
    )
    assert exact.audit()
    assert exact.Q_reboiler == approx(beside.Q_reboiler, rel=2e-3)


def test_traces_keep_their_digits_far_below_1e_100(make_case):
    names = [f"nC{carbons}" for carbons in range(3, 21)]
    specs = ("recovery", "nC4", 0.999), ("recovery", "nC5", 0.001)
    column = solve_column(make_case(*specs, components=names, feed=[1] * 18, q=1, stages=120))
    assert 0 < column.x_top[-1] < 1e-200
    assert column.audit()


@settings(max_examples=10)
@given(stages=st.integers(30, 150), more=st.integers(2, 100), q=st.floats(0, 1))
def test_more_stages_never_need_more_vapour(make_case, stages, more, q):
    short, long = (
        solve_column(make_case(*SHARP_AB, q=q, stages=n)) for n in (stages, stages + more)
    )
    assert long.VT <= short.VT * (1 + 1e-6)


def test_specs_that_hardly_fix_the_vapour_are_flagged(make_case):
    source = solve_column(make_case(("D", 0.5), ("VT", 3), stages=100))
    column = solve_column(
        make_case(("D", 0.5), ("recovery", "hexane", source.recovery[1]), stages=100)
    )
    assert Code.LOOSE_SPECS in codes(column)


def test_a_middle_components_purity_is_flagged_although_underwood_has_one_answer(make_case):
    column = solve_column(make_case(("x_top", "hexane", 0.4), ("recovery", "heptane", 0.001)))
    assert Code.MULTIPLE_STEADY_STATES in codes(column)


def test_a_purity_below_the_feeds_own_is_passed_only_once(make_case):
    column = solve_column(
        make_case(
            ("x_top", "isobutane", 0.03),
            ("x_bottom", "propane", 0.01),
            components=["propane", "isobutane", "butane", "pentane"],
            feed=[4, 2, 3, 1],
            pressure="17 bar",
            q=1,
            stages=36,
        )
    )
    assert not column.warnings


def test_specs_with_two_columns_are_flagged(make_case):
    column = solve_column(make_case(("x_top", "hexane", 0.35), ("VT", 1.1), stages=100))
    assert Code.MULTIPLE_STEADY_STATES in codes(column)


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
    with pytest.raises(NoSolutionError, match=r"317\.7 K") as caught:
        solved("absorber-dissolves-all-gas")
    assert caught.value.code == Code.ONE_PHASE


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
    with pytest.raises(NoSolutionError) as caught:
        solved("default-stages-too-few", stages=round(Nmin) - 1)
    assert caught.value.code == Code.TOO_FEW_STAGES


@pytest.mark.slow
def test_a_long_wall_of_thirty_cuts_converges_to_less_heat_than_a_short_one():
    cuts = [
        {"name": f"c{k}", "Tb": f"{330 + 6.9 * k} K", "SG": 0.68 + 0.0052 * k} for k in range(30)
    ]
    groups = ("+".join(cut["name"] for cut in cuts[k : k + 10]) for k in (0, 10, 20))
    specs = [f"x:{p}:{g}=0.97" for p, g in zip(("top", "side", "bottom"), groups, strict=True)]
    short, long = (
        solve_column(
            Case.from_dict(
                {
                    "components": cuts,
                    "feed": [1] * 30,
                    "pressure": "1 bar",
                    "specs": specs,
                    "stages": 20 * n,
                    "feed_stage": 10 * n,
                    "wall": {"first": 4 * n, "last": 15 * n},
                    "side_draws": [{"name": "side", "stage": 9 * n}],
                }
            )
        )
        for n in (3, 20)
    )
    assert long.Q_reboiler < short.Q_reboiler
    assert Code.SEARCH_UNFINISHED not in codes(long)
