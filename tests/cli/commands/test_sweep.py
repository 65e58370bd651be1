import csv

import pytest

NAMES = ("pentane", "hexane", "heptane")
CASE = (*NAMES, "--feed", "1,1,1", "--pressure", "745 kPa", "--workers", 1)


def test_failed_points_are_counted_and_the_status_stays_zero(cli, tmp_path):
    out = tmp_path / "sweep.csv"
    vary = ("--vary", "pressure=1 bar:60 bar:2", "--vary", "q=0,1")
    run = cli("sweep", *CASE, *vary, "--out", out, "--json")
    assert (run.status, run.json["points"], run.json["failed"]) == (0, 4, 2)
    assert "Failed at 2 of 4 points" in run.json["warnings"][0]
    with out.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] == "ok" for row in rows] == [True, True, False, False]
    assert float(rows[0]["VT_AC"]) < float(rows[0]["VT_AB"]) < float(rows[0]["VT_BC"])

    assert cli("sweep", out, "--json").json == run.json
    shown = cli("sweep", out)
    assert "2 of 4 points were solved" in shown.out
    assert max(map(len, shown.out.splitlines())) <= 80


def test_what_is_varied_need_not_be_given_too(cli):
    run = cli("sweep", *NAMES, "--vary", "feed=grid:3", "--vary", "P=2 bar", "--json")
    row = dict(zip(run.json["columns"], run.json["rows"][0], strict=True))
    assert (row["pressure"], row["z_hexane"], row["status"]) == (2e5, pytest.approx(1 / 3), "ok")


def test_the_arrangements_take_their_own_flags(cli):
    flags = ("--study", "arrangements", "--hp", "12 bar", "--vary", "stages=80")
    run = cli("sweep", *CASE, *flags)
    assert "high pressure 1200 kPa" in run.out
    assert "stages cannot change" in run.err


@pytest.mark.long
def test_a_long_sweep_is_summed_up_in_the_terminal(cli):
    flags = ("--feed", "1,1", "--pressure", "1 bar", "--workers", 1, "--vary", "q=0:1:31")
    run = cli("sweep", "pentane", "hexane", *flags)
    (line,) = (line.split() for line in run.out.splitlines() if line.startswith("V_T AB"))
    assert (line[4], line[6]) == ("31", "1")  # a liquid feed needs the least vapour on top


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (CASE, "something to vary"),
        ((*CASE, "--vary", "q=0,1", "--out", "a.csv", "--resume", "--overwrite"), "Choose one"),
        ((*CASE, "--vary", "q=0,1", "--out", "a.csv", "--save", "./a.csv"), "already uses"),
        (("a.csv", "--resume"), "command that started it"),
        (("a.csv",), "no file a.csv"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    run = cli("sweep", *arguments)
    assert (run.status, run.out) == (2, "")
    assert words in run.err
    assert not list(tmp_path.iterdir())
