import numpy as np
import pytest
from pytest import approx

from vminlab.errors import InputError
from vminlab.ideal import IdealFeed, Spec
from vminlab.report.figures import all_figures, new_figure
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.ideal import study_ideal


def line_named(figure, start):
    (line,) = [line for line in figure.axes[0].lines if line.get_label().startswith(start)]
    return line.get_xydata()


def test_the_diagram_names_its_regions_points_and_contours():
    axes = new_figure().add_subplot()
    draw_diagram(axes, IdealFeed([4, 2, 1], [1, 1, 1]), contours={0: [0.8]})
    assert {text.get_text() for text in axes.texts} == {
        *("A", "B", "C", "AB", "BC", "ABC", "infeasible"),
        *("$P_{AB}$", "$P_{AC}$", "$P_{BC}$", "$r_{A}$ = 0.8"),
    }


def test_a_second_diagram_can_be_bare_and_never_hides_the_first():
    axes = new_figure().add_subplot()
    bare = {"region_names": False, "point_names": False, "infeasible": False}
    draw_diagram(axes, IdealFeed([1.2, 1], [1, 1]), **bare)
    draw_diagram(axes, IdealFeed([4, 1], [1, 1]), **bare)
    assert axes.get_ylim()[1] > 5.5
    assert not axes.texts


def test_an_operating_point_high_above_the_mountain_is_marked_within_the_axes():
    figure = study_ideal([4, 2, 1], [1, 1, 1], specs=[Spec("D", 0.4), Spec("VT", 5)]).plot()
    assert line_named(figure, "solution") == approx(np.array([[0.4, 5]]))
    assert figure.axes[0].get_ylim()[1] > 5


def test_the_petlyuk_view_shows_the_flat_optimum():
    figure = study_ideal([4, 2, 1], [1, 1, 1]).plot(view="petlyuk")
    flat = np.array([[0.44444, 1.36572], [0.52508, 1.36572]])
    assert line_named(figure, "flat optimum") == approx(flat, abs=5e-6)


def test_each_view_is_offered_only_where_it_applies(tmp_path):
    views = dict(all_figures(study_ideal([4, 2, 1], [1, 1, 1], stages=40)))
    assert list(views) == ["diagram", "contours", "petlyuk", "profile"]
    assert len(views["profile"].axes) == 4
    with pytest.raises(InputError, match=r"Choose from: diagram, contours\."):
        study_ideal([2, 1], [1, 1]).plot(tmp_path / "binary.png", view="petlyuk")
