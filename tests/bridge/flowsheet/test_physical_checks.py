"""Solutions that meet the equations, but that no plant could give."""

import re

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, solve_column
from vminlab.errors import Code, code_of

AIR = [0.7812, 0.2095, 0.0093]
AIR_SEPARATION = {
    "components": ["nitrogen", "oxygen", "argon"],
    "pressure": "1.2 bar",
    "feeds": [
        {
            "feed": AIR,
            "feed_rate": "85 kg/s",
            "column": "hp",
            "feed_stage": 45,
            "feed_temperature": "-173.8 C",
            "feed_pressure": "5.75 bar",
        },
        {
            "feed": AIR,
            "feed_rate": "15 kg/s",
            "column": "lp",
            "feed_stage": 20,
            "feed_temperature": "-171.92 C",
            "feed_pressure": "1.3 bar",
        },
    ],
    "columns": {
        "hp": {"stages": 45, "pressure": "5.6 bar", "pressure_drop": "0.1 bar", "reboiler": "none"},
        "lp": {
            "stages": 71,
            "pressure_drop": "0.15 bar",
            "condenser": "none",
            "side_draws": [
                {"name": "waste", "stage": 11, "phase": "vapour"},
                {"name": "crude", "stage": 58, "phase": "vapour"},
            ],
        },
        "ar": {"stages": 120, "pressure_drop": "0.1 bar", "reboiler": "none"},
    },
    "streams": [
        {"from": "hp.top", "to": "lp", "stage": 1},
        {"from": "hp.bottom", "to": "lp", "stage": 29},
        {"from": "lp.crude", "to": "ar", "stage": 120},
        {"from": "ar.bottom", "to": "lp", "stage": 57},
    ],
    "specs": [
        "x:hp.top:argon=1e-7",
        "x:lp.bottom:oxygen=0.99",
        "flow:lp.waste=8640 kmol/h",
        "flow:lp.crude=810 kmol/h",
    ],
}
DEMETHANIZER = {
    "components": ["methane", "CO2", "ethane", "propane"],
    "feed": [80, 8, 8, 4],
    "pressure": "20 bar",
    "q": 0.4,
    "condenser": "partial",
    "stages": 20,
    "specs": ["x_bottom:methane=0.01", "reflux_ratio=0.6"],
}


def solved(keys):
    result = solve_column(Case.from_dict(keys))
    assert result.audit()
    return result


def refusal(keys):
    with pytest.raises(NoSolutionError) as caught:
        solve_column(Case.from_dict(keys))
    return caught.value


def argon_with(oxygen):
    return AIR_SEPARATION | {"specs": [*AIR_SEPARATION["specs"], f"x:ar.top:oxygen={oxygen}"]}


@pytest.mark.parametrize("oxygen", [1e-6, 1e-7])
def test_a_purity_that_only_a_vanished_product_has_needs_more_stages(oxygen):
    error = refusal(argon_with(oxygen))
    assert (error.code, error.proven) == (Code.TOO_FEW_STAGES, False)


def test_a_purity_that_a_real_product_has_is_met():
    assert solved(argon_with(1e-5)).products["ar.top"].flow > 0.1 * AIR[2]


@pytest.mark.parametrize(
    ("feed", "specs"),
    [
        ([1e-6, 1], ["x_top:hexane=0.01", "boilup_ratio=1"]),
        ([1, 1], ["x_top:hexane=1e-6", "reflux_ratio=1e6"]),
        ([1, 1], ["x_top:hexane=0.01", "D=1e-6"]),
        ([1, 1], ["D=1e-6", "boilup_ratio=1"]),
    ],
)
def test_a_small_product_that_purges_a_trace_or_is_asked_for_is_real(feed, specs):
    keys = {"components": ["propane", "hexane"], "pressure": "3 bar", "stages": 20}
    assert solved(keys | {"feed": feed, "specs": specs}).D > 0


def pump_around(kW, phase="liquid", **keys):
    return {
        "components": ["propane", "butane"],
        "feed": [1, 1],
        "pressure": "12 bar",
        "stages": 24,
        "feed_rate": "100 kmol/h",
        "side_draws": [{"name": "loop", "stage": 7, "phase": phase}],
        "streams": [{"from": "loop", "stage": 4, "duty": f"{-kW} kW"}],
        "specs": ["x_top:butane=0.02", "x_bottom:propane=0.02", "flow:loop=10 kmol/h"],
    } | keys


@pytest.mark.parametrize(("kW", "phase"), [(200, "liquid"), (1000, "liquid"), (200, "vapour")])
def test_a_stream_that_is_cooled_until_it_freezes_is_refused(kW, phase):
    assert refusal(pump_around(kW, phase)).code == Code.FREEZING


def test_a_stream_can_give_the_heat_that_its_refusal_names():
    most = float(re.findall(r"([\d.]+) kW", refusal(pump_around(200)).reason)[1])
    assert most == approx(10 / 3600 * 100 * 215, rel=0.1)  # 100 J/(mol·K), from 320 to 105 K
    solved(pump_around(0.95 * most))
    assert refusal(pump_around(1.1 * most)).code == Code.FREEZING


def test_a_stream_with_no_known_melting_point_cannot_be_cooled_to_absolute_zero():
    cuts = [{"name": "a", "Tb": "340 K", "SG": 0.68}, {"name": "b", "Tb": "380 K", "SG": 0.72}]
    specs = ["D=0.5", "reflux_ratio=3", "flow:loop=10 kmol/h"]
    keys = pump_around(250, components=cuts, specs=specs, pressure="1 bar")
    assert refusal(keys).code == Code.FREEZING


def in_sequence(second="1 bar", source="a.top", kW=0, **first):
    """Two columns, of which the first has a vapour for its top product."""
    columns = {
        "a": {"stages": 22, "pressure": "1 bar", "condenser": "partial"} | first,
        "b": {"stages": 24, "pressure": second},
    }
    return {
        "components": ["benzene", "toluene", "p-xylene"],
        "feeds": [{"feed": [1, 1, 1], "feed_rate": "100 kmol/h", "column": "a", "feed_stage": 10}],
        "columns": columns,
        "streams": [{"from": source, "to": "b", "stage": 12, "duty": f"{-kW} kW"}],
        "specs": ["flow:a.top=0.6", "reflux_ratio:a=2", "flow:b.top=0.2", "reflux_ratio:b=6"],
    }


@pytest.mark.parametrize("kW", [300, 5000])
def test_a_stream_between_two_columns_does_not_freeze_unnoticed(kW):
    assert refusal(in_sequence(source="a.bottom", kW=kW)).code == Code.FREEZING


def test_reflux_below_its_freezing_point_is_refused():
    keys = {"components": ["benzene", "toluene"], "feed": [1, 1], "pressure": "1 bar", "stages": 20}
    keys["specs"] = ["D=0.45", "reflux_ratio=3"]
    assert refusal(keys | {"reflux_temperature": "0 C"}).code == Code.FREEZING
    assert not solved(keys | {"reflux_temperature": "10 C"}).warnings


@pytest.mark.parametrize("second", ["1.1 bar", "3 bar"])
def test_vapour_cannot_flow_to_a_higher_pressure(second):
    error = refusal(in_sequence(second))
    assert (error.code, error.proven) == (Code.COMPRESSION, True)


def test_vapour_may_rise_by_what_the_pressure_drops_explain():
    assert not solved(in_sequence("1.1 bar", pressure_drop="0.15 bar")).warnings


def test_a_vapour_can_be_pumped_up_only_once_all_of_it_is_condensed():
    assert refusal(in_sequence("3 bar", kW=300)).code == Code.COMPRESSION
    assert not solved(in_sequence("3 bar", kW=600)).warnings


def freezing(result):
    return [each for each in result.warnings if code_of(each) == Code.FREEZING]


def test_carbon_dioxide_freezes_on_the_cold_stages_that_hold_much_of_it():
    result = solved(DEMETHANIZER)
    (warning,) = freezing(result)
    first, last = map(int, re.findall(r"\b\d+\b", warning)[:2])
    stages = slice(first - 1, last)
    assert "CO2" in warning
    assert first <= result.feed_stage <= last
    assert result.profile.x[stages, 1].min() > 0.01
    assert result.profile.T[stages].max() < 216.6


def test_a_little_carbon_dioxide_stays_dissolved():
    assert not freezing(solved(DEMETHANIZER | {"feed": [80, 0.3, 8, 4]}))


def test_a_trace_of_benzene_freezes_out_of_liquid_methane():
    keys = {"components": ["nitrogen", "methane", "benzene"], "pressure": "2 bar", "stages": 10}
    keys["specs"] = ["D=0.1", "reflux_ratio=2"]
    assert freezing(solved(keys | {"feed": [10, 90, 0.02]}))
    assert not freezing(solved(keys | {"feed": [10, 90, 1e-6]}))


@pytest.mark.parametrize(("q", "is_frozen"), [(1.4, False), (3, True)])
def test_a_q_that_no_liquid_can_have_is_warned_of(q, is_frozen):
    keys = {"components": ["benzene", "toluene"], "feed": [1, 1], "pressure": "1 bar", "stages": 20}
    result = solve_column(Case.from_dict(keys | {"q": q, "specs": ["D=0.45", "reflux_ratio=3"]}))
    assert bool(freezing(result)) == is_frozen


def test_free_splits_keep_a_product_whose_loss_would_save_heat():
    keys = {
        "components": ["cyclohexane", "heptane", "benzene"],
        "feed": [0.296262, 0.180785, 0.522953],
        "pressure": "794.88 kPa",
        "model": "PR",
        "kij": [[0, -0.0056, 0.01793], [-0.0056, 0, 0.0073], [0.01793, 0.0073, 0]],
        "stages": 157,
        "feed_stage": 75,
        "wall": {"first": 46, "last": 116},
        "side_draws": [{"name": "side", "stage": 90, "phase": "liquid"}],
        "specs": ["x:top:benzene=0.66605", "x:side:benzene=0.6123", "x:bottom:cyclohexane=0.0591"],
    }
    result = solved(keys)
    assert result.audit()
    assert min(product.flow for product in result.products.values()) > 0.01
    assert Code.SEARCH_UNFINISHED in map(code_of, result.warnings)
