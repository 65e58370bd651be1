import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, InputError

KEYS = {"components": ["propane", "butane", "pentane"], "feed": [1, 1, 1], "pressure": "9 bar"}
STEAM = {"name": "steam", "use": "heating", "T": "150 °C", "price": "8 USD/GJ"}


def with_limit(text):
    return Case.from_dict(KEYS | {"products": [{"name": "gas", "specs": [text]}, "rest"]})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("propane>=97 mol%", "propane>=97 mol%"),
        (" C3 ≥ 0,97 ", "propane>=97 mol%"),
        ("butane + nC5 < 2 wt%", "butane+pentane<=2 wt%"),
        ("pentane=<50 ppm", "pentane<=0.005 mol%"),
        ("Recovery: propane > 99 %", "recovery:propane>=99 %"),
    ],
)
def test_a_limit_is_read_as_people_type_it(typed, meant):
    case = with_limit(typed)
    assert case.products[0].limits[0].describe(case.names) == meant


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("propane=0.97", "bad_value"),
        ("0.1<propane<0.9", "bad_value"),
        ("propane>=97", "out_of_range"),
        ("propane>=100 %", "out_of_range"),
        ("hexane<=0.01", "unknown_name"),
        (0.97, "bad_value"),
    ],
)
def test_a_bad_limit_is_refused_with_its_product(typed, code):
    with pytest.raises(InputError, match="'gas'") as caught:
        with_limit(typed)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("typed", "per_GJ"),
    [
        ("8 USD/GJ", 8),
        ("$8/GJ", 8),
        ("0.036 $/kWh", 10),
        ("10.55 USD/MMBtu", 10),
        ("21.14 USD/t", 10),
        (0, 0),
    ],
)
def test_a_price_is_read_in_its_unit(typed, per_GJ):
    (steam,) = Case.from_dict(KEYS | {"utilities": STEAM | {"price": typed}}).site.utilities
    assert 1e9 * steam.price == approx(per_GJ, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"utilities": [STEAM | {"price": 8}]}, "bad_unit"),
        ({"utilities": [STEAM | {"price": "8 EUR/GJ"}]}, "bad_unit"),
        ({"utilities": [STEAM | {"price": "-1 USD/GJ"}]}, "out_of_range"),
        ({"utilities": [STEAM | {"use": "cooling", "price": "1 USD/t"}]}, "bad_unit"),
        ({"utilities": [STEAM | {"T": None}]}, "missing"),
        ({"utilities": [STEAM, STEAM]}, "duplicate"),
        ({"products": ["gas"]}, "missing"),
        ({"hours": 9000}, "out_of_range"),
        ({"payback": 0}, "out_of_range"),
    ],
)
def test_a_bad_site_is_refused_with_its_cause(changes, code):
    with pytest.raises(InputError) as caught:
        Case.from_dict(KEYS | changes)
    assert caught.value.code == code


@given(st.floats(1e-9, 1 - 1e-9), st.floats(0, 1e3), st.sampled_from(["GJ", "kWh", "MMBtu"]))
def test_a_saved_case_has_exactly_the_same_limits_and_prices(value, price, unit):
    site = {
        "utilities": [STEAM | {"price": f"{price:.9f} USD/{unit}"}],
        "tray_pressure_drop": 0,
        "approach": 0,
    }
    case = with_limit(f"propane>={value:.12f} mass").replace(**site)
    assert Case.from_dict(case.to_dict()) == case.replace() == case
