"""Columns with two liquids, with and without a decanter. The audit rechecks them with thermo."""

import runpy
import tomllib
from math import inf
from pathlib import Path

import pytest
from pytest import approx

import vminlab
from vminlab import Case, InputError, NoSolutionError, solve_column
from vminlab.errors import Code, code_of

EXAMPLES = Path(vminlab.__file__).parent / "data" / "examples"
BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
BUTANOL = {
    "components": ["water", "1-butanol"],
    "pressure": "1 atm",
    "stages": 8,
    "feed_stage": 1,
    "decanter": True,
}
DRIER = BUTANOL | {"feed": [4, 6], "specs": ["flow:top=0", "x_bottom:water=0.001"]}
SPLITTER = {
    "components": ["water", "pentane", "hexane"],
    "pressure": "2 bar",
    "stages": 16,
    "feed_stage": 8,
    "specs": ["x_top:hexane=0.01", "x_bottom:pentane=0.01"],
}


def solved(keys, **changes):
    column = solve_column(Case.from_dict(keys | changes))
    assert column.audit()
    return column


@pytest.fixture(scope="module")
def faults(reference):
    return {line["id"]: line.get("case") for line in reference("faults")}


def test_with_no_top_all_the_water_leaves_by_the_decanter():
    column = solved(DRIER)
    top, water, bottom = column.products.values()
    assert (top.flow, column.reflux_ratio) == (0, inf)
    assert column.reflux > 0
    assert water.flow * water.x + bottom.flow * bottom.x == approx([0.4, 0.6])
    assert water.x["water"] > 0.9 > 0.7 > top.x["water"]


def test_a_subcooled_condensate_settles_at_its_own_temperature():
    hot, cold = solved(DRIER), solved(DRIER, reflux_temperature="40 C")
    assert cold.products["water"].T == cold.T_top == approx(313.15)
    assert cold.x_top["water"] < hot.x_top["water"] - 0.02


def test_a_feed_into_the_condenser_loses_its_free_water_unboiled():
    wet = DRIER | {"feed": [9, 1]}
    assert solved(wet, feed_stage="condenser").Q_reboiler < 0.5 * solved(wet).Q_reboiler


def test_a_decanter_of_one_liquid_changes_nothing():
    keys = SPLITTER | {"feed": [1e-4, 1, 1]}
    plain, decanted = solved(keys), solved(keys, decanter=True)
    assert decanted.products["water"].flow == 0
    assert decanted.Q_reboiler == approx(plain.Q_reboiler, rel=1e-7)


def test_the_water_starts_to_flow_where_the_distillate_is_saturated():
    keys = SPLITTER | {"decanter": True, "reflux_temperature": "40 C"}
    wet = solve_column(Case.from_dict(keys | {"feed": [0.05, 1, 1]}))
    dissolved = 2 * wet.D * wet.x_top["water"]
    for share, near in ((0.9, wet), (1.1, None)):
        column = solve_column(Case.from_dict(keys | {"feed": [share * dissolved, 1, 1]}), near=near)
        assert (column.products["water"].flow > 0) == (share > 1)
    assert solve_column(wet.case, near=column).Q_reboiler == approx(wet.Q_reboiler)


def test_a_stripper_takes_its_own_water_back():
    streams = [{"from": "water", "stage": 1}]
    specs = ["reflux_ratio=0", "x_bottom:1-butanol=1e-4"]
    column = solved(BUTANOL, feed=[99, 1], streams=streams, specs=specs)
    assert list(column.products) == ["top", "bottom"]
    assert column.x_top["1-butanol"] > 0.3


def test_a_partial_condenser_parts_gas_oil_and_water():
    keys = SPLITTER | {"components": ["water", "methane", "pentane", "heptane"]}
    column = solved(
        keys,
        feed=[5, 5, 45, 45],
        q=0.7,
        condenser="partial",
        decanter=True,
        side_draws=[{"name": "oil", "stage": 1}],
        specs=["T:1=30 C", "x:oil:heptane=0.001", "x_bottom:pentane=0.001"],
    )
    gas, water, oil, _ = column.products.values()
    assert gas.x["methane"] > 0.5
    assert water.x["water"] > 0.999
    assert oil.x["pentane"] > 0.98
    assert column.profile.second_liquid[0] > 0


def test_murphree_trays_work_under_a_decanter():
    assert solved(DRIER, murphree=0.6).Q_reboiler > solved(DRIER).Q_reboiler


def test_a_spec_may_be_on_the_water():
    known = solved(DRIER)
    specs = ["flow:top=0", f"flow:water={known.products['water'].flow}"]
    assert solved(DRIER, specs=specs).Q_reboiler == approx(known.Q_reboiler, rel=1e-5)


def test_a_column_that_needs_water_is_told_that_there_is_none():
    keys = DRIER | {"components": ["water", "methanol"], "specs": ["flow:top=0", "flow:water=0.3"]}
    with pytest.raises(NoSolutionError) as error:
        solve_column(Case.from_dict(keys))
    assert error.value.code == Code.DRY


def test_a_column_that_gets_no_water_is_refused():
    keys = {
        "components": ["water", "methanol"],
        "pressure": "1 atm",
        "feeds": [{"feed": [3, 7], "feed_rate": "1 kmol/h", "column": "a", "feed_stage": 8}],
        "columns": {"a": {"stages": 15, "decanter": True}, "b": {"stages": 9, "condenser": "none"}},
        "streams": [{"from": "a.water", "to": "b", "stage": 1}],
        "specs": ["x:a.top:water=0.05", "x:a.bottom:methanol=0.01", "x:b.bottom:water=0.99"],
    }
    with pytest.raises(NoSolutionError) as error:
        solve_column(Case.from_dict(keys))
    assert error.value.code == Code.DRY


def test_an_entrainer_must_make_up_for_what_the_water_takes():
    keys = DRIER | {"components": ["water", "acetic acid", "ethyl acetate"], "stages": 25}
    keys |= {"feed_stage": 10, "specs": ["flow:top=0", "x_bottom:water=0.01"]}
    assert solved(keys, feed=[50, 50, 3]).products["water"].x["water"] > 0.9
    with pytest.raises(NoSolutionError) as error:
        solve_column(Case.from_dict(keys | {"feed": [50, 50, 0.05]}))
    assert error.value.code == Code.DRY


def test_too_little_boil_up_for_a_cold_water_layer_is_named():
    keys = tomllib.loads((EXAMPLES / "butanol-water.toml").read_text(encoding="utf-8"))
    keys["columns"]["dry"]["reflux_temperature"] = "30 C"
    keys["specs"][0] = {"kind": "boilup_ratio", "column": "wet", "value": 0.08}
    with pytest.raises(NoSolutionError) as error:
        solve_column(Case.from_dict(keys))
    assert error.value.code == Code.DRY


def test_only_a_decanter_may_have_no_top():
    with pytest.raises(InputError, match="decanter") as caught:
        solve_column(Case.from_dict(DRIER | {"decanter": False}))
    assert caught.value.code == Code.OUT_OF_RANGE


def test_a_third_liquid_is_not_passed_over():
    keys = SPLITTER | {"components": ["water", "aniline", "decane"], "feed": [1, 1, 1]}
    keys |= {"model": "UNIFAC-Dortmund", "reflux_temperature": "10 C", "pressure": "0.2 bar"}
    column = solve_column(Case.from_dict(keys | {"specs": ["D=0.9", "reflux_ratio=1"]}))
    assert Code.THREE_LIQUIDS in map(code_of, column.warnings)
    assert not column.audit()


def test_steam_condenses_with_the_naphtha_at_the_reflux_temperature(faults):
    column = solved(faults["free-water"])
    assert column.T_top == approx(313.15)
    assert column.products["top"].second_liquid > 0.1


def test_nearly_all_the_steam_leaves_a_decanter_as_water(faults):
    column = solved(faults["free-water"], decanter=True)
    assert column.T_top == approx(313.15)
    assert column.products["water"].flow > 0.9 * column.feeds[1].flow  # the oils dissolve the rest


def test_wet_butanol_is_dried_with_two_liquids_where_they_form(faults):
    column = solved(faults["butanol-water"])
    assert column.products["top"].second_liquid > 0
    assert not column.profile.second_liquid[-1]


def test_benzene_is_stripped_from_water_as_its_solubility_says(faults):
    column = solved(faults["benzene-stripper"])
    assert column.profile.K["benzene"] == approx(1700, rel=0.15)


def test_glycol_takes_ethanol_past_its_azeotrope(faults):
    assert solved(faults["extractive"]).x_top["ethanol"] > 0.975


@pytest.mark.parametrize(
    ("name", "product", "component", "least"),
    [
        ("steam-stripped", "water", "water", 0.999),
        ("butanol-water", "dry.bottom", "1-butanol", 0.998),
        ("ethanol-cyclohexane", "dry.bottom", "ethanol", 0.997),
        ("ethanol-glycol", "extractor.top", "ethanol", 0.995),
        ("acetic-acid", "bottom", "acetic acid", 0.96),
    ],
)
def test_an_example_makes_its_product_from_its_specs_alone(name, product, component, least):
    column = solve_column(Case.load(EXAMPLES / f"{name}.toml"))
    assert column.audit()
    assert column.products[product].flow > 0.1
    assert column.products[product].x[component] > least


@pytest.mark.long
@pytest.mark.parametrize("seed", range(20))
def test_a_random_column_with_two_liquids_converges(seed, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    benchmark = runpy.run_path(str(BENCHMARKS / "convergence.py"))
    outcome = benchmark["attempt"]("two-liquids", seed)
    assert outcome.steps or benchmark["random_layers"].ONE_LIQUID in outcome.message


@pytest.mark.long
def test_a_users_flasher_gets_its_two_liquids(cubic_flasher):
    import thermo

    keys = SPLITTER | {"feed": [0.1, 1, 1], "stages": 6, "feed_stage": 3, "decanter": True}
    case = Case.from_dict(keys | {"specs": ["reflux_ratio=2", "boilup_ratio=2"]})
    own = solve_column(case, flasher=cubic_flasher(SPLITTER["components"], thermo.PRMIX))
    assert own.audit()
    assert own.products["water"].flow > 0.02
