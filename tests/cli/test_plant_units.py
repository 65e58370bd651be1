"""A plant's depropanizer, in the plant's units, through every command."""

import json
import re
from dataclasses import asdict, replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import vminlab
from vminlab import Case, InputError
from vminlab.case.model import written_keys
from vminlab.errors import Code
from vminlab.report.figures import all_figures

pytestmark = pytest.mark.long

KEYS = {
    "title": "C-301",
    "components": [
        "ethane",
        "propylene",
        "propane",
        "isobutane",
        "n-butane",
        "isopentane",
        "n-pentane",
    ],
    "basis": "mass",
    "feed": [0.8, 6.0, 33.2, 19.0, 31.0, 5.5, 4.5],
    "feed_rate": "42 t/h",
    "pressure": "16.5 barg",
    "pressure_drop": "0.3 bar",
    "feed_temperature": "65 °C",
    "feed_pressure": "20 barg",
    "stages": 36,
    "feed_stage": "best",
    "murphree": 0.75,
    "specs": ["x_top:isobutane=1.5 wt%", "x_bottom:propane=0.5 wt%"],
}
CASE = Case.from_dict(KEYS | {"feed_stage": 15})


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.json").write_text(json.dumps(KEYS))
    return "c.json"


def sheet(name, title):
    headings, *rows = openpyxl.load_workbook(name)[title].values
    return {row[0]: dict(zip(headings, row, strict=False)) for row in rows}


def test_the_column_is_shown_as_it_was_typed_and_python_stays_si(cli, path):
    run = cli("column", path, "--save", "c.xlsx")
    assert re.match(r"C-301: .*ethane.*n-pentane.*\b7\b.*16\.5 barg", run.out)
    feed, top, bottom = sheet("c.xlsx", "Streams").values()
    assert (feed["flow [t/h]"], feed["T [°C]"], feed["P [barg]"]) == approx((42, 65, 20))
    assert top["flow [t/h]"] + bottom["flow [t/h]"] == approx(42)
    isobutane = sheet("c.xlsx", "Compositions by mass")["isobutane"]
    assert (isobutane["feed [wt%]"], isobutane["top [wt%]"]) == approx((19, 1.5))
    assert sheet("c.xlsx", "Duties and flows")["reboiler duty"]["value"] == approx(5855, abs=1)
    assert sheet("c.xlsx", "Constants")["propane"]["Pc [bar]"] == approx(42.5, abs=0.05)
    frame = vminlab.solve_column(CASE).to_frame()
    assert list(frame)[:5] == ["stage", "T [K]", "P [Pa]", "L", "V"]
    assert frame["P [Pa]"][0] == 1751325


def test_us_units_convert_every_figure_and_survive_saving(cli, path):
    cli("column", path, "--units", "US", "--save", "c.json.json")
    cli("show", "c.json.json", "--save", "c.xlsx")
    feed = sheet("c.xlsx", "Streams")["feed"]
    assert (feed["flow [lb/h]"], feed["T [°F]"], feed["P [psig]"]) == approx(
        (92594.15, 149, 290.0755)
    )
    duty = sheet("c.xlsx", "Duties and flows")["reboiler duty"]
    assert (duty["value"], duty["unit"]) == (approx(5855 * 3.412142e-3, rel=2e-4), "MMBtu/h")


@pytest.mark.parametrize(
    ("keys", "units"),
    [
        ({"pressure": "745 kPa"}, {}),
        (
            {"pressure": "100 psia"},
            {"pressure": "psia", "temperature": "°F", "flow": "lbmol/h", "duty": "MMBtu/h"},
        ),
        (
            {"pressure": "2 bar", "feed_temperature": "300 K"},
            {"pressure": "bar", "temperature": "K"},
        ),
        (
            {"pressure": "1 MPa", "feed": ["2 t/h", "3 t/h"]},
            {"pressure": "MPa", "flow": "t/h", "basis": "mass"},
        ),
        ({"pressure": "3 psig", "units": "metric"}, {"pressure": "barg", "temperature": "°C"}),
        (
            {"pressure": "2 bar", "units": {"duty": "MW", "temperature": "degF"}},
            {"pressure": "bar", "temperature": "°F", "duty": "MW"},
        ),
        (
            {
                "pressure": "1 kPa",
                "feed_rate": "9 mol/s",
                "specs": ["D=0.5", "Q_reboiler=1 Gcal/h"],
            },
            {"flow": "mol/s", "duty": "Gcal/h"},
        ),
    ],
)
def test_the_units_follow_the_case(keys, units):
    case = Case.from_dict({"components": ["pentane", "hexane"], "feed": [1, 1]} | keys)
    usual = {"pressure": "kPa", "temperature": "K", "flow": "kmol/h", "duty": "kW", "basis": "mole"}
    assert asdict(case.units) == usual | units
    assert Case.from_dict(case.to_dict()).units == case.units


@pytest.mark.parametrize(
    ("units", "code"),
    [
        ("cgs", Code.UNKNOWN_NAME),
        ({"pressure": "K"}, Code.BAD_UNIT),
        ({"length": "m"}, Code.UNKNOWN_NAME),
        (5, Code.UNKNOWN_NAME),
    ],
)
def test_unknown_units_are_refused(units, code):
    with pytest.raises(InputError, match="units") as caught:
        CASE.replace(units=units)
    assert caught.value.code == code


def test_every_plot_names_the_case():
    loose = CASE.replace(
        stages=None, feed_stage=None, cuts=["propane/isobutane", "n-butane/isopentane"]
    )
    studies = vminlab.compare, vminlab.compare_arrangements, vminlab.compare_sequences
    for result in (
        vminlab.solve_column(CASE),
        vminlab.stage_curve(CASE),
        *(s(loose) for s in studies),
    ):
        for _, figure in all_figures(result):
            titles = " ".join([figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)])
            assert re.search("C-301.*ethane to n-pentane.*16.5 barg", titles)


def test_nmin_is_for_the_cases_own_specs(cli, path):
    run, curve = cli("stages", path), cli("stages", path, "--json").json
    assert 19 < curve["Nmin"] < 20 and curve["points"][0]["stages"] <= 21
    assert not any(point["reason"] for point in curve["points"])
    assert 24 < curve["knee"] < 60 and "[kW]" in run.out
    assert cli("column", path, "--stages", 20).status == 0
    short = cli("column", path, "--stages", 19)
    assert short.code == "too_few_stages" and "20" in short.err


def test_a_diagram_with_the_columns_stages_blames_them_first(cli, path):
    cuts = "--cuts", "propylene/propane,propane/isobutane"
    diagram = cli("diagram", path, *cuts, "--json").json
    assert "stages = 36" in diagram["verdict"]["text"].split(". ")[0]
    assert "propylene/propane" in diagram["missing"]["BC"]
    assert (
        cli("diagram", path, *cuts, "--stages", "auto", "--feed-stage", "middle", "--json").json[
            "missing"
        ]
        == {}
    )


def test_one_spec_flag_changes_its_own_kind_or_asks(cli, path):
    specs = cli("column", path, "--spec", "x:top:iC4=1 wt%", "--json").json["case"]["specs"]
    assert [spec["value"] for spec in specs] == [0.01, 0.005]
    run = cli("column", path, "--spec", "reflux_ratio=3")
    assert run.code == Code.AMBIGUOUS
    assert "x_top:isobutane" in run.err and "x_bottom:propane" in run.err


def test_a_sweep_of_duty_against_pressure_is_in_the_cases_units(cli, path):
    flags = (
        "--study",
        "column",
        "--feed-stage",
        15,
        "--vary",
        "pressure=14.5 barg:18.5 barg:3",
        "--workers",
        1,
    )
    assert cli("sweep", path, *flags, "--out", "s.csv").status == 0
    cli("sweep", "s.csv", "--save", "s.xlsx", "--plot", "s.png")
    middle = sheet("s.xlsx", "Points")[2]
    assert (middle["pressure [barg]"], middle["reboiler [kW]"]) == approx((16.5, 5855), abs=1)
    assert vminlab.load_sweep("s.csv").reflux_ratio[1] == approx(2.816, abs=1e-3)
    other = cli(
        "sweep", path, *flags, "--out", "s.csv", "--resume", "--spec", "x_top:isobutane=1 wt%"
    )
    assert other.status == 2 and "specs" in other.err


@pytest.mark.parametrize(
    ("vary", "changes"),
    [
        ("x_top:isobutane=1 wt%,2 wt%", {"specs": ["x_top:isobutane=2 wt%", KEYS["specs"][1]]}),
        ("x_top:iC4=0.01:0.02:2", {"specs": ["x_top:isobutane=2 wt%", KEYS["specs"][1]]}),
        ("feed_rate=30:50:2 t/h", {"feed_rate": "50 t/h"}),
        ("feed_rate=500 kmol/h,600 kmol/h", {"feed_rate": "600 kmol/h"}),
        ("feed:propane=30 wt%:49.9 wt%:2", {"feed": [0.6, 4.5, 49.9, 14.25, 23.25, 4.125, 3.375]}),
    ],
)
def test_a_swept_point_is_the_column_of_the_edited_case(vary, changes):
    row = vminlab.sweep(CASE, vary, study="column", workers=1).iloc[-1]
    column = vminlab.solve_column(CASE.replace(**changes))
    assert (row.reflux_ratio, row.Q_reboiler_kW) == approx(
        (column.reflux_ratio, column.rates.Q_reboiler_kW)
    )


def test_a_duty_that_has_a_unit_stays_fixed_while_the_feed_rate_varies():
    case = CASE.replace(specs=[KEYS["specs"][0], "Q_reboiler=6 MW"])
    table = vminlab.sweep(
        case, ["feed_rate=40 t/h,44 t/h", "Q_reboiler=5.8 MW,6 MW"], study="column", workers=1
    )
    assert list(table.Q_reboiler_kW) == approx([5800, 6000] * 2)
    with pytest.raises(
        InputError, match="reflux_ratio", check=lambda error: error.code == Code.UNKNOWN_NAME
    ):
        vminlab.sweep(case, "reflux_ratio=2,3", study="column")


@given(
    st.sampled_from(["90.5 psig", "3.3 bar", "745 kPa", "1.2 MPag"]),
    st.sampled_from(["12.5 t/h", "1000 lbmol/h", "76 m3/h", "3.5 MMSCFD"]),
    st.sampled_from(["mole", "mass", "volume"]),
    st.lists(st.floats(0.1, 99), min_size=7, max_size=7),
    st.sampled_from(["reflux=7 t/h", "Q_reboiler=3 MMBtu/h", "T:5=150 °F", "D=0.31"]),
)
def test_a_case_that_was_derived_is_written_in_its_units(pressure, rate, basis, feed, spec):
    keys = {"pressure": pressure, "feed_rate": rate, "basis": basis, "feed": feed}
    case = replace(CASE.replace(**keys, specs=[spec, "x_top:n-butane=1 LV%"]))
    written = written_keys(case)
    again = Case.from_dict(written)
    assert (written["pressure"], written["feed_rate"], again.units) == (pressure, rate, case.units)
    assert (*again.feed, again.specs[0].value) == approx(
        (*case.feed, case.specs[0].value), rel=1e-13
    )
