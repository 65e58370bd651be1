"""The number of stages and the feed stage of a plain column, where the case leaves them open."""

from collections.abc import Callable
from functools import cache
from math import ceil, inf, log

import numpy as np

from vminlab.case.columns import MAX_STAGES
from vminlab.case.model import Case
from vminlab.case.specs import COMPONENT_KINDS, NO_BOILUP, NO_REFLUX, RATIO_KINDS
from vminlab.errors import Caution, Code, InputError
from vminlab.result.arrays import Array

STAGES_PER_NMIN = 4  # Halvorsen and Skogestad (2003) take so many as an infinite column
FEWEST_DEFAULT_STAGES = 10
LEAST_LN_ALPHA = 1e-9
SAME_COST = 1e-8


def hardest_pair(case: Case, K: Array) -> float:
    """Return the least ln α of two neighbours in volatility that the column must separate.

    If the specs name two keys, only the components from one key to the other count.
    """
    ln_K = np.log(K)
    in_feed = np.sort(ln_K[np.array(case.feed) > 0])
    keys = {ln_K[spec.component] for spec in case.specs if spec.component is not None}
    if len(keys) == 2 and not any(spec.others for spec in case.specs):
        in_feed = in_feed[(in_feed >= min(keys)) & (in_feed <= max(keys))]
    return max(float(np.diff(in_feed).min()), LEAST_LN_ALPHA)


def fenske_stages(case: Case, K: Array) -> float:
    """Return Fenske's Nmin of a sharp split, ln(1/ε²)/ln α, divided by the tray efficiency.

    A spec that is tighter than the case's ε takes the place of ε.
    """
    impurities = [min(s.value, 1 - s.value) for s in case.specs if s.kind in COMPONENT_KINDS]
    return -2 * log(min([case.epsilon, *impurities])) / hardest_pair(case, K) / case.murphree


def default_stages(case: Case, K: Array) -> tuple[int, tuple[Caution, ...]]:
    """Return 4·Nmin, with a warning if the limit on the stages is less than that."""
    if NO_REFLUX in case.specs and NO_BOILUP in case.specs:  # a flash drum, and an idle reboiler
        return first_tray(case) + 1, ()
    stages = max(ceil(STAGES_PER_NMIN * fenske_stages(case, K)), FEWEST_DEFAULT_STAGES)
    if stages > MAX_STAGES:
        warning = Caution(
            f"The default number of stages, 4·Nmin, would be {stages:,}, but the limit is "
            f"{MAX_STAGES:,}. So the vapour may be well above its minimum. Raise `epsilon`, or "
            "group the close boilers as one component.",
            Code.TOO_FEW_STAGES,
        )
        return MAX_STAGES, (warning,)
    if isinstance(case.feed_stage, int):  # half of the stages must fit below the feed
        stages = max(stages, case.feed_stage + stages // 2)
    return min(stages, MAX_STAGES), ()


def first_tray(case: Case) -> int:
    """Return the number of a plain column's first stage below its condenser."""
    return 2 if case.condenser == "partial" else 1


def feed_stage_range(case: Case, stages: int) -> range:
    """Return the stages that may take a plain column's feed. A condenser is not among them.

    With no reflux, only the first tray may. With no boil-up, only the tray above the reboiler may.
    """
    first = first_tray(case)
    if not _has_a_zero_ratio(case):
        return range(min(first, stages), stages + 1)
    last = stages
    if NO_BOILUP in case.specs:
        first = max(first, stages - 1)
        last = stages - 1
    if NO_REFLUX in case.specs:
        last = min(last, first_tray(case))
    return range(first, last + 1)


def _has_a_zero_ratio(case: Case) -> bool:
    return any(spec.value == 0 and spec.kind in RATIO_KINDS for spec in case.specs)


def check_feed_stage(case: Case) -> None:
    """Raise InputError if a column with no reflux or no boil-up is not fed at that end."""
    if not _has_a_zero_ratio(case):
        return
    stages = case.column.stages
    allowed = feed_stage_range(case, stages)
    if not allowed:
        raise InputError(
            f"A column of {stages} stages cannot have these ratios of 0. The feed needs a tray of "
            "its own, and with neither reflux nor boil-up no other tray works. Leave `stages` out.",
            Code.CONFLICT,
        )
    if case.feed_stages[0] not in allowed:
        if NO_REFLUX in case.specs:
            cause = "With no reflux, the stages above the feed have no liquid."
        else:
            cause = "With no boil-up, the stages below the feed have no vapour."
        raise InputError(f"{cause} Give feed_stage = {allowed[0]}, or leave it out.", Code.CONFLICT)


def middle_stage(case: Case, stages: int) -> int:
    """Return the default feed stage, which is the allowed stage nearest to the middle."""
    return _nearest_allowed(case, stages, stages // 2)


def _nearest_allowed(case: Case, stages: int, feed_stage: int) -> int:
    allowed = feed_stage_range(case, stages) or range(1, 2)
    return min(max(feed_stage, allowed[0]), allowed[-1])


def with_stages(case: Case, stages: int) -> Case:
    """Return the case with other stages. A given feed stage stays at its share of the height."""
    if isinstance(case.feed_stage, int) and case.stages:
        feed_stage = _nearest_allowed(case, stages, round(case.feed_stage * stages / case.stages))
        return case.copy_with(stages=stages, feed_stage=feed_stage)
    return case.copy_with(stages=stages, feed_stage="best" if case.feed_stage == "best" else None)


def minimise_over(stages: range, start: int, cost: Callable[[int], float]) -> int:
    """Return the stage with the least cost, by a pattern search from `start`.

    The cost must have one minimum. It may be infinite at a stage where there is no solution.
    """
    cost = cache(cost)
    best = start
    if cost(start) == inf:
        samples = sorted(stages[:: max(len(stages) // 8, 1)], key=lambda stage: abs(stage - start))
        best = next((stage for stage in samples if cost(stage) < inf), start)
    stride = max(len(stages) // 4, 1)
    while stride and cost(best) < inf:
        neighbours = [stage for stage in (best - stride, best + stride) if stage in stages]
        neighbour = min(neighbours, key=cost, default=best)
        if cost(neighbour) < cost(best) - SAME_COST:
            best = neighbour
        else:
            stride //= 2
    return best
