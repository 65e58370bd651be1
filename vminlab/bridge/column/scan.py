"""A search along the line in the diagram where one spec holds, for where the other does.

It finds the columns that Underwood's equations cannot point to: short ones, and specs on
components that do not distribute in an endless column. Where it finds none, the columns that it
passed show why.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, log
from typing import NamedTuple

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.continuation import by_growth, by_small_moves, from_estimate
from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.newton import Converged, Work, newton
from vminlab.bridge.column.question import Question
from vminlab.bridge.column.start import Estimate
from vminlab.ideal import contour, diagram
from vminlab.specs import FLOW_KINDS, Spec, SpecKind

# Where the vapour hardly moves a spec, Newton cannot meet it more closely than this.
GOOD_ENOUGH = 1e-7
HIGHEST = 300.0  # times the height of the diagram: as good as total reflux
BISECTIONS = 22
LEAST_RATIO = 1e-3  # of reflux or boil-up: as good as none


class Sample(NamedTuple):
    """A column on the line, and by how much it misses the other goal."""

    place: float
    miss: float
    found: Converged


@dataclass
class Line:
    """Where `held` is met. A place on it counts the `corners`, (D, V_T), of the ideal line."""

    question: Question
    held: Goal
    sought: Goal
    corners: Array
    samples: list[Sample] = field(default_factory=list)

    def search(self, work: Work) -> Iterator[Converged | None]:
        """Sample the line, close in where the miss changes sign, then go on to the line's ends."""
        last = len(self.corners) - 1
        previous: Sample | None = None
        failures = 0
        for place in (0.02, *np.arange(0.5, last).tolist(), last - 0.02):
            neighbours = [previous] if previous and failures < 2 else []
            # The second failure in a row is worth the cost of a column grown from nothing.
            if sample := self._sample(place, work, *neighbours, grow=failures % 4 == 1):
                yield self._between(previous or sample, sample, work)
            previous, failures = sample or previous, 0 if sample else failures + 1
        for end in {s.place: s for s in self.samples[:1] + self.samples[-1:]}.values():
            yield self._starve(end, work)
        for sample in sorted(self.samples, key=lambda sample: abs(sample.miss))[:2]:
            yield by_small_moves(sample.found, (self.held, self.sought), work)

    def _between(self, one: Sample, other: Sample, work: Work) -> Converged | None:
        for _ in range(BISECTIONS):
            one, other = sorted((one, other), key=lambda sample: abs(sample.miss))
            met = abs(one.miss) < GOOD_ENOUGH
            if not met and one.miss * other.miss > 0:
                break
            goals = (self.held, self.sought)
            if found := newton(self.question.column, goals, one.found.state, work, 12):
                return found
            if met:
                return one.found
            middle = None
            if one.place != other.place:
                middle = self._sample((one.place + other.place) / 2, work, one, other, grow=True)
            if middle is None:
                moved = (by_small_moves(end.found, goals, work) for end in (one, other))
                return next(filter(None, moved), None)
            one, other = middle, (one if one.miss * middle.miss < 0 else other)
        return None

    def _starve(self, sample: Sample, work: Work) -> Converged | None:
        """Go on toward no reflux or no boil-up, which a real column meets off the ideal line."""
        kind, ratio = least_ratio(sample.found)
        ratio = ratio if ratio < 3 and kind != self.held.spec.kind else 0.0
        while ratio > LEAST_RATIO:
            ratio /= 4
            goals = (self.held, Goal.of(Spec(kind, ratio)))
            if (found := by_small_moves(sample.found, goals, work, patience=2)) is None:
                break
            previous, sample = sample, self._record(sample.place, found, work)
            if found := self._between(previous, sample, work):
                return found
        return None

    def _sample(self, place: float, work: Work, *neighbours: Sample, grow: bool) -> Sample | None:
        start, end = self.corners[int(place) : int(place) + 2]
        D, VT = (start + place % 1 * (end - start)).tolist()
        estimate = Estimate.near(self.question.ideal, D, VT)
        run, rise = abs(end - start) / (1, VT)
        pin = Goal.of(Spec("VT", VT))
        if self.held.spec.kind in FLOW_KINDS:
            # D itself would be a poor handle beside a sharp split, where nothing else moves it.
            split = np.nan_to_num(np.log(estimate.top / estimate.bottom), posinf=20, neginf=-20)
            key = int(np.abs(split).argmin())
            pin = Goal(Spec("recovery", 0.5, key), float(split[key]))
        elif rise < 0.1 * run:
            pin = Goal.of(Spec("D", estimate.D))
        found = from_estimate(self.question.column, (self.held, pin), estimate, work, 15)
        for neighbour in neighbours:
            found = found or by_small_moves(neighbour.found, (self.held, pin), work, patience=1)
        if grow and not found:
            found = by_growth(self.question.column, (self.held, pin), estimate, work)
        return found and self._record(place, found, work)

    def _record(self, place: float, found: Converged, work: Work) -> Sample:
        sample = Sample(place, float(found.gauge([self.sought])[0][0] - self.sought.level), found)
        self.samples = sorted([*self.samples, sample], key=lambda each: each.place)
        work.passed.append(found)
        return sample


def scan(question: Question, work: Work) -> Iterator[Converged | None]:
    """Search each goal's lines, those that are easiest to hold first."""
    ease = (*FLOW_KINDS, "D", "recovery", "x_top", "x_bottom")
    first, second = sorted(question.goals, key=lambda goal: ease.index(goal.spec.kind))
    ceiling = HIGHEST * diagram(question.ideal).ceiling
    for held, sought in ((first, second), (second, first)):
        for corners in contour(question.ideal, held.as_spec(), ceiling, question.column.molar_mass):
            upward = corners if corners[0, 1] <= corners[-1, 1] else corners[::-1]
            yield from Line(question, held, sought, _subdivided(upward)).search(work)


def least_ratio(found: Converged) -> tuple[SpecKind, float]:
    """The lesser of the reflux ratio and the boil-up ratio."""
    L, V = found.balances.total
    reflux, boilup = float(L[0] / V[0]), float(V[-1] / L[-1])
    return ("reflux_ratio", reflux) if reflux < boilup else ("boilup_ratio", boilup)


def _subdivided(corners: Array) -> Array:
    """The same line with no long segment. The pieces of a steep one grow with the vapour."""
    places = [corners[0]]
    for start, end in pairwise(corners):
        growth = (end[1] + 0.01) / (start[1] + 0.01)
        pieces = max(ceil(abs(end[0] - start[0]) / 0.2), ceil(abs(log(growth))), 1)
        shares = np.arange(1, pieces + 1) / pieces
        if growth > 2:
            shares = (growth**shares - 1) / (growth - 1)
        places += [start + share * (end - start) for share in shares]
    return np.array(places)
