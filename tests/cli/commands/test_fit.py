import pytest

NAMES = ("pentane", "hexane", "heptane", "--feed", "1,1,1", "--q", "0.8")
CASE = (*NAMES, "--pressure", "745 kPa")


def test_fit_gives_each_method_its_alpha_and_error(cli):
    methods = cli("fit", *CASE, "--json").json["methods"]
    assert list(methods) == [
        "feed-stage",
        "feed-flash",
        "geometric-mean",
        "least-squares",
        "minimax",
    ]
    assert methods["feed-stage"]["worst_error"] == pytest.approx(0.0435, abs=2e-4)
    assert all(method["alpha"][-1] == 1 for method in methods.values())


@pytest.mark.long
def test_the_example_runs_are_fitted_in_eighty_columns(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    cli("example", "table3")
    cli("example", "table3-runs")
    done = cli("fit", "table3.toml", "--runs", "table3-runs.csv")
    assert (done.status, done.err) == (0, "")
    assert "our V_T" in done.out
    assert max(map(len, done.out.splitlines())) <= 80


def test_pressures_need_no_pressure_in_the_case(cli, tmp_path):
    (tmp_path / "case.toml").write_text('components = ["pentane", "hexane"]\nfeed = [1, 1]')
    for case in NAMES, CASE, [tmp_path / "case.toml"]:
        found = cli("fit", *case, "--pressures", "1 bar:3 bar:3", "--json").json["pressures"]
        assert [point["pressure"] for point in found] == [1e5, 2e5, 3e5]


@pytest.mark.parametrize(
    "flags",
    [
        ("--pressures", "1,6"),
        ("--pressures", ""),
        ("--pressures", "1 bar", "--runs", "runs.csv"),
        ("--pressures", "1 bar", "--alpha-method", "best"),
        ("--alpha-method", "minimax"),
        ("--runs", "absent.csv"),
    ],
)
def test_bad_flags_get_one_message(cli, flags):
    done = cli("fit", *CASE, *flags)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("Error: ")


@pytest.mark.long
def test_diagram_takes_a_method_and_traces(cli, tmp_path):
    flags = "--alpha-method", "minimax", "--trace", "--contour", "recovery:hexane=0.5"
    found = cli("diagram", *CASE, *flags, "--plot", tmp_path / "a.png", "--json").json
    assert found["worst_error"] < 0.011
    assert found["curves"][-1]["name"] == "recovery:hexane=0.5"
    assert len(found["curves"]) == 7
    assert (tmp_path / "a.png").stat().st_size > 10_000
