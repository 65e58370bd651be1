"""The bubble pressures of a binary mixture at given temperatures, each one checked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vminlab.kernel.conventions import LEAST_CONTRAST, LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

LAST_STEP = 1e-7  # Newton's method squares the error, so such a step leaves about 1e-12
MAX_STEPS = 25
MAX_STEPS_IN_STRIDE = 8  # along an isotherm, a shorter stride is cheaper than more steps
MIN_STRIDE = 5e-3  # of the way so far: below this, the isotherm has reached its critical point
PRESSURE_STEP = 1e-6  # in ln P, for the slopes
MAX_PRESSURE = 1e9  # Pa
# Beyond a critical point the equations have false roots, with an unstable liquid and a very similar
# vapour. An unstable liquid with a vapour of this contrast is real: it is a liquid that splits.
DISTINCT_VAPOUR = 0.7

Mask = NDArray[np.bool_]


class Bubbles(NamedTuple):
    """The bubble points of n liquids. A liquid that has no bubble point gets NaN."""

    P: Array  # (n,), in Pa
    y: Array  # (n,), of the first component
    ln_K: Array  # (2, n)

    @property
    def exist(self) -> Mask:
        return np.asarray(~np.isnan(self.P))

    def only(self, kept: Mask) -> "Bubbles":
        """Return the same points, with NaN for each point that is not `kept`."""
        return Bubbles(*(np.where(kept, values, np.nan) for values in self))


def bubble_points(
    fluid: Fluid, T: Array, x: Array, near: Bubbles | None = None, *, quick: bool = False
) -> Bubbles:
    """Find the bubble point of each liquid x at its T. The vapour must differ from the liquid.

    Newton's method starts from `near`, and then from Raoult's law. Both starts can fail near a
    critical point. Unless `quick`, the isotherm is then followed from each pure component.
    """
    unknowns = np.full((3, len(T)), np.nan)  # ln K1, ln K2, ln P
    with np.errstate(all="ignore"):
        if near is not None:
            unknowns = _newton(fluid, T, x, np.vstack((near.ln_K, np.log(near.P))))
        if (left := np.isnan(unknowns[0])).any():
            unknowns[:, left] = _newton(fluid, T[left], x[left], _estimate(fluid, T[left], x[left]))
        for pure in (0.0, 1.0):
            if not quick and (left := np.isnan(unknowns[0])).any():
                unknowns[:, left] = _follow_isotherm(fluid, T[left], x[left], pure)
        return Bubbles(np.exp(unknowns[2]), x * np.exp(unknowns[0]), unknowns[:2])


def _estimate(fluid: Fluid, T: Array, x: Array) -> Array:
    """Estimate ln K1, ln K2 and ln P by Raoult's law."""
    a, b = fluid.boiling_line
    ln_Psat = a[:, None] - b[:, None] / T
    ln_P = np.log(x * np.exp(ln_Psat[0]) + (1 - x) * np.exp(ln_Psat[1]))
    return np.vstack((ln_Psat - ln_P, ln_P))


def _follow_isotherm(fluid: Fluid, T: Array, x: Array, pure: float) -> Array:
    """Find each bubble point by continuation in x, from the pure liquid at x = `pure`."""
    start = np.full(len(x), pure)
    unknowns = _newton(fluid, T, start, _estimate(fluid, T, start))
    done = np.zeros(len(x))  # the share of the way
    stride = np.where(np.isnan(unknowns[0]), 0.0, 0.25)
    while (moving := np.flatnonzero((done < 1) & (stride > MIN_STRIDE * (done + 0.01)))).size:
        trial = np.minimum(done[moving] + stride[moving], 1)
        liquid = pure + trial * (x[moving] - pure)
        guess = unknowns[:, moving]
        # At the old fugacity coefficients, the new liquid boils at ΣKx times the old pressure.
        rise = np.log(liquid * np.exp(guess[0]) + (1 - liquid) * np.exp(guess[1]))
        guess = guess + np.outer((-1, -1, 1), rise)
        found = _newton(fluid, T[moving], liquid, guess, MAX_STEPS_IN_STRIDE)
        is_found = ~np.isnan(found[0])
        unknowns[:, moving[is_found]] = found[:, is_found]
        done[moving[is_found]] = trial[is_found]
        stride[moving] *= np.where(is_found, 1.5, 0.3)
    return np.where(done == 1, unknowns, np.nan)


def _newton(fluid: Fluid, T: Array, x: Array, start: Array, steps: int = MAX_STEPS) -> Array:
    """Solve ln K = ln φ_L − ln φ_V and ln ΣKx = 0. A point that fails a check gets NaN."""
    unknowns = start.copy()
    answers = np.full(start.shape, np.nan)
    active = np.flatnonzero(np.isfinite(start).all(axis=0))
    for _ in range(steps):
        if not active.size:
            break
        ln_K = unknowns[:2, active]
        P = np.exp(unknowns[2, active])
        liquid = np.array([x[active], 1 - x[active]])
        total = (liquid * np.exp(ln_K)).sum(axis=0)
        fractions = np.stack((liquid, liquid * np.exp(ln_K) / total), axis=1)
        phases = fluid.phases(T[active], P, fractions)
        nudged = fluid.phases(T[active], P * np.exp(PRESSURE_STEP), fractions)
        gap, nudged_gap = (p.ln_phi[:, VAPOUR] - p.ln_phi[:, LIQUID] for p in (phases, nudged))
        ln_phi_n = phases.slopes().ln_phi_n

        jacobian = np.zeros((active.size, 3, 3))
        jacobian[:, :2, :2] = np.eye(2) + ln_phi_n[:, :, VAPOUR].transpose(2, 0, 1)
        jacobian[:, :2, 2] = ((nudged_gap - gap) / PRESSURE_STEP).T
        jacobian[:, 2, :2] = fractions[:, VAPOUR].T
        is_sound = (phases.contrast > LEAST_CONTRAST) & (P < MAX_PRESSURE)
        is_sound &= np.abs(np.linalg.det(jacobian)) > 0
        jacobian[~is_sound] = np.eye(3)
        residual = np.vstack((ln_K + gap, np.log(total)))
        step = -np.linalg.solve(jacobian, residual.T[:, :, None])[:, :, 0].T
        size = np.abs(step).max(axis=0)
        unknowns[:, active] += step / np.maximum(size, 1)

        is_stable = liquid[1] + ln_phi_n[0, 0, LIQUID] > -1e-9  # ∂ln f1/∂ln n1
        is_true = is_sound & (is_stable | (phases.contrast > DISTINCT_VAPOUR))
        settled = active[is_true & (size < LAST_STEP)]
        answers[:, settled] = unknowns[:, settled]
        active = active[is_sound & (size >= LAST_STEP)]
    return answers
