import numpy as np

from vminlab.ideal import IdealFeed, Spec, contour, petlyuk, solve_specs

FEED = IdealFeed(alpha=[1, 4, 2], z=[1, 2, 3])  # C, A, B


def test_a_spec_as_text_goes_by_letter_and_not_by_position():
    texts = ["recovery:A=0.95", "x_top:A=97 %"]
    specs = [Spec("recovery", 0.95, 1), Spec("x_top", 0.97, 1)]
    assert solve_specs(FEED, texts)[0].VT == solve_specs(FEED, specs)[0].VT
    assert petlyuk(FEED, top=texts).cuts["AB"].VT == petlyuk(FEED, top=specs).cuts["AB"].VT
    assert np.array_equal(contour(FEED, texts[0]), contour(FEED, specs[0]))


def test_products_are_parted_by_commas_or_slashes():
    for text in ("A,BC", "A/BC", "A, BC"):
        assert petlyuk(FEED, text).products == ("A", "BC")
