"""The profiles of a network, and how they become the start for a network of other lengths."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.wiring import Layout
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array, Rows

TINY = 1e-300  # keeps a logarithm or a quotient finite


class State(NamedTuple):
    """The unknowns of a network on each of its n nodes, and the mole fractions and total flows."""

    layout: Layout
    ln_flow: Array  # (n, 2, C): of each component, in the liquid and in the vapour that leave
    T: Array
    logits: Array  # of the splits
    fractions: Array  # (n, 2, C)
    total: Array  # (n, 2)


def restaged(states: Sequence[State], layout: Layout, keys: Sequence[int]) -> Array:
    """Return a start for `layout`, from states that together hold all of its columns.

    A section grows by repeating its flattest tray, and shrinks by losing its flattest trays. A tray
    on which one of the `keys` dies away is not flat, because repeating it would change a spec.
    """
    if len(states) == 1 and (state := states[0]).layout is layout:
        return np.concatenate((state.ln_flow.ravel(), state.T, state.logits))
    ln_flow, T, change = _by_rows(states, keys)
    rows = _source_rows(states, layout, partial(_repeat_flattest, change=change)).astype(np.intp)
    return np.concatenate((ln_flow[rows].ravel(), T[rows], _logits(states, layout)))


def stretched(state: State, layout: Layout, keys: Sequence[int]) -> Array:
    """Return a start for a longer `layout`, by stretching each section most where it is flattest.

    This suits a key that dies away slowly through a whole pinch. In a longer column it dies away
    even more slowly, whereas `restaged` would put a flat step into its profile.
    """
    ln_flow, T, change = _by_rows([state], keys)
    rows = _source_rows([state], layout, partial(_stretch_flattest, change=change))
    upper = np.floor(rows).astype(np.intp)
    lower = np.ceil(rows).astype(np.intp)
    share = rows - upper
    ln_flow = ln_flow[upper] + share[:, None, None] * (ln_flow[lower] - ln_flow[upper])
    T = T[upper] + share * (T[lower] - T[upper])
    return np.concatenate((ln_flow.ravel(), T, _logits([state], layout)))


def _by_rows(states: Sequence[State], keys: Sequence[int]) -> tuple[Array, Array, Array]:
    """Return the states' ln flows and T by row, and how much x changes from row to row."""
    ln_flow = np.concatenate([state.ln_flow[state.layout.rows] for state in states])
    T = np.concatenate([state.T[state.layout.rows] for state in states])
    x = np.concatenate([state.fractions[state.layout.rows, LIQUID] for state in states])
    measures = np.hstack((x, tuning.KEY_WEIGHT * np.log(x[:, keys] + TINY)))
    return ln_flow, T, abs(np.diff(measures, axis=0)).sum(axis=1)


def _logits(states: Sequence[State], layout: Layout) -> list[float]:
    """Return the logit of each split of the layout. A split that no state has starts at a half."""
    known: dict[str, float] = {}
    for state in states:
        known |= zip(state.layout.wiring.splits, state.logits.tolist(), strict=True)
    return [known.get(name, 0.0) for name in layout.wiring.splits]


def _source_rows(
    states: Sequence[State], layout: Layout, resize: Callable[[Rows, int], ArrayLike]
) -> Array:
    """Return, for each node of the layout, the row of the states that it starts from.

    Each junction takes the row of the junction with the same role. `resize(rows, count)` turns the
    rows between two junctions into `count` rows.
    """
    old_row_of: dict[Hashable, int] = {}
    offset = 0
    for state in states:
        for role, junction in state.layout.wiring.landmarks.items():
            old_row_of[role] = offset + state.layout.row_of.item(junction)
        offset += state.layout.size
    sources = {
        layout.row_of.item(junction): old_row_of[role]
        for role, junction in layout.wiring.landmarks.items()
        if role in old_row_of
    }
    rows = np.empty(layout.size)
    rows[list(sources)] = list(sources.values())
    for upper, lower in pairwise(sorted(sources)):
        old = np.arange(sources[upper] + 1, sources[lower])
        rows[upper + 1 : lower] = resize(old, lower - upper - 1) if len(old) else sources[upper]
    return rows[layout.row_of]


def _stretch_flattest(rows: Rows, count: int, change: Array) -> ArrayLike:
    if count <= len(rows) or len(rows) == 1:
        return _repeat_flattest(rows, count, change)
    flatness = 1 / (change[rows[:-1]] + tuning.FLAT_CHANGE)
    gaps = 1 + (count - len(rows)) * flatness / flatness.sum()
    return np.interp(np.arange(count), np.append(0, gaps.cumsum()), rows)


def _repeat_flattest(rows: Rows, count: int, change: Array) -> Rows:
    flattest_first = change[rows].argsort(kind="stable")
    repeats = np.ones(len(rows), np.intp)
    if count >= len(rows):
        repeats[flattest_first[0]] += count - len(rows)
    else:
        repeats[flattest_first[: len(rows) - count]] = 0
    return np.repeat(rows, repeats)
