"""What the doubt in the keys' boiling temperatures is worth in V_T."""

from math import hypot

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.models.cubic import wilson_line
from vminlab.case.specs import Spec
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.result.arrays import Array

WORTH_A_WARNING = 0.10  # of V_T
NUDGE = 1e-4  # in ln α


def key_doubt_warning(column: ColumnResult, light: int, heavy: int) -> tuple[str, ...]:
    """A warning if the data cannot carry V_T to 10%. The keys are positions in the case."""
    share = share_of_vapour(column, light, heavy, least=WORTH_A_WARNING)
    if share <= WORTH_A_WARNING:
        return ()
    keys = [column.fluid.components[k] for k in (light, heavy)]
    figure = f"{share:.0%} of V_T" if share < 1 else "all of V_T or more"
    return (
        f"The boiling temperatures of {keys[0].name} and {keys[1].name} are in doubt by "
        f"{keys[0].boiling_doubt or 0:.2g} and {keys[1].boiling_doubt or 0:.2g} K, which is worth "
        f"{figure}. Check α against measured data for this pair.",
    )


def share_of_vapour(column: ColumnResult, light: int, heavy: int, least: float = 0.0) -> float:
    """The relative doubt in V_T. One that is surely under `least` is only estimated.

    A model's known error moves both keys with its sign, so what they have in common cancels. The
    rest of each key's doubt is independent of the other's.
    """
    if not column.fluid.components:
        return 0.0
    records = [column.fluid.components[k] for k in (light, heavy)]
    error = np.array([c.boiling_error or 0.0 for c in records])
    doubt = np.array([c.boiling_doubt or 0.0 for c in records])
    unknown = np.sqrt(np.maximum(doubt**2 - error**2, 0.0))
    a, b = (each[[light, heavy]] for each in wilson_line(*column.fluid.critical))
    per_kelvin = (a - np.log(column.case.pressure)) ** 2 / b  # d ln Psat / dT where each boils

    def worth(slopes: Array) -> float:
        return hypot(slopes * per_kelvin @ error, *(slopes * per_kelvin * unknown))

    K = column.profile.K[column.feed_stage - 1]
    gap = max(abs(float(np.log(K[light] / K[heavy]))), NUDGE)
    binary = np.array([-1.0, 1.0]) / -np.expm1(-gap)  # V_T goes as 1/(α − 1), or less steeply
    if worth(binary) < least / 3:
        return worth(binary)
    try:
        return worth(_slopes(column, K, light, heavy))
    except (NoSolutionError, InputError):
        return worth(binary)


def _slopes(column: ColumnResult, K: Array, light: int, heavy: int) -> Array:
    """d ln V_T / d ln α of each key, by Underwood's equations at the keys' recoveries."""
    specs = [Spec("recovery", float(column.recovery[k]), k) for k in (light, heavy)]

    def ln_vapour(alpha: Array) -> float:
        point = solve_specs(IdealFeed(alpha, column.case.feed, column.q), specs)[0]
        return float(np.log(max(point.VT, point.D)))

    nudged = [K * np.exp(NUDGE * (np.arange(len(K)) == k)) for k in (light, heavy)]
    here = ln_vapour(K)
    return np.array([(ln_vapour(alpha) - here) / NUDGE for alpha in nudged])
