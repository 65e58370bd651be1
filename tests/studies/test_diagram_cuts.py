"""Every study of a case with cuts, against the same study without them where there is one."""

import json
import re
import tomllib

import numpy as np
import pytest

import vminlab
from vminlab import Case, InputError
from vminlab.ideal import recoveries
from vminlab.report.kinds import page_of

# In the order of volatility: A pentane, B hexane, C heptane, D octane, E nonane.
NAMES = ["octane", "pentane", "nonane", "heptane", "hexane"]
PLAIN = Case.from_dict({"components": NAMES, "feed": [3, 1, 2, 2, 2], "pressure": "5 bar"})
CASE = PLAIN.replace(cuts=["octane/nonane", "hexane/heptane"])
# Hexane is lighter than ethanol at 1 bar, and heavier at 9 bar.
SWAPPING = {
    "components": ["pentane", "hexane", "ethanol", "octane"],
    "feed": [1, 1, 1, 1],
    "pressure": "1 bar",
    "model": "Raoult",
}


@pytest.fixture(scope="module")
def whole():
    return vminlab.compare(PLAIN, explain=False)


@pytest.fixture(scope="module")
def traced():
    return vminlab.compare(CASE, trace=True, contours="recovery:heptane=0.5", check_stages=True)


def test_the_points_are_the_products_and_equal_those_of_the_whole_diagram(whole, traced):
    assert list(traced.points) == ["BC", "BE", "DE"]
    for name, point in traced.points.items():
        assert (point.D, point.VT) == pytest.approx((whole.points[name].D, whole.points[name].VT))
        assert point.stage_check
    assert traced.verdict.where in ("P_BC", "P_BE", "P_DE")
    assert not traced.warnings


def test_alpha_is_from_the_split_of_the_top_product_from_the_bottom_one(whole, traced):
    column = whole.points["BE"].column
    K = column.profile.y[column.feed_stage - 1] / column.profile.x[column.feed_stage - 1]
    assert traced.alpha == pytest.approx(K / K.min(), rel=1e-6)
    assert traced.alpha_source.endswith("P_BE")


def test_a_cut_between_all_neighbours_is_the_whole_diagram(whole):
    cuts = ["pentane/hexane", "hexane/heptane", "heptane/octane", "octane/nonane"]
    found = vminlab.compare(PLAIN.replace(cuts=cuts), explain=False)
    assert list(found.points) == list(whole.points)
    assert found.worst_error == pytest.approx(whole.worst_error)


def test_a_boundary_runs_from_product_to_product_through_the_knots_between(whole, traced):
    curves = {curve.ends: curve for curve in traced.curves if curve.ends}
    assert set(map("-".join, curves)) == {"BC-0", "BC-BE", "BE-0", "BE-1", "DE-BE", "DE-1"}
    for ends, knot in ((("BC", "BE"), "BD"), (("DE", "BE"), "CE"), (("BC", "0"), "AC")):
        curve, point = curves[ends], whole.points[knot]
        rising = np.argsort(curve.D)
        assert np.interp(point.D, curve.D[rising], curve.VT[rising]) == pytest.approx(
            point.VT, rel=0.03
        )
        assert curve.bend is None


def test_components_between_two_keys_go_both_ways_with_a_warning(whole):
    found = vminlab.compare(PLAIN.replace(cuts=["hexane/octane"]), explain=False)
    assert list(found.points) == ["BD"]
    assert found.points["BD"].VT == pytest.approx(whole.points["BD"].VT)
    assert 0.1 < found.points["BD"].column.recovery[NAMES.index("heptane")] < 0.9
    assert any("heptane" in warning for warning in found.warnings)
    assert [row[-1] for row in products_table(found).rows] == [
        "pentane, hexane, some heptane",
        "octane, nonane, some heptane",
    ]


def products_table(result):
    return next(table for table in page_of(result).tables if table.title.startswith("Products"))


def test_the_page_names_the_products_and_a_saved_result_keeps_them(traced):
    again = type(traced).from_dict(json.loads(json.dumps(traced.to_dict())))
    shares = {row[0]: row[1] for row in products_table(again).rows}
    assert shares == pytest.approx({"AB": 30, "CD": 50, "E": 20})


@pytest.mark.parametrize(
    "study",
    [
        vminlab.compare,
        vminlab.fit_alpha,
        vminlab.compare_arrangements,
        lambda case: vminlab.fit_pressures(case, "1 bar,2 bar"),
        lambda case: vminlab.sweep(case, {"q": [0, 1]}, workers=1),
    ],
)
@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (["heptane/hexane", "octane/nonane"], "hexane/heptane"),
        (["pentane/heptane", "hexane/octane"], "hexane"),
        (["pentane/nonane", "hexane/heptane"], "nonane"),
    ],
)
def test_every_study_refuses_cuts_against_the_order_of_volatility(study, cuts, message):
    with pytest.raises(InputError, match=message):
        study(PLAIN.replace(cuts=cuts))


@pytest.mark.long
def test_a_feed_of_over_six_components_is_offered_cuts_that_work():
    names = ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane", "heptane"]
    case = Case.from_dict({"components": names, "feed": [1] * 7, "pressure": "8 bar"})

    def offers(case):
        warnings = vminlab.compare(case, explain=False).warnings
        return re.findall(r"cuts = \[.*\]", " ".join(warnings))

    (offer,) = offers(case)
    assert not offers(case.replace(**tomllib.loads(offer)))
    assert not offers(case.replace(feed=[0, 1, 1, 1, 1, 1, 1]))


@pytest.mark.long
def test_a_fit_uses_the_products_runs_and_moves_only_the_spans_between_keys():
    fit = vminlab.fit_alpha(CASE)
    assert {run.name[2:4] for run in fit.runs if run.name.startswith("P_")} == {"BC", "BE", "DE"}
    start, fitted = (fit.methods[method] for method in ("feed-stage", "least-squares"))
    assert fitted.rms_error < start.rms_error
    assert fitted.alpha[1] / fitted.alpha[4] == pytest.approx(start.alpha[1] / start.alpha[4])
    assert not fit.warnings
    slope = next(run for run in fit.runs if run.name == "P_BC right")
    shares = recoveries(fit.ideal_feed(), slope.D, slope.VT)
    assert shares[NAMES.index("hexane")] > 0.97


def test_alpha_against_pressure_is_that_of_the_diagram_with_cuts(traced):
    fit = vminlab.fit_pressures(CASE, "5 bar", alpha_method="feed-stage")
    assert fit.pressures[0].alpha == pytest.approx(traced.alpha, rel=1e-3)
    assert any("hexane/heptane" in h.title for t in page_of(fit).tables for h in t.columns)


def test_arrangements_by_cuts_are_those_by_letters():
    by_cuts = vminlab.compare_arrangements(CASE)
    by_letters = vminlab.compare_arrangements(PLAIN, products="AB,CD,E")
    assert by_cuts.products == ("AB", "CD", "E")
    assert by_cuts.to_dict()["arrangements"] == by_letters.to_dict()["arrangements"]
    overruled = vminlab.compare_arrangements(CASE, products="A,BC,DE")
    assert overruled.products == ("A", "BC", "DE")
    assert any("`cuts`" in warning for warning in overruled.warnings)


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (None, r"cuts = \["),
        (["pentane/hexane", "hexane/heptane", "heptane/octane"], r"4.*cuts = \["),
        (["pentane/heptane", "octane/nonane"], "pentane/hexane.*hexane/heptane"),
    ],
)
def test_arrangements_need_few_cuts_between_neighbours(cuts, message):
    with pytest.raises(InputError, match=message):
        vminlab.compare_arrangements(PLAIN.replace(cuts=cuts))


def test_a_sweep_has_the_products_columns_and_resumes(traced, tmp_path):
    out, vary = tmp_path / "cuts.csv", {"q": [1, 0.5]}
    table = vminlab.sweep(CASE, vary, out=out, workers=1)
    assert [c for c in table if re.fullmatch("VT_..", c)] == ["VT_BC", "VT_BE", "VT_DE"]
    assert table["VT_BE"][0] == pytest.approx(traced.points["BE"].VT)
    assert vminlab.load_sweep(out).equals(table)
    assert vminlab.sweep(CASE, vary, out=out, resume=True, workers=1).equals(table)
    assert vminlab.plot_sweep(table).axes
    with pytest.raises(InputError, match="cuts"):
        vminlab.sweep(PLAIN, vary, out=out, resume=True, workers=1)


def test_a_sweeps_columns_keep_their_keys_where_the_letters_change():
    case = Case.from_dict({**SWAPPING, "cuts": ["pentane/hexane"]})
    with pytest.warns(UserWarning):
        table = vminlab.sweep(case, {"pressure": ["1 bar", "9 bar"]}, workers=1)
    high = vminlab.compare(case.replace(pressure="9 bar"), explain=False)
    assert table["VT_AB"][1] == pytest.approx(high.points["AC"].VT)


def test_keys_that_swap_at_some_pressures_cost_no_flash_its_alpha():
    case = Case.from_dict({**SWAPPING, "cuts": ["hexane/ethanol"]})
    fit = vminlab.fit_pressures(case, "1 bar,9 bar")
    assert len(fit.pressures) == 2
    assert any("9 bar" in warning for warning in fit.warnings)


def test_the_flag_sets_and_removes_cuts(cli, tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(CASE.to_dict()))

    def points(*flags):
        return list(json.loads(cli("diagram", str(path), "--json", *flags).out)["points"])

    assert points("--cuts", "nC5/nC6,nC6/nC7") == ["AB", "AC", "BC"]
    assert points("--cuts", "nC5/nC6", "--cuts", "octane/nonane") == ["AB", "AE", "DE"]
    assert len(points("--cuts", "none")) == 10
