import json
from dataclasses import replace
from importlib.resources import files

import pytest

from vminlab import (
    AlphaFit,
    Case,
    InputError,
    NoSolutionError,
    Run,
    Spec,
    fit_alpha,
    reproduce,
    solve_column,
    table3_cases,
)
from vminlab.bridge.flowsheet.simulate import solve_ideal_column
from vminlab.errors import Code, code_of
from vminlab.ideal import solve_specs
from vminlab.report.figures import all_figures

pytestmark = pytest.mark.long

PAPER = Case.from_dict(
    {
        "components": ["pentane", "hexane", "heptane"],
        "feed": [1, 1, 1],
        "pressure": "745 kPa",
        "q": 0.8,
    }
    | {"stages": 100}
)
HYSYS = [
    Run(case.specs, row.paper.D, row.paper.VT)
    for case, row in zip(table3_cases(), reproduce("table3").rows, strict=True)
]


def warned(result, code):
    """Return the text of all the result's warnings that have this code."""
    return " ".join(each for each in result.warnings if code_of(each) == code)


@pytest.fixture(scope="module")
def designed():
    return fit_alpha(PAPER)


@pytest.fixture(scope="module")
def hysys():
    return fit_alpha(PAPER, runs=str(files("vminlab.data") / "examples" / "table3-runs.csv"))


def test_on_table_3_least_squares_leaves_a_quarter_of_the_feed_stage_error():
    methods = fit_alpha(PAPER, runs=[Run(run.specs) for run in HYSYS]).methods
    assert methods["feed-stage"].worst_error == pytest.approx(0.0435, abs=5e-5)
    assert methods["least-squares"].worst_error == pytest.approx(0.0116, abs=1e-4)
    A, B, C = methods["least-squares"].alpha
    assert pytest.approx((1.843, 1.738), abs=5e-4) == (A / B, B / C)


def test_the_designed_runs_give_an_alpha_that_suits_table_3(designed, reference):
    feed = designed.ideal_feed("least-squares")
    for run, line in zip(HYSYS, reference("table3"), strict=True):
        assert (
            pytest.approx(line["expected"]["VT"], rel=0.013) == solve_specs(feed, run.specs)[0].VT
        )


def test_each_fit_is_best_by_its_own_measure(designed, hysys):
    for fit in designed, hysys:
        assert min(fit.methods, key=lambda name: fit.methods[name].rms_error) == "least-squares"
        assert min(fit.methods, key=lambda name: fit.methods[name].worst_error) == "minimax"


def test_held_out_runs_are_other_columns(designed):
    fitted, others = ([run for run in designed.runs if run.fitted is f] for f in (True, False))
    assert not {run.specs for run in fitted} & {run.specs for run in others}
    assert {"P_AB", "P_AC", "P_BC", "region ABC"} <= {run.name for run in fitted}
    for name, method in designed.methods.items():
        assert method.held_out_error == max(abs(run.errors[name]) for run in others)
        assert method.worst_error == max(abs(run.errors[name]) for run in fitted)


def test_runs_of_a_constant_alpha_column_give_that_alpha_back():
    alpha = [4.1, 1.6, 1]
    columns = [solve_ideal_column(alpha, PAPER.feed, 0.8, run.specs, 140) for run in HYSYS]
    runs = [Run(run.specs, c.D, c.VT) for run, c in zip(HYSYS, columns, strict=True)]
    fit = fit_alpha(PAPER, runs=runs)
    for method in "least-squares", "minimax":
        assert fit.methods[method].alpha == pytest.approx(alpha, rel=1e-3)
        assert fit.methods[method].held_out_error < 1e-3
    assert warned(fit, Code.DOUBTFUL_DATA)


def test_the_example_table_is_table_3_and_stands_beside_our_columns(hysys):
    assert [(run.specs, run.D, run.VT) for run in hysys.runs] == [
        (r.specs, r.D, r.VT) for r in HYSYS
    ]
    assert all(abs(run.rigorous.VT / run.VT - 1) < 0.012 for run in hysys.runs)
    assert hysys.methods["least-squares"].worst_error < 0.013
    assert hysys.methods["feed-stage"].rigorous_error == pytest.approx(0.0435, abs=5e-5)
    assert sum(vars(hysys.verdict.causes).values()) == pytest.approx(hysys.verdict.error)
    assert hysys.warnings == ()


def test_a_bad_run_shows_in_the_held_out_error():
    runs = [*HYSYS[:5], replace(HYSYS[5], VT=1.1 * HYSYS[5].VT)]
    blind = fit_alpha(PAPER, runs=runs[:5]).ideal_feed("least-squares")
    miss = abs(solve_specs(blind, runs[5].specs)[0].VT / runs[5].VT - 1)
    found = fit_alpha(PAPER, runs=runs).methods["least-squares"]
    assert found.held_out_error == pytest.approx(miss)
    assert found.worst_error < 0.7 * miss


def test_a_table_of_boil_ups_is_recognised():
    columns = [solve_column(replace(PAPER, specs=run.specs)) for run in HYSYS[:4]]
    fit = fit_alpha(PAPER, runs=[Run(c.case.specs, c.D, c.V_boilup) for c in columns])
    assert "reboiler" in warned(fit, Code.DOUBTFUL_DATA)


def test_one_run_is_too_few_to_trust():
    fit = fit_alpha(PAPER, runs=HYSYS[:1])
    assert fit.methods["least-squares"].held_out_error is None
    assert warned(fit, Code.TOO_FEW_DATA)
    assert warned(fit, Code.LOOSE_SPECS)
    assert str(fit)


def test_runs_that_one_side_cannot_solve_are_named():
    sharp = Run((Spec("x_top", 0, 1), Spec("x_bottom", 0, 0)), 1 / 3, 1.31, "sharp")
    upside_down = Run((Spec("recovery", 0.1, 0), Spec("recovery", 0.9, 2)), 0.5, 1.0, "odd")
    fixed = Run((Spec("D", 0.5), Spec("VT", 1.2)), 0.5, 1.2, "fixed")
    fit = fit_alpha(PAPER.replace(stages=60), runs=[*HYSYS[1:5], sharp, upside_down, fixed])
    assert "sharp and odd" in warned(fit, Code.IGNORED)
    assert "fixed" in warned(fit, Code.UNSUPPORTED)
    assert fit.methods["minimax"].unanswered == ("odd",)
    assert fit.methods["minimax"].worst_error < 0.02
    assert "odd" in fit.verdict.text
    assert str(fit)
    assert list(all_figures(fit))
    with pytest.raises(NoSolutionError):
        fit_alpha(PAPER.replace(stages=20), runs=[upside_down])


def test_a_saved_fit_has_the_same_page_and_plots(designed, hysys):
    for fit in designed, hysys:
        loaded = AlphaFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
        assert loaded.to_dict() == fit.to_dict()
        assert str(loaded) == str(fit)
        assert [name for name, _ in all_figures(loaded)] == ["errors", "diagram", "column"]


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        ([], Code.BAD_VALUE),
        ([{"D": 0.5}], Code.BAD_VALUE),
        ([HYSYS[0], Run(HYSYS[1].specs)], Code.CONFLICT),
        ([Run(HYSYS[0].specs[:1])], Code.SPEC_COUNT),
        ([Run(HYSYS[0].specs, 33.3, 130)], Code.OUT_OF_RANGE),
        ([Run("D=0.4")], Code.SPEC_COUNT),
        ([Run(0.4)], Code.SPEC_COUNT),
    ],
)
def test_bad_runs_are_refused(runs, code):
    with pytest.raises(InputError) as caught:
        fit_alpha(PAPER, runs=runs)
    assert caught.value.code == code


def test_a_run_takes_its_specs_as_text():
    typed = [Run([spec.describe(PAPER.names) for spec in r.specs], r.D, r.VT) for r in HYSYS[:4]]
    assert fit_alpha(PAPER, runs=typed).to_dict() == fit_alpha(PAPER, runs=HYSYS[:4]).to_dict()


def test_the_ideal_feed_has_the_best_alpha_by_default(designed):
    assert designed.best != "feed-stage"
    assert designed.ideal_feed().alpha.tolist() == designed.methods[designed.best].alpha.tolist()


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


def test_diagram_takes_a_method_and_traces(cli, tmp_path):
    flags = "--alpha-method", "minimax", "--trace", "--contour", "recovery:hexane=0.5"
    found = cli("diagram", *CASE, *flags, "--plot", tmp_path / "a.png", "--json").json
    assert found["worst_error"] < 0.011
    assert found["curves"][-1]["name"] == "recovery:hexane=0.5"
    assert len(found["curves"]) == 7
    assert (tmp_path / "a.png").stat().st_size > 10_000
