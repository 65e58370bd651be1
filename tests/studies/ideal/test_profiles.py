import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed, Spec, interior, operating_point, solve_specs
from vminlab.studies.ideal import finite_columns


@settings(max_examples=25)
@given(st.integers(2, 12), st.integers(0, 2**32))
def test_the_column_approaches_underwood_as_stages_grow(size, seed):
    random = np.random.default_rng(seed)
    alpha = np.exp(np.cumsum(random.uniform(0.3, 0.7, size)))[::-1]
    feed = IdealFeed(alpha, random.uniform(0.3, 1, size), random.uniform(-1, 2))
    light = int(random.integers(size - 1))
    specs = [Spec("recovery", 0.995, light), Spec("recovery", 0.005, light + 1)]
    (limit,) = solve_specs(feed, specs)
    fenske = np.log(199**2) / np.log(alpha[light] / alpha[light + 1])
    columns = [finite_columns(feed, specs, round(n * fenske))[0] for n in (1.6, 3, 20)]
    excess = [column.VT / limit.VT - 1 for column in columns]
    assert excess[0] > excess[1] > abs(excess[2])
    assert abs(excess[2]) < 1e-5
    assert columns[-1].recovery == approx(limit.recovery, abs=1e-5)


@pytest.mark.parametrize(("D", "VT"), [(0.3, 0.7), (0.45, 0.6), (0.65, 1.0), (0.5, 1.1)])
def test_a_long_column_finds_the_pinches_and_the_feed_stage_composition(D, VT):
    feed = IdealFeed([4, 2, 1], [1, 1, 1], q=0.9)
    inside = interior(feed, operating_point(feed, D, VT))
    (column,) = finite_columns(feed, [Spec("D", D), Spec("VT", VT)], stages=160, feed_stage=80)
    wanted = [inside.x_pinch_top, inside.x_feed_stage, inside.x_pinch_bottom]
    assert column.x[[39, 79, 119]] == approx(np.array(wanted), abs=2e-3)


def test_without_specs_the_peaks_and_the_preferred_split_are_solved():
    steps = []
    feed = IdealFeed([4, 2, 1], [1, 1, 1])
    columns = finite_columns(feed, (), 80, progress=lambda *step: steps.append(step))
    assert [column.D for column in columns] == approx([1 / 3, 2 / 3, 4 / 9, 5 / 9], abs=2e-3)
    assert steps == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_too_few_stages_name_the_split_that_failed():
    with pytest.raises(NoSolutionError, match=r"For recovery:A=0\.999 and recovery:B=0\.001"):
        finite_columns(IdealFeed([4, 2, 1], [1, 1, 1]), (), stages=5)
