"""Find where a solid forms. Each solid is one pure compound, so hydrates are not found."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.flash import both_phases, flash_at
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.errors import VminlabError
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

WALDEN_ENTROPY = 56.5  # J/(mol·K): the entropy of fusion of a compound with no measured heat
LOWEST_MELTING = 0.2  # T/Tc. 1-Butene melts at 0.21, which is about the lowest value known.
MIN_BLOCKING_FRACTION = 0.01  # the mole fraction from which a compound's solid would block a pipe
FREEZING_TOLERANCE = 0.02  # K


class FreezingPoint(NamedTuple):
    """Where a stream starts to freeze. `solid` is None if the melting points are unknown."""

    T: float
    H: float
    solid: str | None


def solubility(
    fluid: Fluid, k: int, component: ComponentRecord, T: Array, P: Array, fractions: Array
) -> Array:
    """Return the mole fraction of component k at which each of n liquids is saturated by its solid.

    `fractions` has the shape (C, 2, n). The component's φ is taken at those compositions, so the
    figure is exact for a liquid that is just saturated.
    """
    ln_phi = fluid.phases(T, P, fractions).ln_phi[k, LIQUID]
    return np.asarray(np.exp(np.minimum(_solid_ln_phi(fluid, k, component, T, P) - ln_phi, 0.0)))


def freezing_range(record: FluidRecord, z: Array) -> tuple[float, float]:
    """Return the lowest and highest temperature at which a stream's main compounds may freeze."""
    lowest = LOWEST_MELTING * float(z @ record.critical[0])
    main = (c for c, x in zip(record.components, z, strict=True) if x > MIN_BLOCKING_FRACTION)
    return lowest, max([lowest, *(c.Tm for c in main if c.Tm)])


def freezing_point(
    fluid: Fluid, record: FluidRecord, P: float, z: Array, phase: int
) -> FreezingPoint:
    """Return where the first main compound freezes, as a liquid or a vapour is cooled at P."""

    def solid_at(T: float) -> str | None:
        _, ln_fugacity = cooled_state(fluid, T, P, z, phase)
        for k, c in enumerate(record.components):
            may_freeze = z[k] > MIN_BLOCKING_FRACTION and T < (c.Tm or 0.0)
            state = np.array([T]), np.array([P])
            if may_freeze and ln_fugacity[k] > _solid_ln_phi(fluid, k, c, *state)[0]:
                return c.name
        return None

    cold, warm = freezing_range(record, z)
    solid = None
    while warm - cold > FREEZING_TOLERANCE:
        middle = (cold + warm) / 2
        if frozen := solid_at(middle):
            cold = middle
            solid = frozen
        else:
            warm = middle
    H, _ = cooled_state(fluid, cold, P, z, phase)
    return FreezingPoint(cold, H, solid)


def cooled_state(fluid: Fluid, T: float, P: float, z: Array, phase: int) -> tuple[float, Array]:
    """Return H and each ln(f/P) of a liquid or a vapour that is cooled to T, and may condense."""
    flash = None
    if phase == VAPOUR:
        with suppress(VminlabError):  # Far below its boiling range, the stream is a liquid.
            flash = flash_at(fluid, T, P, z)
    phase = VAPOUR if flash and flash.vapour == 1 else LIQUID
    fractions = flash.split.fractions if flash and flash.split else both_phases(z)
    state = fluid.phases(np.array([T]), np.array([P]), fractions)
    ln_fugacity = np.log(fractions[:, phase, 0].clip(min=1e-300)) + state.ln_phi[:, phase, 0]
    return flash.H if flash else state.H.item(LIQUID), ln_fugacity


def _solid_ln_phi(fluid: Fluid, k: int, component: ComponentRecord, T: Array, P: Array) -> Array:
    """Return ln(f/P) of the solid of component k, by the equation of Schröder and van Laar.

    The solid's fugacity is the subcooled liquid's times exp(−ΔH_fus/R · (1/T − 1/Tm)).
    """
    assert component.Tm
    pure = np.full((len(fluid.boiling_line[0]), 2, len(T)), 1e-30)
    pure[k] = 1.0
    liquid_ln_phi = fluid.phases(T, P, pure).ln_phi[k, LIQUID]
    heat = _heat_of_fusion(component.cas) or WALDEN_ENTROPY * component.Tm
    return np.asarray(liquid_ln_phi - heat / R * (1 / T - 1 / component.Tm))


@cache
def _heat_of_fusion(cas: str | None) -> float | None:
    """Return a measured heat of fusion in J/mol. Joback's is no better than Walden's rule."""

    def compute() -> float | None:
        from chemicals import Hfus, Hfus_methods

        measured = [method for method in Hfus_methods(cas) if method != "JOBACK"]
        return float(Hfus(cas, method=measured[0])) if measured else None

    heat: float | None = cached(f"heat of fusion {cas}", compute)
    return heat
