import pandas as pd
import pytest

from vminlab.errors import InputError
from vminlab.studies.sweep import point, sweep
from vminlab.studies.sweep.columns import LOST

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def resume(finished, monkeypatch):
    """Resume the finished sweep from a file, for the points that it computed."""
    solve, computed = point.solve_point, []

    def counting(sweep, setting):
        computed.append(setting[0])
        return solve(sweep, setting)

    def run(path):
        computed.clear()
        table = sweep(finished.case, finished.vary, out=path, resume=True, workers=1)
        pd.testing.assert_frame_equal(table, finished.table, check_exact=True)
        assert path.read_bytes() == finished.data
        return list(computed)

    monkeypatch.setattr(point, "solve_point", counting)
    return run


def test_a_file_cut_anywhere_resumes_to_the_same_bytes(finished, save, resume):
    data = finished.data
    inside_a_letter = data.index("α".encode()) + 1
    header, end = data.index(b"\n"), len(data)
    for cut in (
        0,
        9,
        header + 1,
        header + 2,
        inside_a_letter,
        data.index(b"kij"),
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


def test_a_point_whose_worker_died_is_tried_again(finished, tmp_path, resume, monkeypatch):
    path = tmp_path / "sweep.csv"
    with monkeypatch.context() as patch:
        patch.setattr(point, "solve_point", lambda sweep, at: point.failed_row(sweep, at, LOST))
        sweep(finished.case, finished.vary, out=path, workers=1)
    assert resume(path) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("changes", "vary", "options", "words"),
    [
        ({"q": 0.5}, {}, {}, "their q"),
        ({"model": "SRK"}, {}, {}, "their model"),
        ({"feed": [2, 1, 1]}, {}, {}, "their feed"),
        ({}, {"pressure": "1 bar, 61 bar"}, {}, "values of pressure"),
        ({}, {"stages": [80]}, {}, "their variables"),
        ({}, {}, {"study": "arrangements"}, "their study"),
    ],
)
def test_a_different_sweep_is_refused(finished, save, changes, vary, options, words):
    path, case = save(finished.data), finished.case.replace(**changes)
    with pytest.raises(InputError, match=f"different sweep.*{words}"):
        sweep(case, finished.vary | vary, out=path, resume=True, **options)
    assert path.read_bytes() == finished.data


def test_the_same_sweep_in_other_words_is_not_refused(finished, save):
    case = finished.case.replace(title="Again", pressure="3 bar", feed=[5, 5, 5])
    vary = ["P=100:6000:2 kPa", "z_hexane=0:0.5:3"]
    table = sweep(case, vary, out=save(finished.data), resume=True)
    pd.testing.assert_frame_equal(table, finished.table)


def test_rows_from_another_version_say_so(finished, save):
    path = save(finished.data.replace(b'""thermo"": ""', b'""thermo"": ""0.0.'))
    table = sweep(finished.case, finished.vary, out=path, resume=True)
    assert table.warnings.str.contains("earlier run.*thermo 0.0.").all()


def test_an_existing_file_is_replaced_only_when_asked(binary, save):
    path = save(b"my,own\n1,2\n")
    for options, words in ({}, "--overwrite"), ({"resume": True}, "not a sweep's file"):
        with pytest.raises(InputError, match=words):
            sweep(binary, "q=1", out=path, **options)
    with pytest.raises(InputError, match="q cannot be"):
        sweep(binary, "q=99", out=path, overwrite=True)
    assert path.read_bytes() == b"my,own\n1,2\n"
    sweep(binary, "q=1", out=path, overwrite=True)
    assert list(pd.read_csv(path).status) == ["ok"]


@pytest.mark.parametrize(("name", "words"), [("a.xlsx", r"\.csv"), ("no/a.csv", "no folder")])
def test_an_unfit_name_is_refused(binary, tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        sweep(binary, "q=1", out=tmp_path / name)


def test_rows_are_on_disk_as_soon_as_they_are_counted(binary, tmp_path):
    path, seen = tmp_path / "sweep.csv", []

    def progress(done, total):
        seen.append((done, len(pd.read_csv(path)), total))

    sweep(binary, "q=0:1:4", out=path, workers=1, progress=progress)
    assert (seen[0], seen[1], seen[-1]) == ((0, 0, 4), (1, 1, 4), (4, 4, 4))
