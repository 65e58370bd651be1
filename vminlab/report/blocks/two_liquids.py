"""Where a column has two liquids, and what its decanter does."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.shell import TOP, WATER, Column
from vminlab.report.blocks.streams import streams_of
from vminlab.result.arrays import Array
from vminlab.result.wording import listed


def two_liquid_sentences(result: ColumnResult) -> Iterator[str]:
    streams, places, notes = streams_of(result), [], []
    for column in result.layouts:
        owner = f" of “{column.name}”" if column.name else ""
        if own := list(_places(result, column)):
            places.append(f"{listed(own, 'and')}{owner}")
        if column.decanter and not streams[column.outlet(WATER)].flow:
            notes.append(
                f"The condensate{owner} is one liquid, so its decanter separates nothing and "
                f"“{column.outlet(WATER)}” has no flow."
            )
        elif not column.decanter and _condensate_splits(result, column):
            notes.append(
                f"The reflux{owner} holds both. To draw one of them off, set `decanter = true`."
            )
    if places:
        yield f"There are two liquids {', and '.join(places)}."
    yield from notes


def _condensate_splits(result: ColumnResult, column: Column) -> bool:
    """Of a column with no decanter."""
    if column.condenser == "partial":
        return bool(result.shells[column.name].profile.second_liquid[0])
    return bool(streams_of(result)[column.outlet(TOP)].second_liquid)


def _places(result: ColumnResult, column: Column) -> Iterator[str]:
    shell, streams = result.shells[column.name], streams_of(result)
    if column.decanter and streams[column.outlet(WATER)].flow:
        yield "in the decanter"
    elif _condensate_splits(result, column):
        yield "in the condenser"
    if stages := _stages(shell.profile.second_liquid, 1):
        yield f"on {stages}"
    wall, side = column.wall, shell.feed_side
    if wall and side and (stages := _stages(side.second_liquid, wall.first)):
        yield f"on the feed side's {stages}"


def _stages(shares: Array, first: int) -> str:
    """Those that have a second liquid.

    >>> _stages(np.array([0.2, 0.1, 0.1, 0, 0.3]), 1)
    'stages 1 to 3, 5'
    """
    runs = split_runs(shares, first)
    spans = [f"{top} to {bottom}" if bottom > top else str(top) for top, bottom in runs]
    noun = "stages" if np.count_nonzero(shares) > 1 else "stage"
    return f"{noun} {', '.join(spans)}" if runs else ""


def split_runs(shares: Array, first: int) -> list[tuple[int, int]]:
    """The first and the last stage of each run of stages with two liquids."""
    groups = groupby(range(first, first + len(shares)), lambda stage: shares[stage - first] > 0)
    runs = (list(stages) for is_split, stages in groups if is_split)
    return [(run[0], run[-1]) for run in runs]
