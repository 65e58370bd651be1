"""The isotherms or isobars among some measurements, and the model's lines through them."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vminlab.bridge.fluid.flash import binary_bubble_points
from vminlab.errors import NoSolutionError
from vminlab.fitting.kij.bubbles import bubble_points
from vminlab.fitting.kij.families import Kijs
from vminlab.fitting.kij.regression import Mask, regress
from vminlab.kernel.conventions import VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

MOST_SERIES, FEWEST_POINTS = 8, 3
SAME_T, SAME_P = 2e-3, 1e-2  # relative
# Closer together towards the pure components, where the lines bend most.
GRID = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2

Held = Literal["T", "P"]


@dataclass(frozen=True, eq=False)
class Series:
    """Points at which T or P is `held` at `value`, and the kij that they give by themselves.

    `before` and `after` are the model's P or T along `x`, with no kij and with that of the whole
    fit, and `y` is the vapour after. They are NaN where there is no bubble point.
    """

    held: Held
    value: float
    lines: tuple[int, ...]
    kij: float | None
    x: Array
    before: Array
    after: Array
    y: Array


def series_of(
    family: Kijs, values: Any, lines: list[int], T: Array, P: Array, x: Array
) -> tuple[Series, ...]:
    """A few isotherms, or else a few isobars, or nothing where the points are scattered."""
    held: Held = "T" if _groups(T, SAME_T) else "P"
    groups = _groups(T, SAME_T) or _groups(P, SAME_P)
    found = []
    for group in groups:
        value, own = float(np.median((T if held == "T" else P)[group])), None
        with suppress(NoSolutionError):
            if isinstance(values, float):
                own = regress(family.fluid_at, T[group], P[group], x[group], values).values
        trace = _isotherm if held == "T" else _isobar
        (before, _), (after, y) = (trace(family.fluid_at(v), value) for v in (family.zero, values))
        members = tuple(np.array(lines)[group].tolist())
        found.append(Series(held, value, members, own, GRID.copy(), before, after, y))
    return tuple(found)


def _groups(values: Array, tolerance: float) -> list[Mask]:
    groups: list[Mask] = []
    left = np.ones(len(values), dtype=bool)
    while left.any():
        if len(groups) == MOST_SERIES:
            return []
        groups.append(left & (values <= values[left].min() * (1 + tolerance)))
        left = left & ~groups[-1]
    return groups if len(values) >= FEWEST_POINTS * len(groups) else []


def _isotherm(fluid: Fluid, T: float) -> tuple[Array, Array]:
    bubbles = bubble_points(fluid, np.full(len(GRID), T), GRID)
    return bubbles.P, bubbles.y


def _isobar(fluid: Fluid, P: float) -> tuple[Array, Array]:
    found = binary_bubble_points(fluid, P, GRID)
    return found.T, found.fractions[0, VAPOUR]
