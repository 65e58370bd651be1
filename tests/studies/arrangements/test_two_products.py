import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, compare_arrangements, rank_arrangements, sweep
from vminlab.report.figures import all_figures
from vminlab.report.kinds import page_of

CASE = Case.from_dict({
    "components": ["water", "methanol"], "feed": [1, 1], "pressure": "1 atm", "model": "NRTL",
    "feed_rate": "20 t/h",
})  # fmt: skip


@pytest.fixture(scope="module")
def study():
    return compare_arrangements(CASE, rigorous=True)


@pytest.mark.long
@given(st.floats(1.2, 6), st.floats(1.2, 6), st.floats(0.1, 0.9))
def test_the_shortcut_has_kings_closed_forms(low, high, z):
    found = rank_arrangements([low, 1], [z, 1 - z], alpha_hp=[high, 1]).arrangements
    V_low, V_high = 1 / (low - 1) + z, 1 / (high - 1) + z
    assert (found["single"].V, found["FS"].V) == approx((V_low, 1 / (1 / V_low + 1 / V_high)))
    for name, first, second in (("LSF", V_high, low), ("LSB", V_low, high)):
        share, V = found[name].share, found[name].V
        rest = (1 - share * z) / (second - 1) + (1 - share) * z
        assert V == approx(max(share * first, rest))
        assert share == approx(0.98) or share * first == approx(rest)


def test_the_hot_condenser_is_the_cold_reboiler(study):
    for name in ("FS", "LSF", "LSB"):
        entry = study.arrangements[name]
        hot, cold = sorted(entry.rigorous.sections.values(), key=lambda s: -s.pressure)
        assert hot.T_top - cold.T_bottom == approx(10, abs=0.011)
        assert (hot.Q_condenser, cold.Q_reboiler) == approx([entry.rigorous.Q_shared] * 2, rel=1e-3)
        assert entry.rigorous.closure < 1e-6 and 30 < entry.rigorous.saving < 50
    methanol = thermo.Chemical("methanol", T=383.15).Psat
    assert study.arrangements["FS"].P_HP == approx(methanol, rel=0.01)


def test_the_page_opens_with_the_answer_and_lists_each_column_in_kilowatts(study):
    page = page_of(study)
    assert page.blocks[0].startswith("With rigorous columns") and " kW" in page.blocks[0]
    (table,) = (each for each in page.tables if each.title == "Each scheme's columns")
    assert {"P [atm]", "stages", "reflux ratio", "reboiler [kW]"} <= {
        h.title for h in table.headings
    }
    assert list(dict(all_figures(study))) == ["scheme", "ranking"]
    assert type(study).from_dict(study.to_dict()).to_dict() == study.to_dict()


@pytest.mark.long
def test_one_cut_makes_two_products_of_a_larger_feed():
    case = Case.from_dict({
        "components": ["nC5", "nC6", "nC7", "nC8"], "feed": [1] * 4, "pressure": "1 bar",
        "cuts": ["nC6/nC7"],
    })  # fmt: skip
    found = compare_arrangements(case, rigorous=True)
    assert found.products == ("AB", "CD") and len(found.ranking_rigorous) == 4
    assert all(entry.rigorous.closure < 1e-6 for entry in found.arrangements.values())


@pytest.mark.long
def test_a_sweep_varies_the_approach_and_the_high_pressure():
    table = sweep(CASE, {"approach": "5 K:15 K:3"}, study="arrangements", workers=1)
    assert table.P_HP_FS.is_monotonic_increasing and table.P_HP_FS.nunique() == 3
    table = sweep(CASE, {"hp": "6 bar,8 bar"}, study="arrangements", workers=1)
    assert list(table.P_HP_LSB) == [6e5, 8e5]
