"""The answer comes first, in the user's units, and nothing that was typed is lost."""

import pickle
import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import vminlab
from vminlab import Case, InputError, solve_column
from vminlab.case.model import written_keys
from vminlab.cli.help import COMMANDS, GROUPS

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


@given(
    st.sampled_from(["90.5 psig", "3.3 bar", "745 kPa", "1.2 MPag"]),
    st.sampled_from(["12.5 t/h", "1000 lbmol/h", "76 m3/h", "3.5 MMSCFD"]),
    st.sampled_from(["mole", "mass", "volume"]),
    st.lists(st.floats(0.1, 99), min_size=6, max_size=6),
    st.sampled_from(["reflux=7 t/h", "Q_reboiler=3 MMBtu/h", "T:5=150 °F", "D=0.31"]),
)
def test_a_case_that_was_derived_is_written_in_its_units(pressure, rate, basis, feed, spec):
    keys = {"pressure": pressure, "feed_rate": rate, "basis": basis, "feed": feed}
    case = replace(CASE.replace(**keys, specs=[spec, "x_top:butane=1 LV%"]))
    written = written_keys(case)
    again = Case.from_dict(written)
    assert (written["pressure"], written["feed_rate"], again.units) == (pressure, rate, case.units)
    assert (*again.feed, again.specs[0].value) == approx(
        (*case.feed, case.specs[0].value), rel=1e-13
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it needs ulimit")
def test_a_failed_workbook_gets_a_clear_error_and_keeps_the_old_file(tmp_path):
    (tmp_path / "a.xlsx").write_text("old")
    line = 'trap "" XFSZ; ulimit -f 12; exec "$0" -m vminlab column case.toml --save a.xlsx --force'
    run = subprocess.run(["bash", "-c", line, sys.executable], capture_output=True, text=True)
    assert run.returncode == 2 and run.stderr.startswith("Error: Cannot write a.xlsx")
    assert "Traceback" not in run.stderr and (tmp_path / "a.xlsx").read_text() == "old"


def test_two_sweeps_cannot_share_a_file(cli):
    runs = []

    def meanwhile(done, total):
        flags = "--study", "column", "--vary", "q=0,1", "--out", "./two.csv", "--overwrite"
        runs.append(cli("sweep", "case.toml", *flags))

    first = {"study": "column", "out": "two.csv", "workers": 1, "progress": meanwhile}
    vminlab.sweep(CASE, "pressure=15 barg,16 barg,17 barg", **first)
    assert {run.status for run in runs} == {2} and "two.csv" in runs[0].err
    assert len(vminlab.load_sweep("two.csv")) == 3


def test_there_are_no_false_alarms(cli):
    scarce = cli("design", *BTX, "49,2,49", "--save", "design.toml")
    assert scarce.status == 0 and "order of volatility" not in scarce.err
    assert cli("design", *BTX, "1,1,1", "--save", "design.toml").status == 0
    assert cli("column", "design.toml").err == ""
    automatic = cli("diagram", *BTX, "2,2,96", "--json").json
    assert "too short" not in str(automatic) and "too few" not in str(automatic)


def test_an_error_speaks_in_the_cases_units(cli):
    run = cli("column", "case.toml", "--pressure", "900 psig")
    assert run.status == 3 and "900 psig" in run.err and " bar" not in run.err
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
    with pytest.raises(InputError, match="butane"):
        column.x_top["butan"]


def test_the_help_lists_every_command_and_starts_with_three(cli):
    names = [name for group in GROUPS.values() for name in group]
    assert set(names) == set(COMMANDS)
    assert names[:3] == ["diagram", "column", "options"]
    assert "Start here:\n  diagram" in cli("--help").out
    own = cli("diagram", "--help").out
    assert own.index("--feed ") < own.index("--trace") < own.index("--save") < own.index("--wall")


def test_power_is_never_in_a_unit_of_heat():
    keys = {"components": ["benzene", "toluene"], "feed": [1, 1], "pressure": "15 psia"}
    keys |= {"feed_rate": "200 lbmol/h", "stages": 20, "heat_pumps": [{}]}
    column = vminlab.solve_column(Case.from_dict({**keys, "specs": ["D=0.5", "reflux_ratio=2"]}))
    page = " ".join(str(column).split())
    assert "kW of power" in page and "MMBtu/h" in page
