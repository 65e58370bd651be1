"""The audit fails a wrong result, and finds the layers of each liquid for itself."""

from dataclasses import replace

import pytest

from vminlab import Case, ColumnResult, solve_column

FLOWS = ("D", 0.4), ("reflux_ratio", 3)
DRYING = {
    "components": ["water", "1-butanol"],
    "feed": [1, 1],
    "pressure": "1 atm",
    "model": "UNIFAC-Dortmund",
    "stages": 6,
    "feed_stage": 3,
    "specs": ["reflux_ratio=1", "x_bottom:water=0.02"],
}
WET_OIL = {
    "components": ["water", "pentane", "octane"],
    "feed": [2, 5, 5],
    "pressure": "2 bar",
    "model": "PR",
    "stages": 6,
    "specs": ["reflux_ratio=1", "D=0.6"],
}
DECANTED = DRYING | {"decanter": True, "specs": ["flow:top=0", "x:bottom:water=0.01"]}


@pytest.mark.parametrize(
    "field", ["D", "VT", "reflux_ratio", "T_top", "Q_condenser", "Q_reboiler", "x_bottom"]
)
def test_the_audit_catches_a_wrong_figure(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    assert not replace(column, **{field: getattr(column, field) * 1.0001}).audit()


@pytest.mark.parametrize("field", ["T", "P", "L", "V", "x", "y"])
def test_the_audit_catches_one_wrong_stage(make_case, field):
    column = solve_column(make_case(*FLOWS, stages=10))
    getattr(column.profile, field)[6] *= 1.0001
    assert not column.audit()


def solved(keys, **changes):
    return solve_column(Case.from_dict(keys).replace(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"q": 0.4, "feed_entry": "above-stage"},
        {"q": 1.2},
        {"q": 0},
        {"feed_temperature": "40 C", "reflux_temperature": "40 C"},
        {"feed_temperature": "130 C", "feed_pressure": "5 bar", "murphree": 0.7},
        {"condenser": "partial"},
        {"heat_pumps": [{"approach": "5 K"}]},
    ],
    ids=str,
)
@pytest.mark.parametrize("keys", [DRYING, WET_OIL], ids=["butanol", "oil"])
def test_a_column_with_two_liquids_passes(keys, changes):
    column = solved(keys, **changes)
    assert column.profile.second_liquid.any() or column.products["top"].second_liquid
    assert ColumnResult.from_dict(column.to_dict()).audit()


@pytest.mark.parametrize("stage", [0, -1])
def test_a_wrong_share_of_second_liquid_fails(stage):
    column = solved(DRYING)
    shares = column.profile.second_liquid.copy()
    shares[stage] += 0.001
    assert not replace(column, profile=replace(column.profile, second_liquid=shares)).audit()


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        (DECANTED, {"feed_stage": 1}),
        (DECANTED, {"feed_stage": "condenser", "reflux_temperature": "40 C"}),
        (WET_OIL, {"decanter": True, "specs": ["reflux_ratio=1", "D=0.4"]}),
        (WET_OIL, {"decanter": True, "feed": [1e-4, 5, 5]}),
    ],
)
def test_a_column_with_a_decanter_passes(keys, changes):
    assert ColumnResult.from_dict(solved(keys, **changes).to_dict()).audit()


def test_a_decanter_that_lets_out_the_wrong_layer_fails():
    column = solved(WET_OIL, decanter=True, specs=["reflux_ratio=1", "D=0.4"])
    top, water = column.products["top"], column.products["water"]
    swapped = {"top": replace(top, x=water.x), "water": replace(water, x=top.x)}
    assert replace(column, products=column.products | swapped).audit().equilibrium > 0.1


def test_a_decanter_that_leaves_water_in_the_distillate_fails():
    """Every balance holds here, and only the decanter's equilibrium is wrong."""
    plain = solved(WET_OIL)
    idle = replace(plain.products["top"], flow=0.0)
    products = {"top": plain.products["top"], "water": idle, "bottom": plain.products["bottom"]}
    audit = replace(plain, case=plain.case.replace(decanter=True), products=products).audit()
    assert audit.equilibrium > 0.1
