"""Convergence with no guess, and the reason where there is no column."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, InputError, NoSolutionError, Spec, solve_column
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import mixture_of

GENERATOR = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "random_cases.py"))
SHARP_AB = ("x_top", "hexane", 0.001), ("x_bottom", "pentane", 0.001)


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


def test_too_few_stages_are_refused_with_the_number_that_total_reflux_needs(make_case):
    with pytest.raises(NoSolutionError, match=r"No solution exists\. 8 stages") as caught:
        solve_column(make_case(*SHARP_AB, stages=8))
    needed = int(re.search(r"about (\d+)", str(caught.value))[1])
    assert solve_column(make_case(*SHARP_AB, stages=needed + 1)).reflux_ratio > 15
    with pytest.raises(NoSolutionError, match="total reflux"):
        solve_column(make_case(*SHARP_AB, stages=needed - 1))


@pytest.mark.parametrize(
    ("specs", "changes", "reason"),
    [
        ([("recovery", "pentane", 0.2), ("recovery", "heptane", 0.9)], {}, "order of volatility"),
        ([("x_top", "pentane", 0.99), ("D", 0.6)], {}, "mass balance"),
        ([("x_top", "pentane", 0.3), ("reflux_ratio", 2)], {}, "feed's own"),
        ([("x_top", "pentane", 1 / 3), ("D", 0.5)], {}, "feed already has"),
        ([("recovery", "pentane", 0.7), ("recovery", "heptane", 0.6)], {}, "negative reflux"),
        ([("D", 0.6), ("VT", 0.3)], {}, "negative reflux"),
        ([("D", 0.1), ("VT", 0.5)], {"q": 0}, "negative boil-up"),
        (SHARP_AB, {"pressure": "35 bar"}, "no two-phase region"),
        (
            [("x_top", "heptane", 0.001), ("x_bottom", "hexane", 0.001)],
            {"pressure": "29 bar"},
            "bottoms.*critical",
        ),
    ],
)
def test_an_impossible_column_says_why(make_case, specs, changes, reason):
    with pytest.raises(NoSolutionError, match=f"No solution exists.*{reason}"):
        solve_column(make_case(*specs, stages=60, **changes))


def test_a_search_that_finds_nothing_gives_the_closest_specs(make_case):
    case = make_case(("x_top", "pentane", 0.999), ("reflux_ratio", 1), stages=30)
    with pytest.raises(NoSolutionError, match=r"closest specs reached are x_top:pentane=0\.\d"):
        solve_column(case)


def test_the_work_is_bounded(make_case):
    case = make_case(*SHARP_AB)
    with pytest.raises(NoSolutionError, match="No solution was found"):
        simulate(case, replace(mixture_of(case), iteration_limit=2))


def test_specs_that_hardly_fix_the_vapour_are_flagged(make_case):
    source = solve_column(make_case(("D", 0.5), ("VT", 3), stages=100))
    column = solve_column(
        make_case(("D", 0.5), ("recovery", "hexane", source.recovery[1]), stages=100)
    )
    assert "hardly fix the vapour" in column.warnings[0]


def test_a_middle_components_purity_is_flagged_although_underwood_has_one_answer(make_case):
    column = solve_column(make_case(("x_top", "hexane", 0.3), ("recovery", "pentane", 0.99)))
    assert "hexane rises and falls" in column.warnings[0]


def test_specs_with_two_columns_are_flagged(make_case):
    column = solve_column(make_case(("x_top", "hexane", 0.35), ("VT", 1.1), stages=100))
    assert "Another column meets these specs too" in column.warnings[0]


@pytest.mark.parametrize(
    ("specs", "changes", "cause"),
    [
        ([], {}, "exactly two specs"),
        ([("x_top", "hexane", 0), ("D", 0.3)], {}, "no real column reaches"),
        ([("x_top", "hexane", 0.1), ("D", 0.3)], {"feed": [1, 0, 1]}, "feed"),
        (
            [("x_top", "pentane", 0.9), ("x_top", "hexane", 0.1)],
            {"components": ["pentane", "hexane"], "feed": [1, 1]},
            "same",
        ),
    ],
)
def test_specs_that_ask_nothing_are_bad_input(make_case, specs, changes, cause):
    with pytest.raises(InputError, match=cause):
        solve_column(make_case(*specs, **changes))


@pytest.mark.parametrize(
    ("keys", "flows", "asked"),
    [
        (
            {"components": ["methane", "propane", "hexane", "decane"], "feed": [5, 1, 20, 50],
             "q": 0.5, "pressure": "15 bar", "stages": 6},
            (0.9, 2), [("recovery", 1), ("x_top", 2)],
        ),
        (
            {"feed": [1, 1, 4], "q": 1, "pressure": "24 bar", "stages": 8, "feed_stage": 2},
            (0.9, 0.05), [("x_bottom", 0), ("x_top", 1)],
        ),
        (
            {"components": ["nitrogen", "methane", "ethane"], "feed": [50, 1, 1], "q": 1.3,
             "pressure": "25 bar", "stages": 8, "feed_stage": 8},
            (0.5, 0.05), [("x_top", 1), ("x_top", 2)],
        ),
    ],
)  # fmt: skip
def test_total_reflux_is_no_bound_on_specs_that_leave_the_keys_open(make_case, keys, flows, asked):
    case = make_case(("D", flows[0]), ("reflux_ratio", flows[1]), condenser="partial", **keys)
    source = solve_column(case)
    specs = tuple(Spec(kind, getattr(source, kind)[k], k) for kind, k in asked)
    assert solve_column(replace(case, specs=specs)).audit()
