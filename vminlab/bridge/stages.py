"""How many stages stand for infinitely many, and where the feed goes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import ceil, inf, log

import numpy as np

from vminlab.arrays import Array
from vminlab.case.model import MAX_STAGES, Case
from vminlab.specs import COMPONENT_KINDS

STAGES_PER_NMIN = 4
LEAST_STAGES = 10


def hardest_pair(case: Case, K: Array) -> float:
    """The least ln α of adjacent components between the specs' two, or else in the whole feed."""
    ln_K = np.log(K)
    in_feed = np.sort(ln_K[np.array(case.feed) > 0])
    keys = {ln_K[spec.component] for spec in case.specs if spec.component is not None}
    if len(keys) == 2:
        in_feed = in_feed[(in_feed >= min(keys)) & (in_feed <= max(keys))]
    return max(float(np.diff(in_feed).min()), 1e-9)


def minimum_stages(case: Case, K: Array) -> float:
    """Fenske's ln(ε⁻²)/ln α, in real trays. A spec that is tighter than ε takes its place."""
    margins = [min(s.value, 1 - s.value) for s in case.specs if s.kind in COMPONENT_KINDS]
    return -2 * log(min([case.epsilon, *margins])) / hardest_pair(case, K) / case.murphree


def default_stages(case: Case, K: Array) -> tuple[int, tuple[str, ...]]:
    """4·Nmin, and a warning where the limit on stages falls short of that."""
    wanted = max(ceil(STAGES_PER_NMIN * minimum_stages(case, K)), LEAST_STAGES)
    if wanted <= MAX_STAGES:
        below = case.feed_stage + wanted // 2 if isinstance(case.feed_stage, int) else 0
        return min(max(wanted, below), MAX_STAGES), ()
    return MAX_STAGES, (
        f"4·Nmin is {wanted:,} stages, and the limit is {MAX_STAGES:,}. The vapour may be well "
        "above its minimum. Raise `epsilon`, or group the close boilers as one component.",
    )


def feed_stage_range(case: Case, stages: int) -> range:
    """The stages that may take the feed when the user names none. A condenser is not one."""
    return range(min(1 + (case.condenser == "partial"), stages), stages + 1)


def middle_stage(case: Case, stages: int) -> int:
    return max(stages // 2, feed_stage_range(case, stages)[0])


def with_stages(case: Case, stages: int) -> Case:
    """The case with other stages, and a numbered feed stage at the same share of the height."""
    if not isinstance(case.feed_stage, int) or case.stages is None:
        return replace(
            case, stages=stages, feed_stage="best" if case.feed_stage == "best" else None
        )
    feed_stage = round(case.feed_stage * stages / case.stages)
    return replace(
        case, stages=stages, feed_stage=max(feed_stage, feed_stage_range(case, stages)[0])
    )


def least_on(places: range, start: int, cost: Callable[[int], float]) -> int:
    """The place of least cost in a single valley. Of equal ones, the nearest to `start` stays."""
    cost = cache(cost)
    best, stride = start, max(len(places) // 4, 1)
    if cost(best) == inf:
        spread = sorted(places[:: max(len(places) // 8, 1)], key=lambda place: abs(place - start))
        best = next((place for place in spread if cost(place) < inf), start)
    while stride and cost(best) < inf:
        beside = [place for place in (best - stride, best + stride) if place in places]
        other = min(beside, key=cost, default=best)
        if cost(other) < cost(best) - 1e-8:
            best = other
        else:
            stride //= 2
    return best
