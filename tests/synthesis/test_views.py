"""`design`, `sequences` and `arrangements` answer for the user's products, against a fair base."""

import re

import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import (
    Case,
    NoSolutionError,
    compare_arrangements,
    compare_sequences,
    design,
    options,
    solve_column,
)
from vminlab.errors import Code
from vminlab.report.kinds import page_of

pytestmark = pytest.mark.long

LPG = Case.from_dict({
    "components": ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane"],
    "feed": [40, 12, 22, 8, 8, 10], "feed_rate": "60 t/h", "pressure": "16 barg",
    "cuts": ["propane/isobutane", "butane/isopentane"],
})  # fmt: skip
BTX = Case.from_dict({
    "components": ["benzene", "toluene", "m-xylene"], "feed": [30, 40, 30], "feed_rate": "50 t/h",
    "pressure": "0.3 barg",
})  # fmt: skip
LIMITS = [
    {"name": "benzene", "specs": ["benzene>=99.9 wt%"]},
    {"name": "toluene", "specs": ["benzene<=5 mol%", "m-xylene<=3 mol%"]},
    {"name": "xylene", "specs": ["toluene<=5 mol%"]},
]


def test_a_walls_saving_is_against_columns_at_their_coolants_pressures():
    found = design(LPG, purity=0.98)
    by_hand = LPG.replace(
        cuts=None, stages=120, feed_rate=None, feed=None, pressure=None,
        feeds=[{
            "feed": list(LPG.feed), "feed_rate": "1 mol/s", "column": "one", "feed_stage": 60,
            "feed_temperature": f"{found.column.feeds[0].T} K", "feed_pressure": "16 barg",
        }],
        columns={"one": {"pressure": "15.2 bar"}, "two": {"pressure": "4.95 bar"}},
        streams=[{"from": "one.bottom", "to": "two", "stage": 60}],
        specs=[
            "x:one.top:propane=0.98", "x:one.bottom:propane=0.001",
            "x:two.top:isobutane+butane=0.98", "x:two.bottom:isobutane+butane=0.02",
        ],
    )  # fmt: skip
    column = solve_column(by_hand)
    assert [column.products[f"{k}.top"].T for k in ("one", "two")] == approx([318.15] * 2, abs=1)
    assert found.sequences["A/BC B/C"] == approx(column.Q_reboiler, rel=0.02)
    assert 10 < found.saving < 25 and "its top condenses at 45.0 °C" in " ".join(str(found).split())


def test_cooling_lowers_a_pressure_too():
    column = compare_sequences(LPG, cooling="45 C").splits["B/C"]
    assert column.T_top == approx(318.15, abs=0.2)
    butanes = [thermo.Chemical(name, T=318.15).Psat for name in ("isobutane", "butane")]
    assert column.pressure == approx((12 * butanes[0] + 22 * butanes[1]) / 34, rel=0.02)


def test_heat_alone_names_no_winner_where_refrigeration_is_needed():
    case = Case.from_dict({
        "components": ["ethylene", "ethane", "propylene", "propane"], "feed": [4, 2, 3, 1],
        "pressure": "20 bar",
    })  # fmt: skip
    found = compare_sequences(case, cooling="35 C")
    assert found.best_rigorous is None and "No winner is named" in found.verdict
    assert "refrigeration, which is not counted" in compare_sequences(case).verdict


@pytest.fixture(scope="module")
def btx():
    return compare_arrangements(BTX, rigorous=True)


def test_the_shortcuts_heat_closes_the_energy_balance(btx):
    for name in btx.ranking:
        entry = btx.arrangements[name]
        assert entry.Q_shortcut == approx(entry.Q_rigorous, rel=0.1), name
    plain = compare_arrangements(BTX.replace(kij="zero"), rigorous=True)
    kW = [plain.arrangements[name].Q_rigorous * BTX.feed_rate / 1e3 for name in ("PB", "PF")]
    assert kW == approx([5600, 5773], rel=0.01)


def test_one_columns_stages_do_not_carry_over_to_the_schemes(btx):
    found = compare_arrangements(BTX.replace(stages=40), rigorous=True)
    assert found.ranking_rigorous == btx.ranking_rigorous
    assert found.arrangements["PB"].Q_rigorous == btx.arrangements["PB"].Q_rigorous
    assert any("`stages`" in warning for warning in found.warnings)


def test_a_binarys_own_specs_are_ranked_short_of_its_azeotrope():
    case = Case.from_dict({
        "components": ["ethanol", "water"], "basis": "mass", "feed": [10, 90], "model": "NRTL",
        "pressure": "1 atm", "specs": ["x_top:ethanol=92.5 wt%", "x_bottom:ethanol=0.02 wt%"],
    })  # fmt: skip
    found = compare_arrangements(case, rigorous=True)
    least = solve_column(case.replace(stages=300, feed_stage=250)).Q_reboiler
    single = found.arrangements["single"]
    assert (single.Q_rigorous, single.Q_shortcut) == (
        approx(least, rel=0.01),
        approx(least, rel=0.05),
    )
    assert found.ranking_rigorous[0] != "single" and "ethanol>=92.5 wt%" in str(
        page_of(found).blocks
    )


def test_methanol_is_refined_although_ethanol_is_the_more_volatile_in_water():
    case = Case.from_dict({
        "components": ["methanol", "ethanol", "water"], "basis": "mass", "feed": [81, 0.2, 18.8],
        "model": "NRTL", "pressure": "1.2 bar", "cuts": ["methanol/ethanol"],
    })  # fmt: skip
    found = compare_arrangements(case, rigorous=True)
    assert {*found.ranking} == {*found.ranking_rigorous} >= {"single", "FS", "LSF"}
    assert found.arrangements[found.ranking_rigorous[0]].rigorous.saving > 30


def test_all_three_honour_the_products_limits(btx):
    case = BTX.replace(products=LIMITS)
    shell, ranked = design(case), compare_arrangements(case, rigorous=True)
    top, side, bottom = (each.x for each in shell.products.values())
    assert (
        top[0] > 0.999
        and (np.array([side[0], side[2], bottom[1]]) < [0.0501, 0.0301, 0.0501]).all()
    )
    assert ranked.arrangements["Petlyuk"].Q_rigorous == approx(shell.Q_min, rel=5e-3)
    assert shell.Q_min < 0.95 * btx.arrangements["Petlyuk"].Q_rigorous
    direct = compare_sequences(case).sequences["A/BC B/C"].Q_rigorous
    assert direct == approx(ranked.arrangements["DS"].Q_rigorous, rel=0.02)


@pytest.mark.parametrize(
    ("components", "feed", "pressure", "q", "cuts", "Q_min"),
    [
        ("nC11 nC12 nC13 nC16", [46.2, 22.3, 14.7, 18], "0.122 bar", 0, None, 49226),
        ("nC8 nC9 nC10 nC11 nC12 nC13 nC14", [10, 14.5, 21.5, 6.8, 10.4, 3.4, 35.5], "0.943 bar", 1,
         ["nC9/nC10", "nC10/nC11", "nC12/nC13"], 68801),
    ],
)  # fmt: skip
def test_a_kaibel_column_finds_its_least_heat(components, feed, pressure, q, cuts, Q_min):
    keys = {"components": components.split(), "feed": feed, "pressure": pressure}
    found = design(Case.from_dict(keys | {"q": q, "cuts": cuts}))
    assert found.Q_min == approx(Q_min, rel=3e-3) and solve_column(found.case).audit()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("components", "feed", "pressure", "cuts"),
    [
        ("propane isobutane butane trans-2-butene cis-2-butene isopentane 1-pentene",
         [10, 4, 7.4, 11.5, 7, 55.8, 6.4], "11.4 bar",
         ["propane/isobutane", "isopentane/1-pentene"]),
        ("isopentane pentane cyclopentane hexane cyclohexane heptane methylcyclohexane nonane",
         [23, 2.8, 15, 5.7, 18.9, 14.9, 4.4, 17.8], "1.97 bar",
         ["hexane/cyclohexane", "heptane/methylcyclohexane"]),
    ],
)  # fmt: skip
def test_a_wall_for_close_boilers_is_designed(components, feed, pressure, cuts):
    keys = {"components": components.split(), "feed": feed, "pressure": pressure}
    found = design(Case.from_dict(keys | {"q": 0.6, "cuts": cuts}))
    assert any("hopeful side" in each for each in found.warnings) == ("1-pentene" in components)
    assert found.Q_min <= found.Q_reboiler < 1.2 * found.Q_min
    assert min(found.purities.values()) > 0.99 - 1e-6
    assert solve_column(found.case).audit()


@pytest.mark.parametrize("study", [design, options])
def test_products_across_an_azeotrope_are_refused_at_once(study):
    keys = {"components": ["ethanol", "water"], "feed": [1, 4], "pressure": "1 atm"}
    with pytest.raises(NoSolutionError, match="no columns were tried") as e:
        study(Case.from_dict(keys))
    x = float(re.search(r"azeotrope at x = ([\d.]+)", str(e.value))[1])
    assert x == approx(0.894, abs=0.01)  # as measured
    assert not e.value.proven


@pytest.mark.parametrize("light", ["ethanol", "isopropanol"])
@pytest.mark.parametrize("state", [{"feed_temperature": "60 °C"}, {"q": 1}])
def test_no_plain_column_passes_an_azeotrope_whatever_the_feeds_pressure(light, state):
    keys = {"components": [light, "water"], "feed": [40, 60], "pressure": "40 bar"}
    with pytest.raises(NoSolutionError) as refusal:
        options(Case.from_dict(keys | state))
    assert refusal.value.code == Code.AZEOTROPE


def test_a_liquid_feeds_pressure_hardly_changes_the_options():
    keys = {"components": ["methanol", "water"], "feed": [40, 60], "feed_temperature": "60 °C"}
    low, high = (options(Case.from_dict(keys | {"pressure": P})) for P in ("3 bar", "60 bar"))
    assert high.fluid.model == low.fluid.model
    assert high.options[0].annual_cost == approx(low.options[0].annual_cost, rel=0.02)
