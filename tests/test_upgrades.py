"""Old results of `arrangements` and `sequences`."""

import json
from pathlib import Path

import pytest
from pytest import approx

from vminlab import load_result

SAVED = Path(__file__).parent / "promises" / "saved_96a8d80" / "results"


@pytest.mark.parametrize("kind", ["arrangements", "sequences"])
def test_an_old_result_is_ranked_by_its_rigorous_heat(kind):
    old = json.loads((SAVED / f"{kind}.json").read_text(encoding="utf-8"))
    study = load_result(SAVED / f"{kind}.json")
    assert study.ranked_by == "rigorous heat"
    assert study.best == old["ranking_rigorous"][0] == study.to_frame().iloc[0, 0]


def test_an_old_double_effect_has_its_duties_as_they_run():
    study = load_result(SAVED / "arrangements.json")
    entry = study.arrangements["DSB"]
    cold, hot = entry.rigorous.sections.values()
    assert (hot.Q_reboiler, hot.Q_condenser) == approx((entry.Q_rigorous, cold.Q_reboiler))
    assert study.earlier_figures["DSB"]["rigorous"]["sections"]["C1"]["q"] > 0
