import json
import os
import subprocess
import sys

import pytest

IDEAL = ("ideal", "--alpha", "4,2,1", "--feed", "1,1,1")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.long
def test_files_are_announced_on_standard_error_and_leave_the_json_alone(cli, tmp_path):
    run = cli(*IDEAL, "--json", "--save", "a.json", "--plot", "a.svg")
    assert run.err.splitlines() == ["Wrote a.json", "Wrote a.svg"]
    assert json.loads((tmp_path / "a.json").read_text()) == run.json


@pytest.mark.parametrize(
    ("flags", "code", "named"),
    [
        (["--save", "gone/a.json"], "unwritable_file", "gone"),
        (["--save", "a.txt"], "unwritable_file", ".json"),
        (["--plot", "a.gif"], "unwritable_file", ".png"),
        (["--report", "case.toml"], "bad_value", ".html"),
        (["--report", "."], "unwritable_file", "folder"),
        (["--view", "diagram"], "missing", "--plot"),
        (["--save", "a.html", "--report", "./a.html"], "conflict", "a.html"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused_before_the_work(cli, flags, code, named):
    run = cli(*IDEAL, *flags)
    assert (run.status, run.code, run.out) == (2, code, "")
    assert named in run.err


def test_the_input_is_never_overwritten(cli, tmp_path):
    case = '{"components": ["pentane", "hexane"], "feed": [1, 1], "pressure": "1 bar"}'
    (tmp_path / "case.json").write_text(case)
    assert cli("diagram", "case.json", "--save", tmp_path / "case.json").code == "conflict"
    assert (tmp_path / "case.json").read_text() == case


def test_warnings_are_printed_without_control_codes(cli, tmp_path):
    saved = cli(*IDEAL, "--json").json | {"warnings": ["a\x1b[2Jb\x07"]}
    (tmp_path / "a.json").write_text(json.dumps(saved))
    assert cli("show", "a.json").err == "Warning: a [2Jb \n"


@pytest.mark.long
def test_a_plot_that_lacks_letters_says_so_once(cli):
    flags = ("--feed", "1,1", "--pressure", "1 bar", "--title", "蒸留塔", "--plot", "a.png")
    assert cli("diagram", "pentane", "hexane", *flags).err.count("Warning") == 1


@pytest.mark.long
def test_a_closed_pipe_is_no_error_and_the_files_are_still_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "vminlab", *IDEAL, "--save", "a.csv"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, "Wrote a.csv\n")
    assert (tmp_path / "a.csv").exists()


def test_ctrl_c_while_writing_keeps_the_old_file_and_exits_with_130(cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr("pathlib.Path.replace", interrupt)
    assert cli(*IDEAL, "--save", "a.csv", "--force").status == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        (("diagram", "absent.toml"), "unknown_name", "diagram"),
        (("fit", "absent.toml"), "unknown_name", "errors"),
        (("components", "hexane"), "unsupported", "plot"),
    ],
)
def test_a_view_that_the_command_never_has_is_refused_before_the_work(
    cli, tmp_path, command, code, words
):
    run = cli(*command, "--plot", tmp_path / "a.png", "--view", "nope")
    assert (run.status, run.code, run.out) == (2, code, "")
    assert words in run.err and "absent.toml" not in run.err
