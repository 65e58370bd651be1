"""The rankings still fill in every key that the manual of release 96a8d80 showed."""

import pytest

from vminlab import Case, compare_arrangements, compare_sequences, design, options

pytestmark = pytest.mark.long

CASE = Case.from_dict(
    {
        "components": ["benzene", "toluene", "m-xylene"],
        "feed": [1, 1, 1],
        "pressure": "1 bar",
        "feed_rate": "100 kmol/h",
        "epsilon": 0.02,
    }
)


def unfilled(record, keys):
    return [key for key in keys.split() if record[key] is None]


def test_the_keys_of_arrangements():
    study = compare_arrangements(CASE, rigorous=True).to_dict()
    scheme = study["arrangements"]["PF"]
    assert not unfilled(scheme, "V saving eta eta_range case entropy V_over_reversible")
    assert not unfilled(scheme, "P_HP approach Q_rigorous")
    assert scheme["rigorous"]["closure"] < 1e-5


def test_the_keys_of_sequences():
    study = compare_sequences(CASE).to_dict()
    assert not unfilled(study, "best best_rigorous wasted_heat")
    for name in study["ranking"]:
        sequence = study["sequences"][name]
        assert not unfilled(sequence, "V V_coupled rank V_rigorous Q_rigorous rank_rigorous")
        assert not unfilled(sequence, "V_own_alpha marks")
    for column in study["splits"].values():
        assert not unfilled(column, "pressure T_top T_bottom Q_reboiler Q_condenser case")
        assert column["mark"] is None


def test_the_keys_of_a_design():
    shell = design(CASE, purity=0.98).to_dict()
    assert not unfilled(shell, "case column Q_reboiler Q_reboiler_range Q_min products purities")
    assert not unfilled(shell, "saving sequences T_cooling Q_peak Q_peak_ideal peaks verdict")
    assert not unfilled(shell, "Q_reboiler_kW Q_condenser_kW diameter")


def test_the_keys_of_options():
    study = options(CASE.replace(components=["benzene", "toluene"], feed=[1, 1])).to_dict()
    assert not unfilled(study, "baseline chosen close edge_winners heat_price price_changes")
    assert not unfilled(study, "rejected infeasible utilities utility_source cost_year accuracy")
    option = next(each for each in study["options"] if each["name"] != study["baseline"])
    assert not unfilled(option, "name kind case column Q_reboiler power Q_min Q_shortcut")
    assert not unfilled(option, "Q_reboiler_range edge_costs products limits vessels exchangers")
    assert not unfilled(option, "capital_cost operating_cost annual_cost CO2")
    assert not unfilled(option["saving"], "heat operating_cost annual_cost CO2 extra_capital")
    assert "payback" in option["saving"] and "shortcut_note" in option
    assert not unfilled(option["limits"][0], "value binds")
