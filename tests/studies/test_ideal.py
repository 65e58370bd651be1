import json
import math

import numpy as np
import pytest
from pytest import approx

from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal import Spec
from vminlab.studies.ideal import IdealStudy, study_ideal

KEYS = [Spec("recovery", 0.95, 0), Spec("recovery", 0.05, 2)]


def test_a_solution_carries_its_products_and_fenskes_stages():
    (solution,) = study_ideal([4, 2, 1], [1, 1, 1], specs=KEYS).solutions
    assert solution.x_top == approx(np.array([0.95, 0.35, 0.05]) / 1.35)
    assert (solution.reflux_ratio, solution.boilup_ratio) == approx((0.25 / 0.45, 0.7 / 0.55))
    assert solution.fenske.keys == ("A", "C")
    assert solution.fenske.top + solution.fenske.bottom == approx(math.log(19**2, 4))


def test_several_solutions_come_with_a_warning():
    study = study_ideal([4, 3, 1], [1, 1, 1], specs=[Spec("D", 0.3), Spec("recovery", 0.345, 1)])
    assert len(study.solutions) == 2
    assert "2 columns meet these specs" in study.warnings[0]


def test_a_study_comes_back_whole_from_its_json():
    study = study_ideal([4, 2, 1], [1, 1, 1], 0.8, specs=KEYS, stages=12, contours=KEYS[:1])
    data = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    again = IdealStudy.from_dict(data)
    assert again.to_dict() == data
    assert again.solutions[0].interior.phi.tolist() == study.solutions[0].interior.phi.tolist()


def test_a_short_column_meets_specs_too_loose_for_an_endless_one():
    loose = [Spec("recovery", 0.9, 0), Spec("recovery", 0.6, 2)]
    with pytest.raises(NoSolutionError, match="negative reflux"):
        study_ideal([4, 2, 1], [1, 1, 1], specs=loose)
    loose = [Spec("recovery", 0.6, 0), Spec("recovery", 0.2, 2)]
    study = study_ideal([4, 2, 1], [1, 1, 1], specs=loose, stages=2, feed_stage=2)
    assert study.solutions == ()
    assert study.columns[0].recovery[[0, 2]] == approx([0.6, 0.2])


def test_a_feed_stage_needs_stages():
    with pytest.raises(InputError, match="Give the stages"):
        study_ideal([4, 2, 1], [1, 1, 1], feed_stage=3)
