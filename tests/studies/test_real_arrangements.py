"""The papers' arrangements for real mixtures."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from thermo import PR, PRMIX, CEOSGas, CEOSLiquid, Chemical, ChemicalConstantsPackage, FlashVL

from vminlab import (
    Arrangements,
    Case,
    InputError,
    NoSolutionError,
    compare,
    compare_arrangements,
    solve_column,
    sweep,
)
from vminlab.errors import Code, code_of
from vminlab.report.figures import all_figures

pytestmark = pytest.mark.long

DOUBLE_EFFECTS = ("DSF", "DSB", "ISF", "ISB", "PF", "PB")
BTX_FLAGS = ("benzene", "toluene", "m-xylene", "--feed", "1,1,1", "--pressure", "1 bar")


def case_of(names, pressure, feed=None, **keys):
    feed = feed or [1] * len(names.split())
    return Case.from_dict({"components": names.split(), "feed": feed, "pressure": pressure, **keys})


def codes(study):
    return set(map(code_of, study.warnings))


def views(study):
    return list(dict(all_figures(study)))


BTX = case_of("toluene m-xylene benzene", "1 bar", kij="zero")
METHANOL_WATER = case_of("water methanol", "1 atm", model="NRTL", feed_rate="20 t/h")


@pytest.fixture(scope="module")
def btx():
    return compare_arrangements(BTX, rigorous=True)


@pytest.fixture(scope="module")
def methanol_water():
    return compare_arrangements(METHANOL_WATER, rigorous=True)


@pytest.fixture(scope="module")
def flash():
    """Return thermo's own bubble point of a stream of BTX."""
    constants, properties = ChemicalConstantsPackage.from_IDs([c.cas for c in BTX.components])
    eos = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(PRMIX, eos, HeatCapacityGases=properties.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    flasher = FlashVL(constants, properties, gas=gas, liquid=liquid)

    def bubble_point(flows, P):
        z = np.maximum(np.array(flows) / sum(flows), 1e-8)  # thermo fails on a purer liquid
        return flasher.flash(P=P, VF=0, zs=(z / z.sum()).tolist())

    return bubble_point


def test_benzene_condenses_ten_kelvin_above_boiling_xylene_near_5_6_bar(flash):
    study = compare_arrangements(BTX.replace(epsilon=1e-6))
    entry = study.arrangements["DSF"]
    assert approx(5.6e5, rel=0.01) == entry.P_HP
    toluene, xylene, benzene = (
        PR(Tc=c.Tc, Pc=c.Pc, omega=c.omega, T=300, P=1e5) for c in study.fluid.components
    )
    assert benzene.Tsat(entry.P_HP) - xylene.Tsat(1e5) == approx(10, abs=1e-3)
    assert entry.T_steam == approx(flash([1, 1, 1e-9], entry.P_HP).T + 10, abs=1e-3)
    assert entry.T_cooling == approx(toluene.Tsat(1e5) - 10, abs=1e-3)


def test_each_column_has_alpha_at_its_own_pressure_and_feed(btx, flash):
    entry = btx.arrangements["PB"]
    state = flash([entry.eta - 1 / 3, 1e-12, 1 / 3], entry.sections["C21"].pressure)
    K = np.divide(state.gas.zs, state.liquid0.zs)
    assert entry.sections["C21"].alpha[2] == approx(K[2] / K[0], rel=1e-5)


def test_every_rigorous_balance_closes_by_thermos_enthalpies(btx, flash):
    for name in btx.ranking:
        entry = btx.arrangements[name]
        column = solve_column(entry.rigorous.case)
        streams = column.products.values()
        assert sum(each.flow * each.x for each in streams) == approx(btx.feed)
        leaving = sum(each.flow * flash(each.x, each.P).H() for each in streams)
        imbalance = flash(btx.feed, 1e5).H() + column.Q_reboiler - column.Q_condenser - leaving
        assert entry.rigorous.Q_cooling == approx(column.Q_condenser, rel=1e-4)
        assert abs(imbalance) < 1e-6 * entry.Q_rigorous
        assert entry.rigorous.closure < 1e-6


def test_rigorous_columns_are_matched_by_heat_at_the_approach(btx):
    for name in DOUBLE_EFFECTS:
        entry = btx.arrangements[name]
        cold, hot = sorted(entry.rigorous.sections.values(), key=lambda column: column.pressure)
        assert (hot.Q_reboiler, hot.Q_condenser) == approx((entry.Q_rigorous, cold.Q_reboiler))
        assert entry.rigorous.approach == approx(10, abs=0.011)
    forward = solve_column(btx.case_of("dsf"))
    assert forward.feeds[0].T < forward.shells["C1"].profile.T[0]  # pumped up, the feed is cold


def test_the_rigorous_eta_is_found_again(btx):
    for name in ("PF", "PB"):
        entry = btx.arrangements[name]
        assert abs(entry.rigorous.eta - entry.eta) > 0.01


def test_petlyuk_is_a_simulated_wall_column_that_needs_about_the_highest_peak(btx):
    peak, entry = compare(BTX).points["BC"].column, btx.arrangements["Petlyuk"]
    assert entry.Q_rigorous == approx(peak.Q_reboiler, rel=5e-3)
    purities = [each.x.max() for each in solve_column(entry.rigorous.case).products.values()]
    assert min(purities) == approx(0.999, abs=1e-4)  # flows and splits fix them only loosely


def test_the_shortcuts_heat_is_near_the_rigorous_heat():
    case = case_of("benzene toluene m-xylene", "0.3 barg", [30, 40, 30], feed_rate="50 t/h")
    study = compare_arrangements(case.replace(kij="zero"), rigorous=True)
    for name in study.ranking:
        entry = study.arrangements[name]
        assert entry.Q_shortcut == approx(entry.Q_rigorous, rel=0.1), name
    kW = [study.arrangements[name].Q_rigorous * case.feed_rate / 1e3 for name in ("PB", "PF")]
    assert kW == approx([5600, 5773], rel=0.01)


def test_a_mixture_is_ranked_by_heat_and_not_by_boilup():
    study = compare_arrangements(BTX)
    heats = [study.arrangements[name].Q_shortcut for name in study.ranking]
    boilups = [study.arrangements[name].V for name in study.ranking]
    assert study.ranked_by == "shortcut heat"
    assert heats == sorted(heats) and boilups != sorted(boilups)
    with pytest.raises(InputError):
        study.case_of("PB")


def test_the_cases_own_approach_is_used():
    case = BTX.replace(approach="25 K")
    study = compare_arrangements(case)
    assert [study.arrangements[name].approach for name in DOUBLE_EFFECTS] == approx([25] * 6, 1e-3)
    assert compare_arrangements(case, approach=5).arrangements["PB"].approach == approx(5, 1e-3)
    table = sweep(case, {"q": [1]}, study="arrangements", workers=1)
    assert table.P_HP_PB[0] == approx(study.arrangements["PB"].P_HP)


def test_nearly_sharp_limits_give_nearly_the_sharp_figures():
    case = case_of("benzene toluene m-xylene", "1 bar", kij="zero")
    limits = [{"name": name, "specs": [f"{name}>=0.9999"]} for name in case.names]
    sharp, limited = compare_arrangements(case), compare_arrangements(case.replace(products=limits))
    assert limited.ranking == sharp.ranking
    assert approx(0.851, abs=1e-3) == limited.arrangements["PB"].V
    for name in sharp.ranking:
        one, other = sharp.arrangements[name], limited.arrangements[name]
        assert (other.V, other.Q_shortcut) == approx((one.V, one.Q_shortcut), rel=5e-3)


def test_the_page_the_json_and_the_frame_have_one_winner(cli, tmp_path):
    flags = "methanol", "ethanol", "1-propanol", "--feed", "1,1,1", "--pressure", "1 bar"
    saves = "--save", tmp_path / "a.csv", "--save", tmp_path / "a.json"
    printed = cli("arrangements", *flags, "--rigorous", *saves).out
    saved = json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))
    row = pd.read_csv(tmp_path / "a.csv").iloc[0]
    entries = saved["arrangements"]
    least = min(saved["ranking"], key=lambda name: entries[name]["Q_rigorous"])
    first_named = min(saved["ranking"], key=lambda name: printed.index(f"({name})"))
    assert saved["best"] == row["name"] == first_named == least
    best = entries[least]
    assert row["P_HP_rigorous [Pa]"] == approx(best["rigorous"]["P_HP"])
    assert row["saving_rigorous [%]"] == approx(best["rigorous"]["saving"])
    assert row["P_HP_shortcut [Pa]"] == approx(best["P_HP"])


def test_a_study_survives_json_with_its_page_and_plots(btx, methanol_water):
    for study in (btx, methanol_water):
        data = json.loads(json.dumps(study.to_dict(), allow_nan=False))
        loaded = Arrangements.from_dict(data)
        assert (loaded.to_dict(), str(loaded)) == (data, str(study))
    assert views(btx) == ["scheme", "diagram", "ranking", "entropy", "reversible"]
    assert views(methanol_water) == ["scheme", "ranking"]


def test_a_given_high_pressure_reports_each_approach(btx):
    entries = compare_arrangements(BTX, hp=btx.arrangements["PB"].P_HP).arrangements
    assert entries["PB"].approach == approx(10, abs=1e-4)
    assert (entries["DSF"].V, entries["DSF"].P_HP, entries["DSF"].rank) == (None, None, None)
    assert entries["DSF"].approach < 0 and entries["DSF"].reason


def test_schemes_near_the_critical_region_drop_out_and_the_others_stay():
    study = compare_arrangements(case_of("ethane propane butane", "14 bar"), rigorous=True)
    assert set(study.ranking) == set(study.ranking_rigorous) == {"DS", "IS", "P", "Petlyuk", "DSB"}
    assert study.arrangements["PF"].reason
    assert views(study) == ["scheme", "ranking", "entropy", "reversible"]


def test_grouped_products_close_with_a_pressure_drop_and_a_cold_feed():
    case = case_of(
        "pentane hexane heptane octane", "1 bar", pressure_drop="20 kPa", feed_temperature="20 C"
    )
    study = compare_arrangements(case, products="A,BC,D", rigorous=True)
    assert study.q > 1
    assert len(study.ranking_rigorous) == 10
    assert max(study.arrangements[name].rigorous.closure for name in study.ranking) < 1e-6
    with pytest.raises(InputError, match="A is pentane"):
        compare_arrangements(case, products="A,B,C,D")


def test_a_prefractionator_that_needs_no_reflux_still_has_a_figure():
    case = case_of("pentane decane hexadecane", "0.1 bar", epsilon=1e-5)
    entries = compare_arrangements(case, rigorous=True).arrangements
    assert entries["P"].Q_rigorous <= 1.001 * entries["DS"].Q_rigorous


def test_an_azeotrope_is_no_sharp_split():
    with pytest.raises(NoSolutionError) as refusal:
        compare_arrangements(case_of("methanol ethanol water", "1 bar", model="NRTL"))
    assert refusal.value.code == Code.AZEOTROPE


def test_a_vapour_feed_that_must_be_compressed_is_warned_of():
    study = compare_arrangements(case_of("pentane heptane decane", "0.5 bar", q=0.5))
    assert Code.COMPRESSION in codes(study)


@pytest.mark.parametrize("bad", [{"approach": -1}, {"approach": "10"}, {"hp": 6}, {"hp": np.nan}])
def test_impossible_settings_are_refused(bad):
    with pytest.raises(InputError):
        compare_arrangements(BTX, **bad)


def test_the_approach_and_the_high_pressure_take_units():
    typed = compare_arrangements(BTX, hp="6 bar", approach="27 °F")
    plain = compare_arrangements(BTX, hp=6e5, approach=15)
    assert typed.to_dict()["arrangements"] == plain.to_dict()["arrangements"]


def test_an_alpha_that_falls_toward_one_is_flagged_and_ranked_rigorously():
    study = compare_arrangements(case_of("hexane benzene toluene", "1 bar", kij="chemsep"))
    assert study.ranked_by == "rigorous heat"
    warnings = [each for each in study.warnings if code_of(each) == Code.AZEOTROPE]
    assert warnings and all("hexane/benzene" in warning for warning in warnings)


def test_only_the_column_with_a_tangent_pinch_gets_hundreds_of_stages():
    case = case_of("methanol ethanol propanol", "1 atm", model="UNIFAC")
    study = compare_arrangements(case, rigorous=True)
    hot, cold = study.arrangements["DSF"].rigorous.sections.values()
    assert cold.stages < 250 < 800 < hot.stages
    assert Code.SEARCH_UNFINISHED not in codes(study)


def test_one_columns_stages_do_not_carry_over_to_the_schemes(methanol_water):
    study = compare_arrangements(METHANOL_WATER.replace(stages=40), rigorous=True)
    assert Code.IGNORED in codes(study)
    for name in study.ranking:
        assert study.arrangements[name].Q_rigorous == methanol_water.arrangements[name].Q_rigorous


def test_for_two_products_the_hot_condenser_is_the_cold_reboiler(methanol_water):
    for name in ("FS", "LSF", "LSB"):
        solved = methanol_water.arrangements[name].rigorous
        cold, hot = sorted(solved.sections.values(), key=lambda column: column.pressure)
        assert hot.T_top - cold.T_bottom == approx(10, abs=0.011)
        assert (hot.Q_condenser, cold.Q_reboiler) == approx([solved.Q_shared] * 2, rel=1e-3)
        assert solved.closure < 1e-6 and 30 < solved.saving < 50
    methanol = Chemical("methanol", T=383.15).Psat
    assert approx(methanol, rel=0.01) == methanol_water.arrangements["FS"].P_HP


def test_one_cut_makes_two_products_of_a_larger_feed():
    case = case_of("nC5 nC6 nC7 nC8", "1 bar", cuts=["nC6/nC7"])
    study = compare_arrangements(case, rigorous=True)
    assert study.products == ("AB", "CD") and len(study.ranking_rigorous) == 4
    assert all(entry.rigorous.closure < 1e-6 for entry in study.arrangements.values())


def test_a_binarys_own_specs_are_ranked_short_of_its_azeotrope():
    specs = ["x_top:ethanol=92.5 wt%", "x_bottom:ethanol=0.02 wt%"]
    case = case_of("ethanol water", "1 atm", [10, 90], basis="mass", model="NRTL", specs=specs)
    study = compare_arrangements(case, rigorous=True)
    least = solve_column(case.replace(stages=300, feed_stage=250)).Q_reboiler
    single = study.arrangements["single"]
    assert single.Q_rigorous == approx(least, rel=0.01)
    assert single.Q_shortcut == approx(least, rel=0.05)
    assert study.best != "single" and "ethanol>=92.5 wt%" in " ".join(str(study).split())


def test_methanol_is_refined_although_ethanol_is_the_more_volatile_in_water():
    keys = {"basis": "mass", "model": "NRTL", "cuts": ["methanol/ethanol"]}
    case = case_of("methanol ethanol water", "1.2 bar", [81, 0.2, 18.8], **keys)
    study = compare_arrangements(case, rigorous=True)
    assert {*study.ranking} == {*study.ranking_rigorous} >= {"single", "FS", "LSF"}
    assert study.arrangements[study.best].rigorous.saving > 30


def test_a_sweep_varies_the_approach_and_the_high_pressure():
    table = sweep(METHANOL_WATER, {"approach": "5 K:15 K:3"}, study="arrangements", workers=1)
    assert table.P_HP_FS.is_monotonic_increasing and table.P_HP_FS.nunique() == 3
    table = sweep(METHANOL_WATER, {"hp": "6 bar,8 bar"}, study="arrangements", workers=1)
    assert list(table.P_HP_LSB) == [6e5, 8e5]


def test_units_reach_the_study_from_the_command(cli):
    entries = cli("arrangements", *BTX_FLAGS, "--approach", "18 °F", "--json").json["arrangements"]
    assert entries["DSF"]["P_HP"] == approx(5.64e5, rel=5e-3)
    entries = cli("arrangements", *BTX_FLAGS, "--hp", "6 bar", "--json").json["arrangements"]
    assert (entries["DSF"]["P_HP"], entries["DS"]["P_HP"]) == (6e5, None)


def test_the_page_fits_a_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = cli("arrangements", *BTX_FLAGS, "--hp", "3 bar", "--rigorous", "--details")
    assert run.status == 0
    assert max(map(len, run.out.splitlines())) <= 80


@pytest.mark.parametrize("flags", [("--approach", "10"), ("--hp", "0.5 bar"), ("--alpha", "4,2,1")])
def test_the_command_refuses_bad_flags(cli, flags):
    run = cli("arrangements", *BTX_FLAGS, *flags)
    assert (run.status, run.out) == (2, "")


def test_the_command_writes_a_scheme_as_a_case(cli, tmp_path):
    path = tmp_path / "dsb.toml"
    study = cli("arrangements", *BTX_FLAGS, "--scheme", "DSB", "--write-case", path, "--json").json
    heat = study["arrangements"]["DSB"]["Q_rigorous"]
    assert cli("column", path, "--json").json["Q_reboiler"] == approx(heat, rel=1e-4)


def test_a_wall_for_a_wide_boiling_vapour_feed_is_not_left_at_a_false_minimum():
    names = "nC8 nC9 nC10 nC11 nC12 nC13 nC14 nC16"
    feed = [34, 10, 21, 13, 4, 5, 3, 13]
    case = case_of(names, "0.41 bar", feed, q=0, cuts=["nC12/nC13", "nC13/nC14"])
    entries = compare_arrangements(case, hp="0.5 bar", rigorous=True).arrangements
    assert entries["Petlyuk"].Q_rigorous < entries["IS"].Q_rigorous


def test_the_winner_by_heat_comes_first_and_the_winner_by_boilup_is_named():
    study = compare_arrangements(case_of("pentane hexane heptane", "25 psig", [25, 30, 45]))
    by_heat = min(study.ranking, key=lambda name: study.arrangements[name].Q_shortcut)
    by_boilup = min(study.ranking, key=lambda name: study.arrangements[name].V)
    _, answer, others, *_ = str(study).split("\n\n")
    assert study.best == by_heat != by_boilup
    assert f"({by_heat})" in answer and f"({by_boilup})" in others


def test_a_prefractionator_is_ranked_where_only_an_uneven_share_avoids_the_critical_region():
    components = ["propane", "isobutane", "butane", "cis-2-butene", "isopentane"]
    case = Case.from_dict(
        {
            "components": components,
            "feed": [5, 40, 16, 18, 21],
            "pressure": "11.4 bar",
            "cuts": ["propane/isobutane", "butane/cis-2-butene"],
        }
    )
    found = compare_arrangements(case, rigorous="never").arrangements
    assert found["PF"].rank and found["PF"].P_HP < 30e5
    # Its best share sends nearly all the middle product up, and any other needs far more heat.
    assert found["PF"].Q_shortcut < 1.1 * found["DS"].Q_shortcut
