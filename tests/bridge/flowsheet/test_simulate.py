"""The contract's column: its options, and two columns from other simulators."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from vminlab import ColumnResult, InputError, solve_column

SPLIT = ("x_top", "heptane", 0.001), ("x_bottom", "hexane", 0.001)
FLOWS = ("D", 0.4), ("reflux_ratio", 3)


def test_seader_example_10_8_is_matched(make_case):
    case = make_case(
        ("reflux_ratio", 2), ("D", 0.5), components=["propane", "butane", "pentane"],
        feed=[30, 30, 40], feed_rate="100 kmol/h", q=1, pressure="689.476 kPa", model="SRK",
        kij="zero", stages=4, feed_stage=2,
    )  # fmt: skip
    assert solve_column(case).rates.bottom_kmol_h == approx([0.955, 12.363, 36.683], abs=0.05)


def test_sim42s_depropanizer_is_matched(make_case):
    names = "methane ethane propane isobutane butane isopentane pentane hexane heptane octane"
    case = make_case(
        ("x_top", "isobutane", 0.01), ("x_bottom", "propane", 0.02), components=names.split(),
        feed=[0.1702, 0.1473, 0.1132, 0.1166, 0.1066, 0.0963, 0.0829, 0.0694, 0.0558, 0.0417],
        q=None, feed_temperature="50 degF", feed_pressure="480 psia", pressure="200 psia",
        pressure_drop="5 psi", condenser="partial", stages=20, feed_stage=10,
    )  # fmt: skip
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
        {"q": 1.4}, {"q": -0.3, "feed_entry": "above-stage"}, {"feed_entry": "above-stage"},
        {"feed_entry": "above-stage", "feed_stage": 2}, {"feed_stage": 20}, {"stages": 2},
        {"condenser": "partial", "murphree": 0.6}, {"condenser": "partial", "feed_stage": 2},
        {"pressure_drop": "1 bar", "model": "SRK"}, {"model": "Raoult", "murphree": 0.8},
        {"q": None, "feed_temperature": "450 K", "feed_pressure": "20 bar"}, {"feed": [1, 0, 1]},
    ],
    ids=str,
)  # fmt: skip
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


@pytest.mark.parametrize(
    "field", ["D", "VT", "reflux_ratio", "T_top", "Q_condenser", "Q_reboiler", "x_bottom"]
)
def test_the_audit_catches_a_wrong_figure(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    assert not replace(column, **{field: getattr(column, field) * 1.0001}).audit()


@pytest.mark.parametrize("field", ["T", "P", "L", "V", "x", "y"])
def test_the_audit_catches_one_wrong_stage(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    getattr(column.profile, field)[6] *= 1.0001
    assert not column.audit()


def test_a_dict_is_not_a_case():
    with pytest.raises(InputError, match=r"Case\.from_dict"):
        solve_column({"components": ["pentane", "hexane"]})


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (
            {"components": ["benzene", "toluene", "m-xylene"], "pressure": "1 kPa"},
            "benzene may freeze",
        ),
        ({"components": ["ethane", "hexane", "heptane"], "model": "Raoult"}, "above its critical"),
        ({"model": "Raoult", "pressure": "12 bar"}, "ideal gas"),
        ({"components": ["methanol", "ethanol", "water"], "model": "PR"}, "polar"),
        ({"q": None, "feed_temperature": "80 K"}, "melting point"),
    ],
)
def test_a_column_beyond_its_model_is_flagged(make_case, changes, warning):
    assert warning in " ".join(
        solve_column(make_case(("D", 0.4), ("reflux_ratio", 9), stages=10, **changes)).warnings
    )
