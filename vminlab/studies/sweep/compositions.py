"""Feeds for a sweep: a grid over all compositions, or one with some fractions set."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

from vminlab.case.ranges import MAX_POINTS
from vminlab.errors import InputError
from vminlab.result.arrays import Array

_ROUNDING = 1e-12


def composition_grid(components: int, steps: int) -> tuple[tuple[float, ...], ...]:
    """Every feed whose mole fractions are multiples of 1/`steps`, and none of them zero.

    >>> composition_grid(3, 4)
    ((0.25, 0.25, 0.5), (0.25, 0.5, 0.25), (0.5, 0.25, 0.25))
    """
    if steps < components:
        raise InputError(
            f"feed: steps of 1/{steps} leave no room for all {components} components. "
            f"Ask for grid:{components + 1} or more."
        )
    if steps > MAX_POINTS + 1 or math.comb(steps - 1, components - 1) > MAX_POINTS:
        raise InputError(
            f"feed: grid:{steps:.10g} of {components} components has more than the limit of "
            f"{MAX_POINTS:,} points. Take fewer steps."
        )
    return tuple(
        tuple((right - left) / steps for left, right in pairwise((0, *cuts, steps)))
        for cuts in combinations(range(1, steps), components - 1)
    )


def with_fractions(
    feed: Sequence[float] | Array, fractions: Mapping[int, float]
) -> tuple[float, ...]:
    """The feed with these fractions set. The other components keep their ratios.

    >>> with_fractions([0.5, 0.375, 0.125], {0: 0.0})
    (0.0, 0.75, 0.25)
    """
    taken = math.fsum(fractions.values())
    if taken > 1 + _ROUNDING:
        raise InputError(f"The varied fractions add up to {taken:.6g}, which is more than 1.")
    left = 1 - taken if taken < 1 - _ROUNDING else 0.0
    others = math.fsum(z for k, z in enumerate(feed) if k not in fractions)
    return tuple(fractions.get(k, z * left / others) for k, z in enumerate(feed))
