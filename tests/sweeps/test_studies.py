import csv
import io

import pandas as pd
import pytest
from pytest import approx

import vminlab
from vminlab import Case, InputError, compare, compare_arrangements, load_sweep, sweep
from vminlab.errors import Code, code_of

BTX = {"components": ["benzene", "toluene", "m-xylene"], "feed": [1, 1, 1], "pressure": "1 bar"}
SPECS = ["x_top:hexane=0.01", "x_bottom:pentane=0.01"]
UTILITIES = [
    {"name": "water", "use": "cooling", "T": "15 °C", "price": "0.4 USD/GJ"},
    {"name": "steam", "use": "heating", "T": "150 °C", "price": "8 USD/GJ", "CO2": "66 kg/GJ"},
]


def codes(caught):
    return [code_of(warning.message.args[0]) for warning in caught]


def test_stages_give_the_independent_columns_vapour(ternary):
    table = sweep(ternary, "stages=50,100", workers=1)
    vapour = table[["VT_AB", "VT_AC", "VT_BC"]].to_numpy()
    assert vapour[0] == approx([1.408, 1.023, 1.853], rel=1e-3)
    assert vapour[1] == approx([1.31553, 0.98168, 1.67584], rel=2e-4)


def test_a_row_is_the_diagram_of_its_own_case(finished):
    row = finished.table.iloc[1]
    alone = compare(finished.case.replace(pressure="1 bar", feed=[3, 2, 3]), explain=False)
    assert [row.z_pentane, row.z_hexane, row.z_heptane] == [0.375, 0.25, 0.375]
    assert row.worst_error == approx(alone.worst_error, rel=1e-10)
    assert row.alpha_hexane == approx(alone.alpha[1], rel=1e-10)
    for name, point in alone.points.items():
        for what in ("VT", "D", "VT_ideal", "D_ideal", "error", "stages"):
            assert row[f"{what}_{name}"] == approx(getattr(point, what), rel=1e-10)


def test_a_failed_point_is_a_row_with_its_reason(finished):
    failed = finished.table[finished.table.status != "ok"]
    assert list(failed.pressure) == [60e5] * 3
    assert failed.status.str.contains("6000 kPa").all()
    assert failed.VT_AC.isna().all()


def test_an_absent_component_keeps_its_letter(finished):
    row = finished.table.iloc[0]
    assert row.order == "pentane > hexane > heptane"
    assert row[["VT_AB", "VT_AC", "VT_BC"]].isna().tolist() == [True, False, True]
    assert "hexane" in row.warnings


def test_the_file_is_plain_csv(finished):
    read = pd.read_csv(io.BytesIO(finished.data))
    numbers = finished.table.select_dtypes("number")
    pd.testing.assert_frame_equal(read[numbers.columns], numbers, rtol=1e-14)
    rows = list(csv.DictReader(io.StringIO(finished.data.decode())))
    assert [row["status"] for row in rows] == list(finished.table.status)
    assert finished.data.count(b"\n") == 1 + 6


def test_a_change_in_the_order_of_volatility_is_flagged():
    # Their vapour pressures cross between the two pressures.
    first = {"name": "=first", "Tc": "500 K", "Pc": "30 bar", "omega": 0.0, "Cp": "150 J/mol/K"}
    second = {"name": "second", "Tc": "470 K", "Pc": "45 bar", "omega": 0.6, "Cp": "150 J/mol/K"}
    keys = {"components": [first, second], "feed": [1, 1], "pressure": "1 bar", "kij": "zero"}
    with pytest.warns(UserWarning) as caught:
        table = sweep(Case.from_dict(keys), "pressure=0.01 bar,15 bar", workers=1)
    assert codes(caught) == [Code.VOLATILITY_ORDER]
    assert list(table.order) == ["'=first > second", "second > =first"]  # never a formula
    assert list(table["alpha_=first"] > 1) == [True, False]


def test_a_clash_between_values_fails_only_its_own_points(ternary):
    table = sweep(ternary, {"pentane": [0.5, 0.7], "hexane": [0.5]}, workers=1)
    assert table.status[0] == "ok"
    assert "1.2" in table.status[1]
    with pytest.warns(UserWarning, match="feed_stage.*50"):
        table = sweep(ternary.replace(stages=100, feed_stage=50), "stages=40,100", workers=1)
    assert "50" in table.status[0]
    assert table.status[1] == "ok"


def test_listed_feeds_follow_the_cases_basis_and_fractions_are_by_mole(binary):
    by_mass = binary.replace(basis="mass")
    listed = sweep(by_mass, {"feed": [[1, 1]]}, workers=1)
    assert listed.z_pentane[0] == approx(86.175 / (86.175 + 72.149), rel=1e-4)
    with pytest.warns(UserWarning) as caught:
        grid = sweep(by_mass, "feed=grid:2", workers=1)
    assert codes(caught) == [Code.AMBIGUOUS]
    assert grid.D_AB[0] == approx(0.5)


def test_specs_in_the_case_do_not_stop_a_component_from_vanishing(ternary):
    case = ternary.replace(specs=["recovery:hexane=0.5", "reflux_ratio=2"])
    assert list(sweep(case, "hexane=0", workers=1).status) == ["ok"]


def test_a_bug_at_one_point_does_not_stop_the_others(binary, monkeypatch):
    def faulty(case, **options):
        return compare(case, **options) if case.q else 1 / 0

    monkeypatch.setattr(vminlab, "compare", faulty)
    table = sweep(binary, "q=0,1", workers=1)
    assert "ZeroDivisionError" in table.status[0]
    assert table.status[1] == "ok"


def test_an_arrangements_row_is_that_study_alone(ternary):
    table = sweep(ternary, "P=1 bar,20 bar", study="arrangements", approach="9 °F", workers=1)
    alone = compare_arrangements(ternary.replace(pressure="1 bar"), approach=5.0)
    low, high = table.iloc[0], table.iloc[1]
    assert (low.best, low.V_best) == (alone.best, low[f"V_{alone.best}"])
    assert low.saving_PF == approx(alone.arrangements["PF"].saving)
    assert low["P_HP_DSB"] == approx(alone.arrangements["DSB"].P_HP)
    assert pd.isna(high.V_DSF)
    assert "DSF" in high.warnings


def test_the_arrangements_use_the_cases_approach():
    case = Case.from_dict(BTX | {"kij": "zero", "approach": "25 K"})
    own, given, usual = (
        sweep(case, "q=1", study="arrangements", approach=approach).P_HP_PF[0]
        for approach in (None, "25 K", "10 K")
    )
    assert own == given > 1.2 * usual


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "column", "alone"),
    [
        ("column", "reflux_ratio", lambda case: vminlab.solve_column(case).reflux_ratio),
        ("stages", "Nmin", lambda case: vminlab.stage_curve(case).Nmin),
        ("design", "Q_min", lambda case: vminlab.design(case).Q_min),
        ("options", "annual_cost_best", lambda case: vminlab.options(case).options[0].annual_cost),
        ("vle", "alpha_feed", lambda case: vminlab.vle(case, x=0.5).points[0].alpha),
        (
            "fit",
            "worst_error_best",
            lambda case: min(m.worst_error for m in vminlab.fit_alpha(case).methods.values()),
        ),
    ],
)
def test_every_study_gives_the_figures_of_its_own_call(binary, tmp_path, study, column, alone):
    case = binary.replace(specs=SPECS, feed_rate="100 kmol/h")
    path = tmp_path / "sweep.csv"
    table = sweep(case, "pressure=2 bar,90 bar", study=study, out=path, workers=1)
    assert table[column][0] == approx(alone(case.replace(pressure="2 bar")), rel=1e-10)
    assert list(table.status == "ok") == [True, False]
    assert load_sweep(path).equals(table)
    assert vminlab.plot_sweep(table).axes


def test_sequences_take_their_own_argument(ternary):
    table = sweep(ternary, {"cooling": ["40 °C", "60 °C"]}, study="sequences", workers=1)
    alone = vminlab.compare_sequences(ternary, cooling="60 °C")
    assert table.best[1] == alone.best
    assert table["V_A/BC B/C"][1] == approx(alone.sequences["A/BC B/C"].V)
    assert vminlab.plot_sweep(table).axes


def test_a_users_function_is_a_study(binary, tmp_path):
    def heat(case, reflux):
        column = vminlab.solve_column(case.replace(specs=["D=0.5", f"reflux_ratio={reflux}"]))
        return {"heat": column.Q_reboiler, "side": "wet" if case.q else "dry"}

    path = tmp_path / "sweep.csv"
    table = sweep(binary, "q=0,1", study=heat, reflux=3, out=path, workers=1)
    assert table.heat[1] == approx(heat(binary, 3)["heat"])
    assert list(table.side) == ["dry", "wet"]
    assert load_sweep(path).equals(table)
    assert len(vminlab.plot_sweep(table).axes) == 1
    assert sweep(binary, "q=1", study=vminlab.compare).status[0] != "ok"  # it returns no dict


def test_a_column_with_utilities_has_its_costs(binary):
    case = binary.replace(specs=SPECS, feed_rate="100 kmol/h", utilities=UTILITIES)
    table = sweep(case, {"stages": [15, 30]}, study="column", workers=1)
    alone = vminlab.solve_column(case.replace(stages=30))
    for name in ("operating_cost", "capital_cost", "annual_cost", "CO2", "diameter"):
        assert table[name][1] == approx(getattr(alone, name))
    assert table.operating_cost[0] > table.operating_cost[1]


def flasher_with(kij):
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    constants, correlations = ChemicalConstantsPackage.from_IDs(["pentane", "hexane"])
    terms = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(PRMIX, terms | {"kijs": [[0, kij], [kij, 0]]}, correlations.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    return FlashVL(constants, correlations, gas=gas, liquid=liquid)


@pytest.mark.long
def test_a_users_flasher_solves_every_point_and_must_be_the_same_to_resume(binary, tmp_path):
    case, flasher = binary.replace(specs=SPECS, stages=20), flasher_with(0.02)
    same = {"study": "column", "out": tmp_path / "sweep.csv"}
    table = sweep(case, "q=0.5,1", flasher=flasher, workers=2, **same)
    assert table.VT[1] == approx(vminlab.solve_column(case, flasher=flasher).VT)
    assert table.VT[1] != approx(vminlab.solve_column(case).VT, rel=0.01)
    assert sweep(case, "q=0.5,1", flasher=flasher, resume=True, **same).equals(table)
    for other in (None, flasher_with(0.0)):
        with pytest.raises(InputError) as raised:
            sweep(case, "q=0.5,1", flasher=other, resume=True, **same)
        assert raised.value.code == Code.CONFLICT


def test_a_variable_that_changes_no_result_gets_a_warning(binary):
    with pytest.warns(UserWarning, match="hours") as caught:
        sweep(binary, {"hours": [4000, 8000], "q": [0, 1]}, workers=1)
    assert codes(caught) == [Code.IGNORED]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"study": "arangements"}, Code.UNKNOWN_NAME),
        ({"approach": 5}, Code.UNKNOWN_NAME),
        ({"study": "design", "flasher": object()}, Code.UNKNOWN_NAME),
        ({"worker": 2}, Code.UNKNOWN_NAME),
        ({"study": "column"}, Code.SPEC_COUNT),
        ({"workers": 0}, Code.OUT_OF_RANGE),
        ({"workers": 2, "scheduler": "unused"}, Code.CONFLICT),
        ({"resume": True}, Code.CONFLICT),
    ],
)
def test_a_bad_option_is_refused_before_the_work(binary, options, code):
    with pytest.raises(InputError) as raised:
        sweep(binary, "q=0,1", **options)
    assert raised.value.code == code


def test_a_wrong_grouping_is_refused_before_the_work(ternary):
    with pytest.raises(InputError):
        sweep(ternary, "q=0,1", study="arrangements", products="A/C/B")
