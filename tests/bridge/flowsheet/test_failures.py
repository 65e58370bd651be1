"""Specs that no column meets are refused quickly and with their cause, and no others are."""

import logging
import re
import subprocess
import sys
from dataclasses import replace
from math import ceil

import pytest

from vminlab import InputError, NoSolutionError, Spec, solve_column
from vminlab.errors import Code

SHARP_AB = ("x_top", "hexane", 0.001), ("x_bottom", "pentane", 0.001)
WIDE_BOILERS = {
    "components": ["butane", "pentane", "hexane", "heptane", "octane"],
    "feed": [1, 1, 3, 2, 2],
    "pressure": "4 bar",
    "q": 0.3,
    "stages": 50,
}


def refusal(case):
    with pytest.raises(NoSolutionError) as caught:
        solve_column(case)
    return caught.value


def test_too_few_stages_are_refused_with_the_number_that_total_reflux_needs(make_case):
    with pytest.raises(NoSolutionError, match="8 stages") as caught:
        solve_column(make_case(*SHARP_AB, stages=8))
    assert (caught.value.code, caught.value.proven) == (Code.TOO_FEW_STAGES, True)
    needed = ceil(caught.value.needed)
    assert str(needed) in caught.value.reason
    assert solve_column(make_case(*SHARP_AB, stages=needed + 1)).reflux_ratio > 15
    assert refusal(make_case(*SHARP_AB, stages=needed - 1)).code == Code.TOO_FEW_STAGES


@pytest.mark.parametrize(
    ("specs", "changes", "code"),
    [
        ([("recovery", "pentane", 0.2), ("recovery", "heptane", 0.9)], {}, Code.VOLATILITY_ORDER),
        ([("x_top", "pentane", 0.99), ("D", 0.6)], {}, Code.MASS_BALANCE),
        ([("x_top", "pentane", 0.3), ("reflux_ratio", 2)], {}, Code.VOLATILITY_ORDER),
        ([("x_top", "pentane", 1 / 3), ("D", 0.5)], {}, Code.NO_SEPARATION),
        ([("recovery", "pentane", 0.7), ("recovery", "heptane", 0.6)], {}, Code.DRY),
        ([("D", 0.6), ("VT", 0.3)], {}, Code.DRY),
        ([("D", 0.1), ("VT", 0.5)], {"q": 0}, Code.DRY),
        (SHARP_AB, {"pressure": "35 bar"}, Code.CRITICAL),
        (
            [("x_top", "heptane", 0.001), ("x_bottom", "hexane", 0.001)],
            {"pressure": "29 bar"},
            Code.CRITICAL,
        ),
    ],
)
def test_an_impossible_column_says_why(make_case, specs, changes, code):
    error = refusal(make_case(*specs, stages=60, **changes))
    assert (error.code, error.proven) == (code, True)


def test_a_search_that_finds_nothing_gives_the_closest_specs(make_case):
    case = make_case(("x_top", "pentane", 0.999), ("reflux_ratio", 1), stages=30)
    with pytest.raises(NoSolutionError, match=r"x_top:pentane=0\.\d"):
        solve_column(case)


@pytest.mark.parametrize(
    ("specs", "changes", "code"),
    [
        ([], {}, Code.SPEC_COUNT),
        ([("x_top", "hexane", 0), ("D", 0.3)], {}, Code.OUT_OF_RANGE),
        ([("x_top", "hexane", 0.1), ("D", 0.3)], {"feed": [1, 0, 1]}, Code.CONFLICT),
        (
            [("x_top", "pentane", 0.9), ("x_top", "hexane", 0.1)],
            {"components": ["pentane", "hexane"], "feed": [1, 1]},
            Code.CONFLICT,
        ),
    ],
)
def test_specs_that_ask_nothing_are_bad_input(make_case, specs, changes, code):
    with pytest.raises(InputError) as caught:
        solve_column(make_case(*specs, **changes))
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("keys", "flows", "asked"),
    [
        (
            {
                "components": ["methane", "propane", "hexane", "decane"],
                "feed": [5, 1, 20, 50],
                "q": 0.5,
                "pressure": "15 bar",
                "stages": 6,
            },
            (0.9, 2),
            [("recovery", 1), ("x_top", 2)],
        ),
        (
            {"feed": [1, 1, 4], "q": 1, "pressure": "24 bar", "stages": 8, "feed_stage": 2},
            (0.9, 0.05),
            [("x_bottom", 0), ("x_top", 1)],
        ),
        (
            {
                "components": ["nitrogen", "methane", "ethane"],
                "feed": [50, 1, 1],
                "q": 1.3,
                "pressure": "25 bar",
                "stages": 8,
                "feed_stage": 8,
            },
            (0.5, 0.05),
            [("x_top", 1), ("x_top", 2)],
        ),
    ],
)
def test_total_reflux_is_no_bound_on_specs_that_leave_the_keys_open(make_case, keys, flows, asked):
    case = make_case(("D", flows[0]), ("reflux_ratio", flows[1]), condenser="partial", **keys)
    source = solve_column(case)
    specs = tuple(Spec(kind, getattr(source, kind)[k], k) for kind, k in asked)
    assert solve_column(replace(case, specs=specs)).audit()


def logged_steps(caplog):
    """Return the Newton steps of all the solves in the solver's log."""
    return sum(map(int, re.findall(r"nodes, (\d+) steps", caplog.text)))


def test_the_log_accounts_for_every_newton_step(make_case, caplog):
    case = make_case(("x_top", "hexane", 0.35), ("VT", 1.1), stages=100)
    solve_column(case)
    assert not caplog.records
    with caplog.at_level(logging.DEBUG, "vminlab"):
        column = solve_column(case)
    assert logged_steps(caplog) == column.newton_steps > 0
    assert "x_top:hexane=0.35" in caplog.text


@pytest.mark.parametrize(
    ("specs", "changes", "code", "most_steps"),
    [
        ([("x_bottom", "hexane", 0.001), ("boilup_ratio", 1)], {"stages": 40}, Code.OTHER, 250),
        (
            [("x_top", "hexane", 1e-4), ("reflux_ratio", 6)],
            {"stages": 20},
            Code.TOO_FEW_STAGES,
            300,
        ),
        ([("x_top", "hexane", 0.001), ("reflux_ratio", 1.5)], WIDE_BOILERS, Code.DRY, 250),
        ([("D", 0.2), ("reflux_ratio", 2)], WIDE_BOILERS, Code.DRY, 100),
        (
            [("x_top", "hexane", 0.001), ("x_bottom", "pentane", 0.001)],
            {"stages": 20},
            Code.TOO_FEW_STAGES,
            600,
        ),
    ],
)
def test_specs_far_out_of_reach_take_few_steps(make_case, caplog, specs, changes, code, most_steps):
    with caplog.at_level(logging.DEBUG, "vminlab"):
        assert refusal(make_case(*specs, **changes)).code == code
    assert 0 < logged_steps(caplog) < most_steps


def test_a_purity_that_needs_more_boil_up_says_how_much(make_case):
    purity = ("x_bottom", "hexane", 0.001)
    with pytest.raises(NoSolutionError) as caught:
        solve_column(make_case(purity, ("boilup_ratio", 1), stages=40))
    needed = float(re.search(r"boilup_ratio=(\d+\.\d+)", str(caught.value))[1])
    assert solve_column(make_case(purity, ("boilup_ratio", 1.01 * needed), stages=40))
    with pytest.raises(NoSolutionError):
        solve_column(make_case(purity, ("boilup_ratio", 0.98 * needed), stages=40))


def test_a_column_just_inside_the_dry_edge_is_found(make_case):
    purity = ("x_top", "hexane", 0.001)
    edge = solve_column(make_case(purity, ("boilup_ratio", 0.002), **WIDE_BOILERS))
    assert solve_column(make_case(purity, ("reflux_ratio", edge.reflux_ratio), **WIDE_BOILERS))


@pytest.mark.parametrize(
    ("specs", "keys"),
    [
        (
            [("x_top", "pentane", 0.00775817), ("reflux_ratio", 2.70032)],
            {
                "components": ["hydrogen", "isopentane", "pentane"],
                "feed": [0.124123, 0.684419, 0.191458],
                "pressure": "2734.69 Pa",
                "q": 0.448198,
                "condenser": "partial",
                "stages": 26,
                "feed_stage": 8,
            },
        ),
        (
            [("x_bottom", "dodecane", 0.1485), ("reflux_ratio", 0.401696)],
            {
                "components": ["naphthalene", "decane", "dodecane"],
                "feed": [0.509247, 0.276412, 0.214341],
                "pressure": "4040.64 Pa",
                "q": 0.784363,
                "kij": "zero",
                "stages": 50,
                "feed_stage": 18,
            },
        ),
        (
            [("x_top", "heptane", 1.58565e-6), ("reflux_ratio", 4.00989)],
            {
                "components": ["isobutane", "isopentane", "hexane", "heptane"],
                "feed": [0.027, 0.08, 0.602, 0.291],
                "pressure": "77415 Pa",
                "q": 1,
                "stages": 22,
                "feed_stage": 6,
            },
        ),
        (
            [("boilup_ratio", 0.842933), ("recovery", "butane", 0.996148)],
            {
                "components": ["isopentane", "heptane", "nonane", "butane"],
                "feed": [0.347777, 0.126511, 0.264468, 0.261244],
                "pressure": "241742 Pa",
                "q": 0,
                "murphree": 0.823205,
                "stages": 138,
                "feed_stage": 61,
            },
        ),
    ],
)
def test_a_column_is_found_although_several_starts_rest_elsewhere(make_case, specs, keys):
    assert solve_column(make_case(*specs, **keys)).audit()


def test_too_few_stages_are_refused_without_importing_scipys_solvers(make_case):
    case = (
        "Case.from_dict({'components': ['pentane', 'hexane'], 'feed': [1, 1], 'pressure': '1 bar',"
        "'stages': 5, 'specs': ['x_top:hexane=0.001', 'x_bottom:pentane=0.001']})"
    )
    solve_column(make_case(("D", 0.3), ("reflux_ratio", 2)))  # the constants are then in the cache
    script = (
        "import sys\nfrom vminlab import Case, NoSolutionError, solve_column\n"
        f"try: solve_column({case})\n"
        "except NoSolutionError as error: print(error.code, 'scipy.optimize' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == [Code.TOO_FEW_STAGES, "False"]


def test_an_order_that_changes_in_the_cold_top_is_no_proof(make_case):
    """CO2 is the more volatile at the feed, and ethane is where the two condense."""
    keys = {
        "components": ["carbon dioxide", "ethane", "pentane", "nonane"],
        "feed": [16, 18, 35, 31],
        "pressure": "12.5 kPa",
        "q": 0.13,
        "kij": "zero",
        "stages": 27,
        "condenser": "partial",
    }
    known = solve_column(make_case(("D", 0.26), ("reflux_ratio", 15), **keys))
    assert known.recovery[1] > known.recovery[0]
    again = solve_column(make_case(("D", 0.26), ("recovery", "ethane", known.recovery[1]), **keys))
    assert again.x_top == pytest.approx(known.x_top, abs=1e-5)
