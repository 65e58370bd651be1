"""A cubic equation of state, as the kernel takes it."""

from math import log

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import CubicForm
from vminlab.bridge.fluid.ideal_gas import STEP, IdealGas
from vminlab.bridge.fluid.protocol import Compiled
from vminlab.bridge.kernel import fluids
from vminlab.result.arrays import Array


def wilson_line(Tc: Array, Pc: Array, omega: Array) -> tuple[Array, Array]:
    """(a, b) of ln Psat = a − b/T, through the critical point and the definition of ω."""
    steepness = 7 / 3 * log(10) * (1 + omega)
    return np.log(Pc) + steepness, steepness * Tc


class Cubic(Compiled):
    """A cubic equation of state with van der Waals mixing."""

    def __init__(
        self, form: CubicForm, Tc: Array, Pc: Array, omega: Array, kij: Array, ideal_gas: IdealGas
    ) -> None:
        m = form.m[0] + omega * (form.m[1] + omega * form.m[2])
        critical = np.sqrt(form.omega_a / Pc) * Tc
        line = wilson_line(Tc, Pc, omega)
        in_kernel = fluids.cubic(
            line,
            (form.delta1, form.delta2),
            intercept=critical * (1 + m),
            slope=-0.5 * critical * m / np.sqrt(Tc),
            covolume=form.omega_b * Tc / Pc,
            kij=kij,
            step=STEP,
            powers=ideal_gas.powers,
        )
        super().__init__(line, in_kernel)
