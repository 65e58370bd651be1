"""The default model against measured heteroazeotropes at 1 atm."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import root

from vminlab import Case, vle
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.kernel.conventions import VAPOUR


def case_of(*components):
    keys = {"components": components, "feed": [1] * len(components), "pressure": "1 atm"}
    return Case.from_dict(keys)


@pytest.mark.parametrize(
    ("organic", "celsius", "mass_fraction"),
    [
        ("1-butanol", 92.4, 0.555),
        ("ethyl acetate", 70.4, 0.919),
        ("benzene", 69.3, 0.911),
        ("toluene", 84.1, 0.80),
        ("cyclohexane", 69.5, 0.915),
    ],
)
def test_a_binary_with_water_boils_as_the_handbooks_say(organic, celsius, mass_fraction):
    case = case_of(organic, "water")
    (found,) = vle(case).azeotropes
    masses = np.array([found.x, 1 - found.x]) * [each.molar_mass for each in case.components]
    assert found.splits
    assert found.T - 273.15 == approx(celsius, abs=1)
    assert masses[0] / masses.sum() == approx(mass_fraction, abs=0.04)


@pytest.mark.parametrize(
    ("entrainer", "T", "y"),
    [
        ("hexane", 329.2, (0.105, 0.236, 0.658)),  # Gomis et al., Fluid Phase Equilib. 259, 66
        ("benzene", 338.0, (0.233, 0.228, 0.539)),
        ("cyclohexane", 335.6, (0.188, 0.292, 0.520)),
    ],
)
def test_water_ethanol_and_an_entrainer_boil_unchanged_as_measured(entrainer, T, y):
    case = case_of("water", "ethanol", entrainer)
    mixture = mixture_of(case)

    def bubble(ln_ratios):
        x = np.exp(np.append(ln_ratios, 0.0))[:, None]
        return saturate(mixture.fluid, case.pressure, x / x.sum(), 0.0)

    answer = root(lambda ln_ratios: bubble(ln_ratios).ln_K[:2, 0], np.log(y[:2]) - np.log(y[2]))
    found = bubble(answer.x)
    vapour = found.fractions[:, VAPOUR]
    assert answer.success
    assert found.T[0] == approx(T, abs=1.5)
    assert vapour[:, 0] == approx(y, abs=0.04)
    assert layers_of(mixture.fluid, mixture.record, found.T, case.pressure, vapour).water[0] > 0


def test_an_acids_azeotrope_is_firm_where_the_model_has_its_dimers():
    """Formic acid and water boil unchanged at 107.3 °C and 77.5 wt% of acid."""
    study = vle(case_of("formic acid", "water"))
    (found,) = study.azeotropes
    assert (found.x, found.T) == (approx(0.574, abs=0.03), approx(380.4, abs=1))
    assert found.is_firm(study.fluid)
