"""The points of a diagram whose feed or stages hold two liquids."""

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, compare

AROMATICS = {"components": ["benzene", "toluene", "water"], "pressure": "1 atm"}


def diagram_of(keys, **changes):
    return compare(Case.from_dict(keys | changes), ranges=False)


def point_of(diagram, light, heavy):
    letters = dict(zip(diagram.components, diagram.letters, strict=True))
    return letters[light] + letters[heavy]


def test_a_heteroazeotrope_bars_its_own_split_and_leaves_the_others():
    diagram = diagram_of(AROMATICS, feed=[1, 1, 1])
    column = diagram.points[point_of(diagram, "benzene", "toluene")].column
    assert column.x_top[0] == approx(0.70, abs=0.02)
    assert column.profile.second_liquid.all()
    assert len(diagram.missing) == 2
    assert all("heteroazeotrope" in reason for reason in diagram.missing.values())
    assert not diagram.unsolved


def test_benzene_carries_a_little_water_past_its_azeotrope_with_toluene():
    diagram = diagram_of(AROMATICS, feed=[45, 45, 10])
    column = diagram.points[point_of(diagram, "water", "toluene")].column
    assert column.x_top[2] == approx(0.30, abs=0.02)
    assert column.audit()


def test_pentane_carries_water_away_from_hexane():
    keys = {"components": ["water", "pentane", "hexane", "heptane"], "pressure": "1 atm"}
    diagram = diagram_of(keys, feed=[1, 30, 30, 39], model="PR")
    assert list(diagram.missing) == [point_of(diagram, "water", "pentane")]
    assert diagram.points[point_of(diagram, "water", "hexane")].column.audit()
    assert abs(diagram.verdict.causes.stages) < 0.01


def test_a_binary_with_a_heteroazeotrope_has_no_point():
    with pytest.raises(NoSolutionError, match="decanter") as caught:
        diagram_of({"components": ["1-butanol", "water"], "feed": [1, 1], "pressure": "1 atm"})
    assert caught.value.proven
