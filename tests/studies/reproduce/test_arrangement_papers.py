import csv
import json

import numpy as np
import pytest

from vminlab import reproduce
from vminlab.report.kinds import page_of


@pytest.fixture(scope="module")
def tables():
    return {name: reproduce(name) for name in ("savings", "btx", "entropy")}


@pytest.mark.long
def test_all_150_savings_match_the_reference(tables, shared):
    with (shared / "reference" / "savings.csv").open() as file:
        expected = list(csv.DictReader(file))
    for row, line in zip(tables["savings"].rows, expected, strict=True):
        feed, alpha = (np.array(line[key].split(), dtype=float) for key in ("feed", "alpha"))
        assert (*row.feed, *row.alpha) == pytest.approx((*feed / feed.sum(), *alpha))
        assert row.arrangement == line["arrangement"]
        assert row.saving == pytest.approx(float(line["saving_reference"]), abs=0.001)


def test_two_savings_and_one_heading_are_misprints(tables):
    rows = tables["savings"].rows
    assert [row.saving_paper for row in rows if row.misprint] == [50.05, 47.37]
    assert max(abs(row.saving - row.saving_paper) for row in rows) < 0.04
    assert sum(row.feed != row.feed_paper for row in rows) == 30


def test_btx_has_the_printed_cases_and_one_figure_that_is_not_reproduced(tables):
    btx = tables["btx"]
    assert [row.V for row in btx.rows] == pytest.approx([0.8346, 0.8668, 0.8362, 0.8871], abs=5e-5)
    assert [row.case for row in btx.rows] == [4, 1, 3, 1]
    assert [row.figure for row in btx.rows if not row.reproduced] == ["9b"]
    assert btx.alpha["PR"].alpha_hp == pytest.approx([3.130, 1.749, 1], abs=1e-3)
    assert btx.alpha["Raoult"].alpha_lp == pytest.approx([5.71, 2.366, 1], abs=5e-3)


def test_only_the_indirect_splits_entropy_is_not_reproduced(tables):
    table = tables["entropy"]
    missed = {row.arrangement: row for row in table.rows if row.not_reproduced}
    assert {name: row.not_reproduced for name, row in missed.items()} == {"IS": ("entropy",)}
    assert (missed["IS"].entropy, table.IS_as_booked) == pytest.approx((0.89, 1.21), abs=5e-3)


@pytest.mark.parametrize("name", ["savings", "btx", "entropy"])
def test_each_table_survives_json_with_its_page_and_plot(tables, name):
    table = tables[name]
    data = json.loads(json.dumps(table.to_dict(), allow_nan=False))
    loaded = type(table).from_dict(data)
    assert (loaded.to_dict(), page_of(loaded)) == (data, page_of(table))
    assert loaded.plot().axes
