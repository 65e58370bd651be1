"""Checked measurements, in SI units and mole fractions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vminlab.case.model import Component
from vminlab.case.names import identify, split_names
from vminlab.errors import InputError, wrong_kind
from vminlab.result.arrays import Array

MAX_MEASUREMENTS = 10_000

Names = str | Sequence[str | Component]


@dataclass(frozen=True)
class Unused:
    """A point that plays no part, with its line in the file or its place in the arrays."""

    line: int
    reason: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """A binary's bubble points.

    `x` and `y` are the first component's, and `y` is NaN where it was not measured. `read_as`
    says what each heading that was used was taken to be.
    """

    components: tuple[Component, Component]
    lines: tuple[int, ...]
    T: Array
    P: Array
    x: Array
    y: Array
    source: str = ""
    read_as: dict[str, str] = field(default_factory=dict)
    unused: tuple[Unused, ...] = ()
    warnings: tuple[str, ...] = ()


def binary_of(names: Names) -> tuple[tuple[Component, Component], list[str]]:
    """Two different components, and any warnings about their names."""
    if not isinstance(names, Iterable):
        raise wrong_kind(names, "two components", 'Name them: "propane,dodecane".')
    given = split_names(names) if isinstance(names, str) else list(names)
    if len(given) != 2:
        raise InputError(
            f"A kij belongs to two components, not {len(given)}. Name two: propane,dodecane."
        )
    found = [(name, None) if isinstance(name, Component) else identify(name) for name in given]
    first, second = (component for component, _ in found)
    if (first.cas or first.name) == (second.cas or second.name):
        raise InputError(
            f"{first.name} and {second.name} are both {first.taken_as}. Name two compounds."
        )
    return (first, second), [doubt for _, doubt in found if doubt]


def checked(
    components: tuple[Component, Component],
    points: Mapping[int, Sequence[float]],
    *,
    source: str = "",
    read_as: Mapping[str, str] | None = None,
    unused: Iterable[Unused] = (),
    warnings: Iterable[str] = (),
) -> Points:
    """The points, each (T, P, x, y) under its line, with those that have a fault set aside."""
    check_count(len(points))
    faults = {line: fault for line, point in points.items() if (fault := _fault(*point))}
    left_out = sorted([*unused, *map(Unused, faults, faults.values())], key=lambda u: u.line)
    sound = {line: point for line, point in points.items() if line not in faults}
    if not sound:
        example = f" Line {left_out[0].line}: {left_out[0].reason}" if left_out else ""
        raise InputError(f"{source or 'The data'} has no point that can be used.{example}")
    T, P, x, y = np.array(list(sound.values())).T
    return Points(
        components=components,
        lines=tuple(sound),
        T=T,
        P=P,
        x=x,
        y=y,
        source=source,
        read_as=dict(read_as or {}),
        unused=tuple(left_out),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def check_count(count: int) -> None:
    if count > MAX_MEASUREMENTS:
        raise InputError(
            f"{count:,} points are over the limit of {MAX_MEASUREMENTS:,}. Keep those near the "
            "column's temperatures."
        )


def _fault(T: float, P: float, x: float, y: float) -> str | None:
    for name, value in (("temperature", T), ("pressure", P)):
        if math.isnan(value):
            return f"It has no {name}."
        if not 0 < value < math.inf:
            return f"Its {name}, {value:g}, is impossible."
    if math.isnan(x):
        return "It has no liquid composition" + ("." if math.isnan(y) else ": it is a dew point.")
    for name, value in (("x", x), ("y", y)):
        if value < 0 or value > 1:
            return f"Its {name}, {value:g}, is not a fraction from 0 to 1."
    if x in (0, 1):
        return "It is a pure component, on which kij has no effect."
    return None
