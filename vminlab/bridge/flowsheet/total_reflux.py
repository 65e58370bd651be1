"""The least number of stages, Nmin, from the K-values of every stage at total reflux.

A `split` is ln(d/b) of each component, where d and b are its flows in the distillate and in the
bottoms. By Fenske's equation, the split at total reflux is proportional to the number of stages,
plus a *shift* that all the components share.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import ceil, log
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import logit, spec_weights
from vminlab.bridge.flowsheet.shortcut import Shortcut
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

TO_TOP, TO_BOTTOM = range(2)
MAX_SWEEPS = 25
NMIN_TOLERANCE = 1e-3  # relative, from one sweep to the next
MAX_FLASHES = 100  # in one sweep. In a longer column, each flash stands for several stages.
LEAST_PRODUCT = 1e-12  # of the feed
TRIAL_SPLITS = np.linspace(-30, 30, 31)  # of one component. They reach to the least products.
# Newton's first guesses of the factor on the stages, in two groups. With a spec on D there can be
# two answers, and only the shorter column is a bound, so the long guesses come in the second group.
FIRST_FACTORS = ((1.0, 0.37, 0.08), (0.02, 2.7, 20.0))
MAX_STEPS = 30
LOGIT_TOLERANCE = 1e-8
MAX_SHORTENING = 0.7  # the share of the stages that one step may take away
MAX_SPLIT_STEP = 3.0  # of a component that distributes. Any other may move further.


class _SpecLogits(NamedTuple):
    """Two specs, each as ln(over/under) = level. Each side is a weighted sum of d and b."""

    ln_weights: Array  # (spec, side, 2·C)
    levels: Array  # (spec,)


def least_stages(network: Network, shortcut: Shortcut, few: float = 0.0) -> float | None:
    """Return the stages with which a plain column meets its specs at total reflux.

    Returns None if a spec is not on a product, or if no answer is found. If the feed's α needs
    fewer stages than `few`, that rough figure is returned at once.
    """
    if not all(spec.of for spec in shortcut.specs):
        return None
    logits = _spec_logits(network, shortcut.specs)
    estimates = shortcut.estimates or shortcut.other_estimates[:1]
    answers = [_stages_by_sweeps(network, logits, estimate.D, few) for estimate in estimates]
    return None if None in answers else min(filter(None, answers), default=None)


def _spec_logits(network: Network, specs: Sequence[Spec]) -> _SpecLogits:
    sides = np.zeros((len(specs), 2, 2, len(network.feed.z)))
    for (over, under), spec in zip(sides, specs, strict=True):
        whole, named = spec_weights(network.case, spec)
        product = TO_BOTTOM if spec.kind == "x_bottom" else TO_TOP
        over[product] = named
        if spec.kind in PURITY_KINDS:
            under[product] = whole - named
        else:
            under[TO_BOTTOM] = named
    with np.errstate(divide="ignore"):
        ln_weights = np.log(sides.reshape(len(specs), 2, -1))
    return _SpecLogits(ln_weights, np.array([logit(spec.value) for spec in specs]))


def _stages_by_sweeps(network: Network, logits: _SpecLogits, D: float, few: float) -> float | None:
    """Return Nmin, by solving Fenske's equation and updating the stages' K-values in turn.

    At total reflux, each stage's liquid is the vapour from the stage below. So the profile of ln x
    is a running sum of ln K, from the bottom up. `D` is a first guess of the distillate.
    """
    (column,) = network.columns.values()
    z = network.feed.z
    stages = column.stages
    needed = float(stages)
    ln_K_sums = np.outer([0, stages], np.log(network.feed.K))
    split = _shifted_to_distillate(z, ln_K_sums[-1], D)
    with suppress(NoSolutionError):
        for sweep in range(MAX_SWEEPS):
            if not (answer := _solve_fenske(z, split, logits)):
                break
            factor, split = answer
            before = needed
            needed = factor * stages
            if sweep == 0 and needed < few * column.murphree:
                return needed
            if sweep > 0 and abs(needed - before) < NMIN_TOLERANCE * needed:
                return needed
            stages = ceil(needed)
            ln_d, ln_b = _ln_flows(z, split).reshape(2, -1)
            ln_K_sums = _ln_K_sums(network, stages, factor * ln_K_sums, ln_b)
            split = _shifted_to_distillate(z, ln_K_sums[-1], float(np.exp(ln_d).sum()))
    return None


def _ln_K_sums(network: Network, stages: int, guess: Array, ln_bottoms: Array) -> Array:
    """Return the sum of ln K from the bottom up to each height. `guess` is its last estimate."""
    (column,) = network.columns.values()
    count = min(stages, MAX_FLASHES)
    heights = np.arange(count) / count
    known = np.linspace(0, 1, len(guess))
    ln_x = np.array([np.interp(heights, known, each) for each in guess.T]) + ln_bottoms[:, None]
    x = np.exp(ln_x - np.logaddexp.reduce(ln_x)).clip(min=ABSENT)
    P = column.pressure + column.pressure_drop * (1 - heights)
    ln_K = saturate(network.fluid, P, x, 0.0).ln_K.T
    if (efficiency := column.murphree) < 1:  # the reboiler stays an equilibrium stage
        ln_K[1:] = np.logaddexp(np.log1p(-efficiency), np.log(efficiency) + ln_K[1:])
    return np.vstack((np.zeros(len(x)), ln_K.cumsum(axis=0) * stages / count))


def _shifted_to_distillate(z: Array, split: Array, D: float) -> Array:
    """Return each ln(d/b) in `split`, plus the constant that gives a distillate of about D."""
    D = min(max(D, LEAST_PRODUCT), 1 - LEAST_PRODUCT)
    shifts = np.sort(np.subtract.outer(TRIAL_SPLITS, split), axis=None)
    flows = np.exp(_ln_flows(z, split + shifts[:, None]))
    top, bottom = flows.reshape(len(shifts), 2, -1).sum(axis=2).T
    return np.asarray(split + np.interp(log(D / (1 - D)), np.log(top / bottom), shifts))


def _solve_fenske(z: Array, split: Array, logits: _SpecLogits) -> tuple[float, Array] | None:
    """Return the factor on the stages that meets the specs, and each component's ln(d/b) then."""
    for first_factors in FIRST_FACTORS:
        if answers := _newton(z, split, logits, np.array(first_factors)):
            factor, shift = min(answers)
            return factor, factor * split + shift
    return None


def _newton(
    z: Array, split: Array, logits: _SpecLogits, factors: Array
) -> list[tuple[float, float]]:
    """Return each (factor, shift) for which factor·split + shift meets the specs.

    Newton's method starts from all the `factors` at once.
    """
    shifts = np.zeros(len(factors))
    with np.errstate(all="ignore"):  # a guess that leads nowhere ends as NaN
        for _ in range(MAX_STEPS):
            splits = np.outer(factors, split) + shifts[:, None]
            gaps, slopes = _gaps(z, splits, logits)
            worst = abs(gaps).max(axis=0)
            if not (worst > LOGIT_TOLERANCE).any():
                break
            by_factor = slopes @ split
            by_shift = slopes.sum(axis=2)
            # Cramer's rule
            determinant = _determinant(by_factor, by_shift)
            factor_steps = _determinant(gaps, by_shift) / determinant
            shift_steps = _determinant(by_factor, gaps) / determinant
            changes = np.outer(factor_steps, split) + shift_steps[:, None]
            size = (abs(changes) / (MAX_SPLIT_STEP + abs(splits))).max(axis=1)
            damping = 1 / np.maximum(size, -factor_steps / (MAX_SHORTENING * factors)).clip(min=1)
            damping[worst <= LOGIT_TOLERANCE] = 0.0
            factors = factors + damping * factor_steps
            shifts = shifts + damping * shift_steps
    is_met = worst <= LOGIT_TOLERANCE
    return list(zip(factors[is_met].tolist(), shifts[is_met].tolist(), strict=True))


def _gaps(z: Array, splits: Array, logits: _SpecLogits) -> tuple[Array, Array]:
    """Return each spec's residual at n splits, (spec, n), and its level's slopes, (spec, n, C)."""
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


def _determinant(one: Array, other: Array) -> Array:
    return np.asarray(one[0] * other[1] - one[1] * other[0])


def _ln_flows(z: Array, split: Array) -> Array:
    """Return ln d and then ln b of each component, along the last axis."""
    ln_d = np.log(z) - np.logaddexp(0, -split)
    return np.concatenate((ln_d, ln_d - split), axis=-1)
