import numpy as np
import pytest
from pytest import approx

from vminlab.errors import InputError
from vminlab.ideal import IdealFeed, Spec, contour, diagram, recoveries, vmin_points


def test_the_ternary_boundaries_join_the_papers_points(ternary):
    P = {name: [point.D, point.VT] for name, point in vmin_points(ternary).items()}
    P0, P1, shapes = [0, 0], [1, 0], diagram(ternary)
    assert shapes.mountain == approx(np.array([P0, P["AB"], P["AC"], P["BC"], P1]))
    assert shapes.boundaries == {
        "A=1": approx(np.array([P["AB"], P["AC"], P1])),
        "B=0": approx(np.array([P["AB"], P0])),
        "B=1": approx(np.array([P["BC"], P1])),
        "C=0": approx(np.array([P["BC"], P["AC"], P0])),
    }


@pytest.mark.parametrize("component", range(5))
def test_a_recovery_contour_is_one_line_from_the_floor_to_the_ceiling(component):
    feed = IdealFeed([16, 8, 4, 2, 1], [1, 2, 1, 2, 1], q=0.8)
    (line,) = contour(feed, Spec("recovery", 0.3, component), ceiling=3)
    middles = (line[1:] + line[:-1]) / 2
    assert recoveries(feed, *middles.T)[:, component] == approx(0.3)
    assert (line[0, 1], line[-1, 1]) == approx((max(line[0, 0], 0.2), 3))


def test_a_middle_purity_holds_on_both_sides_of_its_maximum(ternary):
    lines = contour(ternary, Spec("x_top", 0.4, 1))
    assert sorted(line[-1, 0] for line in lines) == approx([1 / 3 / 0.6, 1 / 3 / 0.4])


def test_a_ceiling_below_a_peak_is_refused(ternary):
    with pytest.raises(InputError, match=r"1\.366"):
        diagram(ternary, ceiling=1.2)
