"""How well a model knows where a compound boils, at any pressure."""

from dataclasses import dataclass
from math import log

import numpy as np

from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE, LN_P
from vminlab.result.arrays import Array

# The doubt that is warned of, in K: at 1 atm, and from half or twice that outward.
ALLOWED_NORMAL, ALLOWED = 1.5, 3.0


@dataclass(frozen=True)
class Boiling:
    """At one pressure, in K: the data's `T`, the model's less that, and the whole doubt."""

    T: float
    error: float
    doubt: float


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The fields of `Boiling` on the ladder's rungs, from the lowest up to the critical point.

    `measured` is the range of temperature that rests on data, and `cause` is why the normal
    boiling point is in doubt, if it is.
    """

    T: Array
    error: Array
    doubt: Array
    measured: tuple[float, float]
    cause: str

    def at(self, P: float) -> Boiling:
        """Beyond the ladder the line goes on, and the doubt is that of its last rung."""
        ln_P, here = LN_P[: len(self.T)], log(P)
        low = int(np.clip(np.searchsorted(ln_P, here) - 1, 0, len(ln_P) - 2))
        share = min((here - ln_P[low]) / (ln_P[1] - ln_P[0]), 2.0)
        T = 1 / ((1 - share) / self.T[low] + share / self.T[low + 1])
        error, doubt = (float(np.interp(here, ln_P, each)) for each in (self.error, self.doubt))
        return Boiling(float(T), error, doubt)


def allowed_doubt(P: float) -> float:
    """The doubt in a boiling temperature from which there is a warning, in K.

    >>> allowed_doubt(101325), allowed_doubt(8e5)
    (1.5, 3.0)
    """
    return float(np.interp(abs(log(P / ATMOSPHERE)), [0, log(2)], [ALLOWED_NORMAL, ALLOWED]))
