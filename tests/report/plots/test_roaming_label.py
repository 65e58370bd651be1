import pytest

from vminlab import reproduce, study_ideal


def box_of(figure, word):
    figure.draw_without_rendering()
    (label,) = [text for text in figure.axes[0].texts if text.get_text() == word]
    return label.get_window_extent()


@pytest.mark.long
def test_no_run_of_figure_7_lies_on_a_regions_name():
    table = reproduce("table3")
    figure = table.plot()
    for name in ("AB", "BC", "ABC"):
        reach = box_of(figure, name).padded(6.5 * figure.dpi / 72)  # a marker's radius
        runs = figure.axes[0].transData.transform([(row.D, row.VT) for row in table.rows])
        assert reach.count_contains(runs) == 0


@pytest.mark.long
@pytest.mark.parametrize("view", ["diagram", "petlyuk"])
@pytest.mark.parametrize(("count", "q"), [(5, 1), (6, 1.2), (8, 0.8)])
def test_no_line_crosses_the_word_infeasible(count, q, view):
    figure = study_ideal([2**k for k in range(count)], [1] * count, q).plot(view=view)
    box, axes = box_of(figure, "infeasible"), figure.axes[0]
    for line in axes.lines:
        path = line.get_transform().transform_path(line.get_path())
        assert not path.intersects_bbox(box, filled=False)
    (D, bottom), (_, top) = axes.transData.inverted().transform(box)
    assert 0 < bottom < top < max(D, 1 - q)
