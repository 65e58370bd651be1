import subprocess
import sys

import pytest

FLAGS = ["pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "745 kPa", "--q", "0.8"]
SPECS = ["--spec", "x_top:hexane=0.001", "--spec", "x_bottom:pentane=0.001"]


def test_the_json_has_the_contracts_keys(cli):
    answer = cli("column", *FLAGS, *SPECS, "--stages", 60, "--json").json
    keys = "format warnings components stages feed_stage D VT V_boilup reflux_ratio T_top T_bottom"
    assert set(answer) >= {
        *keys.split(),
        "Q_condenser",
        "Q_reboiler",
        "x_top",
        "x_bottom",
        "recovery",
    }
    assert set(answer["residuals"]) == {"mass", "equilibrium", "energy"}
    assert [len(answer["profile"][key]) for key in "TPLVxy"] == [60] * 6


@pytest.mark.long
def test_the_page_shows_the_kij_and_what_each_name_was_taken_to_be(cli, tmp_path):
    run = cli(
        "column",
        *FLAGS,
        *SPECS,
        "--feed-rate",
        "12 t/h",
        "--details",
        "--plot",
        tmp_path / "profile.svg",
    )
    assert "kij" in run.out
    assert "110-54-3" in run.out
    assert "kW" in run.out
    assert "<svg" in (tmp_path / "profile.svg").read_text()


@pytest.mark.parametrize(
    ("more", "status", "code"),
    [
        (["--stages", 8], 3, "too_few_stages"),
        (["--pressure", "745"], 2, "bad_unit"),
        (["--feed", "1,1"], 2, "bad_value"),
    ],
)
def test_a_failure_gives_its_status_and_a_message_but_no_figures(cli, more, status, code):
    run = cli("column", *FLAGS, *SPECS, *more)
    assert (run.status, run.out) == (status, "")
    assert run.code == code and run.err


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    [
        ["reproduce", "table3"],
        ["arrangements", "--alpha", "4,2,1", "--feed", "1,1,1", "--q", "0.8"],
        ["vle", "ethanol", "water", "--pressure", "1 atm"],
    ],
    ids=lambda words: words[0],
)
def test_with_a_warm_cache_a_short_command_loads_no_heavy_library(words, cli):
    assert cli(*words).status == 0
    heavy = {
        "thermo",
        "chemicals",
        "pandas",
        "matplotlib",
        "pint",
        "scipy.optimize",
        "rich.console",
    }
    script = f"import sys, vminlab.cli as c; c.main({words})\n"
    script += f"print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1] == b"set()"
