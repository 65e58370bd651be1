"""The points of a real mixture's diagram, and the reasons for those that are missing."""

import re
from dataclasses import replace

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, compare, solve_column
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.points.locate import locate_points
from vminlab.bridge.points.sharp_column import MissingPoint, sharp_column
from vminlab.bridge.points.sharp_splits import is_sharp, sharp_splits
from vminlab.errors import Code, code_of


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
    default, endless = (located(make_case(stages=n, **changes)).columns for n in (None, 3000))
    for name, column in default.items():
        assert column.VT == approx(endless[name].VT, rel=0.01)
    plain = [solve_column(column.case).VT / endless[name].VT for name, column in default.items()]
    assert max(plain) > 1.01


@pytest.mark.long
def test_a_scarce_key_is_split_by_recoveries(make_case):
    real = located(make_case(feed=[1, 1e-5, 1]))
    assert real.columns["AB"].recovery[:2] == approx([0.999, 0.001])
    assert real.columns["AC"].x_top[2] == approx(0.001)
    assert "P_AB, P_BC" in real.warnings[-1]


@pytest.mark.parametrize(("hexane", "names"), [(0, ["AC"]), (1e-300, ["AB", "AC", "BC"])])
def test_only_components_in_the_feed_have_points(make_case, hexane, names):
    assert list(located(make_case(feed=[1, hexane, 1])).columns) == names


def test_a_split_that_is_within_epsilon_with_no_reflux_is_that_column(make_case):
    real = located(make_case(components=["propane", "hexane", "decane"], pressure="5 bar", q=1))
    column = real.columns["AC"]
    assert column.reflux_ratio == 0
    assert column.x_top[2] < 0.001
    assert column.x_bottom[0] == approx(0.001)
    assert column.audit()
    assert "P_AC" in real.warnings[0]
    assert code_of(real.warnings[0]) == Code.DRY


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "name", "reason"),
    [
        (
            {"components": ["hexane", "benzene", "toluene"], "pressure": "1 bar", "kij": "chemsep"},
            "AB",
            "hexane/benzene",
        ),
        ({"pressure": "28 bar", "stages": 150}, "BC", "critical point"),
    ],
)
def test_a_point_whose_failure_has_a_reason_does_not_lose_the_others(
    make_case, changes, name, reason
):
    real = located(make_case(**changes))
    assert reason in real.missing[name]
    assert name in real.barred
    assert real.columns


def test_too_few_stages_lose_only_the_points_that_need_more(make_case):
    real = located(make_case(stages=15))
    assert list(real.columns) == ["AC"]
    assert re.search(r"pentane/hexane.*`stages = 15`", real.missing["AB"])
    assert not real.barred + real.unsolved
    with pytest.raises(NoSolutionError) as caught:
        located(make_case(stages=4))
    assert (caught.value.code, caught.value.proven) == (Code.TOO_FEW_STAGES, True)


def test_a_point_whose_real_boil_up_all_but_runs_out_is_found(make_case):
    keys = {"components": ["nitrogen", "isobutane", "octane"], "feed": [0.1, 0.4, 0.5], "q": 0.27}
    real = located(make_case(pressure="4 bar", condenser="partial", **keys))
    column = real.columns["AB"]
    assert not real.missing
    assert column.V_boilup < 0.001
    assert max(column.x_bottom[0], column.x_top[1]) < 0.001001
    assert column.audit()


def point_of(name, **keys):
    case = Case.from_dict(keys | {"condenser": "partial"})
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    specs = sharp_splits(case, feed)[name]
    column = sharp_column(replace(case, specs=specs), mixture, feed, name)
    assert is_sharp(specs, column.recovery, case.feed)
    assert column.audit()
    return column


def test_the_last_split_of_a_lean_gas_is_not_left_near_total_reflux():
    components = ["methane", "ethane", "propane", "isobutane", "butane", "isopentane", "pentane"]
    feed = [86, 7, 3, 0.5, 1, 0.3, 0.5, 0.5]
    column = point_of("GH", components=[*components, "hexane"], feed=feed, pressure="25 bar", q=0.1)
    assert column.VT == approx(1.002, abs=0.002)


def test_a_point_that_needs_only_a_trace_of_reflux_is_found():
    components = ["nitrogen", "methane", "ethane", "propane", "isobutane", "butane", "isopentane"]
    components += ["pentane", "hexane", "heptane"]
    feed = [3, 68, 12, 8, 1.5, 3.5, 1.2, 1.1, 1, 0.7]
    column = point_of("CI", components=components, feed=feed, pressure="20 bar", q=0.3)
    assert 0 < column.VT - column.D < 0.001


def test_a_point_of_crude_methanol_is_lengthened_to_its_pinch(reference):
    (plant,) = (each for each in reference("plants") if each["name"] == "crude methanol")
    case = Case.from_dict(plant["case"])
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    column = sharp_column(replace(case, specs=sharp_splits(case, feed)["BE"]), mixture, feed, "BE")
    assert column.VT == approx(0.976, rel=2e-3)


def test_the_points_of_one_light_key_share_their_column_with_no_reflux(make_case):
    components = ["propane", "hexane", "decane", "dodecane"]
    real = located(make_case(components=components, feed=[1] * 4, pressure="2 bar", q=1, stages=30))
    assert real.columns["AC"] is real.columns["AD"]


def test_a_point_that_is_not_found_is_unsolved_and_the_others_stay(make_case, monkeypatch, cli):
    def fails_at_BC(case, *arguments, **keywords):
        if case.specs[0].component == 1:
            raise NoSolutionError("It was made to fail.", proven=False)
        return simulate(case, *arguments, **keywords)

    monkeypatch.setattr("vminlab.bridge.points.sharp_column.first_column", lambda *_: None)
    monkeypatch.setattr("vminlab.bridge.points.sharp_column.simulate", fails_at_BC)
    run = cli(
        "diagram", "pentane", "hexane", "heptane", "--feed=1,1,1", "--pressure=1 bar", "--json"
    )
    assert run.status == 0
    assert list(run.json["points"]) == ["AB", "AC"]
    assert run.json["unsolved"] == list(run.json["missing"]) == ["BC"]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(15))
def test_a_plant_feed_has_every_point(reference, number):
    """The two feeds of over ten components are checked at every sixth point."""
    case = Case.from_dict(reference("plants")[number]["case"])
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    for name, specs in list(sharp_splits(case, feed).items())[:: 1 + 5 * (len(case.feed) > 10)]:
        found = sharp_column(replace(case, specs=specs), mixture, feed, name)
        if isinstance(found, MissingPoint):
            assert found.proven and found.code in (Code.AZEOTROPE, Code.DRY, Code.NEGATIVE_FLOW), (
                name
            )
        else:
            assert is_sharp(specs, found.recovery, case.feed), name
            assert found.stages > 1000 or found.audit(), name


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
    assert "azeotrope" not in real.missing["BC"]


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
    assert all("heteroazeotrope" in reason for reason in diagram.missing.values())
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
    assert caught.value.proven
