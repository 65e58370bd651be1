from dataclasses import replace

import pytest
from pytest import approx

from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.points.key_doubt import key_doubt_warning, share_of_vapour
from vminlab.bridge.points.locate import locate_points

PAIR = {"feed": [1, 1], "pressure": "1 atm", "q": None}


def peak(case):
    return locate_points(case, mixture_of(case)).columns["AB"]


def with_doubts(column, *pairs):
    """The column, had its components these doubts and known errors."""
    records = tuple(
        replace(record, boiling_doubt=doubt, boiling_error=error)
        for record, (doubt, error) in zip(column.fluid.components, pairs, strict=True)
    )
    return replace(column, fluid=replace(column.fluid, components=records))


@pytest.fixture(scope="module")
def close(make_case):
    """Its keys boil 3.1 K apart."""
    return peak(make_case(components=["hexane", "methylcyclopentane"], **PAIR))


def test_half_a_kelvin_in_three_is_a_sixth_of_the_vapour(close):
    column = with_doubts(close, (0.0, 0.0), (0.5, 0.0))
    assert share_of_vapour(column, 0, 1) == approx(1 / 6, abs=0.02)
    (warning,) = key_doubt_warning(column, 0, 1)
    assert "hexane and methylcyclopentane" in warning
    assert f"{share_of_vapour(column, 0, 1):.0%} of V_T" in warning


def test_an_error_that_both_keys_share_cancels(close):
    assert not key_doubt_warning(with_doubts(close, (0.5, 0.5), (0.5, 0.5)), 0, 1)
    assert key_doubt_warning(with_doubts(close, (0.5, 0.5), (0.5, -0.5)), 0, 1)


def test_a_record_with_no_doubts_gives_no_warning(close):
    assert not key_doubt_warning(with_doubts(close, (None, None), (None, None)), 0, 1)


def test_the_share_is_what_a_rigorous_column_shows_when_a_key_is_moved(make_case):
    def own(Tc):
        return {"name": "heavy", "Tc": f"{Tc} K", "Pc": "30.4 bar", "omega": 0.3, "Cp": [143.0]}

    keys = {**PAIR, "feed": [1, 1, 1], "kij": "zero"}
    before, after = (
        peak(make_case(components=["hexane", own(Tc), "octane"], **keys)) for Tc in (525, 525.6)
    )
    moved = 0.6 * 341.9 / 507.8  # Tb keeps hexane's ratio to Tc
    column = with_doubts(before, (0.0, 0.0), (moved, 0.0), (0.0, 0.0))
    assert share_of_vapour(column, 0, 1) == approx(before.VT / after.VT - 1, rel=0.15)


@pytest.mark.parametrize(
    ("names", "warned"),
    [(["p-xylene", "m-xylene"], True), (["m-xylene", "o-xylene"], False),
     (["benzene", "toluene"], False)],
)  # fmt: skip
def test_only_the_closest_of_well_known_pairs_are_warned_of(make_case, names, warned):
    assert bool(key_doubt_warning(peak(make_case(components=names, **PAIR)), 0, 1)) == warned
