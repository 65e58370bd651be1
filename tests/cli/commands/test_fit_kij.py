import shlex
import tomllib

import pytest

from vminlab.studies.example import write_example


@pytest.fixture
def example(tmp_path, monkeypatch):
    """The words of the command that runs the example, in a folder that holds it."""
    monkeypatch.chdir(tmp_path)
    return shlex.split(write_example("vle").examples[0].command)[1:]


@pytest.mark.long
@pytest.mark.parametrize("order", ["propane,dodecane", "dodecane,propane"])
def test_measured_propane_and_dodecane_give_the_published_fit(cli, shared, order):
    path = shared / "public" / "VLE_data_propane_dodecane.csv"
    fit = cli("fit-kij", path, "--components", order, "--json").json
    assert fit["kij"] == pytest.approx(0.042, abs=5e-4)
    assert (fit["aad_before"], fit["aad_after"]) == pytest.approx((0.126, 0.028), abs=5e-4)
    assert (len(fit["points"]), fit["unused"], fit["warnings"]) == (20, [], [])


def test_the_example_gives_the_kij_that_it_was_computed_with(cli, example):
    run = cli(*example, "--save", "fit.json")
    (line,) = (line for line in run.out.splitlines() if line.startswith("kij = {"))
    assert tomllib.loads(line) == {"kij": {"CO2/butane": pytest.approx(0.12, abs=5e-4)}}
    assert max(map(len, run.out.splitlines())) <= 80
    assert cli("show", "fit.json").out == run.out


def test_srk_says_that_its_kij_is_for_srk(cli, example):
    assert 'model = "SRK"' in cli(*example, "--model", "srk").out


def test_an_unused_point_is_on_the_page_and_in_a_warning(cli, example, tmp_path):
    with (tmp_path / "vle.csv").open("a") as file:
        file.write("320,,0.5,0.8\n")
    run = cli(*example, "--columns", "T=T", "--columns", "x1=3")
    assert "20  It has no pressure." in run.out
    assert "1 of 15 points could not be used: line 20." in run.err


def test_the_measurements_are_never_overwritten(cli, example):
    assert cli(*example, "--save", "vle.csv").status == 2
