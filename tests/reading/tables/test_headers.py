import pytest

from vminlab.reading.tables.headers import split_header


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("T [K]", "T", "K"), ("T/K", "T", "K"), ("T(C)", "T", "C"), ("t°C", "t", "°C"),
        ("Temperature in F", "Temperature", "F"), ("T / K90", "T", "K90"),
        ("p / Pa", "p", "Pa"), ("P (bar(g))", "P", "bar(g)"), ("P, mm Hg", "P", "mm Hg"),
        ("P/(kPa)", "P", "kPa"), ("bubble pressure kPa", "bubble pressure", "kPa"),
        ("P (dyn/cm2)", "P", "dyn/cm2"), ("P [furlong]", "P", "furlong"),
        ("x[0] / mole frac.", "x[0]", "mole frac."), ("x1 [-]", "x1", "-"), ("x1%", "x1", "%"),
        ("D (kmol/h)", "D", "kmol/h"), ("x1 (mol/mol)", "x1", "mol/mol"),
    ],
)  # fmt: skip
def test_a_heading_splits_into_its_name_and_unit(text, name, unit):
    header = split_header(text)
    assert (header.text, header.name, header.unit) == (text, name, unit)


@pytest.mark.parametrize(
    "text",
    ["x[1]", "x (1)", "x(propane)", "D/F", "VT / F", "x_C", "recovery [C]", "V_T", "x_F",
     "x_w", "x_B"],
)  # fmt: skip
def test_an_index_a_letter_or_the_feed_is_no_unit(text):
    assert split_header(text).name == text
