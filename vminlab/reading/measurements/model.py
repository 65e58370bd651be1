"""Measurements as the user makes them: from a file, or from arrays."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vminlab.errors import InputError
from vminlab.reading.measurements.points import Names, Points, binary_of, checked
from vminlab.result.brief import brief, counted
from vminlab.storage.files import PathLike


class Measurements(Points):
    """A binary's bubble points, in K and Pa. Build them with `load` or `from_arrays`.

    `T`, `P`, `x` and `y` are arrays, and the fractions are the first of the two `components`'.
    """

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
        from vminlab.reading.measurements.reader import read_measurements

        return Measurements(**vars(read_measurements(path, components, columns)))

    @staticmethod
    def from_arrays(
        components: Names, T: ArrayLike, P: ArrayLike, x: ArrayLike, y: ArrayLike | None = None
    ) -> "Measurements":
        """Points in K, Pa and the first component's mole fractions. One T or P serves them all.

        >>> data = Measurements.from_arrays("ethane,heptane", 340, [1e6, -1, 3e6], [0.2, 0.3, 0.5])
        >>> data.lines, data.unused[0].line
        ((1, 3), 2)
        """
        pair, warnings = binary_of(components)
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
        return Measurements(
            **vars(checked(pair, dict(enumerate(values.tolist(), 1)), warnings=warnings))
        )
