import pytest

BTX = ("benzene", "toluene", "m-xylene", "--feed", "1,1,1", "--pressure", "1 bar")
ALPHA = ("--feed", "1,1,1", "--alpha", "4,2,1")


def test_alpha_alone_needs_no_case(cli):
    entries = cli("arrangements", *ALPHA, "--json").json["arrangements"]
    assert [entries["DS"][key] for key in ("V", "saving", "entropy")] == pytest.approx(
        [2.072, -1.937, 0.588], abs=1e-3
    )
    assert (entries["PF"]["eta"], entries["PF"]["case"]) == (pytest.approx(4 / 9), 5)
    assert {"side-stripper", "side-rectifier", "reversible"} < set(entries)


def test_forward_schemes_take_the_high_pressures_alpha_first(cli):
    two = ("--alpha-hp", "3.58,1.88,1", "--alpha-lp", "5.57,2.29,1", "--feed", "15,70,15")
    entries = cli("arrangements", *two, "--json").json["arrangements"]
    assert (entries["PF"]["V"], entries["PB"]["V"]) == pytest.approx((0.8668, 0.8871), abs=1e-4)


def test_units_reach_the_study(cli):
    entries = cli("arrangements", *BTX, "--approach", "18 °F", "--json").json["arrangements"]
    assert entries["DSF"]["P_HP"] == pytest.approx(5.64e5, rel=5e-3)
    entries = cli("arrangements", *BTX, "--hp", "6 bar", "--json").json["arrangements"]
    assert (entries["DSF"]["P_HP"], entries["DS"]["P_HP"]) == (6e5, None)


@pytest.mark.long
def test_the_page_fits_a_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = cli("arrangements", *BTX, "--hp", "3 bar", "--rigorous", "--details")
    assert "DSF is infeasible" in run.out
    assert max(map(len, run.out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give a case"),
        (("--alpha", "4,2,1"), "--feed"),
        (("--feed", "1,1,1", "--alpha-hp", "4,2,1"), "both --alpha-hp and --alpha-lp"),
        ((*ALPHA, "--alpha-hp", "3,2,1"), "either --alpha"),
        ((*ALPHA, "--rigorous", "--pressure", "1 bar"), "--rigorous and --pressure"),
        ((*BTX, "--alpha", "4,2,1"), "not both"),
        ((*BTX, "--approach", "10"), "no unit"),
        ((*BTX, "--hp", "0.5 bar"), "not above"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    run = cli("arrangements", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
