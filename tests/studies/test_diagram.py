import json
from dataclasses import replace

import numpy as np
import pytest

from vminlab import Case, Comparison, InputError, NoSolutionError, Spec, compare, solve_column
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.points.locate import locate_points
from vminlab.fitting.alpha import METHODS
from vminlab.ideal import solve_specs

pytestmark = pytest.mark.long


def case_of(names, feed, pressure, **keys):
    return Case.from_dict({"components": names.split(), "feed": feed, "pressure": pressure, **keys})


PAPER = case_of("pentane hexane heptane", [1, 1, 1], "745 kPa", q=0.8, stages=100)
MIXTURES = {
    "binary": case_of("toluene benzene", [3, 2], "1 atm"),
    "aromatics under vacuum": case_of("benzene toluene ethylbenzene", [1, 2, 1], "20 kPa"),
    "light hydrocarbons": case_of("ethane propane butane", [1, 1, 1], "15 bar", q=0.5),
    "five": case_of("propane isobutane butane isopentane pentane", [1, 3, 5, 4, 7], "8 bar"),
}


@pytest.fixture(scope="module")
def paper():
    return compare(PAPER, trace=True, contours=["recovery:pentane=0.8"])


def assert_both_views_are_drawn(found):
    assert [len(found.plot(view=view).axes) for view in ("diagram", "column")] == [1, 2]


def saved_and_loaded(result):
    return Comparison.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False)))


@pytest.mark.parametrize("case", MIXTURES.values(), ids=MIXTURES)
def test_every_point_passes_the_audit_and_the_causes_add_up(case):
    found, count = compare(case), len(case.names)
    assert len(found.points) == count * (count - 1) // 2
    assert all(point.column.audit() for point in found.points.values())
    assert found.worst_error == max(abs(point.error) for point in found.points.values())
    assert sum(vars(found.verdict.causes).values()) == pytest.approx(found.verdict.error)


def test_the_points_are_those_that_hysys_gave(paper):
    printed = {"AB": (0.333, 1.30), "AC": (0.467, 0.977), "BC": (0.667, 1.69)}
    for name, (D, VT) in printed.items():
        assert pytest.approx(D, abs=0.003) == paper.points[name].D
        assert pytest.approx(VT, rel=0.012) == paper.points[name].VT


def test_the_vapour_differs_between_the_top_the_feed_stage_and_the_reboiler(paper):
    flows = paper.points["BC"].flows
    assert (flows.V_top, flows.VT, flows.V_boilup) == pytest.approx((1.799, 1.676, 1.562), abs=1e-3)
    assert flows.Q_reboiler == pytest.approx(38.2e3, abs=50)


def test_the_top_vapour_of_a_partial_condenser_is_what_enters_it():
    point = compare(MIXTURES["binary"].replace(condenser="partial"), explain=False).points["AB"]
    assert point.flows.V_top == pytest.approx(point.column.profile.V[1])


def test_the_verdict_names_the_worst_point_and_the_unsafe_one(paper):
    verdict = paper.verdict
    assert (verdict.where, verdict.unsafe) == ("P_AB", True)
    assert verdict.shortfall == -paper.points["BC"].error
    assert verdict.causes.alpha == pytest.approx(0.023, abs=5e-4)
    for figure in ("3.3%", "pentane/hexane", "P_AB", "+2.3%", "P_BC", "3.2%"):
        assert figure in verdict.text
    assert verdict.text.splitlines()[0] in " ".join(str(paper).split())


def test_with_a_feed_rate_the_verdict_is_in_heat():
    """The error in V_T, times thermo's latent heat at the feed: about 24 kJ/mol."""
    found = compare(PAPER.replace(feed_rate="1000 kmol/h", units={"duty": "MW"}))
    point = found.points["AB"]
    assert found.verdict.heat == pytest.approx((point.VT_ideal - point.VT) * 24e3, rel=0.1)
    assert f"{found.verdict.heat / 3600:.2g} MW" in found.verdict.text


def test_the_split_can_be_skipped():
    verdict = compare(PAPER, explain=False).verdict
    assert verdict.causes is None


def test_the_order_of_the_components_changes_nothing():
    shuffled = case_of("heptane pentane hexane", [3, 1, 2], "745 kPa")
    ordered = case_of("pentane hexane heptane", [1, 2, 3], "745 kPa")
    for method in METHODS:
        one, other = (compare(c, alpha_method=method, explain=False) for c in (shuffled, ordered))
        assert one.alpha[[1, 2, 0]] == pytest.approx(other.alpha, rel=1e-5)
        assert one.alpha_method == method


def test_a_fitted_alpha_beats_the_feed_stage(paper):
    assert compare(PAPER, alpha_method="least-squares").worst_error < paper.worst_error / 3


def test_the_geometric_mean_is_of_the_ends_of_the_preferred_split():
    found = compare(PAPER, alpha_method="geometric-mean", explain=False)
    profile = found.points["AC"].column.profile
    top, bottom = profile.y[[0, -1]] / profile.x[[0, -1]]
    assert found.alpha**2 == pytest.approx(top / top[2] * bottom / bottom[2])


@pytest.mark.parametrize(
    "keys",
    [
        {"q": 1.4},
        {"q": -0.5},
        {"feed_temperature": "60 °C", "condenser": "partial", "pressure_drop": "30 kPa"},
        {"components": ["heptane", "pentane", "octane", "hexane"], "feed": [1, 1, 1, 0]},
    ],
    ids=["subcooled", "superheated", "by temperature", "absent component"],
)
def test_unusual_feeds_are_fitted_traced_and_explained(keys):
    found = compare(PAPER.replace(stages=None, **keys), alpha_method="minimax", trace=True)
    assert len(found.warnings) == keys.get("feed", []).count(0)
    assert len(found.curves) == 6
    assert abs(found.verdict.causes.stages) < 0.01
    assert found.worst_error < 0.03


def test_boundaries_pass_through_the_runs_that_hysys_gave(paper):
    curves = {curve.ends: curve for curve in paper.curves}
    for ends, D, VT in [
        (("AB", "0"), 0.167, 0.647),
        (("AB", "AC"), 0.399, 1.14),
        (("BC", "AC"), 0.534, 1.21),
        (("AC", "1"), 0.585, 0.806),
        (("BC", "1"), 0.740, 1.35),
        (None, 0.492, 0.611),
    ]:
        order = curves[ends].D.argsort()
        assert np.interp(D, curves[ends].D[order], curves[ends].VT[order]) == pytest.approx(
            VT, rel=0.015
        )


def test_a_traced_column_is_the_one_that_a_cold_start_finds(paper):
    for curve in paper.curves:
        if curve.ends:
            column = solve_column(PAPER.copy_with(specs=(curve.spec, Spec("D", curve.D[4]))))
            assert pytest.approx(curve.VT[4], rel=1e-6) == column.VT


def test_the_real_slope_below_a_peak_is_curved(paper):
    (curve,) = [curve for curve in paper.curves if curve.ends == ("AB", "0")]
    slopes = np.diff(curve.VT) / np.diff(curve.D)
    assert slopes[0] > 1.01 * slopes[-1]
    assert -0.02 < curve.bend < -0.01


def test_a_saved_diagram_has_the_same_page_and_plots(paper):
    loaded = saved_and_loaded(paper)
    assert loaded.to_dict() == paper.to_dict()
    assert str(loaded) == str(paper)
    assert loaded.to_frame().equals(paper.to_frame())
    assert_both_views_are_drawn(loaded)


@pytest.mark.parametrize("module", ["studies.error_causes", "bridge.points.boundaries"])
def test_a_column_that_fails_after_the_points_only_warns(monkeypatch, paper, module):
    def fail(*arguments, **keywords):
        raise NoSolutionError("It was made to fail.", proven=False)

    monkeypatch.setattr(f"vminlab.{module}.simulate", fail)
    found = compare(PAPER, trace="boundaries" in module, contours=["recovery:pentane=0.8"])
    assert found.worst_error == paper.worst_error
    assert found.warnings and not paper.warnings
    assert_both_views_are_drawn(found)


@pytest.mark.parametrize("lost", ["AB", "AC"])
def test_every_method_copes_with_a_missing_point(monkeypatch, lost):
    real = locate_points(PAPER, mixture_of(PAPER))
    columns = {name: column for name, column in real.columns.items() if name != lost}
    real = replace(real, columns=columns, missing={lost: "There is an azeotrope."}, barred=(lost,))
    monkeypatch.setattr("vminlab.studies.diagram.locate_points", lambda *arguments: real)
    for method in METHODS:
        found = compare(PAPER, alpha_method=method, trace=method == "minimax")
        assert f"P_{lost}" in found.verdict.text
        assert found.verdict.unsafe
    assert len(found.curves) == 4
    assert_both_views_are_drawn(saved_and_loaded(found))


def test_a_diagram_that_the_shortcut_cannot_answer_has_no_verdict(monkeypatch):
    monkeypatch.setattr("vminlab.studies.diagram.underwood_sharp_point", lambda *arguments: None)
    found = saved_and_loaded(compare(PAPER))
    assert (found.worst_error, found.verdict) == (None, None)
    assert len(found.warnings) == 3
    assert found.to_frame()["V_T ideal"].isna().all()
    assert_both_views_are_drawn(found)


def test_the_ideal_feed_gives_the_ideal_points(paper):
    point = paper.points["BC"]
    assert point.VT_ideal == solve_specs(paper.ideal_feed(), point.column.case.specs)[0].VT


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"alpha_method": "least-sqares"}, "least-squares"),
        ({"contours": ["D=0.5"]}, "D=0.5"),
        ({"contours": ["recovery:hexane=1"]}, None),
        ({"contours": ["recovery:octane=0.5"]}, "octane"),
        ({"contours": [Spec("recovery", 0.5, 7)]}, None),
    ],
)
def test_bad_options_are_refused(keys, named):
    with pytest.raises(InputError, match=named):
        compare(PAPER, **keys)


def test_neighbouring_paraffins_are_not_worth_measuring():
    specs = ["x_top:isopentane=0.01", "x_bottom:butane=0.01"]
    column = solve_column(case_of("butane isopentane", [1, 1], "5 bar", specs=specs), ranges=True)
    assert column.unsure.pair == ("butane", "isopentane")
    assert "worth measuring" not in " ".join(str(column).split())
