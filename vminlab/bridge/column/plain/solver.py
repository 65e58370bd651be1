"""The strategy: start, Newton, fall back, check."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from vminlab.bridge.column.plain.check import doubts_about
from vminlab.bridge.column.plain.diagnosis import ALMOST, dead_end, refuse_the_impossible
from vminlab.bridge.column.plain.goals import spec_at
from vminlab.bridge.column.plain.growth import grown
from vminlab.bridge.column.plain.question import Question
from vminlab.bridge.column.plain.start import by_way_of_flows, from_estimate
from vminlab.bridge.column.plain.steady import Steady, Work, WorkLimitError
from vminlab.bridge.column.plain.survey import likely_starts
from vminlab.result.arrays import Array

# Where the column hardly moves a spec, Newton cannot meet it more closely than this.
CLOSE_ENOUGH = 3e-7
WALK = 60  # steps


class Solution(NamedTuple):
    found: Steady
    steps: int
    warnings: tuple[str, ...]


def solve(question: Question, near: Array | None, max_steps: int) -> Solution:
    """The column that meets the specs, or a `NoSolutionError` that says why there is none.

    `near` is a state to start from. The steps of a shortened column count for less than one.
    """
    work = Work.allowing(max_steps, question.column)
    with suppress(WorkLimitError):
        for found in filter(None, _attempts(question, near, work)):
            if found.miss < CLOSE_ENOUGH:
                return Solution(found, work.steps, doubts_about(found, question))
            work.passed.append(found)
    if best := min(filter(_as_good_as_met, work.passed), key=lambda f: f.miss, default=None):
        return Solution(best, work.steps, doubts_about(best, question))
    raise dead_end(question, work.passed, max_steps // 12)


def _as_good_as_met(found: Steady) -> bool:
    """Whether each spec's own figure is met. Near 1, that asks less than its logit does."""
    reached = (spec_at(spec, found.level(spec)).value / spec.value for spec in found.specs)
    return found.miss < ALMOST and all(abs(ratio - 1) < 2 * CLOSE_ENOUGH for ratio in reached)


def _attempts(question: Question, near: Array | None, work: Work) -> Iterator[Steady | None]:
    """Each way to the column. More than nine columns in ten take the first."""
    column, specs = question.column, question.specs
    if near is not None:
        yield work.settle(column, specs, near)
    for estimate in question.estimates:
        yield from_estimate(column, specs, estimate, work)
    refuse_the_impossible(question, work)

    starts, walked = likely_starts(question), None
    others, first = iter(starts), (*question.estimates, *starts)[0]
    for count, vapour in ((1, 1.2), (2, 2.0), (3, 4.0), (6, 1.0)):
        # The real column may lie in another region of the diagram than the ideal one.
        for estimate in islice(others, count if count > 1 or not question.estimates else 0):
            yield from_estimate(column, specs, estimate, work)
        # A spec may tell Newton little, as the purity of what is all in one product does.
        if count == 2:
            yield by_way_of_flows(column, specs, first, work)
        # The profile may be nothing like that at constant α, as in a wide-boiling feed.
        yield grown(
            column, specs, first._replace(VT=vapour * first.VT), work, eager=count in (1, 3)
        )
        # A spec may have to get worse before it gets better.
        closest = min(work.passed, key=lambda found: found.miss, default=None)
        if closest and closest is not walked:
            walked = closest
            for way in (1, -1):
                for order in dict.fromkeys((specs, specs[::-1])):
                    yield work.settle(column, order, closest.outcome.state, WALK, walk=way)
