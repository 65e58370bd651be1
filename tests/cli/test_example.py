import shlex
from pathlib import Path

import pytest

import vminlab

pytestmark = pytest.mark.long

FOLDER = Path(vminlab.__file__).parent / "data" / "examples"
FILES = sorted(path.name for path in FOLDER.iterdir() if path.suffix in (".toml", ".csv"))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("file", FILES)
def test_each_example_runs_as_it_says_and_only_a_faulty_meter_is_warned_of(cli, file):
    listed = cli("example", "--json").json["examples"]
    (example,) = (each for each in listed if each["file"] == file)
    assert example["command"] in cli("example", example["name"]).out
    if file.endswith(".csv"):  # a file of runs needs its case
        cli("example", "table3")
        cli("example", "lpg-plant")
    run = cli(*shlex.split(example["command"])[1:])
    assert (run.status, run.err.count("Warning")) == (0, example["summary"].count("faulty meter"))


def test_with_no_name_the_examples_are_listed_and_nothing_is_written(cli, tmp_path):
    assert "depropanizer" in cli("example").out
    assert [each["file"] for each in cli("example", "--json").json["examples"]] == FILES
    assert not list(tmp_path.iterdir())


def test_an_edited_file_is_replaced_only_by_force(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("my work")
    assert cli("example", "btx", "--out", path).code == "file_exists"
    assert path.read_text() == "my work"
    assert cli("example", "btx", "--out", path, "--force").status == 0
    assert "benzene" in path.read_text(encoding="utf-8")


def test_writing_an_example_twice_is_no_error(cli):
    assert [cli("example", "BTX.toml").status for _ in range(2)] == [0, 0]


def test_an_unknown_example_gets_a_suggestion(cli):
    run = cli("example", "depropaniser")
    assert run.code == "unknown_name" and "depropanizer" in run.err
