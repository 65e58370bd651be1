import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from vminlab import Measurements
from vminlab.errors import Code, InputError
from vminlab.tables.headings import find_layout_of_settings, split_heading
from vminlab.tables.table import read_table

CSV = "T [°C],P [kPa],x1\n146.5,453,0.0755\n-12.25,1011.5,0.5\n"
EUROPEAN = CSV.replace(",", ";").replace(".", ",")
HEADER, FIRST, SECOND = CSV.splitlines(keepends=True)
EXPECTED = [(419.65, 453e3, 0.0755), (260.9, 1011.5e3, 0.5)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "data.csv"

    def write_and_read(content):
        if isinstance(content, Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path)

    return write_and_read


def points(table):
    """Read the same file again as measurements, and return T, P and x of each point."""
    data = Measurements.load(table.source, "propane,dodecane")
    assert not data.unused
    return list(zip(data.T.tolist(), data.P.tolist(), data.x.tolist(), strict=True))


def values(row):
    return tuple(
        None if c.is_missing else c.text if c.number is None else c.number for c in row.cells
    )


def codes(table):
    return [warning.code for warning in table.warnings]


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


SPELLINGS = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16 with tabs": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "Japanese degree sign": CSV.replace("°C", "℃"),
    "tags above the headings": "TI1,PI2,AI3\n" + CSV,
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands": EUROPEAN.replace("1011", "1.011"),
    "quoted decimal commas": HEADER + '"146,5",453,"0,0755"\n"-12,25","1011,5","0,5"\n',
    "title and facts": "Propane, dodecane, measured, by us\nYear,2002\nRuns,2\n\n" + CSV,
    "empty rows and columns": ",,,\n" + "".join(f",{row},,\n,,\n" for row in CSV.splitlines()),
    "comments": f'# a 5" cell\n{HEADER}# run, first, good, day\n{FIRST}#1,2,3\n{SECOND}',
    "numpy header": "# " + CSV,
    "repeated header": HEADER + FIRST + HEADER + SECOND,
    "row of units": "t,p,X_1\n°C,(kPa),-\n" + FIRST + SECOND,
    "commas in headings": EUROPEAN.replace(" [", ", ").replace("]", ""),
    "aligned text": "T [°C]   P / kPa   x1\n 146.5      453   0.0755\n-12.25   1011.5   0.5\n",
    "markdown": "| T (°C) | P (kPa) | x1 |\n|---|---|---|\n|146.5|453|0.0755|\n|-12.25|1011.5|.5|",
    "units in cells": "T;P;x1\n146,5 °C;4,53 bar;7,55 %\n260,9 K;1,0115 MPa;50%\n",
    "percent heading": "T_C,P_kPa,x1 [mol %]\n146.5,453,7.55\n-12.25,1011.5,50\n",
    "index column": f",{HEADER}0,{FIRST}1,{SECOND}",
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    table = read(content)
    assert points(table) == EXPECTED
    assert table.warnings == ()


def test_rows_keep_their_lines_their_text_and_their_gaps(read):
    table = read('Title\n\nname,D,VT\n"two\nlines",0.4,n/a\n\n1-butene,0.5\n')
    assert [(row.line, values(row)) for row in table.rows] == [
        (4, ("two\nlines", 0.4, None)),
        (7, ("1-butene", 0.5, None)),
    ]


def test_notes_and_totals_are_left_out_with_a_warning(read):
    table = read(f"run,{HEADER}a,{FIRST}after lunch\nb,{SECOND}Average,67,732,0.29\n")
    assert points(table) == EXPECTED
    assert codes(table) == [Code.IGNORED]
    assert "line 3" in table.warnings[0] and "line 5" in table.warnings[0]


def test_a_number_with_two_readings_follows_its_column(read):
    assert values(read("a;b\n1,013;1.013\n0,5;0.5\n").rows[0]) == (1.013, 1.013)


def test_thousands_taken_from_other_columns_come_with_a_warning(read):
    table = read("P;x\n453.000;0,5\n")
    assert table.numbers(0) == [453000]
    assert codes(table) == [Code.AMBIGUOUS] and "453.000" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("model\nPR\nSRK\n", [("PR",), ("SRK",)]),
        ("q\n0,5\n", [(0.5,)]),
        ("a,b\nc,d\n", [("c", "d")]),
    ],
)
def test_a_table_of_settings_may_have_one_column_or_only_words(tmp_path, text, rows):
    (tmp_path / "rows.csv").write_text(text)
    table = read_table(tmp_path / "rows.csv", find_layout_of_settings)
    assert list(map(values, table.rows)) == rows


def test_an_index_in_brackets_is_not_a_component_number(read):
    table = read("x[0],x[1]\n0.1,0.9\n")
    assert (table.find("x1"), table.find("X[1]")) == ([], [1])


@pytest.mark.parametrize(
    ("content", "code", "place"),
    [
        (HEADER, Code.UNREADABLE_FILE, "data.csv"),
        (FIRST + SECOND, Code.UNREADABLE_FILE, "data.csv"),
        (HEADER + "146,5,453,0,0755\n", Code.AMBIGUOUS, "line 2"),
        ("T P x1\n1 2 3\n1 3\n", Code.AMBIGUOUS, "line 3"),
        (CSV + "T [K],P [bar],x1\n300,1,0.5\n", Code.AMBIGUOUS, "line 4"),
        (CSV + "K,bar,-\n300,1,0.5\n", Code.AMBIGUOUS, "line 4"),
        ("T [K],P [bar],x1\n300,1,0.5\n" + CSV, Code.AMBIGUOUS, "line 3"),
        (HEADER + '1,2,"0.3\n' + FIRST + SECOND, Code.UNREADABLE_FILE, "line 2"),
        (HEADER + "20,#DIV/0!,0.5\n", Code.TOO_FEW_DATA, "Line 2.*#DIV/0!"),
        (HEADER + "#REF!,100,0.5\n", Code.TOO_FEW_DATA, "Line 2.*#REF!"),
        ("T [K];P [kPa];x1\n300;1,013;1\n", Code.TOO_FEW_DATA, "Line 2.*1013 or 1.013"),
        (b"\xd0\xcf\x11\xe0 old", Code.UNREADABLE_FILE, "data.csv"),
        (b"PK\x03\x04 cut short", Code.UNREADABLE_FILE, "data.csv"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_place(read, content, code, place):
    with pytest.raises(InputError, match=place) as caught:
        points(read(content))
    assert caught.value.code == code


def test_a_workbook_reads_like_text_whatever_its_cells_formats(read):
    book = workbook(
        ["Measured"],
        [],
        [None, "T [°C]", "P [kPa]", "x1 [%]"],
        [None, 146.5, "453", 0.0755],
        [None, "-12,25", 1011.5, 50],
    )
    book.active["D4"].number_format = "0.00%"
    book.create_sheet("cover", 0).append(["Report"])
    table = read(book)
    assert points(table) == EXPECTED
    assert [row.line for row in table.rows] == [4, 5]
    assert table.warnings == ()


def test_a_second_sheet_with_a_table_is_named(read):
    book = workbook(["a", "b"], [1, 2], [3, 4])
    other = book.create_sheet("older")
    other.append(["a", "b"])
    other.append([5, 6])
    table = read(book)
    assert table.numbers(0) == [1, 3]
    assert "'older'" in table.warnings[0]


def test_a_formula_with_no_value_is_not_an_empty_cell(read):
    assert values(read(workbook(["a", "b"], [1, "=A2*2"])).rows[0]) == (1, "=A2*2")


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("vminlab.tables.lines.MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 1001)
    with pytest.raises(InputError) as caught:
        read_table(tmp_path / "big.xlsx")
    assert caught.value.code == Code.TOO_LARGE


def test_a_published_data_file_reads_as_it_stands(shared):
    data = Measurements.load(
        shared / "public" / "VLE_data_propane_dodecane.csv", "propane,dodecane"
    )
    assert (len(data.P), data.P[0], data.warnings, data.unused) == (20, 453e3, (), ())


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", " ."]),
)
def test_written_numbers_come_back(read, rows, marks):
    delimiter, mark = marks
    rows = [(0.5, 0.25), *rows]
    lines = [("a", "b"), *([repr(number).replace(".", mark) for number in row] for row in rows)]
    assert [values(row) for row in read("\n".join(map(delimiter.join, lines))).rows] == rows


@pytest.mark.long
@settings(max_examples=300)
@given(
    st.sampled_from([b"", b"a,b\n", b"a;b [K]\n1;2\n"]),
    st.text('12.,;\t\n\r "#aK[]%-/', max_size=24).map(str.encode) | st.binary(),
)
def test_any_bytes_give_a_rectangular_table_or_an_input_error(read, start, rest):
    with suppress(InputError):
        table = read(start + rest)
        assert {len(row.cells) for row in table.rows} == {len(table.headings)}


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("T [K]", "T", "K"),
        ("T/K", "T", "K"),
        ("T:12 [F]", "T:12", "F"),
        ("T(C)", "T", "C"),
        ("t°C", "t", "°C"),
        ("Temperature in F", "Temperature", "F"),
        ("T / K90", "T", "K90"),
        ("p / Pa", "p", "Pa"),
        ("P (bar(g))", "P", "bar(g)"),
        ("P, mm Hg", "P", "mm Hg"),
        ("P/(kPa)", "P", "kPa"),
        ("bubble pressure kPa", "bubble pressure", "kPa"),
        ("P (dyn/cm2)", "P", "dyn/cm2"),
        ("P [furlong]", "P", "furlong"),
        ("x[0] / mole frac.", "x[0]", "mole frac."),
        ("x1 [-]", "x1", "-"),
        ("x1%", "x1", "%"),
        ("D (kmol/h)", "D", "kmol/h"),
        ("x1 (mol/mol)", "x1", "mol/mol"),
    ],
)
def test_a_heading_splits_into_its_name_and_unit(text, name, unit):
    header = split_heading(text)
    assert (header.text, header.name, header.unit) == (text, name, unit)


@pytest.mark.parametrize(
    "text",
    [
        "x[1]",
        "x (1)",
        "x(propane)",
        "D/F",
        "VT / F",
        "x_C",
        "recovery [C]",
        "V_T",
        "x_F",
        "x_w",
        "x_B",
    ],
)
def test_an_index_a_letter_or_the_feed_is_no_unit(text):
    assert split_heading(text).name == text
