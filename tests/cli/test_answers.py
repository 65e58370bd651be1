"""The answer comes first, in the user's units, and nothing that was typed is lost."""

import pickle
import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import vminlab
from vminlab import Case, InputError, solve_column
from vminlab.errors import Code, code_of

pytestmark = pytest.mark.long

KEYS = {
    "components": ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane"],
    "feed": [40, 12, 22, 8, 8, 10],
    "feed_rate": "60 t/h",
    "pressure": "16 barg",
    "stages": 35,
    "cuts": ["propane/isobutane", "butane/isopentane"],
    "specs": ["x_top:isobutane=2 wt%", "x_bottom:propane=1 wt%"],
}
CASE = Case.from_dict(KEYS)
BTX = "benzene", "toluene", "m-xylene", "--pressure", "1 bar", "--feed-rate", "20 t/h", "--feed"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    solve_column(CASE).save("case.toml")


@pytest.mark.parametrize(
    "command",
    [
        ("column", "case.toml"),
        ("diagram", *BTX, "1,1,1"),
        ("arrangements", *BTX, "1,1,1"),
        ("sequences", *BTX, "1,1,1"),
        ("design", *BTX, "1,1,1"),
        ("stages", "case.toml"),
        ("fit", *BTX, "1,1,1"),
        ("fit", *BTX, "1,1,1", "--pressures", "1 bar,2 bar"),
        ("ideal", "--alpha", "4,2,1", "--feed", "1,1,1"),
        ("sweep", "case.toml", "--study", "column", "--vary", "q=0.5,1"),
    ],
    ids=lambda command: command[0],
)
def test_a_command_opens_with_its_answer_and_fits_two_screens(cli, command):
    brief = cli(*command, "--save", "result.json").out
    whole = cli("show", "result.json", "--details").out
    answer = brief.split("\n\n")[1]
    assert "─" not in answer and answer.endswith(".") and any(map(str.isdigit, answer))
    assert len(brief.splitlines()) <= 60 and len(whole) > len(brief)
    assert "e-1" not in brief and "--details" in brief.splitlines()[-1]


def test_every_save_is_written_and_the_case_reads_as_it_was_typed(cli, tmp_path):
    assert cli("column", "case.toml", "--save", "a.toml", "--save", "a.json").status == 0
    assert tomllib.loads((tmp_path / "a.toml").read_text("utf-8")) == {"format": 1} | KEYS
    assert cli("show", "a.json", "--save", "b.toml").status == 0
    assert tomllib.loads((tmp_path / "b.toml").read_text("utf-8")) == {"format": 1} | KEYS


@pytest.mark.skipif(sys.platform == "win32", reason="it needs ulimit")
def test_a_failed_workbook_gets_a_clear_error_and_keeps_the_old_file(tmp_path):
    (tmp_path / "a.xlsx").write_text("old")
    limit = 'trap "" XFSZ; ulimit -f 12'
    # Without -B, the limit would also cut Python's bytecode files short, and break later imports.
    line = f'{limit}; exec "$0" -B -m vminlab column case.toml --save a.xlsx --force'
    run = subprocess.run(["bash", "-c", line, sys.executable], capture_output=True, text=True)
    assert run.returncode == 2 and run.stderr.startswith("Error: ") and "a.xlsx" in run.stderr
    assert "Traceback" not in run.stderr and (tmp_path / "a.xlsx").read_text() == "old"


def test_two_sweeps_cannot_share_a_file(cli):
    runs = []

    def meanwhile(done, total):
        flags = "--study", "column", "--vary", "q=0,1", "--out", "./two.csv", "--overwrite"
        runs.append(cli("sweep", "case.toml", *flags))

    first = {"study": "column", "out": "two.csv", "workers": 1, "progress": meanwhile}
    vminlab.sweep(CASE, "pressure=15 barg,16 barg,17 barg", **first)
    assert {run.code for run in runs} == {Code.CONFLICT} and "two.csv" in runs[0].err
    assert len(vminlab.load_sweep("two.csv")) == 3


def test_there_are_no_false_alarms(cli):
    btx = Case.from_dict({"components": BTX[:3], "feed": [49, 2, 49], "pressure": "1 bar"})
    scarce = vminlab.design(btx.replace(feed_rate="20 t/h"))
    scarce.save("design.toml")
    assert Code.VOLATILITY_ORDER not in map(code_of, scarce.warnings)
    assert cli("design", *BTX, "1,1,1", "--save", "design.toml").status == 0
    assert cli("column", "design.toml").err == ""
    automatic = vminlab.compare(btx.replace(feed=[2, 2, 96], feed_rate="20 t/h"))
    assert not automatic.missing
    for result in (automatic, *(point.column for point in automatic.points.values())):
        assert Code.TOO_FEW_STAGES not in map(code_of, result.warnings)


def test_an_error_speaks_in_the_cases_units(cli):
    run = cli("column", "case.toml", "--pressure", "900 psig")
    assert run.code == Code.CRITICAL and "900 psig" in run.err and " bar" not in run.err
    run = cli("column", "case.toml", "--units", "US", "--reflux-temperature", "400 K")
    assert "260.3 °F" in run.err


def test_a_result_prints_as_its_page_and_its_arrays_take_names(cli):
    column = solve_column(CASE, ranges=True)
    assert str(column).splitlines()[:-1] == cli("column", "case.toml").out.splitlines()[:-1]
    for same in (
        column,
        type(column).from_dict(column.to_dict()),
        pickle.loads(pickle.dumps(replace(column, _state=None))),
    ):
        assert same.x_top["Isobutane"] == same.products["top"].x["isobutane"] == column.x_top[1]
        assert list(same.profile.y["hexane"]) == list(column.profile.y[:, 5])
        assert same.profile.x[3]["butane"] == same.profile.x[3, "butane"] == column.profile.x[3, 2]
    assert type(100 * column.recovery) is np.ndarray and isinstance(column.x_top.sum(), float)
    assert vminlab.compare(CASE.replace(stages=None), ranges=False).alpha["hexane"] == 1
    with pytest.raises(
        InputError, match="butane", check=lambda error: error.code == Code.UNKNOWN_NAME
    ):
        column.x_top["butan"]


def test_power_is_never_in_a_unit_of_heat():
    keys = {"components": ["benzene", "toluene"], "feed": [1, 1], "pressure": "15 psia"}
    keys |= {"feed_rate": "200 lbmol/h", "stages": 20, "heat_pumps": [{}]}
    column = vminlab.solve_column(Case.from_dict({**keys, "specs": ["D=0.5", "reflux_ratio=2"]}))
    page = " ".join(str(column).split())
    assert "kW of power" in page and "MMBtu/h" in page
