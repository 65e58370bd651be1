"""Reaching a column that Newton does not reach at once, by way of easier ones."""

from collections.abc import Sequence

import numpy as np

from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.layout import Column, Rows
from vminlab.bridge.column.newton import Converged, Work, newton
from vminlab.bridge.column.start import Estimate, flat_profile, start_profile
from vminlab.errors import NoSolutionError
from vminlab.specs import Spec

FALSE_START = 3  # steps within which a profile that lacks a phase somewhere shows it
SHORTEST = 4  # trays in each section of the column that growth starts from


def from_estimate(
    column: Column, goals: Sequence[Goal], estimate: Estimate, work: Work, max_steps: int = 25
) -> Converged | None:
    """Newton from the estimate's start profile, at real bubble points if the rough ones fail."""
    before = work.steps
    found = newton(column, goals, start_profile(column, estimate), work, max_steps)
    if found or work.steps - before > FALSE_START:
        return found
    try:
        state = start_profile(column, estimate, flashed=True)
    except NoSolutionError:
        return None
    return newton(column, goals, state, work, max_steps)


def by_dynamics(
    column: Column, goals: Sequence[Goal], estimate: Estimate, work: Work
) -> Converged | None:
    """Let the start profile relax as the real column would, which damps its pinch zones."""
    return newton(column, goals, start_profile(column, estimate), work, 50, inertia=0.03)


def by_growth(
    column: Column, goals: Sequence[Goal], estimate: Estimate, work: Work
) -> Converged | None:
    """Start a short column up from its feed, then lengthen its pinch zones.

    It runs at the estimate's flows until it is long enough to meet the goals.
    """
    full = np.array([len(section) for section in _sections(column)])
    trays, growth = np.minimum(full, SHORTEST), 0.5
    short, held = _shortened(column, trays), flow_goals(estimate)
    found = newton(short, held, flat_profile(short, estimate), work, 60, inertia=1.0)
    while found and (trays < full).any():
        if held is not goals and (moved := by_small_moves(found, goals, work, patience=2)):
            found, held = moved, goals
        longer = np.minimum(full, np.ceil(trays * (1 + growth)).astype(int))
        grown = _shortened(column, longer)
        state = found.state.lengthened(found.balances.column.feed_row, grown)
        if step := newton(grown, held, state, work, 12):
            found, trays, growth = step, longer, min(1.5 * growth, 1.0)
        elif growth > 0.15:
            growth /= 2.5
        else:
            found, trays = newton(grown, held, state, work, 80, inertia=0.01), longer
    if found:
        work.passed.append(found)
    return found and by_small_moves(found, goals, work)


def flow_goals(estimate: Estimate) -> Sequence[Goal]:
    return Goal.of(Spec("D", estimate.D)), Goal.of(Spec("VT", estimate.VT))


def by_small_moves(
    start: Converged, goals: Sequence[Goal], work: Work, patience: int = 8
) -> Converged | None:
    """Move the goals' levels from where `start` has them, giving up after so many failed moves."""
    column, origin = start.balances.column, start.gauge(goals)[0]
    done, move = 0.0, 1.0
    while done < 1:
        place = min(done + move, 1.0)
        levels = origin + place * (np.array([goal.level for goal in goals]) - origin)
        nearer = [Goal(goal.spec, level) for goal, level in zip(goals, levels, strict=True)]
        if found := newton(column, nearer, start.state, work, 12):
            start, done, move = found, place, 2 * move
        elif patience:
            move, patience = (place - done) / 3, patience - 1
        else:
            return None
    return start


def _sections(column: Column) -> tuple[Rows, Rows]:
    """The rows above and below the feed that can be left out: no end, and nothing enters."""
    plain = np.flatnonzero(column.total_inflow[1:-1] == 0) + 1
    return plain[plain < column.feed_row], plain[plain > column.feed_row]


def _shortened(column: Column, trays: Rows) -> Column:
    kept = np.ones(column.size, dtype=bool)
    for section, count in zip(_sections(column), trays, strict=True):
        kept[section] = False
        kept[section[np.linspace(0, len(section) - 1, count).round().astype(int)]] = True
    return column.take(np.flatnonzero(kept))
