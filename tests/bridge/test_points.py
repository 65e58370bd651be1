import pytest
from pytest import approx

from vminlab import NoSolutionError
from vminlab.bridge.mixture import mixture_of
from vminlab.bridge.points import locate_points


def located(case):
    return locate_points(case, mixture_of(case))


@pytest.mark.parametrize(
    ("stages", "VT", "digits"),
    [
        (50, [1.408, 1.023, 1.853], 1e-3),
        (100, [1.31553, 0.98168, 1.67584], 1e-5),
        (200, [1.31527, 0.98158, 1.6756], 1e-5),
    ],
)
def test_the_points_settle_as_stages_grow_and_too_few_are_flagged(make_case, stages, VT, digits):
    real = located(make_case(stages=stages))
    assert [column.VT for column in real.columns.values()] == approx(VT, abs=digits)
    assert bool(real.warnings) == (stages == 50)


def test_a_scarce_key_is_split_by_recoveries(make_case):
    real = located(make_case(feed=[1, 1e-5, 1]))
    assert real.columns["AB"].recovery[:2] == approx([0.999, 0.001])
    assert real.columns["AC"].x_top[2] == approx(0.001)
    assert "At P_AB, P_BC a key is too scarce" in real.warnings[0]


@pytest.mark.parametrize(("hexane", "names"), [(0, ["AC"]), (1e-300, ["AB", "AC", "BC"])])
def test_only_components_in_the_feed_have_points(make_case, hexane, names):
    assert list(located(make_case(feed=[1, hexane, 1])).columns) == names


def test_a_point_that_needs_no_column_is_left_out_with_its_reason(make_case):
    real = located(make_case(epsilon=0.3))
    assert list(real.columns) == ["AB", "BC"]
    assert "need negative" in real.missing["AC"]


def test_too_few_stages_give_no_diagram(make_case):
    with pytest.raises(NoSolutionError, match=r"At P_AB: 15 stages"):
        located(make_case(stages=15))
