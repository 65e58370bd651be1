import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx

from vminlab import InputError, load_result, reproduce, solve_column
from vminlab.errors import Code
from vminlab.report import workbook
from vminlab.report.document import Page, Series, Table


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "CSV"])
def test_a_spreadsheet_keeps_every_digit(column, tmp_path, suffix):
    path = tmp_path / f"column.{suffix}"
    column.save(path)
    frame = pd.read_excel(path) if suffix == "xlsx" else pd.read_csv(path, dtype=str)
    assert list(map(float, frame["T [K]"])) == column.profile.T.tolist()
    assert list(map(float, frame["x heptane"])) == column.profile.x[:, 2].tolist()
    assert list(map(int, frame["stage"])) == list(range(1, column.stages + 1))


def test_a_frame_holds_the_main_table_and_the_warnings(diagram):
    frame = replace(diagram, warnings=("Take care.",)).to_frame()
    assert frame["D"].tolist() == [point.D for point in diagram.points.values()]
    assert frame.attrs["warnings"] == ["Take care."]


SAVED = sorted(Path(__file__).parents[1].glob("promises/*/results/*.json"))
SI_UNITS = {"K", "Pa", "W", "J/mol", "J/mol/K", "mol/s", "kg/s", "kg/mol", "m", "USD", "USD/year"}


@pytest.mark.long
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_every_frame_is_in_si_units(path):
    headings = "\n".join(load_result(path).to_frame().columns)
    assert set(re.findall(r"\[(.*)\]$", headings, re.MULTILINE)) <= SI_UNITS | {
        "errors",
        "%",
    }  # no units


def test_a_frame_is_the_same_in_any_units_and_a_csv_file_adds_those_of_the_case(case, tmp_path):
    metric = solve_column(case.replace(feed_rate="36 kmol/h"))
    american = solve_column(case.replace(feed_rate="36 kmol/h", units="US"))
    frame = american.to_frame()
    assert frame.equals(metric.to_frame())
    assert frame["P [Pa]"][0] == 745e3
    assert frame["V [mol/s]"].to_numpy() == approx(10 * metric.profile.V)
    american.save(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table)[: frame.shape[1]] == list(frame)
    assert table["T [°F]"].to_numpy() == approx(1.8 * metric.profile.T - 459.67)
    assert table["V [lbmol/h]"].to_numpy() == approx(36 / 0.45359237 * metric.profile.V)


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1", "\r=1+1", " =1"])
def test_csv_text_cannot_start_a_formula(text, tmp_path):
    table = reproduce("entropy")
    replace(table, rows=[table.rows[0] | {"arrangement": text}]).save(tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["arrangement"][0].startswith("'")


def test_csv_numbers_are_plain(tmp_path):
    table = reproduce("entropy")
    cells = (-1.5, np.float64(0.1), np.int64(3), np.nan, None)
    replace(table, rows=[table.rows[0] | {"V": cell} for cell in cells]).save(tmp_path / "a.csv")
    written = pd.read_csv(tmp_path / "a.csv", dtype=str, keep_default_na=False)
    assert written["V"].tolist() == ["-1.5", "0.1", "3", "", ""]


def test_a_csv_file_tells_excel_when_it_is_not_ascii(column, tmp_path):
    replace(column, components=("α", "b,c", "d")).save(tmp_path / "greek.csv")
    column.save(tmp_path / "plain.csv")
    assert (tmp_path / "plain.csv").read_bytes().startswith(b"stage,")
    assert (tmp_path / "greek.csv").read_bytes().startswith(b"\xef\xbb\xbfstage,")
    with (tmp_path / "greek.csv").open(encoding="utf-8-sig") as file:
        assert {"x α", "x b,c"} <= set(next(csv.reader(file)))


def test_a_workbook_has_no_formula_and_opens_on_its_warnings(hostile, tmp_path):
    hostile.save(tmp_path / "out.xlsx")
    book = load_workbook(tmp_path / "out.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert "=2+2" in [cell.value for cell in cells]
    assert book.active["A1"].value.startswith("=1+1 <script>")
    assert book.active["A3"].value.startswith("Warning: =1+1")
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["Notes"]


def test_a_workbook_holds_the_constants_the_kij_and_the_case(diagram, tmp_path):
    diagram.save(tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    assert sheets["Constants"]["CAS"][0] == "109-66-0"
    assert sheets["kij (given)"]["kij"].tolist() == [0, 0.0123, 0]
    assert 'pressure = "745 kPa"' in sheets["Notes"].iloc[:, 0].tolist()


def test_any_titles_become_legal_and_distinct_sheet_names(diagram, tmp_path, monkeypatch):
    titles = ["", "", "notes", "a/b: [c]?", "'x'", "long" * 20, "LONG" * 20, "History"]
    tables = [Table(title, [Series("v", [np.inf, np.nan, "#N/A"])]) for title in titles]
    monkeypatch.setattr(workbook, "page_of", lambda result: Page("Title", tables))
    diagram.save(tmp_path / "out.xlsx")
    book = load_workbook(tmp_path / "out.xlsx")
    names = [name.lower() for name in book.sheetnames]
    assert len(set(names)) == len(titles) + 2
    assert all(len(name) <= 31 and not set(name) & set("[]:*?/\\'") for name in names)
    assert [cell.value for cell in book.worksheets[0]["A"]] == ["v", "inf", None, "#N/A"]


@pytest.mark.parametrize("name", ["out.txt", "out", "gone/out.json", "gone/out.xlsx"])
def test_a_file_that_cannot_be_written_is_refused_and_leaves_nothing(column, tmp_path, name):
    with pytest.raises(InputError) as refused:
        column.save(tmp_path / name)
    assert refused.value.code == Code.UNWRITABLE_FILE
    assert not list(tmp_path.iterdir())
