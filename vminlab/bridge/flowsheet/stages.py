"""How many stages stand for infinitely many, and where the feed goes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import ceil, inf, log, log1p, sqrt
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.flowsheet.shortcut import Shortcut
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.specs import COMPONENT_KINDS, NO_BOILUP, NO_REFLUX, PURITY_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

STAGES_PER_NMIN = 4

LEAST_STAGES = 10

AMPLE = 200

SHORT_PER_NMIN = 1.6  # the plant feeds' points took the least work from here

LEAST_HOT_SHARE = 0.125  # of the keys' ln α at the feed: any less in the bottoms counts as this


def hardest_pair(case: Case, K: Array) -> float:
    """The least ln α of adjacent components between the specs' two, or else in the whole feed."""
    ln_K = np.log(K)
    in_feed = np.sort(ln_K[np.array(case.feed) > 0])
    keys = {ln_K[spec.component] for spec in case.specs if spec.component is not None}
    if len(keys) == 2 and not any(spec.others for spec in case.specs):
        in_feed = in_feed[(in_feed >= min(keys)) & (in_feed <= max(keys))]
    return max(float(np.diff(in_feed).min()), 1e-9)


def fenske_stages(case: Case, K: Array) -> float:
    """Fenske's ln(ε⁻²)/ln α, in real trays. A spec that is tighter than ε takes its place."""
    margins = [min(s.value, 1 - s.value) for s in case.specs if s.kind in COMPONENT_KINDS]
    return -2 * log(min([case.epsilon, *margins])) / hardest_pair(case, K) / case.murphree


def default_stages(case: Case, K: Array) -> tuple[int, tuple[str, ...]]:
    """4·Nmin, and a warning where the limit on stages falls short of that."""
    if NO_REFLUX in case.specs and NO_BOILUP in case.specs:  # a flash drum
        return 2 + (case.condenser == "partial"), ()
    wanted = max(ceil(STAGES_PER_NMIN * fenske_stages(case, K)), LEAST_STAGES)
    if wanted <= MAX_STAGES:
        below = case.feed_stage + wanted // 2 if isinstance(case.feed_stage, int) else 0
        return min(max(wanted, below), MAX_STAGES), ()
    return MAX_STAGES, (
        f"4·Nmin is {wanted:,} stages, and the limit is {MAX_STAGES:,}. The vapour may be well "
        "above its minimum. Raise `epsilon`, or group the close boilers as one component.",
    )


def point_stages(case: Case, mixture: Mixture, feed: Feed) -> int:
    """The stages that a sharp point starts with, before it is lengthened to its pinches.

    They are 4·Nmin, with two exceptions. Close boilers that both distribute between the keys need
    not be parted, so beyond `AMPLE` stages only the keys' own α counts. And in a wide-boiling feed,
    the keys may be much harder to part in the hot bottoms than at the feed.
    """
    light, heavy = (spec.component or 0 for spec in case.specs)
    ln_alpha = log(feed.K[light] / feed.K[heavy])
    per_ln_alpha = STAGES_PER_NMIN * -2 * log(case.epsilon) / case.murphree
    stages = min(default_stages(case, feed.K)[0], max(ceil(per_ln_alpha / ln_alpha), AMPLE))
    if (hot := _hot_share(case, mixture, feed)) < 0.5:
        stages = max(stages, ceil(per_ln_alpha / (2 * hot * ln_alpha)))
    return min(stages, MAX_STAGES)


def short_sections(case: Case, mixture: Mixture, feed: Feed) -> tuple[int, int]:
    """The stages down to the feed and below it, of a column that can just make a sharp point.

    The bottom section has the keys' α of the hot bottoms, and the top one a mean with the feed's.
    """
    light, heavy = (spec.component or 0 for spec in case.specs)
    nmin = -2 * log(case.epsilon) / log(feed.K[light] / feed.K[heavy]) / case.murphree
    half, hot = SHORT_PER_NMIN * nmin / 2, _hot_share(case, mixture, feed)
    above, below = (max(ceil(half / share), LEAST_STAGES // 2) for share in (sqrt(hot), hot))
    return above, below


def _hot_share(case: Case, mixture: Mixture, feed: Feed) -> float:
    """The keys' ln α in the boiling bottoms, as a share of that at the feed. It is at most 1."""
    light, heavy = (spec.component or 0 for spec in case.specs)
    bottoms = np.where(feed.K < feed.K[light], feed.z, 1e-20)
    with suppress(NoSolutionError):
        ln_K = saturate(mixture.fluid, case.pressure, bottoms[:, None] / bottoms.sum(), 0.0).ln_K
        if (hot := float(ln_K[light, 0] - ln_K[heavy, 0])) > 0:
            return min(max(hot / log(feed.K[light] / feed.K[heavy]), LEAST_HOT_SHARE), 1.0)
    return 1.0


def feed_stage_range(case: Case, stages: int) -> range:
    """The stages that may take the feed when the user names none. A condenser is not one.

    With no reflux it is the first tray, and with no boil-up the one above the idle reboiler.
    """
    first = last = 1 + (case.condenser == "partial")
    if NO_BOILUP in case.specs:
        return range(
            max(first, stages - 1), min(first + 1 if NO_REFLUX in case.specs else stages, stages)
        )
    if NO_REFLUX not in case.specs:
        first, last = min(first, stages), stages
    return range(first, min(last, stages) + 1)


def middle_stage(case: Case, stages: int) -> int:
    return _nearest_allowed(case, stages, stages // 2)


def _nearest_allowed(case: Case, stages: int, feed_stage: int) -> int:
    allowed = feed_stage_range(case, stages) or range(1, 2)
    return min(max(feed_stage, allowed[0]), allowed[-1])


def with_stages(case: Case, stages: int) -> Case:
    """The case with other stages, and a numbered feed stage at the same share of the height."""
    if not isinstance(case.feed_stage, int) or case.stages is None:
        return replace(
            case, stages=stages, feed_stage="best" if case.feed_stage == "best" else None
        )
    feed_stage = round(case.feed_stage * stages / case.stages)
    return replace(case, stages=stages, feed_stage=_nearest_allowed(case, stages, feed_stage))


def minimise_over(places: range, start: int, cost: Callable[[int], float]) -> int:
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


MOST_SWEEPS = 25

NMIN_TOLERANCE = 1e-3  # relative, from one sweep to the next

MOST_FLASHES = 100  # in a sweep: along a longer column, each stands for several stages

LEAST_PRODUCT = 1e-12  # of the feed

TRIAL_SPLITS = np.linspace(-30, 30, 31)  # of one component: they span the least products

# Newton's first guesses of the factor on the stages. With a spec on D there can be two answers, and
# only the shorter one is a bound, so the longer guesses are among those that come second.
FIRST_FACTORS = ((1.0, 0.37, 0.08), (0.02, 2.7, 20.0))

MOST_STEPS = 30

LOGIT_TOLERANCE = 1e-8

# One step may take away this part of the stages, and may move the split of a component that
# distributes by so much. A component that is far from distributing may move further.
MOST_SHORTENING, MOST_CHANGE = 0.7, 3.0


class Logits(NamedTuple):
    """Two specs, each as ln(over/under) = level, where each side is a weighted sum of d and b."""

    ln_weights: Array  # (spec, side, 2·C)
    levels: Array  # (spec,)


def least_stages(network: Network, shortcut: Shortcut, ample: float = 0.0) -> float | None:
    """The stages with which total reflux meets a plain column's specs, if those are on products.

    Where the feed's own α needs fewer than `ample`, that figure is not refined.
    """
    if not all(spec.of for spec in shortcut.specs):
        return None
    logits = _logits(network, shortcut.specs)
    starts = shortcut.estimates or shortcut.others[:1]
    needs = [_swept(network, logits, each.D, ample) for each in starts]
    return None if None in needs else min(filter(None, needs), default=None)


def _logits(network: Network, specs: Sequence[Spec]) -> Logits:
    TOP, BOTTOM = 0, 1
    sides = np.zeros((len(specs), 2, 2, len(network.feed.z)))
    for (over, under), spec in zip(sides, specs, strict=True):
        weight, own = spec_weights(network.case, spec)
        product = BOTTOM if spec.kind == "x_bottom" else TOP
        over[product] = own
        if spec.kind in PURITY_KINDS:
            under[product] = weight - own
        else:
            under[BOTTOM] = own
    with np.errstate(divide="ignore"):
        ln_weights = np.log(sides.reshape(len(specs), 2, -1))
    return Logits(ln_weights, np.array([log(spec.value) - log1p(-spec.value) for spec in specs]))


def _swept(network: Network, logits: Logits, D: float, ample: float) -> float | None:
    """Each stage's liquid is the vapour from below, so the profile is a running sum of ln K."""
    (column,) = network.columns.values()
    z = network.feed.z
    stages = column.stages
    needed = float(stages)
    risen = np.outer([0, stages], np.log(network.feed.K))  # from the bottom up
    split = _with_distillate(z, risen[-1], D)
    with suppress(NoSolutionError):
        for sweep in range(MOST_SWEEPS):
            if not (fit := _fenske(z, split, logits)):
                break
            factor, split = fit
            before = needed
            needed = factor * stages
            if sweep == 0 and needed < ample * column.murphree:
                return needed
            if sweep > 0 and abs(needed - before) < NMIN_TOLERANCE * needed:
                return needed
            stages = ceil(needed)
            ln_d, ln_b = _ln_flows(z, split).reshape(2, -1)
            risen = _risen(network, stages, factor * risen, ln_b)
            split = _with_distillate(z, risen[-1], float(np.exp(ln_d).sum()))
    return None


def _risen(network: Network, stages: int, guess: Array, ln_bottoms: Array) -> Array:
    """The sum of ln K up to each height, from the bubble points along a `guess` of that sum."""
    (column,) = network.columns.values()
    count = min(stages, MOST_FLASHES)
    heights = np.arange(count) / count
    known = np.linspace(0, 1, len(guess))
    ln_x = np.array([np.interp(heights, known, each) for each in guess.T]) + ln_bottoms[:, None]
    x = np.exp(ln_x - np.logaddexp.reduce(ln_x)).clip(min=ABSENT)
    P = column.pressure + column.pressure_drop * (1 - heights)
    ln_K = saturate(network.fluid, P, x, 0.0).ln_K.T
    if (efficiency := column.murphree) < 1:  # the reboiler is an equilibrium stage
        ln_K[1:] = np.logaddexp(np.log1p(-efficiency), np.log(efficiency) + ln_K[1:])
    return np.vstack((np.zeros(len(x)), ln_K.cumsum(axis=0) * stages / count))


def _with_distillate(z: Array, split: Array, D: float) -> Array:
    """The split, with the shared term that gives about this distillate."""
    D = min(max(D, LEAST_PRODUCT), 1 - LEAST_PRODUCT)
    shifts = np.sort(np.subtract.outer(TRIAL_SPLITS, split), axis=None)
    flows = np.exp(_ln_flows(z, split + shifts[:, None]))
    top, bottom = flows.reshape(len(shifts), 2, -1).sum(axis=2).T
    return np.asarray(split + np.interp(log(D / (1 - D)), np.log(top / bottom), shifts))


def _fenske(z: Array, split: Array, logits: Logits) -> tuple[float, Array] | None:
    """By what factor the stages must grow to meet the specs, and the split then."""
    for first_factors in FIRST_FACTORS:
        if answers := _newton(z, split, logits, np.array(first_factors)):
            factor, shift = min(answers)
            return factor, factor * split + shift
    return None


def _newton(z: Array, split: Array, logits: Logits, factors: Array) -> list[tuple[float, float]]:
    """Each factor and shift for which factor·split + shift meets the specs, from these factors."""
    shifts = np.zeros(len(factors))
    with np.errstate(all="ignore"):  # a guess that leads nowhere ends as NaN
        for _ in range(MOST_STEPS):
            splits = np.outer(factors, split) + shifts[:, None]
            gaps, slopes = _gaps(z, splits, logits)
            worst = abs(gaps).max(axis=0)
            if not (worst > LOGIT_TOLERANCE).any():
                break
            # Cramer's rule, for all the guesses at once.
            by_factor, by_shift = slopes @ split, slopes.sum(axis=2)
            determinant = _cross(by_factor, by_shift)
            growth = _cross(gaps, by_shift) / determinant
            move = _cross(by_factor, gaps) / determinant
            changes = np.outer(growth, split) + move[:, None]
            size = (abs(changes) / (MOST_CHANGE + abs(splits))).max(axis=1)
            part = 1 / np.maximum(size, -growth / (MOST_SHORTENING * factors)).clip(min=1)
            part[worst <= LOGIT_TOLERANCE] = 0.0
            factors = factors + part * growth
            shifts = shifts + part * move
    is_met = worst <= LOGIT_TOLERANCE
    return list(zip(factors[is_met].tolist(), shifts[is_met].tolist(), strict=True))


def _gaps(z: Array, splits: Array, logits: Logits) -> tuple[Array, Array]:
    """What each spec's level lacks at n splits, (spec, n), and the levels' slopes, (spec, n, C)."""
    ln_flows = _ln_flows(z, splits)
    terms = logits.ln_weights[:, :, None] + ln_flows  # (spec, side, n, 2·C)
    sums = np.logaddexp.reduce(terms, axis=-1)
    portions = np.exp(terms - sums[..., None])
    by_ln_flow = portions[:, 0] - portions[:, 1]
    # ∂ln d/∂split = b/z, and ∂ln b/∂split = −d/z.
    C = len(z)
    flows = np.exp(ln_flows)
    slopes = (by_ln_flow[..., :C] * flows[:, C:] - by_ln_flow[..., C:] * flows[:, :C]) / z
    return logits.levels[:, None] - (sums[:, 0] - sums[:, 1]), slopes


def _cross(one: Array, other: Array) -> Array:
    return np.asarray(one[0] * other[1] - one[1] * other[0])


def _ln_flows(z: Array, split: Array) -> Array:
    """ln d and then ln b, along the last axis."""
    ln_d = np.log(z) - np.logaddexp(0, -split)
    return np.concatenate((ln_d, ln_d - split), axis=-1)
