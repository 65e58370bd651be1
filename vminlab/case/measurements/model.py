"""Checked measurements, in SI units and mole fractions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from vminlab.arrays import Array
from vminlab.brief import brief, counted
from vminlab.case.model import Component
from vminlab.case.names import identify, split_names
from vminlab.errors import InputError, wrong_kind
from vminlab.files import PathLike

MAX_MEASUREMENTS = 10_000

Names = str | Sequence[str | Component]


@dataclass(frozen=True)
class Unused:
    """A point that plays no part, with its line in the file or its place in the arrays."""

    line: int
    reason: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    """A binary's bubble points. Build them with `load` or `from_arrays`.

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

    def __repr__(self) -> str:
        facts = [counted(len(self.lines), "points"), f"{len(self.unused)} unused"]
        names = [component.name for component in self.components]
        return brief(self, names, [*facts, counted(len(self.warnings), "warnings")])

    @staticmethod
    def load(
        path: PathLike, components: Names | None = None, columns: str | Mapping[str, str] = ""
    ) -> "Measurements":
        """The points in a CSV, text or xlsx file. See docs/kij.md for its headings.

        `components` can be left out if the file names them. `columns` names odd headings, as in
        {"T": "Temperatur [°C]"}.
        """
        from vminlab.case.measurements.reader import read_measurements

        return read_measurements(path, components, columns)

    @staticmethod
    def from_arrays(
        components: Names, T: ArrayLike, P: ArrayLike, x: ArrayLike, y: ArrayLike | None = None
    ) -> "Measurements":
        """Points in K, Pa and the first component's mole fractions. One T or P serves them all.

        >>> data = Measurements.from_arrays("ethane,heptane", 340, [1e6, -1, 3e6], [0.2, 0.3, 0.5])
        >>> data.lines, data.unused[0].line
        ((1, 3), 2)
        """
        pair, doubts = binary_of(components)
        try:
            arrays = [np.asarray(a, dtype=float) for a in (T, P, x, math.nan if y is None else y)]
            values = np.column_stack(np.broadcast_arrays(*arrays))
            if values.shape[1] != len(arrays):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(
                "T, P, x and y must be lists of numbers of one length, in K, Pa and the first "
                "component's mole fractions."
            ) from None
        return checked(pair, dict(enumerate(values.tolist(), 1)), warnings=doubts)


def binary_of(names: Names) -> tuple[tuple[Component, Component], list[str]]:
    """Two different components, and any doubts about their names."""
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
) -> Measurements:
    """The points, each (T, P, x, y) under its line, with those that have a fault set aside."""
    check_count(len(points))
    faults = {line: fault for line, point in points.items() if (fault := _fault(*point))}
    left_out = sorted([*unused, *map(Unused, faults, faults.values())], key=lambda u: u.line)
    sound = {line: point for line, point in points.items() if line not in faults}
    if not sound:
        example = f" Line {left_out[0].line}: {left_out[0].reason}" if left_out else ""
        raise InputError(f"{source or 'The data'} has no point that can be used.{example}")
    T, P, x, y = np.array(list(sound.values())).T
    return Measurements(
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
