import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from vminlab import InputError, Measurements
from vminlab.errors import Code

PAIR = "propane,dodecane"
# By mass, 20 mol% of propane (44.096 g/mol) in dodecane (170.335 g/mol), and 90 mol%.
W_LIQUID, W_VAPOUR = 8.8192 / (8.8192 + 136.268), 39.6864 / (39.6864 + 17.0335)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "data.csv"

    def load(text, components=PAIR, columns="", encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return Measurements.load(path, components, columns)

    return load


def first_point(data):
    return pytest.approx([data.T[0], data.P[0], data.x[0], data.y[0]], rel=1e-4)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        *(
            (h, "0.2;0.9")
            for h in (
                "x1;y1",
                "x;y",
                "X_1;Y_1",
                "x₁;y₁",
                "x[0];y[0]",
                "xA;yA",
                "x_propane;y_propane",
                "xC3;yC3",
                "x1 [-];y1 / mol mol-1",
                "Liquid mole fraction;Vapor mole fraction",
                "propane (liquid);propane (vapour)",
                "x1 exp;y1,exp",
            )
        ),
        *(
            (h, "0.8;0.1")
            for h in (
                "x2;y2",
                "x dodecane;y",
                "x [n-dodecane];y [C12]",
                "x1 (dodecane);y1",
                "x2;y",
                "Mole fraction of dodecane in liquid;Mole fraction of dodecane in vapour",
            )
        ),
        *((h, "20;90") for h in ("x1 [mol%];y1 (%)", "100 x1;100 y1", "x1_molpercent;y1_pct")),
        ("x1;y1", "20%;90 mol%"),
        ("x1 [ppm];y2", "200000;0.1"),
        ("x[0];x[1];y[1]", "0.2;0.8;0.1"),
        ("x2;x1 [ppm];y1", "0.799000;200000;0.9"),
        ("x[1];y[0]", "0.8;0.9"),
        ("x1;x2;x3;y1", "0.2;0.8;0;0.9"),
        ("x1 calc;u(x1);x1;y1 PR;y1;year;vapour fraction", "0.3;0.01;0.2;0.8;0.9;1990;0"),
        ("w1;y1", f"{W_LIQUID};0.9"),
        ("x1 [wt%];y2 (mass fraction)", f"{100 * W_LIQUID};{1 - W_VAPOUR}"),
        ("fluid[0];fluid[1];x[0];y[0]", "C12;PROPANE;0.8;0.1"),
        ("Component 1;Component 2;x1;y1", "n-dodecane;74-98-6;0.8;0.1"),
        ("system;x1;y1", "dodecane (1) + propane (2);0.8;0.1"),
    ],
)
def test_x_and_y_become_mole_fractions_of_the_first_component(load, headings, cells):
    data = load(f"T [K];P [kPa];{headings}\n400;1000;{cells}\n")
    assert first_point(data) == [400, 1e6, 0.2, 0.9]
    assert not data.warnings


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("T / K90;p / Pa", "373.15;101325"),
        ("t/°C;p/mmHg", "100;760"),
        ("Temperature (F);Pressure (psig)", "212;0"),
        ("Bath [degC];Manometer [atm]", "100;1"),
        ("T;P", "100 °C;1 atm"),
        ("T [K];u(T) [K];p / MPa;p / Pa;P calc [Pa]", "373.15;0.1;0.1;101325;5"),
    ],
)
def test_temperature_and_pressure_are_found_by_name_or_unit(load, headings, cells):
    assert first_point(load(f"{headings};x1;y1\n{cells};0.2;0.9\n")) == [373.15, 101325, 0.2, 0.9]


@pytest.mark.parametrize(
    "columns",
    [
        "T=a [°C], P=b [bar], x1=c [%], y2=d",
        "t=1 [C]; p=2 [bar]; x=3 [mol%]; y2=4",
        "T=100 °C, P=2 bar, x1=c [%], y2=d",
        {"T": "a [°C]", "P": "b [bar]", "x1": "c [%]", "y2": "d"},
    ],
)
def test_the_user_can_name_odd_columns_or_give_one_value(load, columns):
    assert first_point(load("a,b,c,d\n100,2,20,0.1\n", columns=columns)) == [373.15, 2e5, 0.2, 0.9]


def test_a_column_that_the_user_passed_over_has_no_effect(load):
    data = load("T/K,P/bar,x1,gas,y1 (dodecane)\n400,10,0.2,0.9,0.5\n", columns="y1=gas")
    assert first_point(data) == [400, 1e6, 0.2, 0.9]


def test_a_bare_x_is_of_the_first_component_whatever_the_vapours_heading(load):
    data = load("T/K,10^-5 P / Pa,x,y1 (dodecane)\n400,10,0.2,0.1\n", columns="P=2 [bar]")
    assert first_point(data) == [400, 1e6, 0.2, 0.9]


def test_rows_may_differ_in_their_fluids_and_their_order(load):
    rows = ["propane,dodecane,,0.2", "dodecane,propane,,0.7", "ethane,propane,,0.1"]
    rows += ["propane,dodecane,hexane,0.1", ",,,0.1"]
    data = load("fluid1,fluid2,fluid3,x1,T/K,P/bar\n" + "".join(f"{r},400,9\n" for r in rows))
    assert data.x == pytest.approx([0.2, 0.3])
    assert [point.line for point in data.unused] == [4, 5, 6]
    assert "ethane/propane" in data.unused[0].reason


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("fluid[0],fluid[1],x[0]", "hexane,propane,0.2"), ("x_hexane,x_propane", "0.2,0.8")],
)
def test_a_file_that_names_its_fluids_needs_no_components(load, headings, cells):
    data = load(f"T/K,P/bar,{headings}\n400,9,{cells}\n", None)
    assert ([c.name for c in data.components], data.x[0]) == (["hexane", "propane"], 0.2)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",10,0.2,0.8,0.9", "temperature"),
        ("400,n/a,0.2,0.8,0.9", "pressure"),
        ("400,-1,0.2,0.8,0.9", "-1"),
        ("400,10,,,0.9", "dew point"),
        ("400,10,0.2x,0.8,0.9", "0.2x"),
        ("400,10,1.2,,0.9", "1.2"),
        ("400,10,0.2,0.7,0.9", "'x2'"),
        ("400,10,0,1,0", "pure component"),
    ],
)
def test_a_row_that_cannot_be_used_is_listed_with_its_line(load, row, reason):
    data = load(f"Title\n\nT/K,P/bar,x1,x2,y1\n400,10,0.2,0.8,\n{row}\n400,20,,0.7,0.9\n")
    assert data.lines == (4, 6)
    assert data.x == pytest.approx([0.2, 0.3])
    assert [(point.line, reason in point.reason) for point in data.unused] == [(5, True)]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("T/K,P/bar,x1,y1\n400,10,20,90\n", "'x1'"),
        ("T/K,P/bar,x[1],y[1]\n400,10,0.2,0.9\n", "'x[1]'"),
        ("T/K,P/bar,x1,y1\n400,10,0.2,0.9\n,20,0.3,0.9\n,30,0.4,0.9\n", "'T/K'"),
    ],
)
def test_a_guess_is_never_silent(load, text, doubt):
    data = load(text)
    assert first_point(data) == [400, 1e6, 0.2, 0.9]
    assert [(each.code, doubt in each) for each in data.warnings] == [(Code.AMBIGUOUS, True)]
    assert not data.unused


@pytest.mark.parametrize(
    ("headings", "options", "code"),
    [
        ("T,P/bar,x1,y1", {}, Code.MISSING),
        ("T/K,P/bar,x1 (tank),y1", {}, Code.MISSING),
        ("T/K,P [K],x1,y1", {}, None),
        ("T/K,Psat1/bar,x1,y1", {}, Code.MISSING),
        ("T/K,P [10^5 Pa],x1,y1", {"columns": "P=2"}, Code.MISSING),
        ("T/K,P/bar,x_ethane,y1", {}, Code.MISSING),
        ("T/K,P/bar,x1 [vol%],y1", {}, Code.TOO_FEW_DATA),
        ("T/K,P/bar,x1 [mol/kmol],y1", {}, Code.TOO_FEW_DATA),
        ("T/K,P/bar,x1,p/kPa", {}, Code.TOO_FEW_DATA),
        ("T/K,P/bar,x1 propane,y1 dodecane", {}, Code.CONFLICT),
        ("T/K,P/bar,x1,y1", {"components": None}, Code.MISSING),
        ("T/K,P/bar,x1,y1", {"components": "propane"}, Code.BAD_VALUE),
        ("T/K,P/bar,x1,y1", {"components": "propane,C3"}, Code.DUPLICATE),
        ("T/K,P/bar,x1,y1", {"columns": "z=x1"}, None),
        ("T/K,P/bar,x1,y1", {"columns": "x1=liq"}, Code.UNKNOWN_NAME),
        ("T/K,P/bar,x1,y1", {"columns": "x1=x1,y1=x1"}, Code.CONFLICT),
    ],
)
def test_what_cannot_be_known_is_refused(load, headings, options, code):
    with pytest.raises(InputError) as caught:
        load(f"{headings}\n400,10,0.2,0.9\n", **options)
    assert code in (None, caught.value.code)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_spreadsheets_file_reads_the_same(load, encoding):
    text = "Messung;;;\n;;;\nt [°C];p [bar];x1;y1\n126,85;10;0,2;0,9\n;;;\n"
    assert first_point(load(text, encoding=encoding)) == [400, 1e6, 0.2, 0.9]


def test_a_row_of_units_may_leave_some_to_the_headings(load):
    data = load("T [K],P,x1 [%],y1\n-,bar,-,-\n400,10,20,0.9\n")
    assert first_point(data) == [400, 1e6, 0.2, 0.9]


def test_a_workbooks_percent_cells_are_scaled_once(tmp_path):
    book = Workbook()
    book.active.append(["T [K]", "P [bar]", "x1 [%]", "y1"])
    book.active.append([400, 10, 0.2, 0.9])
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "data.xlsx")
    assert first_point(Measurements.load(tmp_path / "data.xlsx", PAIR)) == [400, 1e6, 0.2, 0.9]


def test_too_many_points_and_uneven_arrays_are_refused():
    with pytest.raises(InputError, match="10,001"):
        Measurements.from_arrays(PAIR, 400, 1e6, np.full(10_001, 0.5))
    with pytest.raises(InputError):
        Measurements.from_arrays(PAIR, [400, 410], 1e6, [0.1, 0.2, 0.3])


PIECES = st.sampled_from([*"TPxyw0123=,;[]/% ", "K", "bar", "x1", "propane", "wt", "fluid"])


@pytest.mark.long
@given(st.lists(PIECES, max_size=6).map("".join), st.lists(PIECES, max_size=8).map("".join))
def test_any_heading_and_any_choice_give_sound_points_or_a_refusal(load, heading, columns):
    for choice in ("", columns, f"x1={columns}"):
        try:
            data = load(f'T/K\tP/bar\tx1\t"{heading}"\n400\t10\t0.2\t0.9\n', columns=choice)
        except InputError:
            continue
        assert 0 < data.x[0] < 1 and data.T[0] > 0 and data.P[0] > 0


def test_solute_and_solvent_say_whose_fractions_a_row_has(load):
    rows = "dodecane,propane,400,10,0.8,0.1\nethane,dodecane,400,20,0.3,0.9\n"
    data = load("solute,solvent,T/K,P/bar,x1,y1\n" + rows)
    assert len(data.T) == 1 and first_point(data) == [400, 1e6, 0.2, 0.9]
