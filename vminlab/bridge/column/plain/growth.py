"""Starting a column up as a short one, which has no pinch to get lost in, and lengthening it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from vminlab.bridge.column.plain.layout import Column, Rows
from vminlab.bridge.column.plain.start import Estimate, flat_profile
from vminlab.bridge.column.plain.steady import Settled, Steady, Work
from vminlab.bridge.fluid.protocol import LIQUID
from vminlab.case.specs import Spec
from vminlab.result.arrays import Array

SHORTEST = 4  # trays in each section of the column that growth starts from
STEPS = 60  # at each length
HOLDUP = 0.01  # damps the first steps after rows are put in
LEAST_GROWTH = 1.1


class Layout(Protocol):
    @property
    def size(self) -> int: ...

    @property
    def sections(self) -> Sequence[Rows]:
        """The runs of rows that can be left out: no end, and nothing enters or leaves."""

    def take(self, rows: Rows) -> Self: ...


L = TypeVar("L", bound=Layout)
S = TypeVar("S", bound=Settled)


@dataclass(frozen=True)
class Growth(Generic[L, S]):
    """A column or a shell, how to settle it, and how to carry a state to another length of it."""

    whole: L
    settle: Callable[[L, Sequence[Spec], Array, int, float], S | None]
    stretched: Callable[[S, L], Array]

    def run(
        self,
        specs: Sequence[Spec],
        start: Callable[[L], tuple[Array, Sequence[Spec]]],
        *,
        eager: bool,
    ) -> S | None:
        """Start up a short one at the flows that `start` holds, and double it until it is whole.

        If `eager`, each length is steered as near to the specs as it gets. Otherwise it keeps to
        those flows until it is long enough to meet the specs.
        """
        full = np.array([len(section) for section in self.whole.sections])
        trays, growth = np.minimum(full, SHORTEST), 2.0
        state, held = start(layout := self._shortened(trays))
        found = self.settle(layout, held, state, STEPS, 1.0)
        while found:
            is_whole = (trays == full).all()
            if held is not specs:
                moved = self.settle(layout, specs, found.outcome.state, STEPS, 0.0)
                if is_whole or (moved and (moved.met or eager)):
                    found, held = moved, specs
            if is_whole or not found:
                break
            longer = np.minimum(full, np.ceil(trays * growth).astype(int))
            taller = self._shortened(longer)
            if step := self.settle(taller, held, self.stretched(found, taller), STEPS, HOLDUP):
                found, layout, trays = step, taller, longer
            elif (growth := growth**0.5) < LEAST_GROWTH:
                return None
        return found

    def _shortened(self, trays: Rows) -> L:
        kept = np.ones(self.whole.size, dtype=bool)
        for section, count in zip(self.whole.sections, trays, strict=True):
            kept[section] = False
            kept[section[np.linspace(0, len(section) - 1, count).round().astype(int)]] = True
        return self.whole if kept.all() else self.whole.take(np.flatnonzero(kept))


def grown(
    column: Column, specs: Sequence[Spec], estimate: Estimate, work: Work, *, eager: bool
) -> Steady | None:
    """The column, started up at the estimate's flows."""

    def start(short: Column) -> tuple[Array, Sequence[Spec]]:
        return flat_profile(short, estimate), _flow_specs(column, estimate)

    return Growth(column, work.settle, _stretched).run(specs, start, eager=eager)


def doubled(found: Steady, specs: Sequence[Spec], work: Work) -> Steady | None:
    """The column with each tray twice over, steered to the specs."""
    repeats = np.ones(found.column.size, dtype=int)
    repeats[np.concatenate(found.column.sections)] = 2
    longer = found.column.take(np.repeat(np.arange(len(repeats)), repeats))
    return work.settle(longer, specs, _stretched(found, longer), STEPS, HOLDUP)


def _flow_specs(column: Column, estimate: Estimate) -> Sequence[Spec]:
    """D, and the ratio that is nearer to running out: a column exists for any such pair."""
    D, B, VT = estimate.D, float(estimate.bottom.sum()), estimate.VT
    reflux = Spec("reflux_ratio", max(VT / D - 1, 0.1))
    boilup = Spec("boilup_ratio", max((VT - 1 + column.feed.q) / B, 0.1))
    if not (column.refluxed and column.reboiled):
        return [reflux] * column.refluxed + [boilup] * column.reboiled
    return [Spec("D", D), reflux if D > 1 - column.feed.q else boilup]


def lengthened(
    ln_flow: Array, T: Array, ln_reflux: float, feed_row: int, column: Column, specs: Sequence[Spec]
) -> Array:
    """A shorter column as a state of this one: each section's flattest row is repeated.

    A row is not flat where a spec's component dies away, because more of it would change that spec.
    """
    n, ln_x = len(T), ln_flow[:, LIQUID]
    ln_x = ln_x - np.logaddexp.reduce(ln_x, axis=1, keepdims=True)
    keys = [spec.component for spec in specs if spec.component is not None]
    change = np.abs(np.diff(np.hstack((np.exp(ln_x), ln_x[:, keys])), axis=0, prepend=np.inf))
    change, above = change.sum(axis=1), column.feed_row - feed_row
    repeats = np.ones(n, dtype=int)
    for top, end, more in ((0, feed_row, above), (feed_row, n - 1, column.size - n - above)):
        repeats[top + 1 + change[top + 1 : end].argmin() if end > top + 1 else top] += more
    rows = np.repeat(np.arange(n), repeats)
    return column.state(ln_flow[rows], T[rows], ln_reflux)


def _stretched(found: Steady, column: Column) -> Array:
    ln_reflux, feed_row = found.outcome.state[-1], found.column.feed_row
    return lengthened(found.ln_flow, found.T, ln_reflux, feed_row, column, found.specs)
