"""Columns that a user would try first, with answers from outside the solver."""

import re

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, compare, solve_column

PARAFFINS = {"components": ["pentane", "hexane", "heptane"], "feed": [1] * 3, "pressure": "7 bar"}
DEPROPANIZER = {
    "components": ["ethane", "propylene", "propane", "isobutane", "nC4", "isopentane", "nC5"],
    "basis": "mass", "feed": [0.8, 6.0, 33.2, 19.0, 31.0, 5.5, 4.5], "feed_rate": "42 t/h",
    "pressure": "16.5 barg", "pressure_drop": "0.3 bar",
    "feed_temperature": "65 °C", "feed_pressure": "20 barg",
    "stages": 36, "feed_stage": "best", "murphree": 0.75,
    "specs": ["x_top:isobutane=1.5 wt%", "x_bottom:propane=0.5 wt%"],
}  # fmt: skip


def solved(**keys):
    column = solve_column(Case.from_dict(keys))
    assert column.audit()
    return column


def test_half_of_a_fifty_fifty_feed_goes_overhead():
    column = solved(
        components=["benzene", "toluene"], feed=[1, 1], pressure="1 atm", kij="zero",
        specs=["D=0.5", "reflux_ratio=2"],
    )  # fmt: skip
    assert (column.Q_condenser, column.Q_reboiler) == approx((45.56e3, 46.3e3), rel=1e-3)
    assert not any("with one ratio" in warning for warning in column.warnings)


def test_a_distillate_that_cannot_condense_is_sent_to_a_partial_condenser():
    keys = {
        "components": ["hydrogen", "propane", "butane"], "feed": [0.01, 0.5, 0.49],
        "pressure": "15 bar", "feed_temperature": "50 C",
        "kij": {"hydrogen/propane": -0.1311, "hydrogen/butane": -0.397},
        "specs": ["x_top:butane=0.01", "x_bottom:propane=0.01"],
    }  # fmt: skip
    with pytest.raises(NoSolutionError, match=r"2% hydrogen cannot be wholly.*partial condenser"):
        solved(**keys)
    column = solved(**keys, condenser="partial")
    assert (column.D, column.reflux_ratio) == approx((0.5102, 1.576), rel=5e-4)


def test_a_stripper_runs_with_no_reflux():
    column = solved(
        components=["methane", "butane", "pentane", "hexane", "octane"],
        feed=[0.0001, 0.1, 0.3, 0.3, 0.3], pressure="34 psig", stages=12, feed_stage=1,
        specs=["D=0.08", "reflux_ratio=0"],
        kij={"methane/butane": 0.0185, "methane/hexane": 0.04, "methane/octane": 0.0496},
    )  # fmt: skip
    assert (column.boilup_ratio, column.Q_reboiler) == approx((0.0905, 2677), rel=1e-3)


@pytest.mark.long
def test_a_diagram_on_a_short_columns_case_blames_its_stages():
    diagram = compare(Case.from_dict(DEPROPANIZER | {"feed_stage": 18}), explain=False)
    assert re.search(r"propylene/propane.*36 stages cannot.*leave it out", diagram.missing["BC"])
    assert not diagram.unsolved


def test_too_few_real_trays_are_refused_with_the_number_needed():
    with pytest.raises(NoSolutionError, match=r"exists\. 10 stages.*total reflux needs about 20"):
        solved(**DEPROPANIZER | {"stages": 10})
    assert 50 < solved(**DEPROPANIZER | {"stages": 20}).reflux_ratio < 200


@pytest.mark.parametrize(
    "specs", [["x_top:pentane=0.999", "reflux_ratio=1"], ["x_top:hexane=0.9", "D=0.3"]]
)
def test_a_failure_offers_neither_the_specs_themselves_nor_an_absurd_figure(specs):
    with pytest.raises(NoSolutionError) as caught:
        solved(**PARAFFINS, stages=200, specs=specs)
    assert " and ".join(specs) not in str(caught.value).partition("closest")[2]
    assert not re.search(r"e-(1[3-9]|[2-9]\d|\d{3})", str(caught.value))
