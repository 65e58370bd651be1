"""What the tables, the files and the plots show of two liquids and of a decanter."""

import csv

import pytest
from pytest import approx

from vminlab import Case, solve_column
from vminlab.report.flowsheet import sheet_of
from vminlab.report.kinds import page_of

PAIR = {"components": ["water", "1-butanol"], "pressure": "1 atm", "model": "UNIFAC-Dortmund"}
REFLUXED = PAIR | {
    "feed": [1, 1],
    "stages": 8,
    "feed_stage": 3,
    "specs": ["reflux_ratio=1", "x_bottom:water=0.01"],
}
LOOP = PAIR | {
    "feeds": [{"feed": [3, 1], "feed_rate": "1 t/h", "column": "dry", "feed_stage": "condenser"}],
    "columns": {"wet": {"stages": 6, "condenser": "none"}, "dry": {"stages": 8, "decanter": True}},
    "streams": [
        {"from": "wet.top", "to": "dry", "stage": "condenser"},
        {"from": "dry.water", "to": "wet", "stage": 1},
    ],
    "specs": ["x:wet.bottom:1-butanol=0.0001", "x:dry.bottom:water=0.001", "flow:dry.top=0"],
}


@pytest.fixture(scope="module")
def refluxed():
    return solve_column(Case.from_dict(REFLUXED))


def words_of(result):
    return " ".join(str(result).split())


def test_the_stages_with_two_liquids_are_named_tabled_and_shaded(refluxed, tmp_path):
    shares = refluxed.profile.second_liquid
    last = int((shares > 0).sum())
    assert 1 < last < refluxed.stages
    assert f"1 to {last}" in words_of(refluxed)
    assert sheet_of(refluxed).two_liquids == {"": [(1, last)]}
    assert refluxed.to_frame()["second_liquid"].tolist() == shares.tolist()
    refluxed.save(tmp_path / "profile.csv")
    with (tmp_path / "profile.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["second_liquid"]) for row in csv.DictReader(file)] == shares.tolist()
    assert refluxed.plot().axes[0].get_legend().texts[0].get_text() == "two liquids"


def test_a_column_with_one_liquid_shows_nothing_of_a_second():
    column = solve_column(Case.from_dict(REFLUXED).replace(components=["water", "ethylene glycol"]))
    assert "second_liquid" not in column.to_frame()
    assert "two liquids" not in words_of(column)


def test_a_decanter_with_no_top_product_shows_its_reflux_as_a_flow(tmp_path):
    loop = solve_column(Case.from_dict(LOOP))
    text, sheet = words_of(loop), sheet_of(loop)
    assert "decanter" in text
    assert "inf" not in text.split()
    assert "condenser" in sheet.texts["wet.top"]
    (summary,) = (each for each in page_of(loop).tables if each.title == "Duties and flows")
    reflux = next(row[1] for row in summary.rows if row[0] == "dry: reflux")
    assert reflux == approx(loop.columns["dry"].reflux * loop.rates.F_kmol_h)
    for suffix in ("html", "xlsx", "json"):
        loop.save(tmp_path / f"loop.{suffix}")


def test_a_decanter_that_separates_nothing_says_so():
    keys = {"components": ["water", "ethylene glycol"], "decanter": True}
    assert "“water”" in words_of(solve_column(Case.from_dict(REFLUXED | keys)))
