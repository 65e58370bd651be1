"""The splits that need the least reboiler heat.

The variables are the flows to the wall's feed side, and not the splits: with those flows fixed,
more heat always helps, so the heat has one value. The border's slopes give its gradient for free.
The optimum is flat in one direction and has a sharp edge in the other, which BFGS follows well if
its line search asks only for the weak Wolfe conditions (Lewis and Overton, 2013).
"""

from contextlib import suppress
from dataclasses import dataclass
from math import inf, log

import numpy as np

from vminlab.bridge.column.plain.steady import Work, WorkLimitError
from vminlab.bridge.column.shell.goals import heat_and_wall_flows
from vminlab.bridge.column.shell.start import LEAST_FLOW, estimates
from vminlab.bridge.column.shell.steady import SteadyShell, settle
from vminlab.case.specs import SPLIT_KINDS
from vminlab.result.arrays import Array

FINE = 1e-5  # of the heat: three steps that gain less end the search
MOST_STEPS, MOST_TRIES, NEWTON_STEPS = 60, 12, 15
FIRST_STEP = 0.3  # in the kernel's measure of a change to the whole shell


@dataclass(frozen=True, eq=False)
class _Point:
    found: SteadyShell
    flows: Array  # their logarithms
    ln_heat: float
    gradient: Array


def free_splits(found: SteadyShell) -> list[int]:
    """Which of the two splits are left to choose."""
    open_ones = [
        k for k, kind in enumerate(SPLIT_KINDS) if all(s.kind != kind for s in found.specs)
    ]
    count = len(found.outcome.slopes) - len(found.specs)
    return open_ones[len(open_ones) - count :] if count else []


def least_heat(found: SteadyShell, work: Work, fine: float = FINE) -> tuple[SteadyShell, bool]:
    """The shell with the same specs and the least heat, and whether the search came to its end."""
    best, is_least = _descend(found, work, fine)
    if fine <= FINE and len(free_splits(found)) == 2:
        with suppress(WorkLimitError):
            if start := _near_the_diagrams(best, work):
                other, is_ended = _descend(start, work, fine)
                if other.heat < best.heat:
                    return other, is_ended or is_least
    return best, is_least


def _near_the_diagrams(best: SteadyShell, work: Work) -> SteadyShell | None:
    """A second start. The flat optimum can have a dip at each end, and a descent finds only one."""
    shell, goals = best.shell, heat_and_wall_flows(best.shell)[1:]
    D, V = estimates(shell, best.specs, 1)[0].feed_side
    for spare in (1.05, 1.25):
        flows = np.maximum(spare * V - np.array([D, 1 - shell.feed.q]), LEAST_FLOW)
        more = [goal._replace(level=log(flow)) for goal, flow in zip(goals, flows, strict=True)]
        moved = settle(work, shell, best.specs, best.outcome.state, more=more)
        if moved and moved.met:
            return moved
    return None


def _descend(found: SteadyShell, work: Work, fine: float) -> tuple[SteadyShell, bool]:
    if not (free := free_splits(found)) or (best := _point(found, free)) is None:
        return found, not free
    heats, inverse = [best.ln_heat], _first_inverse(best, free)
    with suppress(WorkLimitError):
        for _ in range(MOST_STEPS):
            if (new := _line_search(best, -inverse @ best.gradient, free, work)) is None:
                return best.found, True
            step, turn, best = new.flows - best.flows, new.gradient - best.gradient, new
            if step @ turn > 0:
                shear = np.eye(len(free)) - np.outer(step, turn) / (step @ turn)
                inverse = shear @ inverse @ shear.T + np.outer(step, step) / (step @ turn)
            heats.append(best.ln_heat)
            if len(heats) > 3 and heats[-4] - heats[-1] < fine:
                return best.found, True
    return best.found, False


def _point(found: SteadyShell, free: list[int]) -> _Point | None:
    outcome, flows = found.outcome, [k - 2 for k in free]
    held = outcome.slopes[:, [*range(len(found.specs)), *flows]]
    if not (found.met and found.heat > 0):
        return None
    gradient = np.linalg.lstsq(held, outcome.slopes[:, -3], rcond=1e-14)[0][-len(free) :]
    gradient *= 1 + found.shell.feed.latent_heat / found.heat
    return _Point(found, outcome.levels[flows], log(found.heat), gradient.astype(float))


def _first_inverse(point: _Point, free: list[int]) -> Array:
    """A first step that changes the shell by little, however the two flows are tied together."""
    slopes, count = point.found.outcome.slopes, len(point.found.specs)
    unbound = np.linalg.svd(slopes[:, :count])[0][:, count:]
    moves = slopes[:, [k - 2 for k in free]].T @ unbound
    steepness = float(np.linalg.norm(point.gradient @ moves))
    return np.asarray(moves @ moves.T * FIRST_STEP / max(steepness, 1e-12))


def _line_search(start: _Point, way: Array, free: list[int], work: Work) -> _Point | None:
    slope, found = float(start.gradient @ way), start.found
    goals = heat_and_wall_flows(found.shell)[1:]
    short, long, best = 0.0, inf, None
    length = min(1.0, 0.5 / max(abs(way).max(), 1e-300))
    for _ in range(MOST_TRIES):
        if -slope * length < 1e-9:
            break
        levels = start.flows + length * way
        more = [goals[k]._replace(level=level) for k, level in zip(free, levels, strict=True)]
        state = (best or start).found.outcome.state
        moved = settle(work, found.shell, found.specs, state, NEWTON_STEPS, more=more)
        new = _point(moved, free) if moved else None
        if new is None or new.ln_heat > min(
            start.ln_heat + 1e-4 * length * slope, (best or start).ln_heat
        ):
            long = length
        elif new.gradient @ way < 0.7 * slope:
            short, best = length, new
        else:
            return new
        length = 2.5 * short if long == inf else short + (long - short) * (0.5 if short else 0.3)
    return best
