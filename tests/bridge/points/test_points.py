"""The points of a real mixture's diagram, and the reasons for those that are missing."""

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, compare, solve_column
from vminlab.errors import Code, code_of


def located(case):
    return compare(case, explain=False, ranges=False)


def code_of_missing(diagram, name):
    (warning,) = (each for each in diagram.warnings if each == diagram.missing[name])
    return code_of(warning)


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
    assert [point.VT for point in real.points.values()] == approx(VT, abs=digits)
    assert bool(real.warnings) == (stages == 50)


@pytest.mark.parametrize(
    "changes",
    [
        {"feed": [0.01, 1, 1], "pressure": "2 bar", "q": 1},
        {"components": ["methane", "ethane", "propane"], "pressure": "36 bar", "q": 0.5},
        {"components": ["propylene", "propane"], "feed": [1, 1], "pressure": "29 bar", "q": 0},
        {
            "components": ["heptane", "nonane"],
            "feed": [1, 1e-5],
            "q": 0,
            "feed_entry": "above-stage",
        },
    ],
    ids=["a scarce key", "α falls toward the bottom", "close boilers", "a trace fed above"],
)
def test_points_are_lengthened_where_four_times_Nmin_is_too_few(make_case, changes):
    default, endless = (located(make_case(stages=n, **changes)).points for n in (None, 3000))
    for name, point in default.items():
        assert point.VT == approx(endless[name].VT, rel=0.01)
    plain = [
        solve_column(point.column.case).VT / endless[name].VT for name, point in default.items()
    ]
    assert max(plain) > 1.01


@pytest.mark.long
def test_a_scarce_key_is_split_by_recoveries(make_case):
    real = located(make_case(feed=[1, 1e-5, 1]))
    assert real.points["AB"].column.recovery[:2] == approx([0.999, 0.001])
    assert real.points["AC"].column.x_top[2] == approx(0.001)
    assert any("P_AB, P_BC" in warning for warning in real.warnings)


@pytest.mark.parametrize(("hexane", "names"), [(0, ["AC"]), (1e-300, ["AB", "AC", "BC"])])
def test_only_components_in_the_feed_have_points(make_case, hexane, names):
    assert list(located(make_case(feed=[1, hexane, 1])).points) == names


def test_a_split_that_is_within_epsilon_with_no_reflux_is_that_column(make_case):
    real = located(make_case(components=["propane", "hexane", "decane"], pressure="5 bar", q=1))
    column = real.points["AC"].column
    assert column.reflux_ratio == 0
    assert column.x_top[2] < 0.001
    assert column.x_bottom[0] == approx(0.001)
    assert column.audit()
    assert "P_AC" in real.warnings[0]
    assert code_of(real.warnings[0]) == Code.DRY


def test_a_point_whose_real_boil_up_all_but_runs_out_is_found(make_case):
    keys = {"components": ["nitrogen", "isobutane", "octane"], "feed": [0.1, 0.4, 0.5], "q": 0.27}
    real = located(make_case(pressure="4 bar", condenser="partial", **keys))
    column = real.points["AB"].column
    assert not real.missing
    assert column.V_boilup < 0.001
    assert max(column.x_bottom[0], column.x_top[1]) < 0.001001
    assert column.audit()


def test_the_points_of_one_light_key_share_their_column_with_no_reflux(make_case):
    components = ["propane", "hexane", "decane", "dodecane"]
    real = located(make_case(components=components, feed=[1] * 4, pressure="2 bar", q=1, stages=30))
    assert real.points["AC"].column is real.points["AD"].column


def test_an_azeotrope_is_found_where_the_cubic_was_not_expected_to_have_one(make_case):
    real = located(make_case(components=["benzene", "cyclohexane", "toluene"], pressure="1 atm"))
    assert "benzene/cyclohexane" in real.missing["AB"]
    assert Code.AZEOTROPE in map(code_of, real.warnings)


@pytest.mark.long
def test_keys_that_water_turns_round_are_not_called_an_azeotrope(make_case):
    amines = ["ammonia", "methylamine", "dimethylamine", "water"]
    real = located(
        make_case(kij="chemsep", components=amines, feed=[30, 10, 15, 45], pressure="15 bar", q=1)
    )
    assert "dimethylamine/ammonia" in real.missing["BC"]
    assert code_of_missing(real, "BC") != Code.AZEOTROPE


AROMATICS = {"components": ["benzene", "toluene", "water"], "pressure": "1 atm"}


def diagram_of(keys, **changes):
    return compare(Case.from_dict(keys | changes), ranges=False)


def name_of(diagram, light, heavy):
    letters = dict(zip(diagram.components, diagram.letters, strict=True))
    return letters[light] + letters[heavy]


def test_a_heteroazeotrope_bars_its_own_split_and_leaves_the_others():
    diagram = diagram_of(AROMATICS, feed=[1, 1, 1])
    column = diagram.points[name_of(diagram, "benzene", "toluene")].column
    assert column.x_top[0] == approx(0.70, abs=0.02)
    assert column.profile.second_liquid.all()
    assert len(diagram.missing) == 2
    assert {code_of_missing(diagram, name) for name in diagram.missing} == {Code.AZEOTROPE}
    assert not diagram.unsolved


def test_benzene_carries_a_little_water_past_its_azeotrope_with_toluene():
    diagram = diagram_of(AROMATICS, feed=[45, 45, 10])
    column = diagram.points[name_of(diagram, "water", "toluene")].column
    assert column.x_top[2] == approx(0.30, abs=0.02)
    assert column.audit()


def test_pentane_carries_water_away_from_hexane():
    keys = {"components": ["water", "pentane", "hexane", "heptane"], "pressure": "1 atm"}
    diagram = diagram_of(keys, feed=[1, 30, 30, 39], model="PR")
    assert list(diagram.missing) == [name_of(diagram, "water", "pentane")]
    assert diagram.points[name_of(diagram, "water", "hexane")].column.audit()
    assert abs(diagram.verdict.causes.stages) < 0.01


def test_a_binary_with_a_heteroazeotrope_has_no_point():
    with pytest.raises(NoSolutionError, match="decanter") as caught:
        diagram_of({"components": ["1-butanol", "water"], "feed": [1, 1], "pressure": "1 atm"})
    assert (caught.value.code, caught.value.proven) == (Code.AZEOTROPE, True)
