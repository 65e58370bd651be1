"""Flashes that check their own answers."""

from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.protocol import LEAST_CONTRAST, LIQUID, VAPOUR, Fluid
from vminlab.errors import InputError, NoSolutionError

TOLERANCE = 1e-9  # in ln K
MAX_STEPS = 30
MAX_SUBSTITUTIONS = 500
MERGING = 1.0  # a two-phase region that ends with less contrast ends at a critical point


class SupercriticalError(NoSolutionError):
    """The pressure is above the mixture's critical region."""


class Saturation(NamedTuple):
    """Two phases in equilibrium, for each of n compositions."""

    T: Array  # (n,)
    ln_K: Array  # (C, n)
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


def saturate(fluid: Fluid, P: Array | float, z: Array, vapour: Array | float) -> Saturation:
    """Flash each column of z, of shape (C, n), to a vapour fraction: 0 is the bubble point.

    Near the critical region the estimate falls where the fluid has one phase, so the answer is
    then followed up from a lower pressure.
    """
    P = np.full(z.shape[1], P)
    with np.errstate(all="ignore"):
        share, found = 1.0, None
        for share in (1.0, 0.5, 0.2, 0.03):
            estimate = _estimate(fluid, share * P, z, vapour)
            if found := _newton(fluid, share * P, z, vapour, *estimate):
                break
        rise = 0.3
        while found and share < 1 and rise > 1e-4:
            trial = min(1.0, share * (1 + rise))
            steepness = fluid.boiling_line[1] @ found.fractions[:, VAPOUR]
            T = 1 / (1 / found.T - np.log(trial / share) / steepness)
            if higher := _newton(fluid, trial * P, z, vapour, T, found.ln_K):
                share, found, rise = trial, higher, 1.5 * rise
            else:
                rise /= 3
    if found and share == 1:
        return found
    if found and fluid.phases(found.T, share * P, found.fractions).contrast.min() < MERGING:
        raise SupercriticalError(
            f"The mixture has no two-phase region at {P.max() / 1e5:.4g} bar: its critical region "
            f"is near {share * P.max() / 1e5:.3g} bar. Lower the pressure."
        )
    raise NoSolutionError(
        f"The flash at {P.max() / 1e5:.4g} bar finds no liquid and vapour with that vapour "
        "fraction. The model may not dissolve one component in the others, as with a light gas "
        "or water. Feed more vapour and use a partial condenser, or try another model or pressure.",
        proven=False,
    )


def _estimate(fluid: Fluid, P: Array, z: Array, vapour: Array | float) -> tuple[Array, Array]:
    """T and ln K from the fluid's boiling line alone."""
    a, b = fluid.boiling_line
    level, b = a[:, None] - np.log(P), b[:, None]
    coldness = np.maximum(np.add.reduce(z * level) / np.add.reduce(z * b), 1e-4)  # 1/T
    for _ in range(MAX_STEPS):
        K = np.exp(level - b * coldness)
        spread = (1 - vapour) + vapour * K
        x = z / spread
        y = K * x
        sum_x, sum_y = np.add.reduce(x), np.add.reduce(y)
        excess = np.log(sum_y / sum_x)
        slope = np.add.reduce(b * y / spread) * ((1 - vapour) / sum_y + vapour / sum_x)
        coldness = coldness + np.minimum(np.maximum(excess / slope, -0.3 * coldness), coldness)
        if np.abs(excess).max() < 0.05:
            break
    return 1 / coldness, level - b * coldness


def _split(z: Array, ln_K: Array, vapour: Array | float) -> tuple[Array, Array, Array]:
    """Normalised fractions, ln(Σy/Σx), and each component's share in the vapour."""
    K = np.exp(ln_K)
    in_vapour = vapour * K
    spread = (1 - vapour) + in_vapour
    fractions = np.empty((len(z), 2, z.shape[1]))
    np.divide(z, spread, out=fractions[:, LIQUID])
    np.multiply(K, fractions[:, LIQUID], out=fractions[:, VAPOUR])
    sums = np.add.reduce(fractions)
    fractions /= sums
    return fractions, np.log(sums[VAPOUR] / sums[LIQUID]), in_vapour / spread


def _newton(
    fluid: Fluid, P: Array, z: Array, vapour: Array | float, T: Array, ln_K: Array
) -> Saturation | None:
    """Newton in ln K and T. None unless it converges to two distinct phases everywhere."""
    count, n = z.shape
    system, right = np.zeros((count + 1, count + 1, n)), np.empty((count + 1, n))
    identity = np.eye(count)[:, :, None]
    before = 0.0
    for _ in range(MAX_STEPS):
        fractions, right[count], share = _split(z, ln_K, vapour)
        phases = fluid.phases(T, P, fractions)
        if not phases.contrast.min() > LEAST_CONTRAST:
            return None
        slopes, rest = phases.slopes(), 1 - share
        right[:count] = ln_K - phases.ln_phi[:, LIQUID] + phases.ln_phi[:, VAPOUR]
        system[:count, :count] = (
            identity + slopes.ln_phi_n[:, :, LIQUID] * share + slopes.ln_phi_n[:, :, VAPOUR] * rest
        )
        system[:count, count] = (slopes.ln_phi_T[:, VAPOUR] - slopes.ln_phi_T[:, LIQUID]) * T
        system[count, :count] = fractions[:, LIQUID] * share + fractions[:, VAPOUR] * rest
        try:
            step = -np.linalg.solve(system.transpose(2, 0, 1), right.T[:, :, None])[:, :, 0].T
        except np.linalg.LinAlgError:
            return None
        size = np.maximum(np.abs(step[:count]).max(axis=0), 15 * np.abs(step[count]))
        step /= np.maximum(size, 1)
        rise = T * step[count]
        T, ln_K = T + rise, ln_K + step[:count]
        # Newton squares the error, so the last two steps tell how small the next would be.
        last = float(size.max())
        if last < 1e-7 or (last < 1e-4 and last**3 < TOLERANCE * before**2):
            ln_n = np.stack((-share, rest), axis=1) * step[:count, None]
            H = phases.H + slopes.H_T * rise + np.add.reduce(slopes.H_n * ln_n)
            return Saturation(T, ln_K, _split(z, ln_K, vapour)[0], H)
        before = last
    return None


def enthalpy_at(fluid: Fluid, T: float, P: float, z: Array) -> float:
    """The molar enthalpy of z at T and P, whether it is one phase or two."""
    a, b = fluid.boiling_line
    Ts, Ps, zs = np.array([T]), np.array([P]), z[:, None]
    ln_K = (a - b / T - np.log(P))[:, None]
    with np.errstate(all="ignore"):
        for _ in range(MAX_SUBSTITUTIONS):
            # Outside the two-phase region this is the tangent-plane test of the missing phase.
            ln_K = np.clip(ln_K, -200, 200)
            vapour = _rachford_rice(z, np.exp(ln_K[:, 0]))
            phases = fluid.phases(Ts, Ps, _split(zs, ln_K, vapour)[0])
            previous, ln_K = ln_K, phases.ln_phi[:, LIQUID] - phases.ln_phi[:, VAPOUR]
            if not np.isfinite(ln_K).all():
                raise InputError(
                    f"The model cannot describe the feed at {T:.4g} K and {P / 1e5:.4g} bar. "
                    "Check `feed_temperature` and its unit."
                )
            if np.abs(np.clip(ln_K, -200, 200) - previous).max() < 1e-11:
                break
        else:
            if 0 < vapour < 1:
                raise NoSolutionError(
                    f"The feed's flash at {T:.1f} K and {P / 1e5:.4g} bar does not settle, as "
                    "happens near its critical point. Give `q` instead.",
                    proven=False,
                )
        if 0 < vapour < 1 and np.abs(ln_K).max() > 1e-4:
            return float(phases.H[:, 0] @ (1 - vapour, vapour))
        alone = fluid.phases(Ts, Ps, np.stack((zs, zs), axis=1))
    return float(alone.H[np.argmin(z @ alone.ln_phi[:, :, 0]), 0])


def _rachford_rice(z: Array, K: Array) -> float:
    """The vapour fraction for these K-values, held between 0 and 1."""
    if z @ K <= 1:
        return 0.0
    if z @ (1 / K) <= 1:
        return 1.0
    from scipy.optimize import brentq

    return float(brentq(lambda v: z @ ((K - 1) / (1 - v + v * K)), 0, 1, xtol=1e-15))
