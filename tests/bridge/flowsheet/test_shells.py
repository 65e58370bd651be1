from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, InputError, NoSolutionError, compare, solve_column
from vminlab.errors import Code, code_of

FEED = {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1], "pressure": "2 bar"}
PURITIES = ["x:top:pentane=0.98", "x:side:hexane=0.97", "x:bottom:heptane=0.98"]
WALL = Case.from_dict(
    FEED
    | {"stages": 44, "feed_stage": 20, "wall": {"first": 8, "last": 33}}
    | {"side_draws": [{"name": "side", "stage": 19}], "specs": PURITIES}
)
ABSORBER = {
    "components": ["methane", "propane", "decane"],
    "pressure": "10 bar",
    "stages": 6,
    "condenser": "none",
    "reboiler": "none",
    "kij": "zero",
    "feeds": [
        {
            "feed": [0, 0, 1],
            "feed_rate": "100 kmol/h",
            "feed_temperature": "300 K",
            "feed_stage": 1,
        },
        {
            "feed": [999, 1, 0],
            "feed_rate": "100 kmol/h",
            "feed_temperature": "300 K",
            "feed_stage": 6,
        },
    ],
}


@pytest.mark.long
def test_the_reference_shells_agree(reference):
    for row in reference("shells"):
        column, expected = solve_column(Case.from_dict(row["case"])), row["expected"]
        assert column.audit()
        if row["tier"] == "wall, least heat":
            assert 0.99 < column.Q_reboiler / expected["Q_reboiler"] < 1.005
            continue
        for duty in ("Q_reboiler", "Q_condenser"):
            assert getattr(column, duty) == approx(expected[duty], rel=1e-3)
        for name, product in expected["products"].items():
            assert column.products[name].x == approx(product["x"], abs=1e-3)


def test_sim21s_vapour_side_draw_is_met():
    case = Case.from_dict(
        {
            "components": ["ethane", "propane", "butane", "pentane", "hexane"],
            "feed": [3, 20, 37, 35, 5],
            "feed_temperature": "213.9 F",
            "feed_pressure": "260 psia",
            "kij": "zero",
            "condenser": "partial",
            "stages": 18,
            "feed_stage": 10,
            "pressure": "250 psia",
            "pressure_drop": "10 psi",
            "side_draws": [{"name": "side", "stage": 14, "phase": "vapour"}],
            "specs": ["reflux_ratio=6.52", "flow:side=0.37", "flow:bottom=0.4"],
        }
    )
    column = solve_column(case)
    assert column.products["side"].x == approx(
        [0.00046, 0.0435, 0.68942, 0.25377, 0.01286], abs=2e-3
    )
    fahrenheit = np.array([125.14, 254.45, 295.17])
    assert [p.T for p in column.products.values()] == approx((fahrenheit + 459.67) / 1.8, abs=0.5)
    assert column.audit()


def test_a_dilute_absorber_follows_kremser():
    column = solve_column(Case.from_dict(ABSORBER))
    assert column.audit() and (column.Q_reboiler, column.Q_condenser) == (0, 0)
    factors = column.profile.L / column.profile.V / column.profile.K[:, 1]
    assert column.recovery[1] == approx((1 - (A := factors.mean())) / (1 - A**7), rel=0.05)


def test_a_stripper_is_a_column_with_no_reflux():
    stripper = Case.from_dict(
        FEED | {"stages": 9, "condenser": "none", "specs": ["x_bottom:pentane=0.01"]}
    )
    same = stripper.replace(condenser="total", specs=["x_bottom:pentane=0.01", "reflux_ratio=0"])
    one, other = solve_column(stripper), solve_column(same)
    assert one.audit() and one.Q_reboiler == approx(other.Q_reboiler, rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"model": "SRK", "pressure_drop": "0.2 bar", "murphree": 0.8},
        {"model": "UNIFAC", "condenser": "partial", "q": 0.4, "feed_entry": "above-stage"},
        {"model": "Raoult", "side_draws": [{"name": "side", "stage": 19, "phase": "vapour"}]},
        {"feed_rate": "50 kmol/h", "side_duties": [{"stage": 25, "duty": "60 kW"}]},
    ],
)
def test_a_wall_works_with_every_option(changes):
    column = solve_column(WALL.replace(**changes))
    assert column.audit() and column.products["side"].x[1] == approx(0.97)


@pytest.mark.long
@settings(max_examples=12)
@given(st.floats(0, 0.02), st.floats(-0.02, 0.005))
def test_no_other_splits_need_less_heat_than_the_free_ones(liquid, vapour):
    least = solve_column(WALL)
    splits = [
        f"liquid_split={least.liquid_split + liquid}",
        f"vapour_split={least.vapour_split + vapour}",
    ]
    other = solve_column(WALL.replace(specs=PURITIES + splits))
    assert other.Q_reboiler > (1 - 1e-4) * least.Q_reboiler


@pytest.mark.parametrize("name", ["liquid_split", "vapour_split", "Q_reboiler", "reflux_ratio"])
def test_the_audit_notices_a_wrong_figure_of_a_wall(name):
    column = solve_column(WALL)
    assert not replace(column, **{name: 1.0001 * getattr(column, name)}).audit()


def test_one_column_answers_to_a_temperature_a_duty_a_mass_flow_and_a_sum():
    case = Case.from_dict(
        FEED | {"stages": 20, "feed_rate": "100 kmol/h", "specs": ["D=0.4", "reflux_ratio=2"]}
    )
    column = solve_column(case)
    mass = 40 * column.x_top @ [72.14878, 86.17536, 100.20194]
    for specs in (
        [f"T:6={column.profile.T[5]} K", f"Q_reboiler={column.rates.Q_reboiler_kW / 1e3} MW"],
        [f"D={mass} kg/h", f"Q_condenser={column.rates.Q_condenser_kW} kW"],
        [f"x_top:hexane+heptane={1 - column.x_top[0]}", "reflux_ratio=2"],
        ["flow:bottom=60 kmol/h", "reflux_ratio=2"],
    ):
        again = solve_column(case.replace(specs=specs))
        assert again.audit() and (again.D, again.reflux_ratio) == approx((0.4, 2), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "code", "named"),
    [
        ({"specs": PURITIES[:2]}, Code.SPEC_COUNT, "3 specs"),
        ({"side_draws": [{"name": "side", "stage": 50}]}, Code.CONFLICT, "44"),
        ({"wall": {"first": 30, "last": 10}}, Code.CONFLICT, "wall"),
        ({"stages": None}, Code.MISSING, "stages"),
        ({"side_duties": [{"stage": 5, "duty": "1 kW"}]}, Code.MISSING, "feed_rate"),
        ({"specs": [*PURITIES[:2], "x:middle:hexane=0.9"]}, Code.UNKNOWN_NAME, "middle"),
        ({"specs": ["D=50 kmol/h", *PURITIES[1:]]}, Code.MISSING, "feed_rate"),
        ({"specs": ["D=0.6", "flow:side=0.5", PURITIES[2]]}, Code.CONFLICT, "feed"),
    ],
)
def test_a_bad_shell_is_refused_with_its_cause(changes, code, named):
    with pytest.raises(InputError, match=named) as caught:
        WALL.replace(**changes)
    assert caught.value.code == code


def test_a_draw_that_is_larger_than_what_reaches_it_is_named():
    case = WALL.replace(
        wall=None, side_draws=["side:5"], specs=["D=0.1", "flow:side=0.5", "reflux_ratio=1"]
    )
    with pytest.raises(NoSolutionError, match=r"'side'.*stage 5") as caught:
        solve_column(case)
    assert caught.value.code == Code.DRY


def test_the_other_studies_take_a_shells_feed_or_say_why_not():
    diagram = compare(WALL)
    assert diagram.points["AB"].VT == compare(Case.from_dict(FEED)).points["AB"].VT
    assert Code.IGNORED in map(code_of, diagram.warnings)
    with pytest.raises(InputError, match="`feeds`") as caught:
        compare(Case.from_dict(ABSORBER))
    assert caught.value.code == Code.UNSUPPORTED


@pytest.mark.long
@pytest.mark.parametrize("keys", [WALL.to_dict(), ABSORBER])
def test_a_shell_is_saved_whole_and_shown(keys, tmp_path, cli):
    column = solve_column(Case.from_dict(keys))
    again = type(column).from_dict(column.to_dict())
    assert again.to_dict() == column.to_dict() and again.audit()
    column.save(tmp_path / "shell.json")
    assert cli("show", tmp_path / "shell.json", "--report", tmp_path / "shell.html").status == 0
    plots = (tmp_path / "shell.html").read_text(encoding="utf-8").count("<img")
    assert plots == 2 + ("wall" in keys) + bool(column.ratings)


@pytest.mark.parametrize("feed_stage", [4, "best"])
def test_too_few_stages_are_named_for_a_spec_on_a_sum(feed_stage):
    specs = ["x_top:hexane+heptane=0.001", "x_bottom:pentane=0.001"]
    case = Case.from_dict(FEED | {"stages": 8, "feed_stage": feed_stage, "specs": specs})
    with pytest.raises(NoSolutionError, match=r"\b15\b") as caught:
        solve_column(case)
    assert caught.value.code == Code.TOO_FEW_STAGES
    assert solve_column(case.replace(stages=16)).audit()


def test_a_wall_that_is_too_short_is_told_to_grow():
    purities = ["x:top:pentane=0.99999", "x:side:hexane=0.99999", "x:bottom:heptane=0.99999"]
    with pytest.raises(NoSolutionError) as caught:
        solve_column(WALL.replace(specs=purities))
    assert caught.value.code == Code.TOO_FEW_STAGES
