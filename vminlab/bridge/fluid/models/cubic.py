"""A cubic equation of state, as the kernel takes it."""

from math import log

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import ROOM, CubicForm
from vminlab.bridge.fluid.ideal_gas import STEP, IdealGas
from vminlab.bridge.fluid.protocol import Compiled
from vminlab.bridge.kernel import fluids
from vminlab.result.arrays import Array


def wilson_line(Tc: Array, Pc: Array, omega: Array) -> tuple[Array, Array]:
    """(a, b) of ln Psat = a − b/T, through the critical point and the definition of ω."""
    steepness = 7 / 3 * log(10) * (1 + omega)
    return np.log(Pc) + steepness, steepness * Tc


class Cubic(Compiled):
    """A cubic equation of state with van der Waals mixing.

    `alphas` (3, C) are Mathias and Copeman's three terms, in place of Soave's one. With a
    `kij_slope`, `kij` is that at `ROOM`.
    """

    def __init__(
        self,
        form: CubicForm,
        critical: tuple[Array, Array, Array],
        ideal_gas: IdealGas,
        kij: Array,
        kij_slope: Array | None = None,
        alphas: Array | None = None,
    ) -> None:
        (Tc, Pc, omega), line = critical, wilson_line(*critical)
        alphas = np.outer((1, 0, 0), form.slope(omega)) if alphas is None else alphas
        terms = np.sqrt(form.omega_a / Pc) * Tc * np.vstack((np.ones(len(Tc)), alphas))
        at_zero = kij if kij_slope is None else kij - ROOM * kij_slope
        in_kernel = fluids.cubic(
            line, (form.delta1, form.delta2), Tc, terms, form.omega_b * Tc / Pc, at_zero, kij_slope,
            STEP, ideal_gas.powers,
        )  # fmt: skip
        super().__init__(line, in_kernel)
