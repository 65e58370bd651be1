import math

import pytest

from vminlab import Case, InputError, Spec
from vminlab.errors import Code
from vminlab.tables.simulator_runs import read_runs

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
    (run,), _ = read(text)
    assert run.specs == SPECS
    assert pytest.approx((0.534, 1.21)) == (run.D, run.VT)


def test_flows_go_by_the_feed_rate_of_the_case(read):
    text = f"spec 1,spec 2,D [kmol/h],VT [kmol/h]\n{CELLS},26.7,60.5"
    (run,), _ = read(text, CASE.replace(feed_rate="50 kmol/h"), "utf-16")
    assert pytest.approx((0.534, 1.21)) == (run.D, run.VT)


def test_a_purity_may_be_by_mass_beside_a_reflux_ratio(read):
    (run,), _ = read("x_top:heptane [wt%],reflux ratio,D,VT\n0.5,1.25,0.534,1.21")
    assert run.specs == (Spec("x_top", 0.005, 2, "mass"), Spec("reflux_ratio", 1.25))


def test_an_unfinished_run_is_named_and_left_out(read):
    runs, warnings = read(
        f"run,spec 1,spec 2,D,VT\n4,{CELLS},0.5,1.2\n5,{CELLS},0.5,\n4,{CELLS},0.5,1.3"
    )
    assert [run.name for run in runs] == ["run 4 (#1)", "run 4 (#2)"]
    assert warnings[0].code == Code.IGNORED and warnings[0].endswith(" 3.")


@pytest.mark.parametrize(
    "text", [f"run,spec 1,spec 2\n1,{CELLS}", "x_top:heptane,recovery:hexane\n0.001,0.6"]
)
def test_a_table_of_specs_alone_says_that_it_has_no_flows(read, text):
    runs, warnings = read(text)
    assert runs[0].specs == SPECS
    assert math.isnan(runs[0].VT)
    assert warnings[0].code == Code.MISSING


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("D,VT\n0.5,1.2", Code.MISSING),
        (f"spec 1,spec 2,D,boilup\n{CELLS},0.5,1.2", Code.MISSING),
        (f"spec 1,spec 2,top flow,steam\n{CELLS},0.5,1.2", Code.MISSING),
        (f"spec 1,spec 2,D,VT,V_T\n{CELLS},0.5,1.2,1.3", Code.AMBIGUOUS),
        (f"spec 1,spec 2,D,VT\n{CELLS},53.4,121", Code.OUT_OF_RANGE),
        (f"spec 1,spec 2,D,VT\n{CELLS},0.5,-1", Code.OUT_OF_RANGE),
        (f"spec 1,spec 2,D,VT\n{CELLS},0.5,", Code.TOO_FEW_DATA),
        (f"spec 1,spec 2,D [kmol/h],VT [kmol/h]\n{CELLS},53.4,121", Code.BAD_UNIT),
        (f"spec 1,spec 2,F [kg/h],D [kg/h],VT [kg/h]\n{CELLS},99,50,121", Code.BAD_UNIT),
        (f"spec 1,spec 2,F,D,VT\n{CELLS},99 kg/h,50 kg/h,121 kg/h", Code.BAD_UNIT),
        (f"spec 1,spec 2,F [kmol/h],D,VT\n{CELLS},100,53.4,121", Code.BAD_UNIT),
        ("spec 1,spec 2,D,VT\nx_top:heptane=0.001,,0.5,1.2", Code.SPEC_COUNT),
        ("spec 1,spec 2,D,VT\nD=0.4,D=0.5,0.5,1.2", Code.DUPLICATE),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, text, code):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ("x_top:octane=0.001,D=0.5,0.5", "octane"),
        ("pure,D=0.5,0.5", "pure"),
        (f"{CELLS},inf", "inf"),
    ],
)
def test_a_bad_cell_is_named_with_its_line(read, cells, named):
    with pytest.raises(InputError, match=f"line 2.*{named}"):
        read(f"spec 1,spec 2,D,VT\n{cells},1.2")
