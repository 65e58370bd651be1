import re
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

from vminlab.errors import InputError
from vminlab.reading.text_files import MAX_FILE_BYTES
from vminlab.studies.sweep import load_sweep

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def numbers_as(spell, rows):
    """The rows, with each number spelled another way."""
    is_number = re.compile(r"-?\d[\d.e+-]*").fullmatch
    return [[spell(cell) if is_number(cell) else cell for cell in row] for row in rows]


RESAVED = {
    "as it was": lambda rows: {"content": rows},
    "byte-order mark": lambda rows: {"content": rows, "encoding": "utf-8-sig"},
    "unicode text": lambda rows: {"content": rows, "delimiter": "\t", "encoding": "utf-16"},
    "15 digits": lambda rows: {"content": numbers_as(lambda x: f"{float(x):.15G}", rows)},
    "thousands": lambda rows: {"content": numbers_as(lambda x: f"{float(x):,.12g}", rows)},
    "decimal commas": lambda rows: {
        "content": numbers_as(lambda x: x.replace(".", ","), rows),
        "delimiter": ";",
    },
    "sorted": lambda rows: {"content": [rows[0], [], *rows[:0:-1]]},
    "columns moved": lambda rows: {"content": [row[::-1] for row in rows]},
    "capitals": lambda rows: {"content": [[cell.upper() for cell in rows[0]], *rows[1:]]},
}


@pytest.mark.parametrize("way", RESAVED)
def test_a_file_opens_the_same_however_it_is_saved_again(finished, save, way):
    table = load_sweep(save(**RESAVED[way](finished.cells)))
    pd.testing.assert_frame_equal(table, finished.table, check_exact=True)
    assert table.attrs == finished.table.attrs


def test_a_file_saved_as_a_workbook_opens(finished, tmp_path):
    book = Workbook()
    for row in numbers_as(float, finished.cells):
        book.active.append(row)
    book.save(tmp_path / "sweep.xlsx")
    pd.testing.assert_frame_equal(load_sweep(tmp_path / "sweep.xlsx"), finished.table)


def test_rounded_rows_open_with_a_warning_in_each(finished, save):
    path = save(numbers_as(lambda x: f"{float(x):.5g}", finished.cells))
    with pytest.warns(UserWarning, match="3 of the rows .* rounded or edited"):
        table = load_sweep(path)
    assert table.VT_AC[1] == pytest.approx(finished.table.VT_AC[1], rel=1e-4)
    assert list(table.warnings.str.contains("rounded")) == list(table.status == "ok")


def test_an_unfinished_file_opens_with_a_warning(finished, save):
    with pytest.warns(UserWarning, match="holds 5 of the sweep's 6 points"):
        assert len(load_sweep(save(finished.data[:-20]))) == 5


def test_a_file_over_the_limit_for_input_opens(finished, save):
    padded = finished.data + (b" " * 100_000 + b"\n") * (MAX_FILE_BYTES // 100_000)
    pd.testing.assert_frame_equal(load_sweep(save(padded)), finished.table)


def test_a_file_of_format_1_opens():
    # Never write this file again: it stands for those that users have.
    table = load_sweep(Path(__file__).with_name("format_1.csv"))
    assert list(table.q) == [0, 1, 0, 1]
    assert list(table.status == "ok") == [True, True, False, False]
    assert list(table.warnings) == [""] * 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: b"T [K],x1\n300,0.5\n", "not a sweep's file"),
        (lambda data: b"", "empty"),
        (lambda data: data.replace(b",v1-", b",v2-"), "format 2.*upgrade"),
        (lambda data: re.sub(rb"v1-\w+", b"v1-" + b"0" * 12, data, count=1), "different sweeps"),
        (lambda data: data.replace(b'"{', b'"'), "does not say what was swept"),
    ],
)
def test_another_file_is_refused_with_the_cause(finished, save, change, words):
    with pytest.raises(InputError, match=words):
        load_sweep(save(change(finished.data)))
