import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from vminlab.report.document import Page, Series, Table, Verbatim
from vminlab.report.terminal import render_page


def lines_of(*blocks, width=80):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", str(width))
        return render_page(Page("Title", blocks)).split("\n")[2:]


def test_text_is_flush_left_and_numbers_flush_right():
    table = Table(
        "", [Series("name", ["蒸留", "b", "c"]), Series("D", [10.5, 1, None], format=".2f")]
    )
    assert lines_of(table) == ["name      D", "─" * 11, "蒸留  10.50", "b      1.00", "c"]


def test_headings_wrap_before_any_cell_does():
    headings = ["taken as", *(f"long heading {k}" for k in range(5))]
    lines = lines_of(Table.of_rows("", headings, [["iso pentane (78-78-4)", *range(5)]]))
    assert lines[-1].split() == ["iso", "pentane", "(78-78-4)", "0", "1", "2", "3", "4"]
    assert max(map(len, lines)) <= 80


def test_only_the_long_text_wraps():
    rows = [["a case's default", "why " * 40, 1.5]]
    lines = lines_of(Table.of_rows("", ["name", "reason", "v"], rows))
    assert lines[2].startswith("a case's default  why")
    assert max(map(len, lines)) <= 80
    assert " ".join(lines).split().count("why") == 40


@given(st.integers(1, 40), st.integers(40, 200))
def test_a_table_of_any_width_fits_and_loses_no_figure(count, width):
    values = [1000.125 + k for k in range(count)]
    series = [Series(f"x of {k}", [value], format=".3f") for k, value in enumerate(values)]
    lines = lines_of(Table("", [Series("name", ["two words"]), *series]), width=width)
    assert max(map(cell_len, lines)) <= width
    rows = [line.removeprefix("two words") for line in lines if line.startswith("two words")]
    assert [float(word) for row in rows for word in row.split()] == values


def test_a_line_to_copy_is_never_wrapped():
    line = "kij = " + "word " * 30 + "end"
    assert lines_of(Verbatim(line)) == [line]
    assert len(lines_of(line)) > 1


def test_a_detail_table_is_left_out():
    (line,) = lines_of(Table("Long", [Series("v", [1])], detail=True))
    assert "--details" in line


def test_a_users_text_is_neither_markup_nor_control_codes(hostile):
    text = str(hostile)
    assert "[red]" in text
    assert text.replace("\n", "").isprintable()
