"""The place where the greatest of a few nearly straight lines is least."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from vminlab.result.arrays import Array

LEVEL = 1e-12  # heights within this ratio are equal
MAX_STEPS = 60


class Minimax(NamedTuple):
    """The best `place`, and the `interval` round it over which the greatest line is as low."""

    place: float
    interval: tuple[float, float]


def minimax(
    lines: Callable[[float], Sequence[float]],
    knots: Iterable[float],
    tolerance: float = LEVEL,
    max_steps: int = MAX_STEPS,
) -> Minimax:
    """Minimise max(lines(x)) between the outer `knots`.

    Lines that are straight between the knots are solved exactly, because the optimum is then a
    knot or a crossing. Where they bend, that crossing becomes a knot, until it moves no more.

    >>> minimax(lambda x: (2 - 4 * x, 1, 4 * x - 2), [0, 1]).interval
    (0.25, 0.75)
    """
    known = {knot: np.array(lines(knot), dtype=float) for knot in knots}
    for _ in range(max_steps):
        place, expected = min(_corners(known), key=lambda corner: corner[1].max())
        if place in known:
            break
        known[place] = found = np.array(lines(place), dtype=float)
        if np.abs(found - expected).max() <= tolerance * abs(found.max()):
            break
    place = min(known, key=lambda knot: known[knot].max())
    least = known[place].max()
    level = [x for x, heights in _corners(known) if heights.max() <= least + LEVEL * abs(least)]
    return Minimax(place, (min(level), max(level)))


def _corners(known: dict[float, Array]) -> Iterator[tuple[float, Array]]:
    """The knots, and each crossing of two chords, with the height of every chord there."""
    yield from known.items()
    for left, right in pairwise(sorted(known)):
        for i, j in combinations(range(len(known[left])), 2):
            before, after = (float(known[x][i] - known[x][j]) for x in (left, right))
            if before * after < 0:
                share = before / (before - after)
                heights = known[left] + share * (known[right] - known[left])
                yield left + share * (right - left), heights
