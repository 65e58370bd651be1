import json
from dataclasses import replace
from importlib.resources import files

import pytest

from vminlab import Case, InputError, NoSolutionError, Spec, solve_column
from vminlab.bridge.flowsheet.simulate import solve_ideal_column
from vminlab.data import table3
from vminlab.ideal import solve_specs
from vminlab.reading.runs import Run
from vminlab.report.figures import all_figures
from vminlab.report.kinds import page_of
from vminlab.studies.fit.alpha import AlphaFit, fit_alpha

pytestmark = pytest.mark.long

PAPER = Case.from_dict(
    {"components": table3.COMPONENTS, "feed": [1, 1, 1], "pressure": "745 kPa", "q": 0.8}
    | {"stages": 100}
)
HYSYS = [Run(run.specs, run.D, run.VT) for run in table3.RUNS]


@pytest.fixture(scope="module")
def designed():
    return fit_alpha(PAPER)


@pytest.fixture(scope="module")
def hysys():
    return fit_alpha(PAPER, runs=str(files("vminlab.data") / "examples" / "table3-runs.csv"))


def test_on_table_3_least_squares_leaves_a_quarter_of_the_feed_stage_error():
    methods = fit_alpha(PAPER, runs=[Run(run.specs) for run in table3.RUNS]).methods
    assert methods["feed-stage"].worst_error == pytest.approx(0.0435, abs=5e-5)
    assert methods["least-squares"].worst_error == pytest.approx(0.0116, abs=1e-4)
    A, B, C = methods["least-squares"].alpha
    assert pytest.approx((1.843, 1.738), abs=5e-4) == (A / B, B / C)


def test_the_designed_runs_give_an_alpha_that_suits_table_3(designed, reference):
    feed = designed.ideal_feed("least-squares")
    for run, line in zip(table3.RUNS, reference("table3"), strict=True):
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
    columns = [solve_ideal_column(alpha, PAPER.feed, 0.8, run.specs, 140) for run in table3.RUNS]
    runs = [Run(run.specs, c.D, c.VT) for run, c in zip(table3.RUNS, columns, strict=True)]
    fit = fit_alpha(PAPER, runs=runs)
    for method in "least-squares", "minimax":
        assert fit.methods[method].alpha == pytest.approx(alpha, rel=1e-3)
        assert fit.methods[method].held_out_error < 1e-3
    assert any("same feed, q, pressure" in warning for warning in fit.warnings)


def test_the_example_table_is_table_3_and_stands_beside_our_columns(hysys):
    assert [(run.specs, run.D, run.VT) for run in hysys.runs] == [run[:3] for run in table3.RUNS]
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
    assert any("leaves the reboiler" in warning for warning in fit.warnings)


def test_one_run_is_too_few_to_trust():
    fit = fit_alpha(PAPER, runs=HYSYS[:1])
    assert fit.methods["least-squares"].held_out_error is None
    assert any("Add more runs" in warning for warning in fit.warnings)
    assert any("hardly fix" in warning for warning in fit.warnings)
    assert page_of(fit).tables


def test_runs_that_one_side_cannot_solve_are_named():
    sharp = Run((Spec("x_top", 0, 1), Spec("x_bottom", 0, 0)), 1 / 3, 1.31, "sharp")
    upside_down = Run((Spec("recovery", 0.1, 0), Spec("recovery", 0.9, 2)), 0.5, 1.0, "odd")
    fixed = Run((Spec("D", 0.5), Spec("VT", 1.2)), 0.5, 1.2, "fixed")
    fit = fit_alpha(PAPER.replace(stages=60), runs=[*HYSYS[1:5], sharp, upside_down, fixed])
    text = " ".join(fit.warnings)
    assert "no rigorous column for sharp and odd" in text
    assert "specs of fixed set the vapour" in text
    assert fit.methods["minimax"].unanswered == ("odd",)
    assert fit.methods["minimax"].worst_error < 0.02
    assert "no answer at all at odd" in fit.verdict.text
    assert page_of(fit).tables
    assert list(all_figures(fit))
    with pytest.raises(NoSolutionError, match="any of the runs"):
        fit_alpha(PAPER.replace(stages=20), runs=[upside_down])


def test_a_saved_fit_has_the_same_page_and_plots(designed, hysys):
    for fit in designed, hysys:
        loaded = AlphaFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
        assert loaded.to_dict() == fit.to_dict()
        assert page_of(loaded) == page_of(fit)
        assert [name for name, _ in all_figures(loaded)] == ["errors", "diagram", "column"]


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([], "list of Run"),
        ([{"D": 0.5}], "list of Run"),
        ([HYSYS[0], Run(HYSYS[1].specs)], "for all, or for none"),
        ([Run(HYSYS[0].specs[:1])], "exactly two specs"),
        ([Run(HYSYS[0].specs, 33.3, 130)], "per mole of feed"),
    ],
)
def test_bad_runs_are_refused(runs, message):
    with pytest.raises(InputError, match=message):
        fit_alpha(PAPER, runs=runs)


def test_the_ideal_feed_has_the_best_alpha_by_default(designed):
    assert designed.best != "feed-stage"
    assert designed.ideal_feed().alpha.tolist() == designed.methods[designed.best].alpha.tolist()
