"""Roots of Σ weight / (pole − θ) = constant, the form of all of Underwood's equations.

A trace component puts a root closer to its pole than floats can tell apart, and every later
formula divides by that distance. So a root is found, and kept, as an offset from its nearer pole.
"""

import sys
from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

from vminlab.errors import NoSolutionError

ROUNDING = sys.float_info.epsilon
LAST_STEP = 1e-9  # convergence is quadratic, so a step this small leaves only rounding
MAX_STEPS = 200


class Root(NamedTuple):
    """θ = pole + offset."""

    pole: float
    offset: float


def roots_between(poles: Sequence[float], weights: Sequence[float], constant: float) -> list[Root]:
    """The one root between each two neighbours, for falling poles and positive weights.

    >>> roots_between([2.0, 1.0], [1.0, 1e-20], 0.0)
    [Root(pole=1.0, offset=1e-20)]
    """
    return [_root_below(upper, poles, weights, constant) for upper in range(len(poles) - 1)]


def _root_below(
    upper: int, poles: Sequence[float], weights: Sequence[float], constant: float
) -> Root:
    width = poles[upper] - poles[upper + 1]
    at_middle = -constant
    for pole, weight in zip(poles, weights, strict=True):
        at_middle += weight / (pole - poles[upper] + width / 2)
    # The sum rises with θ. Mirroring the axis makes the nearer pole the lower one in both cases.
    near, side = (upper + 1, 1.0) if at_middle > 0 else (upper, -1.0)
    others = [(side * (pole - poles[near]), weights[k]) for k, pole in enumerate(poles)]
    del others[near]
    return Root(poles[near], side * _distance(weights[near], others, side * constant, width))


def _distance(
    weight: float, others: list[tuple[float, float]], constant: float, width: float
) -> float:
    """Solve rest(δ) = weight / δ on (0, width / 2], where rest sums the other poles' terms.

    Each step keeps the near pole exact, fits a + b / (width − δ) to the rest, and solves the
    quadratic that results. Bisection catches a step that leaves the bracket.
    """
    low, high = 0.0, width
    delta = width / 2
    for _ in range(MAX_STEPS):
        rest, slope = -constant, 0.0
        for pole, other_weight in others:
            gap = pole - delta
            term = other_weight / gap
            rest += term
            slope += term / gap
        excess = rest - weight / delta
        if excess > 0:
            high = delta
        else:
            low = delta
        if abs(excess) <= ROUNDING * weight / delta or high - low <= 2 * ROUNDING * high:
            return delta
        b = slope * (width - delta) ** 2
        a = rest - slope * (width - delta)
        linear = rest * width - slope * (width - delta) * delta + weight
        radical = sqrt((linear - 2 * weight) ** 2 + 4 * b * weight)
        new = (
            2 * weight * width / (linear + radical) if linear > 0 else (linear - radical) / (2 * a)
        )
        if abs(new - delta) <= LAST_STEP * delta:
            return new
        delta = new if low < new < high else sqrt(low * high) or high / 2
    raise NoSolutionError("An Underwood root did not converge. Please report this feed.", False)
