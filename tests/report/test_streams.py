"""What the tables, the files and the plots show of two liquids and of a decanter."""

import csv
import re

import pandas as pd
import pytest
from pytest import approx

from vminlab import Case, solve_column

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


def texts_in(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_stages_with_two_liquids_are_named_tabled_and_shaded(refluxed, tmp_path):
    shares = refluxed.profile.second_liquid
    last = int((shares > 0).sum())
    assert 1 < last < refluxed.stages
    assert f"1 to {last}" in words_of(refluxed)
    assert "two\nliquids" in texts_in(refluxed.plot(view="shell"))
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
    text = words_of(loop)
    assert "decanter" in text
    assert "inf" not in text.split()
    assert any("wet.top" in each and "condenser" in each for each in texts_in(loop.plot()))
    loop.save(tmp_path / "loop.json")
    loop.save(tmp_path / "loop.xlsx")
    duties = pd.read_excel(tmp_path / "loop.xlsx", "Duties and flows", index_col=0)
    assert duties["value"]["dry: reflux"] == approx(
        loop.columns["dry"].reflux * loop.rates.F_kmol_h
    )


def test_a_phone_gets_a_flowsheet_of_two_columns_that_it_need_hardly_shrink(tmp_path):
    solve_column(Case.from_dict(LOOP)).save(tmp_path / "loop.html")
    page = (tmp_path / "loop.html").read_text(encoding="utf-8")
    assert int(re.search(r'<source [^>]*? width="(\d+)"', page)[1]) < 440


def test_a_decanter_that_separates_nothing_says_so():
    keys = {"components": ["water", "ethylene glycol"], "decanter": True}
    assert "“water”" in words_of(solve_column(Case.from_dict(REFLUXED | keys)))
