"""Flashes that accept only two distinct phases, and the compression of a vapour."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vminlab.case.display import say_P, say_T
from vminlab.errors import Code, InputError, NoSolutionError, VminlabError
from vminlab.kernel.conventions import (
    DONE,
    FAILED,
    LEAST_CONTRAST,
    STALLED,
    SUPERCRITICAL,
    VAPOUR,
)
from vminlab.kernel.conventions import GAS_CONSTANT as R
from vminlab.kernel.flash import flash, pressure_at
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

TRIVIAL_LN_K = 1e-4  # If every ln K is smaller, the flash has found the same phase twice.
GAUSS_POINTS = 12  # for the integral over temperature in the entropy


class Saturation(NamedTuple):
    """A liquid and a vapour in equilibrium, for each of n compositions."""

    T: Array  # (n,)
    ln_K: Array  # (C, n)
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


class IsothermalFlash(NamedTuple):
    """A mixture at a given T and P. With one phase, `vapour` is 0 or 1 and `split` is None."""

    H: float
    vapour: float
    split: Saturation | None


def both_phases(z: Array) -> Array:
    """Return one composition as that of both phases of one state, with the shape (C, 2, 1)."""
    return z.repeat(2).reshape(-1, 2, 1)


def saturate(fluid: Fluid, P: Array | float, z: Array, vapour: Array | float) -> Saturation:
    """Flash each composition in z, of shape (C, n), to a vapour fraction. 0 is the bubble point.

    Raises NoSolutionError if any composition has no such two phases at P.
    """
    found = flash(fluid, P, z, vapour)
    if found.status == DONE:
        return Saturation(found.T, found.ln_K, found.fractions, found.H)
    pressure = say_P(float(np.max(P)))
    if found.status == SUPERCRITICAL:
        raise NoSolutionError(
            f"The mixture has no two-phase region at {pressure}, because its critical region is "
            f"near {say_P(found.P.min(), 3)}. Lower the pressure.",
            code=Code.CRITICAL,
        )
    raise NoSolutionError(
        f"The flash at {pressure} finds no liquid and vapour at the required vapour fraction. One "
        "component, such as a light gas or water, may not dissolve in the others. Feed more "
        "vapour and use a partial condenser, or try another model or pressure.",
        proven=False,
    )


def binary_bubble_points(fluid: Fluid, P: float, x: Array) -> Saturation:
    """Return a binary's bubble point at each x of its first component, or NaN if it has none."""
    try:
        return saturate(fluid, P, np.array([x, 1 - x]).clip(1e-12), 0.0)
    except NoSolutionError:
        if len(x) == 1:
            return Saturation(*(np.full(shape, np.nan) for shape in (1, (2, 1), (2, 2, 1), (2, 1))))
    halves = (binary_bubble_points(fluid, P, half) for half in np.array_split(x, 2))
    return Saturation(*(np.concatenate(parts, axis=-1) for parts in zip(*halves, strict=True)))


def flash_at(fluid: Fluid, T: float, P: float, z: Array) -> IsothermalFlash:
    """Flash the composition z at T and P, where it may have one phase or two."""
    found = flash(fluid, P, z[:, None], T=T)
    if found.status == FAILED:
        raise InputError(
            f"The model cannot describe the feed at {say_T(T)} and {say_P(P)}. "
            "Check `feed_temperature` and its unit.",
            Code.OUT_OF_RANGE,
        )
    if found.status == STALLED:
        raise NoSolutionError(
            f"The feed's flash at {say_T(T)} and {say_P(P)} does not converge, which happens near "
            "a critical point. Give `q` in place of `feed_temperature`.",
            proven=False,
        )
    vapour = found.vapour.item(0)
    if 0 < vapour < 1 and np.abs(found.ln_K).max() > TRIVIAL_LN_K:
        split = Saturation(found.T, found.ln_K, found.fractions, found.H)
        return IsothermalFlash(float(found.H[:, 0] @ (1 - vapour, vapour)), vapour, split)
    single = fluid.phases(found.T, found.P, both_phases(z))
    phase = int((z @ single.ln_phi[:, :, 0]).argmin())
    if single.contrast[0] < LEAST_CONTRAST:
        # The model has only one root here, so Wilson's vapour pressures name the phase.
        a, b = fluid.boiling_line
        phase = int(z @ (a - b / T) > np.log(P))
    return IsothermalFlash(float(single.H[phase, 0]), float(phase), None)


def saturation_pressure(fluid: Fluid, z: Array, vapour: float, T: float, P: float) -> float:
    """Return the pressure at which z has the given vapour fraction at T.

    The search starts from P, where z must have two phases.
    """
    if found := pressure_at(fluid, z, vapour, T, P):
        return found
    saturate(fluid, P, z[:, None], vapour)  # If the search could not start, this raises the reason.
    raise NoSolutionError(
        f"The mixture does not boil at {say_T(T)} at any pressure.",
        proven=False,
        code=Code.CRITICAL,
    )


def isentropic_work(fluid: Fluid, y: Array, T: float, P: float, P_out: float) -> float:
    """Return the least work, in J/mol, that compresses a vapour from T and P to `P_out`.

    At constant entropy, H is the maximum of G + T·S over the temperature. This needs only
    enthalpies and fugacities, and also holds for a heavy vapour that partly condenses.
    """
    if P_out <= P:
        return 0.0
    from scipy.optimize import minimize_scalar

    points, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)

    def work_at(T_out: float) -> float:
        path = np.append(T + (T_out - T) * (points + 1) / 2, [T, T_out])
        heated = fluid.phases(path, np.full(len(path), P), both_phases(y).repeat(len(path), axis=2))
        rise = heated.H[VAPOUR, :-2] - heated.H[VAPOUR, -2]
        lost = T_out * (T_out - T) / 2 * weights @ (rise / path[:-2] ** 2)  # T·ΔS − ΔH, at P
        ln_ratio = _mean_ln_phi(fluid, y, T_out, P_out) - y @ heated.ln_phi[:, VAPOUR, -1]
        return float(R * T_out * (ln_ratio + np.log(P_out / P)) - lost)

    bounds = T, T * (P_out / P) ** 0.5  # No gas gets as hot as the upper bound.
    best = minimize_scalar(lambda T_out: -work_at(T_out), bounds=bounds, options={"xatol": 1e-7})
    return float(-best.fun)


def _mean_ln_phi(fluid: Fluid, z: Array, T: float, P: float) -> float:
    """Return Σ z·ln(f / z·P) of the stable state, which may have two phases."""
    fractions = both_phases(z)
    with suppress(VminlabError):
        if split := flash_at(fluid, T, P, z).split:
            fractions = split.fractions
    ln_phi = fluid.phases(np.array([T]), np.array([P]), fractions).ln_phi
    ln_ratio = np.log(np.maximum(fractions, 1e-300) / np.maximum(z, 1e-300)[:, None, None])
    return float((z @ (ln_phi + ln_ratio)[:, :, 0]).min())
