"""The constants of the Peng-Robinson and Soave-Redlich-Kwong equations."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.ideal_gas import STEP, IdealGas
from vminlab.bridge.fluid.protocol import Compiled
from vminlab.bridge.kernel import fluids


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
