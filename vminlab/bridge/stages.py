"""How many stages stand for infinitely many, and where the feed goes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import ceil, inf, log

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.case.model import MAX_STAGES, Case
from vminlab.specs import COMPONENT_KINDS

STAGES_PER_NMIN = 4
LEAST_STAGES = 10
ENOUGH_PER_NMIN = 2.5  # with fewer, the vapour is a few percent above its minimum
MOST_GROWTH = 4  # of the default, toward an end where α goes to one


def minimum_stages(case: Case, K: Array) -> float:
    """Fenske's ln(ε⁻²)/ln α, for the hardest adjacent pair between the specs' components.

    Specs that name fewer than two components take the hardest pair of the feed, and specs that
    are tighter than ε take its place.
    """
    ln_K = np.log(K)
    in_feed = np.sort(ln_K[np.array(case.feed) > 0])
    keys = {ln_K[spec.component] for spec in case.specs if spec.component is not None}
    if len(keys) == 2:
        in_feed = in_feed[(in_feed >= min(keys)) & (in_feed <= max(keys))]
    return _fenske(case, float(np.diff(in_feed).min()))


def _fenske(case: Case, ln_alpha: float) -> float:
    margins = [min(s.value, 1 - s.value) for s in case.specs if s.kind in COMPONENT_KINDS]
    return -2 * log(min([case.epsilon, *margins])) / max(ln_alpha, 1e-9) / case.murphree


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


def stages_instead_of(stages: int, Nmin: float) -> int | None:
    """More stages for a better figure of Nmin, or None if `stages` are enough or at the limit."""
    more = min(ceil(STAGES_PER_NMIN * Nmin), MOST_GROWTH * stages, MAX_STAGES)
    return more if stages < ENOUGH_PER_NMIN * Nmin and stages < more else None


def stages_for_the_ends(column: ColumnResult) -> int | None:
    """More stages, if α is much less where a key is removed than it is at the feed."""
    case, K = column.case, column.profile.K
    named = {spec.component for spec in case.specs}
    order = [k for k in np.argsort(-K[column.feed_stage - 1]).tolist() if case.feed[k] > 0]
    keys = [place for place, k in enumerate(order) if k in named]
    if len(keys) < 2:
        return None
    light, heavy = keys
    on_top = log(K[0, order[heavy - 1]] / K[0, order[heavy]])
    below = log(K[-1, order[light]] / K[-1, order[light + 1]])
    least = min(on_top, below)
    return stages_instead_of(column.stages, _fenske(case, least)) if least > 0 else None


def shortfall(column: ColumnResult, K: Array) -> str | None:
    """A warning if the user's stages are too few for the column to stand for an endless one."""
    Nmin = minimum_stages(column.case, K)
    shortest = min(column.feed_stage, column.stages - column.feed_stage + 1)
    if column.case.stages is None and not isinstance(column.case.feed_stage, int):
        return None
    if column.stages >= ENOUGH_PER_NMIN * Nmin and shortest >= Nmin:
        return None
    # One digit, so that neighbouring points share one warning.
    wanted = float(f"{STAGES_PER_NMIN * Nmin:.1g}")
    return (
        f"{column.stages} stages with the feed on stage {column.feed_stage} may need well over the "
        f"least vapour, as 4·Nmin is about {wanted:,.0f}. Leave `stages` and "
        "`feed_stage` out, or test them with --check-stages."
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
