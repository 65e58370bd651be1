import re

import pytest

from vminlab import __version__, study_ideal
from vminlab.case import CASE_KEYS
from vminlab.cli.help import COMMANDS, GROUPS

IDEAL = "ideal", "--alpha", "4,2,1", "--feed", "1,1,1"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_its_help(name, cli):
    run = cli(name, "--help")
    assert run.status == 0
    assert run.out.startswith(f"usage: vminlab {name} ")


def test_the_version_is_printed(cli):
    assert cli("--version").out == f"vminlab {__version__}\n"


@pytest.mark.parametrize("words", [("--q", "-1/2"), ("--q=-1/2",), ("--q", "1", "--q", "-5e-1")])
def test_a_value_may_start_with_a_minus_sign(words, cli):
    expected = study_ideal([4, 2, 1], [1, 1, 1], -0.5).to_dict()
    assert cli(*IDEAL, *words, "--json").json == expected


def test_names_may_stand_between_the_flags(cli):
    run = cli("vle", "pentane", "--pressure", "1 bar", "hexane", "--x", "0.5", "--json")
    assert run.json["components"] == ["pentane", "hexane"]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ((), "diagram"),
        (("diagrm",), "diagram"),
        (("ideal", "--feed", "1,1"), "--alpha"),
        ((*IDEAL, "--stage", "9"), "--stages"),
        ((*IDEAL, "--stages", "many"), "--stages"),
        ((*IDEAL, "--q"), "--q"),
        ((*IDEAL, "stray"), "stray"),
        (("components",), "NAME"),
    ],
)
def test_a_wrong_line_is_bad_input_and_the_message_names_the_part(words, named, cli):
    run = cli(*words)
    assert (run.status, run.out) == (2, "")
    assert named in run.err


def test_ctrl_c_is_status_130(cli, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("vminlab.study_ideal", interrupt)
    assert cli(*IDEAL).status == 130


def test_the_help_lists_every_command_and_starts_with_three(cli):
    names = [name for group in GROUPS.values() for name in group]
    assert set(names) == set(COMMANDS)
    assert names[:3] == ["diagram", "column", "options"]
    assert re.findall(r"^  (\w[\w-]*)  ", cli("--help").out, re.MULTILINE) == names
    own = cli("diagram", "--help").out
    assert own.index("--feed ") < own.index("--trace") < own.index("--save") < own.index("--wall")


def test_every_key_of_one_column_and_one_feed_has_a_flag_in_the_help(cli):
    help_text = cli("column", "--help").out
    keys = [key for key in CASE_KEYS.values() if key.part in ("feed", "column")]
    assert [key.name for key in keys if f" {key.flag} " not in help_text] == ["typed"]
