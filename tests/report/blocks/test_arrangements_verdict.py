from dataclasses import replace

import pytest
from vminlab.report.blocks.arrangements_verdict import verdict_on

from vminlab import Case, compare_arrangements, rank_arrangements
from vminlab.report.document import Verdict
from vminlab.report.kinds import page_of

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def study():
    return rank_arrangements([4, 2, 1], [1, 1, 1])


@pytest.fixture(scope="module")
def btx():
    names = ["benzene", "toluene", "m-xylene"]
    return Case.from_dict({"components": names, "feed": [1, 1, 1], "pressure": "1 bar"})


def verdict_in(study):
    (verdict,) = [block for block in page_of(study).blocks if isinstance(block, Verdict)]
    return verdict


def test_it_names_all_that_tie_and_the_papers_saving(study):
    assert "(PF), with a boil-up of 0.7778" in verdict_in(study)
    assert "61.7% less boil-up than “indirect split” (IS)" in verdict_in(study)
    assert "(PB) is as good" in verdict_in(study)


def test_a_conventional_winner_saves_nothing(study):
    entries = study.arrangements | {"IS": replace(study.arrangements["IS"], rank=1)}
    (verdict,) = verdict_on(replace(study, best="IS", ranking=("IS", "DS"), arrangements=entries))
    assert "best is “indirect split” (IS)" in verdict and "saves anything." in verdict


def test_a_real_mixture_has_one_with_and_without_rigorous_columns(btx):
    shortcut, checked = compare_arrangements(btx), compare_arrangements(btx, rigorous=True)
    assert f"({shortcut.best}), with" in verdict_in(shortcut)
    assert "parts benzene from m-xylene" in verdict_in(shortcut)
    (first, second), winner = verdict_on(checked), checked.ranking_rigorous[0]
    assert first.startswith("With rigorous columns") and f"({winner}), with" in first
    assert f"{checked.arrangements[winner].rigorous.saving:.1f}% less heat" in first
    assert second.startswith(verdict_in(shortcut).partition(" In it")[0])
    assert "unchecked" in verdict_in(replace(checked, ranking_rigorous=()))


def test_the_frame_has_the_best_first_and_whole_numbers_stay_whole(study):
    frame = study.to_frame()
    assert list(frame["name"][:10]) == list(study.ranking)
    assert set(frame["name"]) == set(study.arrangements)
    assert frame["rank"].dtype == frame["case"].dtype == "Int64"
    assert frame["rank"].isna().sum() == len(frame) - 10
