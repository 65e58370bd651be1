import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import IdealStudy, study_ideal
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed, Spec, interior, operating_point, solve_specs

KEYS = [Spec("recovery", 0.95, 0), Spec("recovery", 0.05, 2)]


def finite_columns(feed, specs, **options):
    return study_ideal(feed.alpha, feed.z, feed.q, specs=specs, **options).columns


def test_a_solution_carries_its_products_and_fenskes_stages():
    (solution,) = study_ideal([4, 2, 1], [1, 1, 1], specs=KEYS).solutions
    assert solution.x_top == approx(np.array([0.95, 0.35, 0.05]) / 1.35)
    assert (solution.reflux_ratio, solution.boilup_ratio) == approx((0.25 / 0.45, 0.7 / 0.55))
    assert solution.fenske.keys == ("A", "C")
    assert solution.fenske.top + solution.fenske.bottom == approx(math.log(19**2, 4))


def test_several_solutions_come_with_a_warning():
    study = study_ideal([4, 3, 1], [1, 1, 1], specs=[Spec("D", 0.3), Spec("recovery", 0.345, 1)])
    assert len(study.solutions) == 2
    assert study.warnings[0].code == Code.MULTIPLE_STEADY_STATES


def test_a_study_comes_back_whole_from_its_json():
    study = study_ideal([4, 2, 1], [1, 1, 1], 0.8, specs=KEYS, stages=12, contours=KEYS[:1])
    data = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    again = IdealStudy.from_dict(data)
    assert again.to_dict() == data
    assert again.solutions[0].interior.phi.tolist() == study.solutions[0].interior.phi.tolist()


def test_a_short_column_meets_specs_too_loose_for_an_endless_one():
    loose = [Spec("recovery", 0.9, 0), Spec("recovery", 0.6, 2)]
    with pytest.raises(NoSolutionError):
        study_ideal([4, 2, 1], [1, 1, 1], specs=loose)
    loose = [Spec("recovery", 0.6, 0), Spec("recovery", 0.2, 2)]
    study = study_ideal([4, 2, 1], [1, 1, 1], specs=loose, stages=2, feed_stage=2)
    assert study.solutions == ()
    assert study.columns[0].recovery[[0, 2]] == approx([0.6, 0.2])


def test_a_feed_stage_needs_stages():
    with pytest.raises(InputError) as refused:
        study_ideal([4, 2, 1], [1, 1, 1], feed_stage=3)
    assert refused.value.code == Code.MISSING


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
    columns = [finite_columns(feed, specs, stages=round(n * fenske))[0] for n in (1.6, 3, 20)]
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
    columns = finite_columns(feed, (), stages=80, progress=lambda *step: steps.append(step))
    assert [column.D for column in columns] == approx([1 / 3, 2 / 3, 4 / 9, 5 / 9], abs=2e-3)
    assert steps == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_too_few_stages_name_the_split_that_failed():
    with pytest.raises(NoSolutionError, match=r"recovery:A=0\.999.*recovery:B=0\.001"):
        finite_columns(IdealFeed([4, 2, 1], [1, 1, 1]), (), stages=5)
