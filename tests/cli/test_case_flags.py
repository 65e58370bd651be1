import shlex

import pytest

from vminlab import Case

KEYS = {"components": ["pentane", "hexane"], "feed": [1, 3], "pressure": "2 bar"}
SPECS = "--spec", "D=0.25", "--spec", "reflux_ratio=9"


def test_flags_stand_in_for_a_file(cli):
    line = (
        "column pentane,hexane --feed 1,3 --pressure '2 bar' --q -0.1 --kij pentane/hexane=0.01 "
        "--stages 12 --feed-stage 5 --pressure-drop '5 kPa' --json"
    )
    run = cli(*shlex.split(line), *SPECS)
    keys = {"q": -0.1, "kij": 0.01, "specs": ["D=0.25", "reflux_ratio=9"], "stages": 12}
    keys |= {"feed_stage": 5, "pressure_drop": "5 kPa"}
    assert Case.from_dict(run.json["case"]) == Case.from_dict(KEYS | keys)


def test_flags_override_the_file_and_the_file_overrides_defaults(cli, tmp_path):
    path = tmp_path / "case"
    path.write_text('components = ["pentane", "hexane"]\nFeed = [1, 3]\nq = 0.5\n')
    flags = "--pressure", "2 bar", "--feed-temperature", "300 K", "--json"
    case = Case.from_dict(cli("column", path, "--feed", "1,1", *SPECS, *flags).json["case"])
    assert case.replace(specs=None) == Case.from_dict(
        KEYS | {"feed": [1, 1], "feed_temperature": "300 K"}
    )
    assert cli("vle", path, *flags).json["case"]["feed"] == [0.25, 0.75]


def test_a_flag_adds_a_decanter(cli):
    case = "water", "1-butanol", "--feed", "1,1", "--pressure", "1 atm", "--stages", "9"
    specs = "--spec", "flow:top=0", "--spec", "x:bottom:water=0.001"
    assert "water" in cli("column", *case, *specs, "--decanter", "--json").json["products"]


@pytest.mark.parametrize(
    ("words", "code", "named"),
    [
        ([], "missing", "--feed"),
        (["absent.toml"], "unreadable_file", "absent.toml"),
        (["pentane", "hexane", "--feed", "1,1"], "missing", "--pressure"),
        (["case.toml", "--pressure", "745", "kPa"], "conflict", "'kPa'"),
        (["pentane", "hexane", "--feed", "1,1", "--pressure", "745", "kPa"], "bad_value", "'kPa'"),
        (["pentane", "hexane", "--feed", "1", "3", "--pressure", "1 bar"], "bad_value", "'3'"),
        (["pentane", "hexane", "--feed", "1,1", "--pressure", "745000"], "bad_unit", "745000"),
    ],
)
def test_a_slip_on_the_command_line_is_named(cli, words, code, named):
    run = cli("column", *words)
    assert (run.status, run.code) == (2, code) and named in run.err
