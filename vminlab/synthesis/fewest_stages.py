"""The shortest single shell whose heat stays within a limit.

All sections are scaled together until the heat meets the limit. That shows how much heat a stage is
worth, and at this price the sections are balanced against each other. At the end, single stages are
taken out where the limit allows it.
"""

from collections.abc import Iterator
from itertools import accumulate
from math import exp, floor, log

from vminlab.synthesis import settings
from vminlab.synthesis.layout import Plan
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.tuning import PatternSearch, stage_moves


def fewest_stages(solver: SchemeSolver, limit: float, start: Trial, long_enough: Trial) -> Trial:
    """Return the shortest shell found whose heat is at most `limit`, in J per mole of feed.

    The search begins at `start`. `long_enough` is a shell that is known to be within the limit.
    """
    strides: tuple[float, ...] = settings.BALANCING_STRIDES
    if not _is_short(start):
        strides = strides[:1]
    best = long_enough
    trial = start
    for stride in (*strides, None):
        trial, worth = _scaled_to(solver, limit, trial)
        if trial.heat <= limit and _stages(trial) <= _stages(best):
            best = trial
        if stride:
            trial = balanced(solver, trial, worth, stride)
    return _trimmed(solver, limit, best) if _is_short(best) else best


def _scaled_to(solver: SchemeSolver, limit: float, trial: Trial) -> tuple[Trial, float]:
    """Scale all sections until the heat meets the limit, and return that shell and a stage's worth.

    The worth is −d ln(heat)/d ln(stages). If no shell is within the limit, it returns the last.
    """
    worth = settings.STAGE_WORTH
    trials = [trial]
    for _ in range(settings.MAX_SCALINGS):
        stages = _stages(trial)
        excess = log(max(trial.heat / limit, 1e-3))
        shortest, longest = settings.SCALING_RANGE
        change = min(max(excess / worth, shortest), longest) * stages
        count = floor(change) + 1 if excess > 0 else int(change)
        if excess <= 0 and -count < max(stages / settings.STAGE_RESOLUTION, 1):
            break
        moved = _solved(solver, _with_more_stages(trial, count), trial)
        if not moved:
            break
        if _stages(moved) != stages and moved.heat > 0:
            slope = log(moved.heat / trial.heat) / log(_stages(moved) / stages)
            worth = max(-slope, 0.3 * worth)  # a flat stretch must not send the next step far off
        trials.append(trial := moved)
    within = [each for each in trials if each.heat <= limit]
    return min(within, key=_stages, default=trial), worth


def balanced(solver: SchemeSolver, trial: Trial, worth: float, stride: float) -> Trial:
    """Return the shell with each section's length optimised, at a price of `worth` for stages."""
    price = worth / _stages(trial)
    _, *section_moves = stage_moves(solver.scheme)

    def priced_heat(each: Trial) -> float:
        return each.heat * exp(price * _stages(each))

    search = PatternSearch(solver, priced_heat, section_moves, max_passes=1)
    return search.minimise(trial, (stride,))


def _trimmed(solver: SchemeSolver, limit: float, trial: Trial) -> Trial:
    """Take out one stage after another, for as long as the heat stays within the limit."""
    for _ in range(settings.MAX_STAGES_TRIMMED):
        shorter = (_solved(solver, plan, trial) for plan in _with_one_stage_less(trial))
        within = next((each for each in shorter if each and each.heat <= limit), None)
        if not within:
            break
        trial = within
    return trial


def _solved(solver: SchemeSolver, plan: Plan, known: Trial) -> Trial | None:
    found = solver.resolve(plan, known)
    return found and solver.optimise(found)


def _stages(trial: Trial) -> int:
    return trial.case.stages or 0


def _is_short(trial: Trial) -> bool:
    """Return whether the shell has so few stages that removing single stages is worthwhile."""
    return _stages(trial) < 2 * settings.STAGE_RESOLUTION


def _lengths(trial: Trial) -> tuple[list[int], list[int]]:
    """Return the stages in the shell's sections, and in the two sections of a wall's feed side."""
    lengths = list(trial.plan.lengths)
    if not (wall := trial.case.wall):
        return lengths, []
    (feed_stage,) = trial.case.feed_stages
    return lengths[:-2], [feed_stage - wall.first, wall.last - feed_stage]


def _with_more_stages(trial: Trial, count: int) -> Plan:
    """Return the plan with `count` more stages, which the sections share by their lengths."""
    sections, feed_side = _lengths(trial)
    total = sum(sections)
    lengths = []
    start = 0
    for old_end in accumulate(sections):
        end = round(old_end * (total + count) / total)
        lengths.append(max(end - start, settings.MIN_SECTION_STAGES))
        start = end
    return trial.plan._replace(lengths=(*lengths, *feed_side))


def _with_one_stage_less(trial: Trial) -> Iterator[Plan]:
    """Yield each plan with one stage less. Beside a wall, the feed side loses a stage too."""
    sections, feed_side = _lengths(trial)
    count = len(sections)
    for section in range(count):
        if sections[section] <= settings.MIN_SECTION_STAGES:
            continue
        choices = [[section]]
        if feed_side and 0 < section < count - 1:
            choices = [[section, count], [section, count + 1]]
        for shortened in choices:
            lengths = [*sections, *feed_side]
            for place in shortened:
                lengths[place] -= 1
            yield trial.plan._replace(lengths=tuple(lengths))
