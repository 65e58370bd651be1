"""Columns with a mixture that no case can name, such as one with constant α."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, Spec
from vminlab.bridge.flowsheet.simulate import constant_alpha_mixture, simulate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.columns import SideDraw, Wall
from vminlab.case.model import Component


def ideal_shell(alpha, z, specs, **parts):
    case = Case.of(
        tuple(Component(name, name) for name in "ABCD"[: len(z)]),
        feed=tuple(np.divide(z, sum(z))),
        pressure=1e5,
        specs=tuple(specs),
        **parts,
    )
    return simulate(case, constant_alpha_mixture(np.array(alpha, float), 1e5))


@pytest.mark.long
def test_a_long_ideal_wall_column_needs_the_highest_peak_over_a_flat_range():
    specs = [Spec("x", 0.9999, k, product=name) for k, name in enumerate(("top", "side", "bottom"))]
    parts = {"stages": 240, "feed_stage": 120, "wall": Wall(60, 180)}
    parts["side_draws"] = (SideDraw("side", 120),)
    least = ideal_shell([4, 2, 1], [1, 1, 1], specs, **parts)
    assert least.V_boilup == approx(1.3657, abs=5e-4)

    def vapour_at(D):
        """With the feed side's distillate at D, on its boundary from P_AC to P_BC or to P_AB."""
        V = 1.001 * np.interp(D, [1 / 3, 4 / 9, 2 / 3], [1.07175, 7 / 9, 1.36572])
        for boilup in np.arange(1.367, 1.7, 0.01):
            splits = (
                Spec("liquid_split", (V - D) / (boilup - 1 / 3)),
                Spec("vapour_split", V / boilup),
            )
            flows = (
                Spec("reflux_ratio", 3 * boilup - 1),
                Spec("D", 1 / 3),
                Spec("flow", 1 / 3, product="side"),
            )
            column = ideal_shell([4, 2, 1], [1, 1, 1], (*flows, *splits), **parts)
            if column.products["side"].x[1] > 0.998:
                return boilup
        return np.inf

    assert [vapour_at(D) for D in (0.4445, 0.485, 0.525)] == approx([1.367] * 3)
    assert min(vapour_at(0.42), vapour_at(0.55)) > 1.4


def test_a_long_ideal_kaibel_column_tends_to_the_published_vapour():
    names = ("top", "upper", "lower", "bottom")
    column = ideal_shell(
        [6, 4, 2, 1],
        [3, 2, 2, 3],
        [Spec("x", 0.9995, k, product=n) for k, n in enumerate(names)],
        stages=300,
        feed_stage=160,
        wall=Wall(70, 250),
        side_draws=(SideDraw("upper", 140), SideDraw("lower", 200)),
    )
    assert column.V_boilup == approx(1.826075, rel=3e-3)


def test_the_work_is_bounded(make_case):
    case = make_case(("x_top", "hexane", 0.001), ("x_bottom", "pentane", 0.001))
    with pytest.raises(NoSolutionError) as caught:
        simulate(case, replace(mixture_of(case), iteration_limit=2))
    assert not caught.value.proven


def test_a_column_that_was_solved_with_one_unstable_liquid_fails_its_audit(make_case):
    keys = {"components": ["water", "1-butanol"], "feed": [1, 1], "pressure": "1 atm", "q": None}
    specs = ("reflux_ratio", 1), ("x_bottom", "water", 0.02)
    case = make_case(*specs, model="UNIFAC-Dortmund", stages=6, feed_stage=3, **keys)
    mixture = mixture_of(case)
    audit = simulate(case, replace(mixture, fluid=mixture.fluid.one_liquid())).audit()
    assert audit.mass < 1e-6
    assert audit.equilibrium > 1e-3
