"""Labels for many peaks: a row along the top of the axes, each with a line down to its peak."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from vminlab.result.arrays import Array

ELBOW = 0.84  # of the axes' height: a line rises to here, and then leans toward its label
FOOT = 0.92  # of the axes' height, where the labels stand
LINE_HEIGHT = 12.0  # points


def label_row(axes: Axes, places: Array, texts: Sequence[str], width: float, **style: Any) -> None:
    """`places` are rows of (D, V_T), and `width` is the room that one label takes, in points."""
    room, top = axes.bbox.width * 72 / axes.figure.dpi, axes.get_ylim()[1]
    upright = width * len(texts) <= room
    pitch = min((width if upright else LINE_HEIGHT) / room, 1 / len(texts))
    order = np.argsort(places[:, 0], kind="stable")
    for k, x in zip(order, spread(places[order, 0], pitch), strict=True):
        D, VT = places[k]
        path = [D, D, x], [VT, max(VT, ELBOW * top), FOOT * top]
        axes.plot(*path, color="0.75", linewidth=0.6, zorder=1)
        axes.text(
            x, FOOT * top, texts[k], ha="center", va="bottom", fontsize="small",
            rotation=0 if upright else 90, **style,
        )  # fmt: skip


def spread(x: Array, pitch: float) -> Array:
    """The places within 0 to 1 that are nearest to the rising `x`, and at least `pitch` apart.

    >>> spread(np.array([0.0, 0.5, 0.5, 0.8]), 0.1).round(3).tolist()
    [0.05, 0.45, 0.55, 0.8]
    """
    steps = pitch * np.arange(len(x))
    starts = apart(x, np.full(len(x), pitch)) - steps
    return np.asarray(np.clip(starts, pitch / 2, 1 - pitch / 2 - steps[-1]) + steps)


def apart(middles: Sequence[float] | Array, sizes: Array) -> Array:
    """The places nearest to these `middles` at which things of these sizes do not overlap."""
    steps = np.cumsum(sizes) - sizes / 2
    crowds: list[list[float]] = []
    for start in (middles - steps).tolist():
        crowds.append([start])
        while len(crowds) > 1 and np.mean(crowds[-2]) > np.mean(crowds[-1]):
            crowds[-2:] = [crowds[-2] + crowds[-1]]
    return np.asarray([np.mean(crowd) for crowd in crowds for _ in crowd] + steps)
