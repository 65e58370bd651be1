"""The constants of the Peng-Robinson and Soave-Redlich-Kwong equations."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from vminlab.result.arrays import Array

ROOM = 298.15  # K: a kij that changes with temperature is stated here
DENSEST_VAPOUR = 2.5  # covolumes, as in the kernel


@dataclass(frozen=True)
class CubicForm:
    """P = RT/(V − b) − a/((V + δ1·b)(V + δ2·b)), with Soave's √a, whose slope m follows ω."""

    delta1: float
    delta2: float
    omega_a: float
    omega_b: float
    m: tuple[float, float, float]

    def slope(self, omega: Array) -> Array:
        return np.asarray(self.m[0] + omega * (self.m[1] + omega * self.m[2]))


FORMS = {
    "PR": CubicForm(
        1 + sqrt(2), 1 - sqrt(2), 0.4572355289213822, 0.07779607390388846,
        (0.37464, 1.54226, -0.26992),
    ),
    "SRK": CubicForm(1.0, 0.0, 0.4274802335403414, 0.08664034996495772, (0.480, 1.574, -0.176)),
}  # fmt: skip
FORMS["PR-HV"] = FORMS["PR"]
