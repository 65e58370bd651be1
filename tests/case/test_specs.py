from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vminlab.case.spec_text import parse_spec
from vminlab.case.specs import COMPONENT_KINDS, KINDS, PURITY_KINDS, Spec
from vminlab.errors import InputError

NAMES = ["A", "1,3-butadiene", "C3="]


def position_of(name):
    if name not in NAMES:
        raise InputError(f"no {name}")
    return NAMES.index(name)


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        ("D=0.4", Spec("D", 0.4)),
        ("Reflux Ratio = 2,5", Spec("reflux_ratio", 2.5)),
        ("V_T=1.2", Spec("VT", 1.2)),
        ("recovery: A = 95%", Spec("recovery", 0.95, 0)),
        ("recovery:A=95 wt%", Spec("recovery", 0.95, 0)),
        ("x_top:1,3-butadiene=0.01 mass", Spec("x_top", 0.01, 1, "mass")),
        ("xD:C3==99.5 mol %", Spec("x_top", 0.995, 2)),
        ("x_bottom:A=50 ppm", Spec("x_bottom", 5e-5, 0)),
        ("x_bottom:A=50 ppmw", Spec("x_bottom", 5e-5, 0, "mass")),
        ("x_bottom:A=2 % (w/w)", Spec("x_bottom", 0.02, 0, "mass")),
    ],
)
def test_a_spec_is_read_as_people_type_it(text, spec):
    assert parse_spec(text, position_of) == spec


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("recovery A 0.9", "bad_value"),
        ("recovry:A=0.9", "unknown_name"),
        ("recovery=0.9", "missing"),
        ("D:A=0.4", "bad_value"),
        ("D=40 kmol/h", "missing"),
        ("VT=0.4 mass", "bad_unit"),
        ("x_top:A=95", "out_of_range"),
        ("x_top:A=5 vol%", "bad_unit"),
        ("x_top:A=150 %", "out_of_range"),
        ("reflux_ratio=-1", "out_of_range"),
    ],
)
def test_a_bad_spec_is_refused_with_its_cause(text, code):
    with pytest.raises(InputError) as caught:
        parse_spec(text, position_of)
    assert caught.value.code == code


@given(st.sampled_from(KINDS), st.integers(0, 1000), st.integers(0, 2), st.booleans())
def test_a_described_spec_comes_back(kind, thousandths, component, by_mass):
    spec = Spec(
        kind,
        thousandths / 1000,
        component if kind in COMPONENT_KINDS else None,
        "mass" if by_mass and kind in PURITY_KINDS else "mole",
    )
    assert parse_spec(spec.describe(NAMES), position_of) == spec


@pytest.mark.long
@settings(max_examples=300)
@given(
    st.sampled_from(["", "D=", "x_top:A=", "VT=", "recovery"]),
    st.text("A:=019.,e-%/ pmw", max_size=8) | st.text(),
)
def test_any_text_gives_a_spec_or_an_input_error(start, rest):
    with suppress(InputError):
        assert parse_spec(start + rest, position_of).value >= 0
