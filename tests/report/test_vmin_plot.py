from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx

from vminlab import Case, compare, reproduce, study_ideal
from vminlab.errors import InputError
from vminlab.ideal import Spec

pytestmark = pytest.mark.long

PARAFFINS = ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane", "heptane"]


@pytest.mark.parametrize("feed", [[1, 1], [1, 1, 1], [9, 1, 1, 9], [9, 1, 1, 1, 1, 1, 9]])
def test_the_labels_of_the_points_stay_apart_and_inside_the_figure(feed):
    keys = {"components": PARAFFINS[-len(feed) :], "feed": feed, "pressure": "8 bar"}
    assert_labels_are_clear(compare(Case.from_dict(keys), explain=False).plot(), len(feed) - 1)


def test_with_cuts_the_plot_names_the_products_and_is_no_higher_than_their_peaks():
    keys = {"components": PARAFFINS, "feed": [1, 1, 1, 9, 9, 9, 9], "pressure": "8 bar"}
    cuts = ["propane/isobutane", "butane/isopentane", "hexane/heptane"]
    found = compare(Case.from_dict({**keys, "cuts": cuts}), explain=False)
    figure = found.plot()
    assert_labels_are_clear(figure, 6)
    assert {"A", "BC", "DEF", "G"} <= {text.get_text() for text in figure.axes[0].texts}
    assert "DEF isopentane to hexane" in figure.legends[0].get_title().get_text()
    assert figure.axes[0].get_ylim()[1] < 1.5 * max(point.VT for point in found.points.values())


@pytest.mark.parametrize("count", [8, 15, 20, 30])
def test_every_peak_of_a_large_ideal_feed_is_named(count):
    amounts = [1 if k % 7 else 21 for k in range(count)]
    figure = study_ideal([1.3**-k for k in range(count)], amounts).plot()
    assert_labels_are_clear(figure, count - 1)


def assert_labels_are_clear(figure, least):
    figure.draw_without_rendering()
    labels = [text for text in figure.axes[0].texts if text.get_text().startswith("$P_")]
    boxes = [Text.get_window_extent(label) for label in labels]
    assert len(labels) >= least
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(label.get_text().endswith("−0.0%") for label in labels)


def line_named(figure, start):
    (line,) = [line for line in figure.axes[0].lines if line.get_label().startswith(start)]
    return line.get_xydata()


def test_the_diagram_names_its_regions_and_points():
    (axes,) = study_ideal([4, 2, 1], [1, 1, 1]).plot().axes
    assert {text.get_text().split("\n")[0] for text in axes.texts} == {
        *("A", "B", "C", "AB", "BC", "ABC", "infeasible"),
        *("$P_{AB}$", "$P_{AC}$", "$P_{BC}$"),
    }


def test_a_second_diagram_on_the_same_axes_never_hides_the_first():
    axes = Figure().add_subplot()
    study_ideal([1.2, 1], [1, 1]).plot(ax=axes)
    study_ideal([4, 1], [1, 1]).plot(ax=axes)
    assert axes.get_ylim()[1] > 5.5


def test_an_operating_point_high_above_the_mountain_is_marked_within_the_axes():
    figure = study_ideal([4, 2, 1], [1, 1, 1], specs=[Spec("D", 0.4), Spec("VT", 5)]).plot()
    assert line_named(figure, "solution") == approx(np.array([[0.4, 5]]))
    assert figure.axes[0].get_ylim()[1] > 5


def test_the_petlyuk_view_shows_the_flat_optimum():
    figure = study_ideal([4, 2, 1], [1, 1, 1]).plot(view="petlyuk")
    flat = np.array([[0.44444, 1.36572], [0.52508, 1.36572]])
    assert line_named(figure, "flat optimum") == approx(flat, abs=5e-6)


def test_each_view_is_offered_only_where_it_applies(tmp_path):
    study = study_ideal([4, 2, 1], [1, 1, 1], stages=40)
    with pytest.raises(InputError, match=r"diagram, contours, petlyuk, profile\."):
        study.plot(view="another")
    assert len(study.plot(view="profile").axes) == 4
    with pytest.raises(InputError, match=r"diagram, contours\."):
        study_ideal([2, 1], [1, 1]).plot(tmp_path / "binary.png", view="petlyuk")


def box_of(figure, word):
    figure.draw_without_rendering()
    (label,) = [text for text in figure.axes[0].texts if text.get_text() == word]
    return label.get_window_extent()


def test_no_run_of_figure_7_lies_on_a_regions_name():
    table = reproduce("table3")
    figure = table.plot()
    for name in ("AB", "BC", "ABC"):
        reach = box_of(figure, name).padded(6.5 * figure.dpi / 72)  # a marker's radius
        runs = figure.axes[0].transData.transform([(row.D, row.VT) for row in table.rows])
        assert reach.count_contains(runs) == 0


@pytest.mark.parametrize("view", ["diagram", "petlyuk"])
@pytest.mark.parametrize(("count", "q"), [(5, 1), (6, 1.2), (8, 0.8)])
def test_no_line_crosses_the_word_infeasible(count, q, view):
    figure = study_ideal([2**k for k in range(count)], [1] * count, q).plot(view=view)
    box, axes = box_of(figure, "infeasible"), figure.axes[0]
    for line in axes.lines:
        if line.get_zorder() < 1:  # the thin line that leads from a label to its place
            continue
        path = line.get_transform().transform_path(line.get_path())
        assert not path.intersects_bbox(box, filled=False)
    (D, bottom), (_, top) = axes.transData.inverted().transform(box)
    assert 0 < bottom < top < max(D, 1 - q)
