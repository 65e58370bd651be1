import math

import pytest

from vminlab import Case, InputError, Spec
from vminlab.reading.runs import read_runs

CASE = Case.from_dict(
    {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1], "pressure": "745 kPa"}
)
SPECS = Spec("x_top", 0.001, 2), Spec("recovery", 0.6, 1)
CELLS = "x_top:heptane=0.001,recovery:hexane=0.6"


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, case=CASE, encoding="utf-8"):
        (tmp_path / "runs.csv").write_text(text, encoding=encoding)
        return read_runs(tmp_path / "runs.csv", case)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        f"spec 1,spec 2,D,VT\n{CELLS},0.534,1.21",
        f"Hysys runs\n\nV_T/F,top,bottom,D/F,note\n1.21,{CELLS},0.534,converged",
        "Spec1;Spec2;D;V_T\nx_top:nC7=0,1 %;recovery:n-hexane=0,6;0,534;1,21",
        "x_top:heptane,recovery:pentane,recovery:hexane,D,VT\n0.001,,0.6,0.534,1.21",
        "x_top:heptane [ppm],recovery:hexane [%],D,VT\n1000,60,0.534,1.21",
        "x_top:heptane,recovery:hexane,D,VT\n0.1%,60%,53.4%,1.21",
        f"spec 1,spec 2,F,D,VT\n{CELLS},200,106.8,242",
        f"spec 1,spec 2,F [kmol/h],D [kmol/h],VT [mol/s]\n{CELLS},360,192.24,121",
        f"spec 1,spec 2,F [kmol/h],D/F,VT [mol/mol]\n{CELLS},360,0.534,1.21",
        f"spec 1,spec 2,F,D,VT\n{CELLS},100 kmol/h,53.4 kmol/h,121 kmol/h",
    ],
)
def test_a_run_can_be_written_in_many_ways(read, text):
    (run,) = read(text).runs
    assert run.specs == SPECS
    assert pytest.approx((0.534, 1.21)) == (run.D, run.VT)


def test_flows_go_by_the_feed_rate_of_the_case(read):
    text = f"spec 1,spec 2,D [kmol/h],VT [kmol/h]\n{CELLS},26.7,60.5"
    (run,) = read(text, CASE.replace(feed_rate="50 kmol/h"), "utf-16").runs
    assert pytest.approx((0.534, 1.21)) == (run.D, run.VT)


def test_a_purity_may_be_by_mass_beside_a_reflux_ratio(read):
    (run,) = read("x_top:heptane [wt%],reflux ratio,D,VT\n0.5,1.25,0.534,1.21").runs
    assert run.specs == (Spec("x_top", 0.005, 2, "mass"), Spec("reflux_ratio", 1.25))


def test_an_unfinished_run_is_named_and_left_out(read):
    table = read(f"run,spec 1,spec 2,D,VT\n4,{CELLS},0.5,1.2\n5,{CELLS},0.5,\n4,{CELLS},0.5,1.3")
    assert [run.name for run in table.runs] == ["run 4 (#1)", "run 4 (#2)"]
    assert "line 3" in table.warnings[0]


@pytest.mark.parametrize(
    "text", [f"run,spec 1,spec 2\n1,{CELLS}", "x_top:heptane,recovery:hexane\n0.001,0.6"]
)
def test_a_table_of_specs_alone_says_that_it_has_no_flows(read, text):
    table = read(text)
    assert table.runs[0].specs == SPECS
    assert math.isnan(table.runs[0].VT)
    assert "own columns" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D,VT\n0.5,1.2", "has no specs"),
        (f"spec 1,spec 2,D,boilup\n{CELLS},0.5,1.2", "no column VT"),
        (f"spec 1,spec 2,top flow,steam\n{CELLS},0.5,1.2", "no column D"),
        (f"spec 1,spec 2,D,VT,V_T\n{CELLS},0.5,1.2,1.3", "could each be VT"),
        (f"spec 1,spec 2,D,VT\n{CELLS},53.4,121", "line 2: D is 53.4 times the feed"),
        (f"spec 1,spec 2,D,VT\n{CELLS},0.5,-1", "positive flow"),
        (f"spec 1,spec 2,D,VT\n{CELLS},0.5,", "has both D and VT"),
        (f"spec 1,spec 2,D [kmol/h],VT [kmol/h]\n{CELLS},53.4,121", "feed rate is needed"),
        (f"spec 1,spec 2,F [kg/h],D [kg/h],VT [kg/h]\n{CELLS},99,50,121", "not a molar flow"),
        (f"spec 1,spec 2,F,D,VT\n{CELLS},99 kg/h,50 kg/h,121 kg/h", "molar"),
        (f"spec 1,spec 2,F [kmol/h],D,VT\n{CELLS},100,53.4,121", "has none"),
        ("spec 1,spec 2,D,VT\nx_top:heptane=0.001,,0.5,1.2", "line 2: A run needs exactly two"),
        ("spec 1,spec 2,D,VT\nx_top:octane=0.001,D=0.5,0.5,1.2", "line 2: .*not in the feed"),
        ("spec 1,spec 2,D,VT\nD=0.4,D=0.5,0.5,1.2", "same D"),
        ("spec 1,spec 2,D,VT\npure,D=0.5,0.5,1.2", "is not a spec"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
