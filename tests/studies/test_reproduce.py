import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from vminlab import load_result, reproduce, solve_column, table3_cases

FROZEN = Path(__file__).parents[1] / "format_1"


def test_every_row_is_near_hysys_and_the_printed_shortcut():
    table = reproduce("table3")
    assert [row.row for row in table.rows] == list(range(1, 15))
    for row in table.rows:
        assert row.VT == approx(row.paper.VT, rel=0.015)
        assert row.D == approx(row.paper.D, abs=0.003)
        assert (row.VT_ideal == approx(row.paper.VT_ideal, rel=0.005)) == (row.misprint is None)
    assert [row.row for row in table.rows if row.misprint] == [4]


def test_every_row_matches_the_reference(reference, cli):
    rows = cli("reproduce", "table3", "--json").json["rows"]
    for row, line in zip(rows, reference("table3"), strict=True):
        assert row["paper"] == line["paper"]
        assert [row["D"], row["VT"]] == approx([line["expected"][key] for key in ("D", "VT")], 5e-4)
        assert [row["D_ideal"], row["VT_ideal"]] == approx(
            [line["ideal"][key] for key in ("D", "VT")], abs=1e-4
        )


def test_figure_7_numbers_every_run_and_names_the_regions():
    labels = {text.get_text() for text in reproduce("table3").plot().axes[0].texts}
    assert labels >= {*map(str, range(1, 15)), "AB", "BC", "ABC"}


def test_the_table_fits_a_terminal_and_marks_the_misprint(cli):
    out = cli("reproduce", "table3").out
    assert max(map(len, out.splitlines())) <= 80
    assert "1.20" in out


@pytest.mark.long
def test_a_notebook_gets_the_footnote_of_the_star():
    assert "1.20" in reproduce("table3")._repr_html_()


def test_one_table_imports_no_other_and_nothing_heavy():
    code = "import sys, vminlab; vminlab.reproduce('table3'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not set(run.stdout.split()) & {"vminlab.studies.arrangements", "pandas", "matplotlib"}


@pytest.fixture(scope="module")
def tables():
    return {name: reproduce(name) for name in ("savings", "btx", "entropy")}


@pytest.mark.long
def test_all_150_savings_match_the_reference(tables, shared):
    with (shared / "reference" / "savings.csv").open() as file:
        expected = list(csv.DictReader(file))
    for row, line in zip(tables["savings"].rows, expected, strict=True):
        feed, alpha = (np.array(line[key].split(), dtype=float) for key in ("feed", "alpha"))
        assert (*row.feed, *row.alpha) == approx((*feed / feed.sum(), *alpha))
        assert row.arrangement == line["arrangement"]
        assert row.saving == approx(float(line["saving_reference"]), abs=0.001)


def test_two_savings_and_one_heading_are_misprints(tables):
    rows = tables["savings"].rows
    assert [row.paper.saving for row in rows if row.not_reproduced] == [50.05, 47.37]
    assert max(abs(row.saving - row.paper.saving) for row in rows) < 0.04
    assert sum(row.feed != row.feed_paper for row in rows) == 30


def test_btx_has_the_printed_cases_and_one_figure_that_is_not_reproduced(tables):
    btx = tables["btx"]
    assert [row.V for row in btx.rows] == approx([0.8346, 0.8668, 0.8362, 0.8871], abs=5e-5)
    assert [row.case for row in btx.rows] == [4, 1, 3, 1]
    assert [row.figure for row in btx.rows if row.not_reproduced] == ["9b"]
    assert btx.extras["alpha"]["PR"]["alpha_hp"] == approx([3.130, 1.749, 1], abs=1e-3)
    assert btx.extras["alpha"]["Raoult"]["alpha_lp"] == approx([5.71, 2.366, 1], abs=5e-3)


def test_only_the_indirect_splits_entropy_is_not_reproduced(tables):
    table = tables["entropy"]
    missed = {row.arrangement: row for row in table.rows if row.not_reproduced}
    assert {name: row.not_reproduced for name, row in missed.items()} == {"IS": ["entropy"]}
    assert (missed["IS"].entropy, table.extras["IS_as_booked"]) == approx((0.89, 1.21), abs=5e-3)


@pytest.mark.parametrize("name", ["savings", "btx", "entropy"])
def test_each_table_survives_json_with_its_page_and_plot(tables, name):
    table = tables[name]
    data = json.loads(json.dumps(table.to_dict(), allow_nan=False))
    loaded = type(table).from_dict(data)
    assert (loaded.to_dict(), str(loaded)) == (data, str(table))
    assert loaded.plot().axes


def test_the_columns_of_table_3_are_cases_that_can_be_changed():
    cases, rows = table3_cases(), reproduce("table3").rows
    assert [solve_column(case).VT for case in cases] == approx([row.VT for row in rows])
    assert solve_column(cases[0].replace(stages=50)).VT == approx(1.408, rel=1e-3)


@pytest.mark.parametrize("name", ["table3", "savings", "btx", "entropy"])
def test_a_table_of_an_old_kind_opens_with_all_its_figures(name):
    saved = json.loads((FROZEN / f"{name}.json").read_text(encoding="utf-8"))
    table = load_result(FROZEN / f"{name}.json")
    for row, old in zip(table.rows, saved.pop("rows"), strict=True):
        assert row == {**row, **old}
    assert saved.keys() <= table.to_dict().keys() | table.extras.keys()
    assert table.extras == {key: saved[key] for key in table.extras}
    today = reproduce(name)
    assert [row.paper for row in table.rows] == [row.paper for row in today.rows]
    assert [row.not_reproduced for row in table.rows] == [row.not_reproduced for row in today.rows]
