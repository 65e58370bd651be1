"""The profiles of a network, and carrying them over to one of other lengths."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet.wiring import Layout
from vminlab.kernel.conventions import LIQUID
from vminlab.result.arrays import Array, Rows

KEY_WEIGHT = 0.3  # of a change in ln x of a key, beside one in a mole fraction

FLAT = 1e-3  # a change from tray to tray below which all trays are about equally flat


class State(NamedTuple):
    """The kernel's state, by node. `ln_flow` is of each component that leaves it, (n, 2, C)."""

    layout: Layout
    ln_flow: Array
    T: Array
    logits: Array
    fractions: Array
    total: Array


def restaged(states: Sequence[State], layout: Layout, keys: Sequence[int]) -> Array:
    """A start for the layout, from states that hold its columns between them.

    Each part keeps its own stage. In each section the flattest tray is repeated, or the flattest
    ones go. A tray is not flat where one of the `keys` dies away, because more of it would change
    a spec.
    """
    if len(states) == 1 and (state := states[0]).layout is layout:
        return np.concatenate((state.ln_flow.ravel(), state.T, state.logits))
    ln_flow, T, fractions = (
        np.concatenate([getattr(state, name)[state.layout.rows] for state in states])
        for name in ("ln_flow", "T", "fractions")
    )
    places = _rows(states, layout, partial(_repeated, change=_change(fractions, keys)))
    rows = places.astype(np.intp)
    return np.concatenate((ln_flow[rows].ravel(), T[rows], _logits(states, layout)))


def stretched(state: State, layout: Layout, keys: Sequence[int]) -> Array:
    """A start for a layout with longer sections, which grow most where they are flattest.

    This suits a key that dies away slowly through a whole pinch. In a longer column it dies away
    more slowly still, where `restaged` would give its profile a ledge.
    """
    ln_flow, T, fractions = (
        each[state.layout.rows] for each in (state.ln_flow, state.T, state.fractions)
    )
    places = _rows([state], layout, partial(_spread, change=_change(fractions, keys)))
    upper, lower = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
    share = places - upper
    ln_flow = ln_flow[upper] + share[:, None, None] * (ln_flow[lower] - ln_flow[upper])
    T = T[upper] + share * (T[lower] - T[upper])
    return np.concatenate((ln_flow.ravel(), T, _logits([state], layout)))


def _change(fractions: Array, keys: Sequence[int]) -> Array:
    """How much the liquid changes from each row to the next."""
    x = fractions[:, LIQUID]
    measures = np.hstack((x, KEY_WEIGHT * np.log(x[:, keys] + 1e-300)))
    return np.asarray(abs(np.diff(measures, axis=0)).sum(axis=1))


def _logits(states: Sequence[State], layout: Layout) -> list[float]:
    known: dict[str, float] = {}
    for state in states:
        known |= zip(state.layout.wiring.splits, state.logits.tolist(), strict=True)
    return [known.get(name, 0.0) for name in layout.wiring.splits]


def _rows(
    states: Sequence[State], layout: Layout, resized: Callable[[Rows, int], ArrayLike]
) -> Array:
    """Each node's place among the states' rows. `resized` gives a section its count of trays."""
    known: dict[Hashable, int] = {}
    before = 0
    for state in states:
        at = (before + state.layout.row_of).tolist()
        known |= {name: at[junction] for name, junction in state.layout.wiring.landmarks.items()}
        before += state.layout.size
    at, rows = layout.row_of.tolist(), np.empty(layout.size)
    pairs = {at[k]: known[name] for name, k in layout.wiring.landmarks.items() if name in known}
    rows[list(pairs)] = list(pairs.values())
    for upper, lower in pairwise(sorted(pairs)):
        old = np.arange(pairs[upper] + 1, pairs[lower])
        rows[upper + 1 : lower] = resized(old, lower - upper - 1) if len(old) else pairs[upper]
    return rows[layout.row_of]


def _spread(rows: Rows, count: int, change: Array) -> ArrayLike:
    if count <= len(rows) or len(rows) == 1:
        return _repeated(rows, count, change)
    flatness = 1 / (change[rows[:-1]] + FLAT)
    gaps = 1 + (count - len(rows)) * flatness / flatness.sum()
    return np.interp(np.arange(count), np.append(0, gaps.cumsum()), rows)


def _repeated(rows: Rows, count: int, change: Array) -> Rows:
    flattest, repeats = change[rows].argsort(kind="stable"), np.ones(len(rows), np.intp)
    repeats[flattest[0]] += max(count - len(rows), 0)
    repeats[flattest[: max(len(rows) - count, 0)]] = 0
    return np.repeat(rows, repeats)
