"""Plain columns: their options, their starts, and answers from outside the solver."""

import copy
import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, ColumnResult, InputError, NoSolutionError, compare, solve_column
from vminlab.errors import Code, code_of

SPLIT = ("x_top", "heptane", 0.001), ("x_bottom", "hexane", 0.001)
FLOWS = ("D", 0.4), ("reflux_ratio", 3)
PARAFFINS = {"components": ["pentane", "hexane", "heptane"], "feed": [1] * 3, "pressure": "7 bar"}
DEPROPANIZER = {
    "components": ["ethane", "propylene", "propane", "isobutane", "nC4", "isopentane", "nC5"],
    "basis": "mass",
    "feed": [0.8, 6.0, 33.2, 19.0, 31.0, 5.5, 4.5],
    "feed_rate": "42 t/h",
    "pressure": "16.5 barg",
    "pressure_drop": "0.3 bar",
    "feed_temperature": "65 °C",
    "feed_pressure": "20 barg",
    "stages": 36,
    "feed_stage": "best",
    "murphree": 0.75,
    "specs": ["x_top:isobutane=1.5 wt%", "x_bottom:propane=0.5 wt%"],
}
PLAIN = Case.from_dict(
    {
        "components": ["pentane", "hexane", "heptane"],
        "feed": [1, 1, 1],
        "pressure": "745 kPa",
        "stages": 40,
        "specs": ["x_top:hexane=0.01", "x_bottom:pentane=0.01"],
    }
)
WALL = PLAIN.replace(
    wall={"first": 10, "last": 30},
    side_draws=["side:20"],
    specs=["D=0.33", "flow:side=0.33", "reflux_ratio=5", "liquid_split=0.4", "vapour_split=0.6"],
)
TRAIN = {
    "components": ["pentane", "hexane", "heptane"],
    "feeds": [{"feed": [1, 1, 1], "feed_rate": "100 kmol/h", "column": "one", "feed_stage": 15}],
    "stages": 30,
    "columns": {"one": {"pressure": "3 bar"}, "two": {"pressure": "1 bar"}},
    "streams": [{"from": "one.bottom", "to": "two", "stage": 15}],
    "specs": [
        "x:one.top:hexane=0.01",
        "x:one.bottom:pentane=0.005",
        "x:two.top:heptane=0.01",
        "x:two.bottom:hexane=0.01",
    ],
}
FAMILIES = {"plain": PLAIN, "wall": WALL, "train": Case.from_dict(TRAIN)}


def test_seader_example_10_8_is_matched(make_case):
    case = make_case(
        ("reflux_ratio", 2),
        ("D", 0.5),
        components=["propane", "butane", "pentane"],
        feed=[30, 30, 40],
        feed_rate="100 kmol/h",
        q=1,
        pressure="689.476 kPa",
        model="SRK",
        kij="zero",
        stages=4,
        feed_stage=2,
    )
    assert solve_column(case).rates.bottom_kmol_h == approx([0.955, 12.363, 36.683], abs=0.05)


def test_sim42s_depropanizer_is_matched(make_case):
    names = "methane ethane propane isobutane butane isopentane pentane hexane heptane octane"
    case = make_case(
        ("x_top", "isobutane", 0.01),
        ("x_bottom", "propane", 0.02),
        components=names.split(),
        feed=[0.1702, 0.1473, 0.1132, 0.1166, 0.1066, 0.0963, 0.0829, 0.0694, 0.0558, 0.0417],
        q=None,
        feed_temperature="50 degF",
        feed_pressure="480 psia",
        pressure="200 psia",
        pressure_drop="5 psi",
        condenser="partial",
        stages=20,
        feed_stage=10,
    )
    column = solve_column(case)
    kelvin = (np.array([25.1, 254.9]) + 459.67) / 1.8
    assert column.D == approx(0.42404, rel=0.01)
    assert [column.T_top, column.T_bottom] == approx(kelvin, abs=1.5)
    assert column.profile.P[[0, -1]] / 6894.757 == approx([200, 205])
    assert column.audit()


def test_the_vapour_has_a_place(make_case):
    column = solve_column(make_case(*SPLIT, stages=100, feed_rate="100 kmol/h"))
    assert [column.VT, column.profile.V[0], column.V_boilup] == approx(
        [1.676, 1.799, 1.562], abs=1e-3
    )
    assert column.Q_reboiler == approx(38.2e3, abs=50)
    assert column.rates.Q_reboiler_kW == approx(38.2e3 * 100 / 3600, abs=2)


@pytest.mark.parametrize(
    "changes",
    [
        {"q": 1.4},
        {"q": -0.3, "feed_entry": "above-stage"},
        {"feed_entry": "above-stage"},
        {"feed_entry": "above-stage", "feed_stage": 2},
        {"feed_stage": 20},
        {"stages": 2},
        {"condenser": "partial", "murphree": 0.6},
        {"condenser": "partial", "feed_stage": 2},
        {"pressure_drop": "1 bar", "model": "SRK"},
        {"model": "Raoult", "murphree": 0.8},
        {"q": None, "feed_temperature": "450 K", "feed_pressure": "20 bar"},
        {"feed": [1, 0, 1]},
    ],
    ids=str,
)
def test_each_option_gives_a_column_that_thermo_confirms(make_case, changes):
    column = solve_column(make_case(*FLOWS, **{"stages": 20, **changes}))
    assert column.audit()
    assert len(column.profile.T) == column.stages == changes.get("stages", 20)
    assert min(column.Q_condenser, column.Q_reboiler) > 0


def test_a_murphree_tray_goes_its_share_of_the_way(make_case):
    profile = solve_column(make_case(*FLOWS, stages=12, murphree=0.6)).profile
    y, ideal = profile.y[:, 0], (profile.K * profile.x)[:, 0]
    assert (y[:-1] - y[1:]) / (ideal[:-1] - y[1:]) == approx(0.6)
    assert y[-1] == approx(ideal[-1])


def test_feed_vapour_that_joins_the_stage_above_counts_toward_VT(make_case):
    on, above = (
        solve_column(make_case(*SPLIT, feed_entry=way)) for way in ("on-stage", "above-stage")
    )
    assert above.VT == approx(above.profile.V[above.feed_stage - 1] + 0.2)
    assert above.Q_reboiler == approx(on.Q_reboiler, rel=1e-3)


def test_a_purity_by_mass_is_met_by_mass(make_case):
    specs = [
        {"kind": "x_top", "component": "pentane", "value": 0.9, "basis": "mass"},
        {"kind": "D", "value": 0.3},
    ]
    x = solve_column(make_case(specs=specs)).x_top * [72.14878, 86.17536, 100.20194]
    assert x[0] / x.sum() == approx(0.9)


def test_arrays_keep_the_users_order(make_case):
    usual = solve_column(make_case(*SPLIT, feed=[1, 2, 3]))
    turned = solve_column(
        make_case(*SPLIT, feed=[3, 1, 2], components=["heptane", "pentane", "hexane"])
    )
    assert turned.letters == ("C", "A", "B")
    assert turned.x_bottom == approx(usual.x_bottom[[2, 0, 1]], rel=1e-6, abs=0)


def test_the_best_feed_stage_needs_the_least_vapour(make_case):
    best = solve_column(make_case(*SPLIT, stages=40, feed_stage="best"))
    every = {n: solve_column(make_case(*SPLIT, stages=40, feed_stage=n)).VT for n in range(13, 29)}
    assert best.feed_stage == min(every, key=every.get)


def test_with_fixed_flows_the_best_feed_stage_separates_best(make_case):
    def impurity(feed_stage):
        binary = {"components": ["pentane", "hexane"], "feed": [1, 4]}
        case = make_case(
            ("D", 0.2), ("reflux_ratio", 8), stages=14, feed_stage=feed_stage, **binary
        )
        return solve_column(case).x_top[1]

    assert impurity("best") == approx(min(map(impurity, range(1, 15))))


def test_default_stages_follow_fenske_and_the_tray_efficiency(make_case):
    assert solve_column(make_case(*SPLIT)).stages == approx(4 * np.log(1e6) / np.log(1.78), abs=1.5)
    assert solve_column(make_case(*SPLIT, murphree=0.5)).stages == approx(192, abs=2)


def test_a_saved_column_comes_back_whole_and_can_be_audited(make_case):
    saved = json.loads(json.dumps(solve_column(make_case(*SPLIT, feed_rate="12 t/h")).to_dict()))
    again = ColumnResult.from_dict(saved)
    assert again.to_dict() == saved
    assert again.audit()


def test_a_dict_is_not_a_case():
    with pytest.raises(InputError, match=r"Case\.from_dict"):
        solve_column({"components": ["pentane", "hexane"]})


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (
            {"components": ["benzene", "toluene", "m-xylene"], "pressure": "1 kPa"},
            Code.FREEZING,
        ),
        ({"components": ["ethane", "hexane", "heptane"], "model": "Raoult"}, Code.EXTRAPOLATION),
        ({"model": "Raoult", "pressure": "12 bar"}, Code.UNSUITABLE_MODEL),
        ({"components": ["methanol", "ethanol", "water"], "model": "PR"}, Code.UNSUITABLE_MODEL),
        ({"q": None, "feed_temperature": "80 K"}, Code.FREEZING),
    ],
)
def test_a_column_beyond_its_model_is_flagged(make_case, changes, code):
    column = solve_column(make_case(("D", 0.4), ("reflux_ratio", 9), stages=10, **changes))
    assert code in map(code_of, column.warnings)


def solved(**keys):
    column = solve_column(Case.from_dict(keys))
    assert column.audit()
    return column


def test_half_of_a_fifty_fifty_feed_goes_overhead():
    column = solved(
        components=["benzene", "toluene"],
        feed=[1, 1],
        pressure="1 atm",
        kij="zero",
        specs=["D=0.5", "reflux_ratio=2"],
    )
    assert (column.Q_condenser, column.Q_reboiler) == approx((45.56e3, 46.3e3), rel=1e-3)
    assert Code.LOOSE_SPECS not in map(code_of, column.warnings)


def test_a_distillate_that_cannot_condense_is_sent_to_a_partial_condenser():
    keys = {
        "components": ["hydrogen", "propane", "butane"],
        "feed": [0.01, 0.5, 0.49],
        "pressure": "15 bar",
        "feed_temperature": "50 C",
        "kij": {"hydrogen/propane": -0.1311, "hydrogen/butane": -0.397},
        "specs": ["x_top:butane=0.01", "x_bottom:propane=0.01"],
    }
    with pytest.raises(NoSolutionError, match="2% hydrogen") as caught:
        solved(**keys)
    assert caught.value.code == Code.NOT_CONDENSABLE
    column = solved(**keys, condenser="partial")
    assert (column.D, column.reflux_ratio) == approx((0.5102, 1.576), rel=5e-4)


def test_a_stripper_runs_with_no_reflux():
    column = solved(
        components=["methane", "butane", "pentane", "hexane", "octane"],
        feed=[0.0001, 0.1, 0.3, 0.3, 0.3],
        pressure="34 psig",
        stages=12,
        feed_stage=1,
        specs=["D=0.08", "reflux_ratio=0"],
        kij={"methane/butane": 0.0185, "methane/hexane": 0.04, "methane/octane": 0.0496},
    )
    assert (column.boilup_ratio, column.Q_reboiler) == approx((0.0905, 2677), rel=1e-3)


@pytest.mark.long
def test_a_diagram_on_a_short_columns_case_blames_its_stages():
    diagram = compare(Case.from_dict(DEPROPANIZER | {"feed_stage": 18}), explain=False)
    assert re.search(r"propylene/propane.*36 stages", diagram.missing["BC"])
    assert not diagram.unsolved


def test_too_few_real_trays_are_refused_with_the_number_needed():
    with pytest.raises(NoSolutionError, match=r"10 stages.*\b20\b") as caught:
        solved(**DEPROPANIZER | {"stages": 10})
    assert (caught.value.code, caught.value.proven) == (Code.TOO_FEW_STAGES, True)
    assert 50 < solved(**DEPROPANIZER | {"stages": 20}).reflux_ratio < 200


@pytest.mark.parametrize(
    "specs", [["x_top:pentane=0.999", "reflux_ratio=1"], ["x_top:hexane=0.9", "D=0.3"]]
)
def test_a_failure_offers_neither_the_specs_themselves_nor_an_absurd_figure(specs):
    with pytest.raises(NoSolutionError) as caught:
        solved(**PARAFFINS, stages=200, specs=specs)
    assert " and ".join(specs) not in str(caught.value)
    assert not re.search(r"e-(1[3-9]|[2-9]\d|\d{3})", str(caught.value))


def assert_same(near, fresh):
    assert near.Q_reboiler == approx(fresh.Q_reboiler, rel=1e-6)
    assert near.profile.T == approx(fresh.profile.T, rel=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_small_change_takes_fewer_steps(name):
    case = FAMILIES[name]
    changed = case.replace(murphree=0.99)
    near, fresh = solve_column(changed, near=solve_column(case)), solve_column(changed)
    assert_same(near, fresh)
    assert near.newton_steps <= 3 < fresh.newton_steps
    assert near.audit()


@given(
    bar=st.floats(0.5, 15),
    stages=st.none() | st.integers(35, 120),
    feed_stage=st.integers(12, 25),
    q=st.floats(-0.2, 1.2),
    condenser=st.sampled_from(["total", "partial"]),
)
def test_any_change_gives_the_same_column(bar, stages, feed_stage, q, condenser):
    case = PLAIN.replace(
        pressure=f"{bar} bar", stages=stages, feed_stage=feed_stage, q=q, condenser=condenser
    )
    assert_same(solve_column(case, near=solve_column(PLAIN)), solve_column(case))


@pytest.mark.parametrize("before", FAMILIES)
@pytest.mark.parametrize("after", FAMILIES)
def test_a_result_of_any_other_flowsheet_does_no_harm(before, after):
    case = FAMILIES[after]
    assert_same(solve_column(case, near=solve_column(FAMILIES[before])), solve_column(case))


def test_a_result_that_was_saved_copied_or_pickled_will_do():
    column = solve_column(PLAIN)
    assert solve_column(PLAIN, near=pickle.loads(pickle.dumps(column))).newton_steps == 0
    assert solve_column(PLAIN, near=copy.deepcopy(column)).newton_steps == 0
    assert_same(solve_column(PLAIN, near=ColumnResult.from_dict(column.to_dict())), column)


def test_a_column_that_does_not_exist_is_refused_as_without_a_start():
    with pytest.raises(NoSolutionError) as refusal:
        solve_column(PLAIN.replace(stages=5), near=solve_column(PLAIN))
    assert refusal.value.proven


def test_other_components_or_no_result_are_bad_input():
    reordered = PLAIN.replace(components=["hexane", "pentane", "heptane"])
    for near in (solve_column(reordered), PLAIN):
        with pytest.raises(InputError):
            solve_column(PLAIN, near=near)
