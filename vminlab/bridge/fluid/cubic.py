"""The Peng-Robinson and Soave-Redlich-Kwong equations, vectorised over stages.

The derivatives come from the residual Helmholtz energy F = −ln(1 − B/Z) − A·f(Z, B), in units
where P/RT = 1, so that the molar volume is Z.
"""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.ideal_gas import IdealGas
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Phases, R, Slopes

# A phase with less volume than this many covolumes is a liquid. The critical point has about 3.9.
DENSEST_VAPOUR = 2.5


@dataclass(frozen=True)
class CubicForm:
    """P = RT/(V − b) − a/((V + δ1·b)(V + δ2·b)), with Soave's √a, whose slope m follows ω."""

    delta1: float
    delta2: float
    omega_a: float
    omega_b: float
    m: tuple[float, float, float]


FORMS = {
    "PR": CubicForm(
        1 + sqrt(2), 1 - sqrt(2), 0.4572355289213822, 0.07779607390388846,
        (0.37464, 1.54226, -0.26992),
    ),
    "SRK": CubicForm(1.0, 0.0, 0.4274802335403414, 0.08664034996495772, (0.480, 1.574, -0.176)),
}  # fmt: skip


def wilson_line(Tc: Array, Pc: Array, omega: Array) -> tuple[Array, Array]:
    """(a, b) of ln Psat = a − b/T, through the critical point and the definition of ω."""
    steepness = 7 / 3 * log(10) * (1 + omega)
    return np.log(Pc) + steepness, steepness * Tc


class Cubic:
    """A cubic equation of state with van der Waals mixing."""

    def __init__(
        self, form: CubicForm, Tc: Array, Pc: Array, omega: Array, kij: Array, ideal_gas: IdealGas
    ) -> None:
        m = form.m[0] + omega * (form.m[1] + omega * form.m[2])
        critical = np.sqrt(form.omega_a / Pc) * Tc
        self.boiling_line = wilson_line(Tc, Pc, omega)
        self._form = form
        self._ideal_gas = ideal_gas
        self._attraction = 1 - kij
        # √a/R = |intercept + 2·slope·√T|
        self._intercept = (critical * (1 + m))[:, None]
        self._slope = (-0.5 * critical * m / np.sqrt(Tc))[:, None]
        self._b = (form.omega_b * Tc / Pc)[:, None]  # b/R

    def phases(self, T: Array, P: Array, fractions: Array) -> Phases:
        # The liquids and then the vapours lie side by side: (C, 2n).
        count, _, n = fractions.shape
        x = fractions.reshape(count, 2 * n)
        T, P = np.concatenate((T, T)), np.concatenate((P, P))
        delta1, delta2 = self._form.delta1, self._form.delta2

        scale = np.sqrt(P) / T
        t = self._slope * (np.sqrt(T) * scale)  # T·∂√a/∂T, scaled
        s = self._intercept * scale + (t + t)  # √A_i
        if s.min() < 0:
            s, t = np.abs(s), t * np.sign(s)
        xs, xt = x * s, x * t
        pull = self._attraction @ xs
        A = np.add.reduce(xs * pull)
        A_i = s * pull  # Σ_k x_k A_ik
        B_i = self._b * (P / T)
        B = np.add.reduce(x * B_i)
        cross = np.add.reduce(xt * pull)
        A_T = cross + cross - A  # T·∂A/∂T at constant volume

        Z = _compressibility(A, B, delta1 + delta2, delta1 * delta2, n)
        upper, lower = Z + delta1 * B, Z + delta2 * B
        h, g = 1 / (Z - B), 1 / (upper * lower)
        f = np.log(upper / lower) / ((delta1 - delta2) * B)
        f_B = (Z * g - f) / B
        two_f = f + f
        ln_phi = np.log(h) + B_i * (h - A * f_B) - two_f * A_i

        H_gas, Cp_gas = self._ideal_gas(T)
        RT = R * T
        H = np.add.reduce(x * H_gas) + RT * (Z - 1 + A_T * f)
        volume = (Z / B).reshape(2, n)
        contrast = np.log(volume[VAPOUR] / np.maximum(volume[LIQUID], DENSEST_VAPOUR))

        def slopes() -> Slopes:
            hh, Agg = h * h, A * g * g
            A_f_BZ = Agg * (delta1 * lower + delta2 * upper)
            P_Z = Agg * (upper + lower) - hh
            P_i = h + (hh + A_f_BZ) * B_i - (g + g) * A_i
            shrink = P_i / P_Z  # minus the partial molar volume
            P_T = 1 - A_T * g

            pull_T = self._attraction @ xt
            A_iT = t * pull + s * pull_T - A_i
            T_ln_phi_T = 1 + shrink * P_T - two_f * A_iT - (f_B * A_T) * B_i
            A_TT = 2 * np.add.reduce(xt * pull_T) - cross
            Cp = np.add.reduce(x * Cp_gas) + R * (A_TT * f - P_T * P_T / P_Z - 1)
            H_n = x * (H_gas - RT * T_ln_phi_T - H)

            two_f_B = f_B + f_B
            E_i = h - two_f_B * A_i + (0.5 * (hh + (A * two_f_B + Z * A_f_BZ) / B)) * B_i
            ln_phi_n = B_i[:, None] * (x * E_i)
            ln_phi_n += E_i[:, None] * (x * B_i)
            ln_phi_n += P_i[:, None] * (x * shrink)
            ln_phi_n -= (two_f * s)[:, None] * xs * self._attraction[:, :, None]
            ln_phi_n += x
            return Slopes(
                (T_ln_phi_T / T).reshape(count, 2, n),
                ln_phi_n.reshape(count, count, 2, n),
                Cp.reshape(2, n),
                H_n.reshape(count, 2, n),
            )

        return Phases(ln_phi.reshape(count, 2, n), H.reshape(2, n), contrast, slopes)


def _compressibility(A: Array, B: Array, u: float, w: float, n: int) -> Array:
    """The least root of the cubic for the first n entries, and the greatest for the rest."""
    c2 = (u - 1) * B - 1
    c1 = A + B * ((w - u) * B - u)
    c0 = B * (A + w * B * (1 + B))  # Z³ + c2·Z² + c1·Z = c0

    shift = c2 / 3
    square = shift * shift
    p = square - c1 / 3
    r = shift * (0.5 * c1 - square) + 0.5 * c0
    gap = r * r - p * p * p
    root_gap = np.sqrt(np.abs(gap))
    cardano = np.cbrt(r + np.copysign(root_gap, r))
    viete = 2 * np.sqrt(np.abs(p)) * np.cos(np.arctan2(root_gap, r) / 3)
    Z = np.where(gap > 0, cardano + p / cardano, viete) - shift
    inner = Z + c2
    outer = inner * Z + c1
    Z -= (outer * Z - c0) / (outer + (inner + Z) * Z)

    # Dividing out the greatest root keeps the small one exact under vacuum.
    greatest = Z[:n]
    product = c0[:n] / greatest
    half_sum = (c1[:n] - product) / (greatest + greatest)
    spread = half_sum * half_sum - product
    least = product / (half_sum + np.sqrt(np.abs(spread)))
    np.copyto(greatest, least, where=(spread >= 0) & (least > B[:n]) & (least < greatest))
    return Z
