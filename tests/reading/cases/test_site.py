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
    ("typed", "words"),
    [
        ("propane=0.97", "with >= or <="),
        ("0.1<propane<0.9", "with >= or <="),
        ("propane>=97", 'Write 0.97 or "97 %"'),
        ("propane>=100 %", "every column keeps, or none"),
        ("hexane<=0.01", "hexane"),
        (0.97, "not a limit"),
    ],
)
def test_a_bad_limit_names_its_product_and_the_way_out(typed, words):
    with pytest.raises(InputError, match=f"In the product 'gas': .*{words}"):
        with_limit(typed)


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
    ("changes", "words"),
    [
        ({"utilities": [STEAM | {"price": 8}]}, "8 has no unit"),
        ({"utilities": [STEAM | {"price": "8 EUR/GJ"}]}, "USD/GJ"),
        ({"utilities": [STEAM | {"price": "-1 USD/GJ"}]}, "must be positive"),
        ({"utilities": [STEAM | {"use": "cooling", "price": "1 USD/t"}]}, "only steam"),
        ({"utilities": [STEAM | {"T": None}]}, "needs its temperature"),
        ({"utilities": [STEAM, STEAM]}, "its own short name"),
        ({"products": ["gas"]}, "List them all"),
        ({"hours": 9000}, "hours cannot be 9000"),
        ({"payback": 0}, "payback cannot be 0"),
    ],
)
def test_a_bad_site_names_the_way_out(changes, words):
    with pytest.raises(InputError, match=words):
        Case.from_dict(KEYS | changes)


@given(st.floats(1e-9, 1 - 1e-9), st.floats(0, 1e3), st.sampled_from(["GJ", "kWh", "MMBtu"]))
def test_a_saved_case_has_exactly_the_same_limits_and_prices(value, price, unit):
    site = {
        "utilities": [STEAM | {"price": f"{price:.9f} USD/{unit}"}],
        "tray_pressure_drop": 0,
        "approach": 0,
    }
    case = with_limit(f"propane>={value:.12f} mass").replace(**site)
    assert Case.from_dict(case.to_dict()) == case
