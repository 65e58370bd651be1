import csv
import io
import json

import pandas as pd
import pytest

from vminlab.case import Case
from vminlab.errors import InputError
from vminlab.report.kinds import page_of
from vminlab.studies.diagram import compare
from vminlab.studies.real_arrangements import compare_arrangements
from vminlab.studies.sweep import sweep
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.run import run_sweep


def test_stages_give_the_independent_columns_vapour(ternary):
    table = sweep(ternary, "stages=50,100", workers=1)
    vapour = table[["VT_AB", "VT_AC", "VT_BC"]].to_numpy()
    assert vapour[0] == pytest.approx([1.408, 1.023, 1.853], rel=1e-3)
    assert vapour[1] == pytest.approx([1.31553, 0.98168, 1.67584], rel=2e-4)


def test_a_row_is_the_diagram_of_its_own_case(finished):
    row = finished.table.iloc[1]
    alone = compare(finished.case.replace(pressure="1 bar", feed=[3, 2, 3]), explain=False)
    assert [row.z_pentane, row.z_hexane, row.z_heptane] == [0.375, 0.25, 0.375]
    assert row.worst_error == pytest.approx(alone.worst_error, rel=1e-10)
    assert row.alpha_hexane == pytest.approx(alone.alpha[1], rel=1e-10)
    for name, point in alone.points.items():
        for what in ("VT", "D", "VT_ideal", "D_ideal", "error", "stages"):
            assert row[f"{what}_{name}"] == pytest.approx(getattr(point, what), rel=1e-10)


def test_a_failed_point_is_a_row_with_its_reason(finished):
    failed = finished.table[finished.table.status != "ok"]
    assert list(failed.pressure) == [60e5] * 3
    assert failed.status.str.contains("two-phase").all()
    assert failed.VT_AC.isna().all()


def test_an_absent_component_keeps_its_letter(finished):
    row = finished.table.iloc[0]
    assert row.order == "pentane > hexane > heptane"
    assert row[["VT_AB", "VT_AC", "VT_BC"]].isna().tolist() == [True, False, True]
    assert "holds no hexane" in row.warnings


def test_the_file_is_plain_csv(finished):
    read = pd.read_csv(io.BytesIO(finished.data))
    numbers = finished.table.select_dtypes("number")
    pd.testing.assert_frame_equal(read[numbers.columns], numbers, rtol=1e-14)
    rows = list(csv.DictReader(io.StringIO(finished.data.decode())))
    assert [row["status"] for row in rows] == list(finished.table.status)
    assert finished.data.count(b"\n") == 1 + 6


def test_a_change_in_the_order_of_volatility_is_flagged():
    # Their vapour pressures cross between the two pressures.
    first = {"name": "=first", "Tc": "500 K", "Pc": "30 bar", "omega": 0.0, "Cp": "150 J/mol/K"}
    second = {"name": "second", "Tc": "470 K", "Pc": "45 bar", "omega": 0.6, "Cp": "150 J/mol/K"}
    keys = {"components": [first, second], "feed": [1, 1], "pressure": "1 bar", "kij": "zero"}
    with pytest.warns(UserWarning, match="order of volatility changes"):
        table = sweep(Case.from_dict(keys), "pressure=0.01 bar,15 bar", workers=1)
    assert list(table.order) == ["'=first > second", "second > =first"]  # never a formula
    assert list(table["alpha_=first"] > 1) == [True, False]


def test_a_clash_between_values_fails_only_its_own_points(ternary):
    table = sweep(ternary, {"pentane": [0.5, 0.7], "hexane": [0.5]}, workers=1)
    assert table.status[0] == "ok"
    assert "add up to 1.2" in table.status[1]
    with pytest.warns(UserWarning, match="feed_stage stays at 50"):
        table = sweep(ternary.replace(stages=100, feed_stage=50), "stages=40,100", workers=1)
    assert "feed_stage = 50" in table.status[0]
    assert table.status[1] == "ok"


def test_listed_feeds_follow_the_cases_basis_and_fractions_are_by_mole(binary):
    by_mass = binary.replace(basis="mass")
    listed = sweep(by_mass, {"feed": [[1, 1]]}, workers=1)
    assert listed.z_pentane[0] == pytest.approx(86.175 / (86.175 + 72.149), rel=1e-4)
    with pytest.warns(UserWarning, match="mole fractions"):
        grid = sweep(by_mass, "feed=grid:2", workers=1)
    assert grid.D_AB[0] == pytest.approx(0.5)


def test_specs_in_the_case_do_not_stop_a_component_from_vanishing(ternary):
    case = ternary.replace(specs=["recovery:hexane=0.5", "reflux_ratio=2"])
    assert list(sweep(case, "hexane=0", workers=1).status) == ["ok"]


def test_a_bug_at_one_point_does_not_stop_the_others(binary, monkeypatch):
    def faulty(case, **options):
        return compare(case, **options) if case.q else 1 / 0

    monkeypatch.setattr("vminlab.studies.diagram.study.compare", faulty)
    table = sweep(binary, "q=0,1", workers=1)
    assert "ZeroDivisionError" in table.status[0]
    assert table.status[1] == "ok"


def test_an_arrangements_row_is_that_study_alone(ternary):
    table = sweep(ternary, "P=1 bar,20 bar", study="arrangements", approach="9 °F", workers=1)
    alone = compare_arrangements(ternary.replace(pressure="1 bar"), approach=5.0)
    low, high = table.iloc[0], table.iloc[1]
    assert (low.best, low.V_best) == (alone.best, low[f"V_{alone.best}"])
    assert low.saving_PF == pytest.approx(alone.arrangements["PF"].saving)
    assert low["P_HP_DSB"] == pytest.approx(alone.arrangements["DSB"].P_HP)
    assert pd.isna(high.V_DSF)
    assert "DSF" in high.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"study": "arangements"}, "Did you mean arrangements"),
        ({"approach": 5}, "--study arrangements"),
        ({"worker": 2}, "Did you mean workers"),
        ({"study": "column"}, "two specs"),
        ({"workers": 0}, "workers cannot be 0"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"resume": True}, "--out"),
    ],
)
def test_a_bad_option_is_refused_before_the_work(binary, options, words):
    with pytest.raises(InputError, match=words):
        sweep(binary, "q=0,1", **options)


def test_a_sweep_comes_back_whole_from_json(binary):
    result, _ = run_sweep(binary, ["pressure=1 bar,60 bar", "q=0,1"], workers=1)
    again = Sweep.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert (again.points, again.failed, again.rows) == (4, 2, result.rows)
    assert again.to_dict() == result.to_dict()
    assert page_of(again) == page_of(result)
    assert again.plot().axes
