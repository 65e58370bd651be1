import shlex

import pytest

from vminlab.studies.example import list_examples

pytestmark = pytest.mark.long

CASES = [example for example in list_examples().examples if example.file.endswith(".toml")]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("example", CASES, ids=lambda example: example.name)
def test_each_example_runs_as_it_says(cli, example):
    assert example.command in cli("example", example.name).out
    assert cli(*shlex.split(example.command)[1:]).status == 0


def test_with_no_name_the_examples_are_listed_and_nothing_is_written(cli, tmp_path):
    assert "depropanizer" in cli("example").out
    assert not list(tmp_path.iterdir())


def test_an_edited_file_is_replaced_only_by_force(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("my work")
    assert cli("example", "btx", "--out", path).status == 2
    assert path.read_text() == "my work"
    assert cli("example", "btx", "--out", path, "--force").status == 0
    assert "benzene" in path.read_text(encoding="utf-8")


def test_writing_an_example_twice_is_no_error(cli):
    assert [cli("example", "BTX.toml").status for _ in range(2)] == [0, 0]


def test_an_unknown_example_gets_a_suggestion(cli):
    assert "depropanizer" in cli("example", "depropaniser").err
