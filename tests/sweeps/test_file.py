import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook

import vminlab
from vminlab import InputError, compare, load_sweep, sweep
from vminlab.errors import Code, code_of
from vminlab.storage.text import MAX_FILE_BYTES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def resume(finished, monkeypatch):
    """Resume the finished sweep from a file, and return the numbers of the points it computed."""
    places = list(zip(finished.table.pressure, finished.table.z_hexane, strict=True))
    computed = []

    def counting(case, **options):
        computed.append(places.index((case.pressure, case.feed[1])) + 1)
        return compare(case, **options)

    def run(path):
        computed.clear()
        table = sweep(finished.case, finished.vary, out=path, resume=True, workers=1)
        pd.testing.assert_frame_equal(table, finished.table, check_exact=True)
        assert path.read_bytes() == finished.data
        return list(computed)

    monkeypatch.setattr(vminlab, "compare", counting)
    return run


def test_a_file_cut_anywhere_resumes_to_the_same_bytes(finished, save, resume):
    data = finished.data
    inside_a_letter = data.index("α".encode()) + 1
    header, end = data.index(b"\n"), len(data)
    inside_the_definition = data.index(b"kij")
    for cut in (
        0,
        9,
        header + 1,
        header + 2,
        inside_a_letter,
        inside_the_definition,
        end - 3,
        end - 1,
    ):
        path = save(data[:cut])
        whole_rows = max(data[: cut + 1].count(b"\n") - 1, 0)
        assert resume(path) == list(range(whole_rows + 1, 7))
        assert list(path.parent.iterdir()) == [path]


def test_deleted_rows_are_computed_again_even_the_first(finished, save, resume):
    header, _, second, _, *rest = finished.cells
    assert resume(save([header, *rest, second])) == [1, 3]


def test_a_spreadsheets_spelling_costs_no_work(finished, save, resume):
    rows = [
        [cell.replace(".", ",") if cell[-1:].isdigit() else cell for cell in row]
        for row in finished.cells
    ]
    assert resume(save(rows, delimiter=";", encoding="utf-8-sig")) == []


def test_an_edited_row_is_computed_again_and_the_edited_file_is_kept(finished, save, resume):
    rows = [[*row, "my note"] for row in finished.cells]
    rows[2][rows[0].index("VT_AB")] = "1.5"
    for copy in ("sweep.edited-1.csv", "sweep.edited-2.csv"):
        path = save(rows)
        edited = path.read_bytes()
        with pytest.warns(UserWarning, match=copy):
            assert resume(path) == [2]
        assert path.with_name(copy).read_bytes() == edited


@pytest.mark.parametrize(
    ("changes", "vary", "options", "words"),
    [
        ({"q": 0.5}, {}, {}, "q"),
        ({"model": "SRK"}, {}, {}, "model"),
        ({"feed": [2, 1, 1]}, {}, {}, "feed"),
        ({}, {"pressure": "1 bar, 61 bar"}, {}, "values of pressure"),
        ({}, {"stages": [80]}, {}, "variables"),
        ({}, {}, {"study": "arrangements"}, "study"),
    ],
)
def test_a_different_sweep_is_refused(finished, save, changes, vary, options, words):
    path, case = save(finished.data), finished.case.replace(**changes)
    with pytest.raises(InputError, match=words) as raised:
        sweep(case, finished.vary | vary, out=path, resume=True, **options)
    assert raised.value.code == Code.CONFLICT
    assert path.read_bytes() == finished.data


def test_the_same_sweep_in_other_words_is_not_refused(finished, save):
    case = finished.case.replace(title="Again", pressure="3 bar", feed=[5, 5, 5])
    vary = ["P=100:6000:2 kPa", "z_hexane=0:0.5:3"]
    table = sweep(case, vary, out=save(finished.data), resume=True)
    pd.testing.assert_frame_equal(table, finished.table)


def test_rows_from_another_version_say_so(finished, save):
    path = save(finished.data.replace(b'""thermo"": ""', b'""thermo"": ""0.0.'))
    table = sweep(finished.case, finished.vary, out=path, resume=True)
    assert table.warnings.str.contains("thermo 0.0.").all()


def test_an_existing_file_is_replaced_only_when_asked(binary, save):
    path = save(b"my,own\n1,2\n")
    for options, code in ({}, Code.FILE_EXISTS), ({"resume": True}, Code.UNREADABLE_FILE):
        with pytest.raises(InputError) as raised:
            sweep(binary, "q=1", out=path, **options)
        assert raised.value.code == code
    with pytest.raises(InputError, match="99"):
        sweep(binary, "q=99", out=path, overwrite=True)
    assert path.read_bytes() == b"my,own\n1,2\n"
    sweep(binary, "q=1", out=path, overwrite=True)
    assert list(pd.read_csv(path).status) == ["ok"]


@pytest.mark.parametrize("name", ["a.xlsx", "no/a.csv", "a" * 300 + ".csv", "a\0.csv"])
def test_an_unfit_name_is_refused(binary, tmp_path, name):
    with pytest.raises(InputError) as raised:
        sweep(binary, "q=1", out=tmp_path / name)
    assert raised.value.code == Code.UNWRITABLE_FILE


def test_a_grid_and_a_table_of_the_same_values_are_different_sweeps(binary, tmp_path):
    path, values = tmp_path / "sweep.csv", {"q": [0, 1], "stages": [40, 50]}
    table = sweep(binary, pd.DataFrame(values), out=path, workers=1)
    assert load_sweep(path).equals(table)
    with pytest.raises(InputError, match="variables"):
        sweep(binary, values, out=path, resume=True)


def test_columns_that_only_a_later_point_has_are_added_to_the_file(binary, tmp_path):
    path, seen = tmp_path / "sweep.csv", []

    def progress(done, total):
        seen.append(list(pd.read_csv(path).get("VT_AB", pd.Series()).notna()))

    table = sweep(binary, "P=90 bar,1 bar,2 bar", out=path, workers=1, progress=progress)
    assert seen[-1] == list(table.VT_AB.notna()) == [False, True, True]


def test_rows_are_on_disk_as_soon_as_they_are_counted(binary, tmp_path):
    path, seen = tmp_path / "sweep.csv", []

    def progress(done, total):
        seen.append((done, len(pd.read_csv(path)), total))

    sweep(binary, "q=0:1:4", out=path, workers=1, progress=progress)
    assert (seen[0], seen[1], seen[-1]) == ((0, 0, 4), (1, 1, 4), (4, 4, 4))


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
    with pytest.warns(UserWarning, match="3 of .* 6 ") as caught:
        table = load_sweep(path)
    assert code_of(caught[0].message.args[0]) == Code.MISSING
    assert table.VT_AC[1] == pytest.approx(finished.table.VT_AC[1], rel=1e-4)
    assert list(table.warnings.str.contains("rounded")) == list(table.status == "ok")


def test_an_unfinished_file_opens_with_a_warning(finished, save):
    with pytest.warns(UserWarning, match="5 .* 6 "):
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
    ("change", "code"),
    [
        (lambda data: b"T [K],x1\n300,0.5\n", Code.UNREADABLE_FILE),
        (lambda data: b"", Code.UNREADABLE_FILE),
        (lambda data: data.replace(b",v1-", b",v2-"), Code.NEWER_FORMAT),
        (lambda data: re.sub(rb"v1-\w+", b"v1-" + b"0" * 12, data, count=1), Code.CONFLICT),
        (lambda data: data.replace(b'"{', b'"'), Code.MISSING),
    ],
)
def test_another_file_is_refused_with_the_cause(finished, save, change, code):
    with pytest.raises(InputError) as raised:
        load_sweep(save(change(finished.data)))
    assert raised.value.code == code


def test_a_file_of_format_1_resumes_with_its_rows(binary, tmp_path):
    path = shutil.copy(Path(__file__).with_name("format_1.csv"), tmp_path)
    earlier = load_sweep(path)
    vary = ["pressure=1 bar,60 bar", "q=0,1"]
    table = sweep(binary.replace(model="PR"), vary, out=path, resume=True)
    assert table.VT_AB.equals(earlier.VT_AB)
    assert table.warnings.str.contains("0.1.0").all()


def test_a_column_that_the_user_added_is_left_out_with_a_warning(finished, save):
    with pytest.warns(UserWarning, match="my note"):
        table = load_sweep(save([[*row, "my note"] for row in finished.cells]))
    assert table.equals(finished.table)
