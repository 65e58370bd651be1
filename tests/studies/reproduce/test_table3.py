import subprocess
import sys

import pytest
from pytest import approx

from vminlab import reproduce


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
    assert "misprint for 1.20" in out


@pytest.mark.long
def test_a_notebook_gets_the_footnote_of_the_star():
    assert "misprint for 1.20" in reproduce("table3")._repr_html_()


def test_one_table_imports_no_other_and_nothing_heavy():
    code = "import sys, vminlab; vminlab.reproduce('table3'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not set(run.stdout.split()) & {"vminlab.studies.arrangements", "pandas", "matplotlib"}
