"""A feed with constant relative volatilities, and the roots of its Underwood equation."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.specs import letter
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.kernel.mesh import Mesh
from vminlab.result.arrays import Array

SAME_ALPHA = 1e-12  # two volatilities count as equal within this relative difference
ABSENT = 1e-50  # a component with a smaller mole fraction counts as absent
LARGEST = 1e50  # the limit on α, 1/α and q, so that their products cannot overflow


@dataclass(frozen=True, eq=False, init=False)
class IdealFeed:
    """A feed with relative volatilities `alpha`, molar amounts `z` and liquid fraction `q`.

    The amounts are normalised to mole fractions. Arrays keep the order in which you give the
    components, but the letters A, B, C… go from the most volatile component to the least.
    Components with equal α are treated as one. A component with no amount is left out, and its
    recovery is given as 0. `warnings` reports both of these changes.

    >>> feed = IdealFeed(alpha=[1, 4, 2], z=[1, 1, 1])
    >>> feed.letters, feed.roots.round(5).tolist()
    (('C', 'A', 'B'), [2.75593, 1.24407])
    """

    alpha: Array
    z: Array
    q: float
    if TYPE_CHECKING:  # attributes that are not dataclass fields
        _order: list[int]
        _groups: tuple[tuple[int, ...], ...]

    def __init__(self, alpha: ArrayLike, z: ArrayLike, q: float = 1.0) -> None:
        volatilities = _numbers(alpha, "alpha")
        amounts = _numbers(z, "The feed")
        _check(volatilities, amounts, q)
        scaled = np.array(amounts) / max(amounts)
        order = sorted(range(len(amounts)), key=volatilities.__getitem__, reverse=True)
        object.__setattr__(self, "alpha", _read_only(np.array(volatilities)))
        object.__setattr__(self, "z", _read_only(scaled / math.fsum(scaled.tolist())))
        object.__setattr__(self, "q", float(q))
        object.__setattr__(self, "_order", order)
        object.__setattr__(self, "_groups", _grouped(volatilities, self.z.tolist(), order))
        if len(self.groups) < 2:
            raise InputError(
                "There is nothing to separate. Give at least two components that are in the feed "
                "and differ in alpha.",
                Code.NO_SEPARATION,
            )

    @cached_property
    def letters(self) -> tuple[str, ...]:
        """The letter of each component, where A is the most volatile."""
        ranks = {position: rank for rank, position in enumerate(self._order)}
        return tuple(letter(ranks[position]) for position in range(len(ranks)))

    @property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """The positions of the components in the feed, by falling α. Equal α share one group."""
        return self._groups

    @cached_property
    def roots(self) -> Array:
        """The common Underwood roots θ, largest first. Halvorsen and Skogestad (2003), eq. 14."""
        return _read_only(Mesh(self.alpha, self.z, self.q, self.groups).theta)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each component that was merged with another or left out."""
        merged = [
            f"{' and '.join(self.letters[k] for k in group)} have the same alpha, so no column "
            "separates them. They are merged, and share one recovery."
            for group in self.groups
            if len(group) > 1
        ]
        absent = [
            f"{self.letters[k]} is not in the feed. It is left out, and its recovery is given as 0."
            for k in self._order
            if self.z[k] < ABSENT
        ]
        return (*merged, *absent)

    def position(self, name: str) -> int:
        """Return the position in the feed's arrays of the component with the letter `name`."""
        if str(name).strip().upper() not in self.letters:
            known = ", ".join(self.letters[k] for k in self._order)
            raise InputError(
                f"There is no component {name!r}. Use a letter, by falling alpha: {known}.",
                Code.UNKNOWN_NAME,
            )
        return self.letters.index(name.strip().upper())


def require_feed(feed: object) -> None:
    """Raise InputError unless a caller's argument is an IdealFeed."""
    if not isinstance(feed, IdealFeed):
        raise wrong_kind(
            feed,
            "an IdealFeed",
            "Make one with IdealFeed(alpha, z, q), or from a case with "
            "vminlab.compare(case).ideal_feed().",
        )


def require_numbers(**values: object) -> None:
    """Raise InputError unless each of a caller's named arguments is a single number."""
    for name, value in values.items():
        if not isinstance(value, Real):
            raise wrong_kind(value, f"a number as `{name}`", "Give one plain number.")


def _grouped(alpha: list[float], z: list[float], order: list[int]) -> tuple[tuple[int, ...], ...]:
    groups: list[tuple[int, ...]] = []
    for k in order:
        if z[k] < ABSENT:
            continue
        if groups and alpha[groups[-1][0]] - alpha[k] <= SAME_ALPHA * alpha[k]:
            groups[-1] += (k,)
        else:
            groups.append((k,))
    return tuple(groups)


def _numbers(values: ArrayLike, what: str) -> list[float]:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{what} must be a list of numbers, one for each component.")
    numbers: list[float] = array.tolist()
    return numbers


def _check(alpha: list[float], amounts: list[float], q: float) -> None:
    if len(alpha) != len(amounts):
        raise InputError(
            f"There are {len(alpha)} values of alpha but {len(amounts)} feed amounts. "
            "Give one of each for every component.",
            Code.CONFLICT,
        )
    for value in alpha:
        if not 1 / LARGEST <= value <= LARGEST:
            raise InputError(
                f"alpha = {value:g} is not a valid relative volatility. Give positive numbers, "
                f"from {1 / LARGEST:g} to {LARGEST:g}.",
                Code.OUT_OF_RANGE,
            )
    for value in amounts:
        if not 0 <= value < math.inf:
            raise InputError(
                f"A feed amount of {value:g} is impossible. Give zero or more.", Code.OUT_OF_RANGE
            )
    if not any(amounts):
        raise InputError(
            "The feed is empty. Give an amount for at least two components.", Code.MISSING
        )
    if not isinstance(q, (int, float, np.number)) or not abs(float(q)) <= LARGEST:
        raise InputError(
            f"q = {q} is not a valid liquid fraction. Give 1 for a liquid, 0 for a vapour."
        )


def _read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array
