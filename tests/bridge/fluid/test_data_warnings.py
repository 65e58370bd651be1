import re

import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import Case, vle
from vminlab.bridge.fluid.data_warnings import extrapolation_warnings
from vminlab.bridge.fluid.mixture import common_warnings, mixture_of
from vminlab.errors import Code, code_of

PAIR = {"feed": [1, 1], "q": None}
OWN = {"name": "mine", "Tc": "540 K", "Pc": "27 bar", "omega": 0.35, "Cp": [165.0]}


def boiling_doubts(case):
    return [
        warning for warning in mixture_of(case).warnings if code_of(warning) == Code.DOUBTFUL_DATA
    ]


@pytest.mark.parametrize("model", ["PR", "SRK", "Raoult"])
@pytest.mark.parametrize("pressure", ["100 mbar", "1 atm", "8 bar", "25 bar"])
def test_ordinary_compounds_are_not_warned_of(make_case, model, pressure):
    names = ["hydrogen", "methane", "CO2", "propane", "hexane", "benzene", "acetone", "octane"]
    case = make_case(components=names, feed=[1] * 8, model=model, pressure=pressure)
    assert not boiling_doubts(case)


def test_a_cubics_own_miss_in_deep_vacuum_is_recorded_and_warned_of(make_case):
    case = make_case(components=["methanol", "hexane"], pressure="10 mbar", model="PR", **PAIR)
    methanol = vle(case, x=0.5).fluid.components[0]
    eos = thermo.PR(Tc=methanol.Tc, Pc=methanol.Pc, omega=methanol.omega, T=300.0, P=1e5)
    miss = eos.Tsat(1e3) - thermo.VaporPressure(CASRN=methanol.cas).solve_property(1e3)
    assert methanol.boiling_error == approx(miss, abs=0.1)
    (warning,) = boiling_doubts(case)
    assert float(re.search(r"methanol .* by ([\d.]+) K", warning)[1]) == approx(miss, abs=0.2)
    assert not boiling_doubts(case.replace(model="Raoult"))


def test_a_mixture_used_at_another_pressure_is_warned_of_there(make_case):
    case = make_case(components=["methanol", "hexane"], pressure="1 atm", model="PR", **PAIR)
    found = common_warnings(case.replace(pressure="10 mbar"), mixture_of(case))
    assert any(code_of(each) == Code.DOUBTFUL_DATA and "methanol" in each for each in found)


def test_a_vapour_pressure_far_outside_its_range_is_warned_of_where_it_counts(make_case):
    names = ["decane", "778-22-3"]  # of 2,2-diphenylpropane, only the boiling point is measured
    case = make_case(components=names, model="Raoult", pressure="1 atm", **PAIR)
    record, rich, lean = mixture_of(case).record, [[0.5], [0.5]], [[0.999], [0.001]]
    assert not boiling_doubts(case)
    (warning,) = extrapolation_warnings(np.array([390.0]), np.array(rich), record)
    assert re.search(r"778-22-3.* 390 K.* 554 K.* \d\.\d K", warning)
    assert code_of(warning) == Code.EXTRAPOLATION
    assert not extrapolation_warnings(np.array([390.0]), np.array(lean), record)
    assert not extrapolation_warnings(np.array([540.0]), np.array(rich), record)
    (warning,) = boiling_doubts(case.replace(pressure="5 mbar"))
    assert "554 K" in warning


def test_a_component_of_the_users_own_has_no_doubt(make_case):
    record = mixture_of(make_case(components=["hexane", OWN], **PAIR)).record
    assert record.components[1].boiling_doubt is None
    assert record.components[1].sources["Tc"] == "given"
    assert not extrapolation_warnings(np.array([300.0]), np.full((2, 1), 0.5), record)


@pytest.mark.parametrize(
    ("names", "keys", "code"),
    [
        (["pentane", "hexane"], {"model": "Raoult", "pressure": "12 bar"}, Code.UNSUITABLE_MODEL),
        (["acetic acid", "toluene"], {"model": "PR"}, Code.UNSUITABLE_MODEL),
        (["pentane", "hexane"], {"feed_temperature": "50 K"}, Code.FREEZING),
        (["pentane", "hexane"], {"model": "NRTL", "kij": [[0, 0.1], [0.1, 0]]}, Code.IGNORED),
        (["decane", "5-hydroxymethylfurfural"], {"model": "Raoult"}, Code.ESTIMATED_DATA),
        (["acetone", OWN], {}, Code.TOO_FEW_DATA),
    ],
)
def test_each_warning_about_the_data_has_its_code(names, keys, code):
    case = Case.from_dict({"components": names, "feed": [1, 1], "pressure": "1 atm"} | keys)
    assert code in map(code_of, vle(case, x=0.5).warnings)
