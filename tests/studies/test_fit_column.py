import re

import numpy as np
import pytest
import thermo
from column_fits import BTX, fits, made_runs, write_runs
from openpyxl import Workbook
from pytest import approx

from vminlab import Case, InputError, fit_column, solve_column
from vminlab.errors import Code

pytestmark = pytest.mark.long

CASE = Case.from_dict(BTX)


@pytest.fixture(scope="module")
def exact():
    return made_runs(BTX, 0.62, refluxes=(80, 100, 120))


@pytest.fixture
def fit(tmp_path):
    return lambda rows, case=CASE, **more: fit_column(
        case, write_runs(tmp_path / "runs.csv", rows), **more
    )


def test_exact_runs_give_their_efficiency_and_close_their_balances(fit, exact):
    found = fit(exact)
    assert (found.murphree, found.case.murphree, found.warnings) == (0.62, 0.62, ())
    assert found.murphree_range[0] < 0.62 < found.murphree_range[1]
    for run, row in zip(found.runs, exact, strict=True):
        assert (run.mass_balance, run.heat_balance) == approx((0, 0), abs=1e-4)
        again = solve_column(run.case)
        assert 100 * again.x_top["toluene"] == approx(row["x_top:toluene [mol%]"], rel=0.005)
    assert found.at_run(2).case == found.runs[1].case


def test_with_noise_the_fit_is_near_and_its_range_mostly_holds_the_truth(tmp_path):
    found = list(fits(0.7, range(10), tmp_path))
    assert max(abs(each.murphree - 0.7) for each in found) < 0.03
    assert sum(low <= 0.7 <= high for low, high in (k.murphree_range for k in found)) >= 8
    assert max(high - low for low, high in (k.murphree_range for k in found)) < 0.04


def test_a_case_whose_specs_are_purities_is_matched_too(fit, exact):
    case = CASE.replace(specs=["x_top:toluene=0.01", "x_bottom:benzene=0.01"], murphree=0.3)
    assert fit(exact, case).murphree == approx(0.62, abs=0.002)


def test_each_section_gets_its_own(fit):
    found = fit(made_runs(BTX, "1:11:0.8,12:24:0.55"), by_section=True)
    assert [(k.first, k.last, k.value) for k in found.murphree] == [
        (1, 11, approx(0.8, abs=0.01)),
        (12, 24, approx(0.55, abs=0.01)),
    ]
    assert len(found.murphree_range) == 2 and found.case.efficiencies[1].first == 12


@pytest.mark.parametrize(
    ("heading", "factor", "rows", "said"),
    [
        ("Q_reboiler [kW]", 1.15, [1], "'run 2'.*15% high"),
        ("reflux [kmol/h]", 0.85, [0, 1, 2], "15% low"),
        ("D [kmol/h]", 1.15, [0], "'run 1'.*15% high"),
        ("x_top:toluene [mol%]", 3, [2], "in 'run 3'"),
        ("T:18 [°C]", 1.08, [0], "K high"),
    ],
)
def test_a_reading_that_does_not_fit_is_named_and_left_out(fit, exact, heading, factor, rows, said):
    spoilt = [row | {heading: row[heading] * factor ** (k in rows)} for k, row in enumerate(exact)]
    found = fit(spoilt)
    (warning,) = found.warnings
    assert heading.partition(" ")[0] in warning and re.search(said, warning)
    assert warning.code == Code.DOUBTFUL_DATA
    assert found.murphree == approx(0.62, abs=0.005)
    if heading.startswith("Q"):
        assert found.runs[1].heat_balance == approx(0.15, abs=0.002)
    if heading.startswith("D"):
        assert found.runs[0].mass_balance > 0.04


def test_a_pinched_column_gives_no_figure(fit):
    keys = BTX | {"stages": 70, "feed_stage": 35}
    found = fit(made_runs(keys, 0.7, refluxes=(40, 45), noise=0.02), Case.from_dict(keys))
    low, high = found.murphree_range
    assert found.murphree is None and low < 0.7 < high and found.case.murphree == 1
    assert found.warnings[-1].code == Code.TOO_FEW_DATA


def test_a_historians_export_is_read_as_text_and_as_a_workbook(exact, tmp_path):
    tags = {name: f"TAG{k}.PV" for k, name in enumerate(exact[0])}
    rows = [["Timestamp", *tags.values()], ["Units", *(k.partition("[")[2][:-1] for k in tags)]]
    rows += [[f"2026-03-0{k} 08:00", *row.values()] for k, row in enumerate(exact, 1)]
    rows[3][5], rows[4][7] = "I/O Timeout", "<0.01"
    rows += [
        ["2026-03-05 08:00", *["Shutdown"] * len(tags)],
        ["2026-03-06 08:00", *[0] * len(tags)],
    ]
    text = "\r\n".join(
        ";".join(f"{c:.5f}".replace(".", ",") if isinstance(c, float) else str(c) for c in row)
        for row in rows
    )
    (tmp_path / "runs.csv").write_text(text, encoding="cp1252")
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    for file in ("runs.csv", "runs.xlsx"):
        roles = {name.partition(" ")[0]: tag for name, tag in tags.items()}
        found = fit_column(CASE, tmp_path / file, columns=roles)
        assert [run.name[:10] for run in found.runs] == ["2026-03-01", "2026-03-02", "2026-03-03"]
        assert found.murphree == approx(0.62, abs=0.002)
        assert "Q_reboiler on line 4" in found.warnings[-1] and "Line 7" in found.warnings[-2]


def test_each_runs_own_feed_and_pressure_count(fit):
    keys = BTX | {"feed": [44, 33, 23], "pressure": "2 bar", "specs": ["", "D=44 kmol/h"]}
    more = {"pressure [bar]": 2, "feed:benzene [mol%]": 44, "feed:toluene [mol%]": 33}
    found = fit([row | more for row in made_runs(keys, 0.7, refluxes=(100, 130))])
    assert (found.murphree, found.warnings) == (0.7, ())


@pytest.mark.parametrize(
    ("case", "row", "cause"),
    [
        (CASE.replace(feed_stage="best"), {"D": 0.4, "T:6 [K]": 360}, "`feed_stage`"),
        (CASE, {"FI101": 1, "FI102": 2}, "FI101"),
        (CASE, {"D": 0.4, "T:40 [K]": 360}, "24 stages"),
        (CASE, {"D": 0.4, "x_top:hexane": 0.01}, "hexane"),
        (CASE, {"feed_rate": 100, "D": 0.4}, "Line 2.*feed_rate"),
        (CASE, {"D": 0.4, "feed:benzene [mol%]": 400}, "400%"),
    ],
)
def test_bad_input_is_named(fit, case, row, cause):
    with pytest.raises(InputError, match=cause):
        fit([row], case)


def test_the_command_saves_the_matched_case_and_never_its_runs(cli, exact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solve_column(CASE).save("case.toml")
    write_runs("runs.csv", exact)
    run = cli("fit-column", "case.toml", "runs.csv", "--json", "--save", "matched.toml")
    assert {"murphree", "murphree_range", "runs", "case"} <= set(run.json)
    assert (
        Case.load("matched.toml") == Case.from_dict(run.json["case"]) == CASE.replace(murphree=0.62)
    )
    assert cli("fit-column", "case.toml", "runs.csv", "--save", "runs.csv").status == 2


LABORATORY = Case.from_dict(
    {"components": ["cyclohexane", "heptane"], "feed": [1, 1], "pressure": "1 atm"}
    | {"stages": 11, "feed_stage": 6}
)


def test_a_run_at_total_reflux_gives_the_efficiency_that_thermo_stepped_with(fit, cubic_flasher):
    flasher = cubic_flasher(list(LABORATORY.names), thermo.PRMIX)
    x = 0.2
    T = {}
    for stage in range(11, 0, -1):
        bubble = flasher.flash(P=101325, VF=0, zs=[x, 1 - x])
        T[stage] = bubble.T
        x += (bubble.gas.zs[0] - x) * (1 if stage == 11 else 0.6)
    row = {"reflux [kg/h]": 5, "D [kg/h]": 0, "x_top:cyclohexane": x, "x_bottom:cyclohexane": 0.2}
    found = fit([row | {"T:5 [K]": T[5]}], LABORATORY.replace(kij="zero"))
    assert found.murphree == approx(0.6, abs=0.002)
    assert [each.code for each in found.warnings] == [Code.TOTAL_REFLUX]
    assert found.runs[0].readings[-1].fitted == approx(T[5], abs=0.05)
    assert found.plot() and str(found)


def test_a_reading_that_the_fit_misses_by_far_is_never_passed(fit):
    row = {"D": 0, "x_top:cyclohexane": 0.9999, "x_bottom:cyclohexane": 0.2}
    found = fit([row], LABORATORY)
    assert found.far_off or any(each.is_left_out for each in found.runs[0].readings)
    assert "No reading" not in str(found)


def test_a_steady_offset_does_not_average_out_over_many_rows(fit):
    (run,) = made_runs(BTX, 0.7, refluxes=[100], noise=0.02, seed=4)
    random = np.random.default_rng(0)
    copies = [{k: v * (1 + 0.005 * random.normal()) for k, v in run.items()} for _ in range(12)]
    one, many = fit([run]), fit(copies)
    assert many.murphree_range[0] < 0.7 < many.murphree_range[1]
    assert np.ptp(many.murphree_range) > 0.6 * np.ptp(one.murphree_range)
    assert not many.warnings


@pytest.fixture
def fault(reference, tmp_path):
    """Fit each file of one reported fault."""

    def fit_files(name, **keys):
        (line,) = (each for each in reference("faults") if each["id"] == name)
        for file, text in line["files"].items():
            (tmp_path / file).write_text(text, encoding="utf-8")
        return [
            fit_column(Case.from_dict(line["case"] | keys), tmp_path / file)
            for file in line["files"]
        ]

    return fit_files


def test_the_reported_run_at_total_reflux_is_fitted(fault):
    """The reported 0.60 is for an ideal mixture. Peng-Robinson has a lower α."""
    assert fault("total-reflux-run", model="Raoult")[0].murphree == approx(0.60, abs=0.005)
    assert fault("total-reflux-run")[0].murphree == approx(0.63, abs=0.005)


def test_two_sets_of_copies_of_one_run_give_intervals_that_overlap(fault):
    lows, highs = zip(*(each.murphree_range for each in fault("meter-offsets")), strict=True)
    assert max(lows) < min(highs)


@pytest.mark.parametrize(
    ("name", "runs"),
    [("historian-negative", 5), ("historian-shutdown", 4), ("historian-status", 2)],
)
def test_a_historians_bad_reading_costs_one_cell_or_one_row(fault, name, runs):
    (found,) = fault(name)
    assert len(found.runs) == runs
    assert Code.IGNORED in [each.code for each in found.warnings]


def test_analyses_of_other_days_are_not_paired_with_the_flows(fault):
    with pytest.raises(InputError) as caught:
        fault("historian-times")
    assert caught.value.code == Code.CONFLICT


def test_a_feed_analysis_keeps_the_feed_rate_of_a_case_that_lists_flows(fit, exact):
    keys = {key: value for key, value in BTX.items() if key != "feed_rate"}
    case = Case.from_dict(keys | {"feed": ["40 kmol/h", "35 kmol/h", "25 kmol/h"]})
    rows = [{k: v for k, v in row.items() if not k.startswith("feed_rate")} for row in exact]
    found = fit([row | {"feed:benzene [mol%]": 40} for row in rows], case)
    assert (found.murphree, found.warnings) == (0.62, ())


def test_a_column_with_two_feeds_is_matched(fit):
    feed = {"feed": BTX["feed"], "feed_rate": "50 kmol/h", "q": 0.9}
    keys = {k: v for k, v in BTX.items() if k not in (*feed, "feed_stage")}
    keys["feeds"] = [feed | {"feed_stage": 10}, feed | {"feed_stage": 14}]
    rows = made_runs(keys, 0.62, refluxes=(90, 120))
    rows = [{k: v for k, v in row.items() if not k.startswith("feed_rate")} for row in rows]
    assert fit(rows, Case.from_dict(keys)).murphree == approx(0.62, abs=0.002)
