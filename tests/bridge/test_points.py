import pytest
from pytest import approx

from vminlab import NoSolutionError, solve_column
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


def test_a_scarce_key_is_split_by_recoveries(make_case):
    real = located(make_case(feed=[1, 1e-5, 1]))
    assert real.columns["AB"].recovery[:2] == approx([0.999, 0.001])
    assert real.columns["AC"].x_top[2] == approx(0.001)
    assert "At P_AB, P_BC a key is too scarce" in real.warnings[-1]


@pytest.mark.parametrize(("hexane", "names"), [(0, ["AC"]), (1e-300, ["AB", "AC", "BC"])])
def test_only_components_in_the_feed_have_points(make_case, hexane, names):
    assert list(located(make_case(feed=[1, hexane, 1])).columns) == names


def test_a_split_that_needs_no_reflux_at_epsilon_is_located_at_a_tighter_one(make_case):
    real = located(make_case(components=["propane", "hexane", "decane"], pressure="5 bar", q=1))
    assert real.columns["AC"].x_top[2] == approx(1e-5)
    assert "At P_AC: A column with no reflux" in real.warnings[0]


@pytest.mark.parametrize(
    ("changes", "name", "reason"),
    [
        ({"components": ["hexane", "benzene", "toluene"], "pressure": "1 bar"}, "AB", "nearly an"),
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


def test_too_few_stages_give_no_diagram(make_case):
    with pytest.raises(NoSolutionError, match=r"At P_AB: 15 stages"):
        located(make_case(stages=15))


def test_a_point_whose_real_boil_up_runs_out_is_left_out(make_case):
    keys = {"components": ["nitrogen", "isobutane", "octane"], "feed": [0.1, 0.4, 0.5], "q": 0.27}
    real = located(make_case(pressure="4 bar", condenser="partial", **keys))
    assert "negative" in real.missing["AB"]
    assert not real.barred
    assert real.columns["BC"].audit()


def test_an_azeotrope_is_found_where_the_cubic_was_not_expected_to_have_one(make_case):
    real = located(make_case(components=["benzene", "cyclohexane", "toluene"], pressure="1 atm"))
    assert "benzene/cyclohexane has an azeotrope" in real.missing["AB"]
