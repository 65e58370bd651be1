"""Columns that are joined by streams and by heat, against answers from outside the solver."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import vminlab
from vminlab import Case, InputError, NoSolutionError, solve_column
from vminlab.errors import Code

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
FEED = {"feed": [1, 1, 1], "feed_rate": "100 kmol/h", "column": "a", "feed_stage": 10}
SEQUENCE = {
    "components": ["pentane", "hexane", "heptane"],
    "feeds": [FEED],
    "columns": {"a": {"stages": 22, "pressure": "9 bar"}, "b": {"stages": 24, "pressure": "1 bar"}},
    "streams": [{"from": "a.bottom", "to": "b", "stage": 12}],
    "specs": [
        "x:a.top:hexane=0.02",
        "x:b.top:heptane=0.01",
        "x:b.bottom:hexane=0.01",
        "x:a.bottom:pentane=0.005",
    ],
}
LINKED = {"heat_links": [{"from": "a", "to": "b"}], "specs": SEQUENCE["specs"][:3]}


def solved(base=SEQUENCE, **keys):
    result = solve_column(Case.from_dict(base | keys))
    assert result.audit()
    return result


@pytest.mark.long
def test_every_reference_flowsheet_is_matched(reference):
    for line in reference("flowsheets"):
        result, expected = solved(line["case"]), line["expected"]
        assert result.Q_reboiler == approx(expected["Q_reboiler"], rel=1e-4), line["tier"]
        assert set(result.products) == set(expected["products"])
        for name, product in expected["products"].items():
            assert result.products[name].x == approx(product["x"], abs=1e-4)
            assert result.products[name].flow == approx(product["flow"], abs=1e-4)


@pytest.mark.long
def test_every_reference_absorber_passes_its_audit(reference):
    for line in reference("absorbers"):
        solved(line["case"])


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "seed"),
    [*(("absorbers", k) for k in range(14)), *(("flowsheets", k) for k in range(22))],
)
def test_a_random_one_converges(kind, seed, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    case, known = runpy.run_path(str(BENCHMARKS / f"random_{kind}.py"))["draw"](seed)
    result = solve_column(case)
    assert result.audit()
    assert result.Q_reboiler <= 1.001 * (known or result).Q_reboiler


def test_sim21s_pump_around_is_matched():
    names = "propane isobutane butane isopentane pentane hexane heptane octane nonane decane"
    result = solved(
        {},
        components=names.split(),
        kij="zero",
        feed_rate="1000 kmol/h",
        feed=[0.1702, 0.1473, 0.1132, 0.1166, 0.1066, 0.0963, 0.0829, 0.0694, 0.0558, 0.0417],
        feed_temperature="323.15 K",
        feed_pressure="2000 kPa",
        stages=11,
        feed_stage=5,
        pressure="1009.09 kPa",
        pressure_drop="90.91 kPa",
        side_draws=[{"name": "loop", "stage": 7}],
        streams=[{"from": "loop", "stage": 10, "duty": "-1000 kW"}],
        specs=["reflux_ratio=2", "x_bottom:butane=0.02", "flow:loop=300 kmol/h"],
    )
    assert result.x_top[:4] == approx([0.39182, 0.32962, 0.23480, 0.03273], abs=0.002)
    assert (result.D, result.V_boilup) == approx((0.4339, 1.6018), abs=0.002)
    assert result.T_bottom == approx(439.23, abs=0.3)


def test_a_sequence_is_its_columns_solved_one_after_the_other():
    whole, names = solved(), SEQUENCE["components"]
    first = solved(
        {},
        components=names,
        feed=[1, 1, 1],
        pressure="9 bar",
        stages=22,
        feed_stage=10,
        specs=["x_top:hexane=0.02", "x_bottom:pentane=0.005"],
    )
    second = solved(
        {},
        components=names,
        feed=first.x_bottom.tolist(),
        pressure="1 bar",
        stages=24,
        feed_stage=12,
        feed_temperature=f"{first.T_bottom - 1e-6} K",
        feed_pressure="9 bar",
        specs=["x_top:heptane=0.01", "x_bottom:hexane=0.01"],
    )
    assert whole.Q_reboiler == approx(first.Q_reboiler + (1 - first.D) * second.Q_reboiler)
    assert whole.products["b.top"].x == approx(second.x_top)


@settings(max_examples=8)
@given(q=st.floats(0.3, 1), down=st.floats(0.2, 0.4), murphree=st.sampled_from([1, 0.8]))
def test_a_wall_is_two_coupled_columns(q, down, murphree):
    shared = {"components": SEQUENCE["components"], "pressure": "2 bar", "murphree": murphree}
    wall = solved(
        shared,
        feed=[1, 1, 1],
        q=q,
        stages=30,
        feed_stage=15,
        wall={"first": 8, "last": 22},
        side_draws=[{"name": "side", "stage": 15}],
        specs=[
            "D=0.33",
            "flow:side=0.33",
            "reflux_ratio=5",
            f"liquid_split={down}",
            "vapour_split=0.5",
        ],
    )
    draws = [("side", 15, "liquid"), ("down", 7, "liquid"), ("up", 23, "vapour")]
    leads = [("a.top", "b", 7), ("a.bottom", "b", 23), ("b.down", "a", 1), ("b.up", "a", 15)]
    coupled = solved(
        shared,
        feeds=[FEED | {"feed_stage": 8, "q": q}],
        columns={
            "a": {"stages": 15, "condenser": "none", "reboiler": "none"},
            "b": {"stages": 30, "side_draws": [f"{name}:{k}:{phase}" for name, k, phase in draws]},
        },
        streams=[{"from": source, "to": target, "stage": k} for source, target, k in leads],
        specs=[
            "flow:b.top=0.33",
            "flow:b.side=0.33",
            "reflux_ratio:b=5",
            f"flow:b.down={down * wall.profile.L[6]}",
            f"flow:b.up={0.5 * wall.profile.V[22]}",
        ],
    )
    assert coupled.Q_reboiler == approx(wall.Q_reboiler)
    assert coupled.products["b.side"].x == approx(wall.products["side"].x, abs=1e-7)


@pytest.mark.parametrize("model", ["PR", "SRK", "Raoult", "NRTL", "UNIFAC"])
def test_a_heat_link_passes_all_of_a_condensers_heat(model):
    result = solved(**LINKED, model=model)
    hot, cold = result.columns.values()
    assert hot.Q_condenser == approx(cold.Q_reboiler)
    assert (result.Q_reboiler, result.Q_condenser) == approx((hot.Q_reboiler, cold.Q_condenser))
    leaving = sum(each.flow * each.H for each in result.products.values())
    assert result.H_feed + result.Q_reboiler == approx(leaving + result.Q_condenser)


def test_a_cold_heat_link_is_refused_with_a_pressure_that_works():
    def at(bar):
        columns = SEQUENCE["columns"] | {"a": {"stages": 22, "pressure": f"{bar} bar"}}
        return solved(**LINKED, columns=columns)

    with pytest.raises(NoSolutionError) as caught:
        at(2)
    assert caught.value.code == Code.TEMPERATURE_CROSS
    result = at(re.search(r"at ([\d.]+) bar", str(caught.value))[1])
    assert result.products["a.top"].T - result.products["b.bottom"].T == approx(10, abs=0.3)


def test_a_heat_pumps_power_is_that_of_thermo_alone():
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    result = solved(
        {},
        components=["propylene", "propane"],
        feed=[6, 4],
        kij="zero",
        pressure="11 bar",
        q=0.0,
        stages=150,
        specs=["x_top:propane=0.005", "x_bottom:propylene=0.03"],
        heat_pumps=[{"approach": "5 K", "efficiency": 0.78}],
    )
    constants, properties = ChemicalConstantsPackage.from_IDs(["propylene", "propane"])
    eos = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(PRMIX, eos, HeatCapacityGases=properties.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    flasher, y = FlashVL(constants, properties, gas=gas, liquid=liquid), result.x_top.tolist()
    suction, condensate = (
        flasher.flash(P=11e5, VF=1, zs=y),
        flasher.flash(T=result.T_bottom + 5, VF=0, zs=y),
    )
    work = (flasher.flash(P=condensate.P, S=suction.S(), zs=y).H() - suction.H()) / 0.78
    flow = result.shells[""].Q_reboiler / (suction.H() + work - condensate.H())
    assert result.power == approx(flow * work, rel=0.005)
    assert result.Q_reboiler == 0


def twelve_columns(stages):
    names = [f"nC{carbons}" for carbons in range(4, 17)]
    middle = stages // 2
    return {
        "components": names,
        "pressure": "1 bar",
        "stages": stages,
        "feeds": [FEED | {"feed": [1] * 13, "column": "c0", "feed_stage": middle}],
        "columns": {f"c{k}": {} for k in range(12)},
        "streams": [
            {"from": f"c{k}.bottom", "to": f"c{k + 1}", "stage": middle} for k in range(11)
        ],
        "specs": [f"x:c{k}.top:{names[k + 1]}=0.001" for k in range(12)]
        + [f"x:c{k}.bottom:{names[k]}=0.001" for k in range(12)],
    }


def test_a_flowsheet_that_is_too_large_is_refused_with_its_limit():
    with pytest.raises(InputError, match=r"60,000.*11,538") as caught:
        solved(twelve_columns(5000))
    assert caught.value.code == Code.TOO_LARGE


def test_twelve_columns_in_a_row_make_thirteen_products():
    result = solved(twelve_columns(60))
    assert np.diag([each.x for each in result.products.values()]).min() > 0.98


@pytest.mark.parametrize(
    ("changes", "code", "named"),
    [
        ({"specs": SEQUENCE["specs"][:3]}, Code.SPEC_COUNT, "4 specs"),
        ({"heat_links": LINKED["heat_links"]}, Code.SPEC_COUNT, "3 specs"),
        (
            {"specs": [*SEQUENCE["specs"][::3], "flow:a.top=0.3", "flow:b.top=0.3"]},
            Code.SPEC_COUNT,
            "'a'",
        ),
        ({"streams": [{"from": "a.bottom", "to": "c", "stage": 3}]}, Code.UNKNOWN_NAME, "'c'"),
        ({"streams": [{"from": "a.bottom", "stage": 3}]}, Code.MISSING, "to"),
        ({"streams": [{"from": "a.side", "to": "b", "stage": 3}]}, Code.UNKNOWN_NAME, "a.side"),
        ({"streams": [{"from": "a.bottom", "to": "b", "stage": 30}]}, Code.CONFLICT, "24"),
        ({"streams": []}, Code.CONFLICT, "'b'"),
        (
            {
                "streams": [
                    {"from": f, "to": "b", "stage": 5} for f in ("a.bottom", "b.top", "b.bottom")
                ]
            },
            Code.CONFLICT,
            None,
        ),
        ({"heat_links": [{"from": "a", "to": "a"}]}, Code.CONFLICT, "reboiler"),
        (
            {"heat_pumps": [{"from": "a", "to": "b", "efficiency": 1.5}]},
            Code.OUT_OF_RANGE,
            "efficiency",
        ),
        ({"columns": {"a": {"stages": 22}, "b": {"stages": 9}}}, Code.MISSING, "pressure"),
    ],
)
def test_a_flowsheet_that_makes_no_sense_is_told_why(changes, code, named):
    with pytest.raises(InputError, match=named) as caught:
        solve_column(Case.from_dict(SEQUENCE | changes))
    assert caught.value.code == code


@pytest.mark.long
@pytest.mark.parametrize("keys", [LINKED, {"heat_pumps": [{"from": "b", "to": "b"}]}])
def test_a_flowsheet_is_saved_whole_and_reported(keys, cli, tmp_path):
    case, saved = tmp_path / "case.json", tmp_path / "result.json"
    case.write_text(json.dumps(SEQUENCE | keys))
    run = cli("column", case, "--json", "--save", saved)
    assert list(run.json["products"]) == ["a.top", "b.top", "b.bottom"]
    assert set(run.json["columns"]["b"]) >= {"Q_condenser", "Q_reboiler", "profile"}
    result = vminlab.load_result(saved)
    assert result.audit()
    assert result.case == Case.load(case)
    assert result.to_frame()["column"].tolist() == ["a"] * 22 + ["b"] * 24
    for name in ("page.html", "book.xlsx"):
        assert "b: reboiler duty" in cli("show", saved, "--save", tmp_path / name).out
    texts = " ".join(each.get_text() for each in result.plot().axes[0].texts)
    assert all(word in texts for word in ("a.bottom, to stage 12", "b.top", "heat ", "kW"))


def test_a_sweep_varies_a_columns_pressure_and_a_spec():
    case = Case.from_dict(SEQUENCE | LINKED)
    vary = {"a.pressure": ["2 bar", "9 bar"], "x:a.top:hexane": [0.03, 0.02]}
    rows = vminlab.sweep(case, vary, study="column", workers=1)
    assert (rows["status"] == "ok").tolist() == [False, False, True, True]
    for hexane, status in zip(vary["x:a.top:hexane"], rows["status"][:2], strict=True):
        with pytest.raises(NoSolutionError) as refusal:
            solve_column(case.replace(**{"a.pressure": "2 bar", "x:a.top:hexane": hexane}))
        assert refusal.value.code == Code.TEMPERATURE_CROSS and refusal.value.reason in status
    assert rows["Q_reboiler"].iloc[-1] == approx(solve_column(case).Q_reboiler)
    assert rows["Q_condenser_a"].iloc[-1] == approx(rows["Q_reboiler_b"].iloc[-1])
    rows = vminlab.sweep(case, {"q": [0.8], "feed:hexane": [0.3]}, study="column", workers=1)
    same = solved(**LINKED, feeds=[FEED | {"q": 0.8, "feed": [35, 30, 35]}])
    assert rows["Q_reboiler"].tolist() == approx([same.Q_reboiler])
    with pytest.raises(InputError, match=r"a\.pressure") as caught:
        vminlab.sweep(case, {"pressure": ["2 bar", "9 bar"]}, study="column")
    assert caught.value.code == Code.AMBIGUOUS
