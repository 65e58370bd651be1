"""Products that lie across an azeotrope, and the pressure of the feed."""

import re

import pytest
from pytest import approx

from vminlab import (
    Case,
    NoSolutionError,
    design,
    options,
)
from vminlab.errors import Code

pytestmark = pytest.mark.long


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
