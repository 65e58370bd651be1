from itertools import combinations

import pytest
from matplotlib.text import Text

from vminlab import Case, compare

PARAFFINS = ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane", "heptane"]


@pytest.mark.parametrize("feed", [[1, 1], [1, 1, 1], [9, 1, 1, 9], [9, 1, 1, 1, 1, 1, 9]])
def test_the_labels_of_the_points_stay_apart_and_inside_the_figure(feed):
    keys = {"components": PARAFFINS[-len(feed) :], "feed": feed, "pressure": "8 bar"}
    figure = compare(Case.from_dict(keys), explain=False).plot()
    figure.draw_without_rendering()
    labels = [text for text in figure.axes[0].texts if text.get_text().startswith("$P_")]
    boxes = [Text.get_window_extent(label) for label in labels]
    assert len(labels) >= len(feed) - 1
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(label.get_text().endswith("−0.0%") for label in labels)
