from itertools import combinations

import pytest
from matplotlib.text import Text

from vminlab import Case, compare
from vminlab.ideal import IdealFeed
from vminlab.report.figures import new_figure
from vminlab.report.vmin_plot import draw_diagram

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
    figure = new_figure()
    feed = IdealFeed([1.3**-k for k in range(count)], [1 + 20 * (k % 7 == 0) for k in range(count)])
    draw_diagram(figure.add_subplot(), feed)
    assert_labels_are_clear(figure, count - 1)


def assert_labels_are_clear(figure, least):
    figure.draw_without_rendering()
    labels = [text for text in figure.axes[0].texts if text.get_text().startswith("$P_")]
    boxes = [Text.get_window_extent(label) for label in labels]
    assert len(labels) >= least
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(label.get_text().endswith("−0.0%") for label in labels)
