import csv

import pytest

from vminlab import load_result

NAMES = ("pentane", "hexane", "heptane")
CASE = (*NAMES, "--feed", "1,1,1", "--pressure", "745 kPa", "--workers", 1)


def test_failed_points_are_counted_and_the_status_stays_zero(cli, tmp_path):
    out = tmp_path / "sweep.csv"
    vary = ("--vary", "pressure=1 bar:60 bar:2", "--vary", "q=0,1")
    run = cli("sweep", *CASE, *vary, "--out", out, "--json")
    assert (run.status, run.json["points"], run.json["failed"]) == (0, 4, 2)
    assert "2 of 4" in run.json["warnings"][0]
    with out.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] == "ok" for row in rows] == [True, True, False, False]
    assert float(rows[0]["VT_AC"]) < float(rows[0]["VT_AB"]) < float(rows[0]["VT_BC"])

    assert cli("sweep", out, "--json").json == run.json
    shown = cli("sweep", out)
    assert "2 of 4" in shown.out
    assert max(map(len, shown.out.splitlines())) <= 80


def test_what_is_varied_need_not_be_given_too(cli):
    run = cli("sweep", *NAMES, "--vary", "feed=grid:3", "--vary", "P=2 bar", "--json")
    row = dict(zip(run.json["columns"], run.json["rows"][0], strict=True))
    assert (row["pressure"], row["z_hexane"], row["status"]) == (2e5, pytest.approx(1 / 3), "ok")


def test_the_arrangements_take_their_own_flags(cli):
    flags = ("--study", "arrangements", "--hp", "12 bar", "--vary", "stages=80,90", "--workers", 1)
    run = cli("sweep", *NAMES, "--feed", "1,1,1", "--pressure", "1 bar", *flags, "--json")
    assert run.json["rows"][0][run.json["columns"].index("P_HP_PF")] == 12e5
    assert "stages" in run.err


@pytest.mark.long
def test_a_long_sweep_is_summed_up_in_the_terminal(cli):
    flags = ("--feed", "1,1", "--pressure", "1 bar", "--workers", 1, "--vary", "q=0:1:31")
    run = cli("sweep", "pentane", "hexane", *flags)
    (line,) = (line.split() for line in run.out.splitlines() if line.startswith("V_T AB"))
    assert (float(line[3]), float(line[4])) == pytest.approx((1.0467, 1.5859), abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (CASE, "missing", "q=0,0.5,1"),
        (
            (*CASE, "--vary", "q=0,1", "--out", "a.csv", "--resume", "--overwrite"),
            "conflict",
            "--overwrite",
        ),
        ((*CASE, "--vary", "q=0,1", "--out", "a.csv", "--save", "./a.csv"), "conflict", "a.csv"),
        (("a.csv", "--resume"), "conflict", "--resume"),
        (("a.csv",), "unreadable_file", "a.csv"),
        ((*CASE, "--rows", "a.csv"), "unreadable_file", "a.csv"),
        ((*CASE, "--rows", "a.csv", "--vary", "q=1"), "conflict", "--rows"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    cli, tmp_path, monkeypatch, arguments, code, words
):
    monkeypatch.chdir(tmp_path)
    run = cli("sweep", *arguments)
    assert (run.status, run.code, run.out) == (2, code, "")
    assert words in run.err
    assert not list(tmp_path.iterdir())


def test_a_file_of_rows_gives_one_point_for_each_row(cli, tmp_path):
    rows = tmp_path / "rows.csv"
    rows.write_text("Pressure [barg];q;model\n1,5;0,5;PR\n4;;SRK\n", encoding="utf-8-sig")
    answer = cli("sweep", *NAMES, "--feed", "1,1,1", "--rows", rows, "--workers", 1, "--json").json
    assert [row[:4] for row in answer["rows"]] == [[1, 251325, 0.5, "PR"], [2, 501325, None, "SRK"]]
    assert answer["failed"] == 0


def test_a_pressure_in_a_file_of_rows_needs_its_unit(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("pressure\n500\n700\n")
    assert cli("sweep", *CASE, "--rows", tmp_path / "rows.csv").code == "bad_unit"


def test_a_sweep_comes_back_whole_from_json(cli, tmp_path):
    path = tmp_path / "sweep.json"
    arguments = ("sweep", *CASE, "--vary", "pressure=1 bar,60 bar", "--vary", "q=0,1")
    assert cli(*arguments, "--save", path, "--details").out == cli("show", path, "--details").out
    again = load_result(path)
    assert (again.points, again.failed) == (4, 2)
    assert again.to_dict() == cli(*arguments, "--json").json
    assert again.plot().axes
