import json

import numpy as np
import pytest
from thermo import PR, PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

from vminlab import Case, InputError, NoSolutionError, compare
from vminlab.report.figures import all_figures
from vminlab.report.kinds import page_of
from vminlab.studies.arrangements import Arrangements, compare_arrangements

pytestmark = pytest.mark.long

DOUBLE_EFFECTS = ("DSF", "DSB", "ISF", "ISB", "PF", "PB")


def case_of(names, pressure, feed=None, **keys):
    feed = feed or [1] * len(names.split())
    return Case.from_dict({"components": names.split(), "feed": feed, "pressure": pressure, **keys})


@pytest.fixture(scope="module")
def btx():
    case = case_of("toluene m-xylene benzene", "1 bar", kij="zero")
    return compare_arrangements(case, rigorous=True)


@pytest.fixture(scope="module")
def flash(btx):
    """thermo's own bubble point of a stream."""
    constants, properties = ChemicalConstantsPackage.from_IDs([c.cas for c in btx.case.components])
    eos = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(PRMIX, eos, HeatCapacityGases=properties.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    flasher = FlashVL(constants, properties, gas=gas, liquid=liquid)
    return lambda flows, P: flasher.flash(P=P, VF=0, zs=(np.array(flows) / sum(flows)).tolist())


def test_benzene_condenses_ten_kelvin_above_boiling_xylene_near_5_6_bar(btx, flash):
    entry = btx.arrangements["DSF"]
    assert pytest.approx(5.6e5, rel=0.01) == entry.P_HP
    toluene, xylene, benzene = (
        PR(Tc=c.Tc, Pc=c.Pc, omega=c.omega, T=300, P=1e5) for c in btx.fluid.components
    )
    assert benzene.Tsat(entry.P_HP) - xylene.Tsat(1e5) == pytest.approx(10, abs=1e-3)
    assert entry.T_steam == pytest.approx(flash([1, 1, 1e-9], entry.P_HP).T + 10, abs=1e-3)
    assert entry.T_cooling == pytest.approx(toluene.Tsat(1e5) - 10, abs=1e-3)


def test_each_column_has_alpha_at_its_own_pressure_and_feed(btx, flash):
    entry = btx.arrangements["PB"]
    state = flash([entry.eta - 1 / 3, 1e-12, 1 / 3], entry.P_HP)
    K = np.divide(state.gas.zs, state.liquid0.zs)
    assert entry.sections["C21"].alpha[2] == pytest.approx(K[2] / K[0], rel=1e-5)


def test_every_rigorous_balance_closes_by_thermos_enthalpies(btx, flash):
    for name in btx.ranking:
        entry = btx.arrangements[name]
        sections = dict(entry.rigorous.sections)
        first = sections.pop("C1")
        streams = [(end, s.pressure) for s in sections.values() for end in (s.top, s.bottom)]
        passed_on = sum((flows for flows, _ in streams), np.zeros(3))
        streams += [
            (end, first.pressure) for end in (first.top, first.bottom) if passed_on @ end < 1e-2
        ]
        streams += [(first.side, first.pressure)] * (name == "Petlyuk")
        assert sum(flows for flows, _ in streams) == pytest.approx(btx.feed)
        leaving = sum(flows.sum() * flash(flows, P).H() for flows, P in streams)
        imbalance = flash(btx.feed, 1e5).H() + entry.Q_rigorous - entry.rigorous.Q_cooling - leaving
        assert abs(imbalance) < 1e-6 * entry.Q_rigorous
        assert entry.rigorous.closure < 1e-6


def test_rigorous_columns_are_matched_by_heat_at_the_approach(btx):
    for name in DOUBLE_EFFECTS:
        check = btx.arrangements[name].rigorous
        order = ["C1", *list(check.sections)[:0:-1]]
        chain = [check.sections[s] for s in (order if name[-1] == "F" else [*order[1:], "C1"])]
        heat = btx.arrangements[name].Q_rigorous
        for section in chain:
            assert section.Q_reboiler + section.excess == pytest.approx(heat)
            heat = section.Q_condenser + section.excess
        assert min(section.excess for section in chain) == 0
        assert check.approach == pytest.approx(10, abs=0.011)
    first, second = btx.arrangements["DSF"].rigorous.sections.values()
    assert first.q > 1.2  # pumped up, the feed is cold
    assert second.q < 0.8  # let down, the bottoms flash


def test_the_rigorous_eta_sits_where_two_sections_balance(btx):
    for name in ("PF", "PB"):
        entry = btx.arrangements[name]
        excess = sorted(section.excess for section in entry.rigorous.sections.values())
        assert excess[1] < 1e-4 * entry.Q_rigorous
        assert abs(entry.rigorous.eta - entry.eta) > 0.01


def test_petlyuk_is_a_simulated_wall_column_that_needs_about_the_highest_peak(btx):
    peak, entry = compare(btx.case).points["BC"].column, btx.arrangements["Petlyuk"]
    assert entry.Q_rigorous == pytest.approx(peak.Q_reboiler, rel=5e-3)
    shell = entry.rigorous.sections["C1"]
    purities = [flows.max() / flows.sum() for flows in (shell.top, shell.side, shell.bottom)]
    assert min(purities) == pytest.approx(0.999)
    assert "rankings differ" in page_of(btx).blocks[1]


def test_a_study_survives_json_with_its_page_and_plots(btx):
    data = json.loads(json.dumps(btx.to_dict(), allow_nan=False))
    loaded = Arrangements.from_dict(data)
    assert (loaded.to_dict(), page_of(loaded)) == (data, page_of(btx))
    assert list(dict(all_figures(loaded))) == [
        "scheme",
        "diagram",
        "ranking",
        "entropy",
        "reversible",
    ]


def test_a_given_high_pressure_reports_each_approach(btx):
    entries = compare_arrangements(btx.case, hp=btx.arrangements["PB"].P_HP).arrangements
    assert entries["PB"].approach == pytest.approx(10, abs=1e-4)
    assert (entries["DSF"].V, entries["DSF"].P_HP) == (None, None)
    assert entries["DSF"].approach < 0
    assert "colder" in entries["DSF"].reason


def test_schemes_near_the_critical_region_drop_out_and_the_others_stay():
    study = compare_arrangements(case_of("ethane propane butane", "14 bar"), rigorous=True)
    assert set(study.ranking) == set(study.ranking_rigorous) == {"DS", "IS", "P", "Petlyuk", "DSB"}
    assert "critical region" in study.arrangements["PF"].reason
    assert list(dict(all_figures(study))) == ["scheme", "ranking", "entropy", "reversible"]


def test_grouped_products_close_with_a_pressure_drop_and_a_cold_feed():
    case = case_of(
        "pentane hexane heptane octane", "1 bar", pressure_drop="20 kPa", feed_temperature="20 C"
    )
    study = compare_arrangements(case, products="A,BC,D", rigorous=True)
    assert study.q > 1
    assert len(study.ranking_rigorous) == 10
    assert max(study.arrangements[name].rigorous.closure for name in study.ranking) < 1e-6
    with pytest.raises(InputError, match=r"--products.*A is pentane"):
        compare_arrangements(case)


def test_a_prefractionator_that_needs_no_reflux_still_has_a_figure():
    case = case_of("pentane decane hexadecane", "0.1 bar", epsilon=1e-5)
    entries = compare_arrangements(case, rigorous=True).arrangements
    assert entries["P"].Q_rigorous <= 1.001 * entries["DS"].Q_rigorous


def test_an_azeotrope_is_no_sharp_split():
    with pytest.raises(NoSolutionError, match="azeotrope"):
        compare_arrangements(case_of("methanol ethanol water", "1 bar", model="NRTL"))


def test_a_vapour_feed_and_a_wide_boiling_one_are_warned_of():
    warnings = compare_arrangements(case_of("pentane heptane decane", "0.5 bar", q=0.5)).warnings
    assert all(any(word in w for w in warnings) for word in ("compress", "sensible heat"))


@pytest.mark.parametrize("bad", [{"approach": -1}, {"approach": "10"}, {"hp": 6}, {"hp": np.nan}])
def test_impossible_settings_are_refused(btx, bad):
    with pytest.raises(InputError):
        compare_arrangements(btx.case, **bad)


def test_the_approach_and_the_high_pressure_take_units(btx):
    typed = compare_arrangements(btx.case, hp="6 bar", approach="27 °F")
    assert typed.to_dict() == compare_arrangements(btx.case, hp=6e5, approach=15).to_dict()


def test_an_alpha_that_falls_toward_one_is_flagged_and_ranked_rigorously():
    keys = {"components": ["hexane", "benzene", "toluene"], "feed": [1, 1, 1], "pressure": "1 bar"}
    found = compare_arrangements(Case.from_dict(keys | {"kij": "chemsep"}))
    warnings = found.warnings
    assert found.ranking_rigorous
    assert [w.split(" is ")[0] for w in warnings if "far too low" in w] == ["α of hexane/benzene"]


def test_only_the_section_with_a_tangent_pinch_gets_hundreds_of_stages():
    alcohols = {"components": ["methanol", "ethanol", "propanol"], "feed": [1, 1, 1]}
    case = Case.from_dict(alcohols | {"pressure": "1 atm", "model": "UNIFAC"})
    found = compare_arrangements(case, rigorous=True)
    hot, cold = found.arrangements["DSF"].rigorous.sections.values()
    assert cold.stages < 250 < 800 < hot.stages
    assert not any("still fell" in warning for warning in found.warnings)
