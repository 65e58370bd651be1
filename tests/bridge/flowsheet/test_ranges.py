"""Ranges, held to Underwood's closed form and to columns with other parameters."""

import numpy as np
import pytest
from pytest import approx

from vminlab import Case, compare, design, load_result, options, solve_column, vle
from vminlab.errors import Code, code_of


def binary(light, heavy, **keys):
    specs = [f"x_top:{heavy}=0.001", f"x_bottom:{light}=0.001"]
    given = {"components": [light, heavy], "feed": [1, 1], "pressure": "1 atm", "specs": specs}
    return Case.from_dict(given | keys)


def width(case):
    column = solve_column(case, ranges=True)
    return np.ptp(column.VT_range) / column.VT


def test_a_range_is_what_the_band_on_alpha_is_worth_by_underwood():
    case = binary("hexane", "heptane")
    column, (point,) = solve_column(case, ranges=True), vle(case, x=0.5).points
    high, own, low = (
        1 / (alpha - 1) + 0.5 for alpha in (point.alpha_range[0], point.alpha, point.alpha_range[1])
    )
    assert np.divide(column.VT_range, column.VT) == approx((low / own, high / own), abs=0.004)
    assert np.divide(column.Q_reboiler_range, column.Q_reboiler) == approx(
        (low / own, high / own), abs=0.006
    )
    assert solve_column(case).VT_range is None
    assert column.audit()


def test_an_estimated_pair_has_a_wider_range_which_the_users_fit_narrows():
    estimated = binary("2-pentanone", "1-hexanol")
    (aij, bij, cij, _, eij, _), (aji, bji, _, _, eji, _) = (
        solve_column(estimated.replace(model="NRTL")).fluid.nrtl[[0, 1], [1, 0]].tolist()
    )
    terms = {"aij": aij, "bij": bij, "cij": cij, "eij": eij, "aji": aji, "bji": bji, "eji": eji}
    assert solve_column(estimated, ranges=True).unsure.source == "estimated"
    assert width(estimated.replace(nrtl={"2-pentanone/1-hexanol": terms})) < 0.6 * width(estimated)


@pytest.mark.parametrize(
    "keys", [{"kij": "zero"}, {"model": "Raoult"}, {"kij": {"heptane/toluene": -0.01}}]
)
def test_a_poor_models_range_reaches_to_the_measured_one(keys):
    true = solve_column(binary("heptane", "toluene")).VT
    poor = solve_column(binary("heptane", "toluene", **keys), ranges=True)
    assert poor.VT < 0.8 * true < true < (poor.VT_range[1] or np.inf)
    assert poor.unsure.source == "another model"
    assert Code.DOUBTFUL_DATA in map(code_of, poor.warnings)


def test_a_range_has_no_upper_end_where_an_azeotrope_may_bar_the_split(tmp_path):
    found = compare(binary("ethanol", "water", model="Raoult"), explain=False)
    assert found.to_dict()["points"]["AB"]["VT_range"][1] is None
    found.save(tmp_path / "saved.json")
    assert load_result(tmp_path / "saved.json").points["AB"].VT_range == found.points["AB"].VT_range
    assert found.plot()


def test_keys_that_turn_round_only_among_other_components_keep_their_upper_end():
    names = ["chloromethane", "dichloromethane", "chloroform", "carbon tetrachloride"]
    case = Case.from_dict({"components": names, "feed": [20, 42, 30, 8], "pressure": "8 bar"})
    point = compare(case, explain=False).points["CD"]
    assert point.VT_range[0] < point.VT < point.VT_range[1]


def test_close_boilers_are_warned_of_and_their_pair_is_named():
    keys = {"components": ["benzene", "ethylbenzene", "p-xylene"], "feed": [1, 1, 1]}
    found = compare(Case.from_dict(keys | {"pressure": "1 atm"}), explain=False)
    assert "ethylbenzene/p-xylene" in found.verdict.text
    assert any("P_BC" in warning for warning in found.warnings)
    assert all(p.VT_range[0] < p.VT < (p.VT_range[1] or np.inf) for p in found.points.values())


def test_a_wall_at_its_least_heat_has_a_range(cli, tmp_path):
    cli("example", "wall", "--out", tmp_path / "wall.toml")
    found = cli("column", tmp_path / "wall.toml", "--json").json
    low, high = found["Q_reboiler_range"]
    assert 0.8 * found["Q_reboiler"] < low < found["Q_reboiler"] < high < 1.5 * found["Q_reboiler"]


@pytest.mark.long
def test_design_and_options_have_ranges_and_the_winner_is_tried_at_both_edges():
    case = binary("benzene", "toluene", feed_rate="30 t/h")
    shell, study = design(case), options(case, workers=1)
    assert shell.Q_reboiler_range[0] < shell.Q_reboiler < shell.Q_reboiler_range[1]
    for option in study.options:
        assert option.edge_costs[0] < option.annual_cost < option.edge_costs[1]
    for edge, name in enumerate(study.edge_winners):
        least = min(option.edge_costs[edge] for option in study.options)
        assert study.option(name).edge_costs[edge] < 1.006 * least


@pytest.mark.parametrize("draw", [0.002, 0.015])
def test_a_small_side_draw_does_not_widen_the_range(draw):
    """Both of its cuts part propane from isobutane, as the one cut of the plain column does."""
    keys = {
        "components": ["ethane", "propane", "isobutane", "butane", "hexane"],
        "feed": [30, 12, 12, 11, 35],
        "pressure": "14 bar",
        "condenser": "partial",
        "stages": 12,
        "feed_stage": 6,
    }
    specs = ["x:top:isobutane=0.01", "x:bottom:propane=0.025"]
    plain = solve_column(Case.from_dict(keys | {"specs": specs}), ranges=True)
    drawn = keys | {"side_draws": ["side:8"], "specs": [*specs, f"flow:side={draw}"]}
    column = solve_column(Case.from_dict(drawn), ranges=True)
    assert column.unsure.pair == ("propane", "isobutane")
    expected = [end / plain.Q_reboiler for end in plain.Q_reboiler_range]
    found = [end / column.Q_reboiler for end in column.Q_reboiler_range]
    assert found == pytest.approx(expected, abs=0.02)


SPIRITS = {"components": ["methanol", "water"], "feed": [1, 1], "pressure": "1 atm", "stages": 10}


def test_at_given_flows_the_purities_have_a_range_that_keeps_the_balance():
    case = Case.from_dict(SPIRITS | {"specs": ["D=0.5", "reflux_ratio=1"]})
    column = solve_column(case, ranges=True)
    top, bottom = (column.products[name].x_range[0] for name in ("top", "bottom"))
    assert top[0] < column.x_top[0] < top[1]
    assert (top[0] + bottom[1], top[1] + bottom[0]) == pytest.approx((1, 1))
    again = type(column).from_dict(column.to_dict())
    assert again.products["top"].x_range == column.products["top"].x_range


def test_the_purities_of_a_poor_model_reach_to_those_of_the_favoured_one():
    case = Case.from_dict(SPIRITS | {"specs": ["D=0.5", "reflux_ratio=1"]})
    poor = solve_column(case.replace(model="Raoult"), ranges=True)
    low, high = poor.products["top"].x_range[0]
    favoured = solve_column(case).x_top[0]
    assert abs(poor.x_top[0] - favoured) > 0.005
    assert low < favoured < high


def test_a_purity_that_a_spec_holds_has_no_width():
    case = Case.from_dict(SPIRITS | {"specs": ["x_top:water=0.05", "reflux_ratio=1"]})
    products = solve_column(case, ranges=True).products
    assert products["top"].x_range[1] == pytest.approx((0.05, 0.05))
    low, high = products["bottom"].x_range[0]
    assert high > 1.1 * low
