"""The phase diagram and the table of measurements that `vle` and `fit-kij` share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vminlab.report.canvas import literal
from vminlab.report.document import Quantity, Series, Table
from vminlab.result.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MeasuredPoints(NamedTuple):
    """Measurements of a binary, in K, Pa and mole fractions. y is NaN where it is not known."""

    T: Array
    P: Array
    x: Array
    y: Array

    @classmethod
    def of(cls, points: Sequence[Any]) -> MeasuredPoints:
        """Collect the attributes T, P, x and y of some points."""
        return cls(*(values_of(points, name) for name in cls._fields))


def values_of(points: Sequence[Any], name: str) -> Array:
    """Return one attribute of each point, with NaN for a point or a value that is None."""
    return np.array([point and getattr(point, name) for point in points], dtype=float)


def measurements_table(
    component: str, points: MeasuredPoints, T: Quantity, P: Quantity, model: Sequence[Series]
) -> Table:
    """Return a table of the measurements, followed by the columns of the `model`."""
    series = [
        Series("T", points.T, T, ".2f"),
        Series("P", points.P, P),
        Series("x", points.x, format=".4f"),
        Series("y", points.y, format=".4f", optional=True),
    ]
    return Table(f"Measurements, by mole of {component}", [*series, *model])


class PhaseDiagram:
    """Axes with T or P against the mole fraction of a `component` in the liquid and the vapour."""

    def __init__(self, axes: Axes, component: str, name: str, quantity: Quantity) -> None:
        self.axes = axes
        self.name = name
        self.quantity = quantity
        xlabel = f"mole fraction of {literal(component)}"
        axes.set(xlim=(0, 1), xlabel=xlabel, ylabel=quantity.label(name))

    def draw_model(self, x: Array, y: Array | None, levels: Array, **style: Any) -> None:
        """Draw the bubble line, and the dew line if there is a `y`. `levels` are T or P, in SI."""
        shown = self.quantity.convert(levels)
        self.axes.plot(x, shown, **style)
        if y is not None:
            style.pop("label", None)
            self.axes.plot(y, shown, **style)

    def draw_points(self, points: MeasuredPoints, colour: str) -> None:
        """Draw each measured liquid as a circle, and each measured vapour as a triangle."""
        shown = self.quantity.convert(getattr(points, self.name))
        self.axes.plot(points.x, shown, "o", points.y, shown, "^", color=colour, ms=4.5, zorder=4)
