"""The strategy: start, Newton, fall back, check."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vminlab.bridge.column.check import doubts_about, worst_residuals
from vminlab.bridge.column.continuation import by_dynamics, by_growth, from_estimate
from vminlab.bridge.column.diagnosis import (
    dead_end,
    nearest,
    refuse_supercritical,
    refuse_too_few_stages,
)
from vminlab.bridge.column.equations import Balances
from vminlab.bridge.column.layout import State
from vminlab.bridge.column.newton import TOLERANCE, Converged, Work, WorkLimitError, newton
from vminlab.bridge.column.question import Question
from vminlab.bridge.column.scan import scan
from vminlab.bridge.column.start import Estimate
from vminlab.bridge.fluid.protocol import VAPOUR

ACCEPTED = 1e-7  # of any balance, the whole column's included
# A column with few stages needs more vapour for the same products.
VAPOUR_BOOSTS = (1.4, 3.0)
# Near a boundary, the real column may lie in the region next to the ideal one's.
VAPOUR_SHIFTS = (1.2, 0.85, 1.6)


class Solution(NamedTuple):
    balances: Balances
    steps: int
    residuals: tuple[float, float, float]
    warnings: tuple[str, ...]


def solve(question: Question, near: State | None, max_steps: int) -> Solution:
    """The column that meets the specs, or a `NoSolutionError` that says why there is none.

    The steps of a shortened column count for less than one of `max_steps`.
    """
    work = Work.allowing(max_steps, question.column)
    with np.errstate(all="ignore"):
        with suppress(WorkLimitError):
            for found in filter(None, _attempts(question, near, work)):
                residuals = worst_residuals(found.balances)
                if max(residuals) >= TOLERANCE:
                    found = _polished(found, question)
                    residuals = worst_residuals(found.balances)
                if max(residuals) < ACCEPTED:
                    warnings = doubts_about(found, question)
                    return Solution(found.balances, work.steps, residuals, warnings)
        raise dead_end(question, work)


def _attempts(question: Question, near: State | None, work: Work) -> Iterator[Converged | None]:
    """Each way to the column, the cheapest first. Nine columns in ten take the first."""
    column, goals, ideal = question.column, question.goals, question.ideal
    if near:
        yield newton(column, goals, near, work, max_steps=12)
    for estimate in question.estimates:
        yield from_estimate(column, goals, estimate, work)
    if question.fixes_the_keys:
        refuse_supercritical(question)
        refuse_too_few_stages(question, work)
    for estimate in question.estimates:
        for boost in VAPOUR_BOOSTS:
            yield from_estimate(column, goals, estimate._replace(VT=boost * estimate.VT), work, 15)
        yield by_dynamics(column, goals, estimate, work)
        for shift in VAPOUR_SHIFTS:
            shifted = Estimate.near(ideal, estimate.D, shift * estimate.VT)
            yield from_estimate(column, goals, shifted, work, max_steps=15)
        yield by_growth(column, goals, estimate, work)
    yield from scan(question, work)
    starts = [(estimate.D, estimate.VT) for estimate in question.estimates]
    if work.passed:
        V = nearest(work.passed, goals).balances.total[VAPOUR]
        starts.append((V[0], V[column.feed_row] + column.bypass))
    for D, VT in starts:
        yield by_growth(column, goals, Estimate.near(ideal, D, 2 * VT), work)


def _polished(found: Converged, question: Question) -> Converged:
    """The rows' errors add up in the overall balance, most of all for a trace that piles up."""
    return (
        newton(question.column, question.goals, found.state, Work(np.inf), 4, tolerance=1e-12)
        or found
    )
