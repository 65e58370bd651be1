import pytest
from pytest import approx

import vminlab
from vminlab import InputError
from vminlab.errors import Code

KEYS = {
    "components": ["pentane", "hexane", "heptane"],
    "feed": [1, 1, 1],
    "pressure": "745 kPa",
    "q": 0.8,
}
FLAGS = ["pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "745 kPa", "--q", "0.8"]


@pytest.mark.long
def test_the_curve_passes_through_the_known_columns_and_explains_a_gap(cli, tmp_path):
    plot = tmp_path / "curve.png"
    points = cli(
        "stages", *FLAGS, "--point", "bc", "--counts", "10,50,100,200", "--plot", plot, "--json"
    ).json["points"]
    assert points[0]["reason"] and points[0]["VT"] is None
    assert [point["VT"] for point in points[1:]] == approx([1.853, 1.67584, 1.6756], abs=5e-4)
    assert plot.stat().st_size > 10_000


def test_with_no_specs_the_curve_is_the_preferred_splits():
    curve = vminlab.stage_curve(vminlab.Case.from_dict(KEYS))
    vapours = [point.VT for point in curve.points]
    assert vapours == sorted(vapours, reverse=True)
    assert vapours[-1] == approx(0.98158, abs=1e-4)
    assert type(curve).from_dict(curve.to_dict()).to_dict() == curve.to_dict()


@pytest.mark.parametrize(
    ("changes", "arguments", "code"),
    [
        ({}, {"point": "AD"}, Code.UNKNOWN_NAME),
        ({}, {"stages": [0]}, Code.OUT_OF_RANGE),
        (
            {"specs": [{"kind": "D", "value": 0.3}, {"kind": "VT", "value": 2}]},
            {},
            Code.UNSUPPORTED,
        ),
    ],
)
def test_a_curve_that_means_nothing_is_refused(changes, arguments, code):
    with pytest.raises(InputError) as raised:
        vminlab.stage_curve(vminlab.Case.from_dict(KEYS | changes), **arguments)
    assert raised.value.code == code


def test_check_stages_reports_how_far_each_point_moves(cli):
    answer = cli("diagram", *FLAGS, "--stages", 50, "--check-stages", "--json").json
    shifts = [point["stage_check"]["shift"] for point in answer["points"].values()]
    assert shifts == approx(
        [1.31553 / 1.408 - 1, 0.98168 / 1.023 - 1, 1.67584 / 1.853 - 1], abs=1e-3
    )
    assert any("P_BC" in warning for warning in answer["warnings"])


def test_the_stage_counts_can_be_a_range():
    curve = vminlab.stage_curve(vminlab.Case.from_dict(KEYS), "30:50:3")
    assert [point.stages for point in curve.points] == [30, 40, 50]


def test_a_split_that_needs_no_reflux_is_named_where_the_user_gave_no_specs():
    keys = {"components": ["oxygen", "krypton", "xenon"], "feed": [99.5, 0.46, 0.04]}
    case = vminlab.Case.from_dict(keys | {"pressure": "1.5 bar", "kij": "chemsep"})
    with pytest.raises(vminlab.NoSolutionError, match=r"P_AC.*--point"):
        vminlab.stage_curve(case)
    assert vminlab.stage_curve(case, point="AB").knee
