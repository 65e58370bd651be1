"""The shortest shell whose heat stays within a limit.

All sections are first shortened alike. Then a pattern search takes turns: it moves the feed, the
draws and the wall's ends to where they save heat, and spends that heat on leaving stages out.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from vminlab.bridge.flowsheet.solution import Solution
from vminlab.result.arrays import Array
from vminlab.studies.design.shells import ROUGH, Layout, Shells

WORTH_A_MOVE = 5e-4  # of the heat
FIRST_STRIDE = 1 / 24  # of the stages
MOST_TRIED = 400


@dataclass(frozen=True, eq=False)
class Search:
    shells: Shells
    limit: float
    tried: dict[Layout, Solution | None] = field(default_factory=dict)

    def shortest(self, best: Solution) -> Solution:
        """`best` is a shell within the limit to start from."""
        best = self._scaled(best)
        stride = max(round(FIRST_STRIDE * _layout(best).stages), 1)
        best = self._balanced(best, stride)
        while stride:
            shorter = self._least(_removals(_layout(best), stride), best, enough=self.limit)
            if shorter and shorter.heat > self.limit:
                shorter = self._balanced(shorter, stride)
            if shorter and shorter.heat <= self.limit:
                best = shorter
            else:
                stride //= 2
        return self._balanced(best, 1)

    def _scaled(self, best: Solution) -> Solution:
        """Shrink in steps that Newton can follow, and halve the step where the limit is passed."""
        share = 0.85
        while share < 0.97:
            numbers = np.maximum(np.round(share * _numbers(_layout(best))), 1)
            shorter = self._least([_layout_of(numbers)], best)
            if (
                shorter
                and shorter.heat <= self.limit
                and shorter.network.layout.size < best.network.layout.size
            ):
                best = shorter
            else:
                share **= 0.5
        return best

    def _balanced(self, best: Solution, stride: int) -> Solution:
        """The same stages, with every part where it needs the least heat."""
        count = len(_numbers(_layout(best)))
        moves = (
            np.unique(np.vstack((np.eye(count)[1:], np.arange(count) > 0)), axis=0).astype(float)
            * stride
        )
        moves, idle = np.stack((moves, -moves), axis=1).reshape(-1, count), 0
        while idle < len(moves):
            moved = self._least([_layout_of(_numbers(_layout(best)) + moves[0])], best)
            if moved and moved.heat < (1 - WORTH_A_MOVE) * best.heat:
                best, idle = moved, 0
            else:
                moves, idle = np.roll(moves, -1, axis=0), idle + 1
        return best

    def _least(
        self, layouts: Iterable[Layout], near: Solution, enough: float = 0.0
    ) -> Solution | None:
        """The one of least heat, or the first that hardly costs any and is within `enough`."""
        found = []
        for layout in (each for each in layouts if each.suits(self.shells.case)):
            if layout not in self.tried and len(self.tried) < MOST_TRIED:
                self.tried[layout] = self.shells.near(layout, near, 3 * ROUGH)
            if shell := self.tried.get(layout):
                found.append(shell)
                if shell.heat < min((1 + WORTH_A_MOVE) * near.heat, enough):
                    break
        return min(found, key=lambda shell: shell.heat, default=None)


def _layout(found: Solution) -> Layout:
    return Layout.of(found.network.case)


def _numbers(layout: Layout) -> Array:
    return np.array([layout.stages, layout.feed, *layout.wall], dtype=float)


def _layout_of(numbers: Iterable[float]) -> Layout:
    stages, feed, *wall = map(int, numbers)
    return Layout(stages, feed, tuple(wall))


def _removals(layout: Layout, count: int) -> Iterator[Layout]:
    """The layout with so many stages left out between each two parts."""
    numbers = _numbers(layout)
    for above, _ in pairwise(sorted({0, *numbers})):
        yield _layout_of(numbers - count * (numbers > above))
