"""A sweep's rows as arrays, and in groups that share the values of some variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vminlab.report.blocks.sweep_labels import describe_point, sweep_title
from vminlab.report.canvas import COLOURS, literal
from vminlab.studies.sweep.columns import OK
from vminlab.studies.sweep.measures import ARRANGEMENTS, FOR_TWO
from vminlab.studies.sweep.result import Sweep

# An arrangement has the same colour in every plot.
ARRANGEMENT_COLOURS = dict(
    zip(ARRANGEMENTS, ("#999999", "#882255", "#999933", "#332288", *COLOURS[5::-1]), strict=True)
) | dict(zip(FOR_TWO, ("#999999", *COLOURS), strict=False))


@dataclass(frozen=True, eq=False)
class Group:
    """Rows, by their places, and the values that they share."""

    label: str
    places: NDArray[np.intp]


def failures(sweep: Sweep) -> NDArray[np.bool_]:
    return np.array([status != OK for status in sweep.column("status")])


def groups_by(sweep: Sweep, columns: Sequence[str], most: int) -> tuple[list[Group], str]:
    """At most so many groups, spread over the sweep, and a title that owns up to the rest."""
    found: dict[tuple[float, ...], list[int]] = {}
    cells = [sweep.column(column) for column in columns]
    for place in range(sweep.points):
        found.setdefault(tuple(column[place] for column in cells), []).append(place)
    every = list(found.values())
    picks = np.linspace(0, len(every) - 1, min(most, len(every))).round().astype(int)
    groups = [
        Group(literal(describe_point(sweep, every[k][0], columns)), np.array(every[k]))
        for k in picks
    ]
    share = f"\n({most} of {len(every):,} settings shown)" * (len(every) > most)
    return groups, literal(sweep_title(sweep)) + share
