"""Nmin: Fenske's equation, with the α that each stage has at total reflux."""

from collections.abc import Sequence
from contextlib import suppress
from math import ceil

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.specs import weights
from vminlab.bridge.flowsheet.underwood import Shortcut
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT
from vminlab.case.model import Case
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

SWEEPS, SETTLED = 25, 1e-3
MOST_FLASHES = 100  # in a sweep: along a longer column, each stands for several stages


def least_stages(network: Network, shortcut: Shortcut, ample: float = 0.0) -> float | None:
    """The stages with which total reflux meets a plain column's specs, if those are on products.

    Where the feed's own α needs fewer than `ample`, that figure is not refined.
    """
    if not all(spec.of for spec in shortcut.specs):
        return None
    starts = shortcut.estimates or shortcut.others[:1]
    needs = [_swept(network, shortcut.specs, each.D, ample) for each in starts]
    return None if None in needs else min(filter(None, needs), default=None)


def _swept(network: Network, specs: Sequence[Spec], D: float, ample: float) -> float | None:
    """Each stage's liquid is the vapour from below, so the profile is a running sum of ln K."""
    from scipy.optimize import brentq
    from scipy.special import softmax

    (column,), z, stages = network.columns.values(), network.feed.z, 0.0
    risen = np.outer([0, column.stages], np.log(network.feed.K))  # from the bottom up
    reach, D = abs(risen).max() + 100, min(max(D, 1e-12), 1 - 1e-12)
    split = risen[-1] + brentq(
        lambda s: np.exp(_ln_flows(z, risen[-1] + s)[0]).sum() - D, -reach, reach
    )
    needed = float(column.stages)
    with suppress(NoSolutionError):
        for sweep in range(SWEEPS):
            if not (fit := _fenske(network.case, z, split, specs)):
                break
            (stretch, split), before = fit, needed
            needed = stretch * (stages or needed)
            if (
                (abs(needed - before) < SETTLED * needed)
                if sweep
                else needed < ample * column.murphree
            ):
                return needed
            stages, count = ceil(needed), min(ceil(needed), MOST_FLASHES)
            heights, known = np.arange(count) / count, np.linspace(0, 1, len(risen))
            ln_x = np.array([stretch * np.interp(heights, known, each) for each in risen.T])
            x = softmax(ln_x + _ln_flows(z, split)[1][:, None], axis=0).clip(min=ABSENT)
            P = column.pressure + column.pressure_drop * (1 - heights)
            ln_K = saturate(network.fluid, P, x, 0.0).ln_K.T
            if (efficiency := column.murphree) < 1:  # the reboiler is an equilibrium stage
                ln_K[1:] = np.logaddexp(np.log1p(-efficiency), np.log(efficiency) + ln_K[1:])
            risen = np.vstack((0 * z, ln_K.cumsum(axis=0) * stages / count))
            split = risen[-1] + z @ (split - risen[-1])
    return None


def _fenske(
    case: Case, z: Array, split: Array, specs: Sequence[Spec]
) -> tuple[float, Array] | None:
    """By what factor the stages must grow to meet the specs, and each ln(d/b) then.

    At total reflux ln(d/b) is in proportion to the stages, plus a term that all components share.
    """
    from scipy.optimize import root

    def stretched(unknowns: Array) -> Array:
        return np.asarray(np.exp(min(unknowns[0], 50)) * split + unknowns[1])

    def residual(spec: Spec, ln_flows: Array) -> float:
        (weight, own), (top, bottom) = weights(case, spec), ln_flows
        product = bottom if spec.kind == "x_bottom" else top
        rest = (product, weight - own) if spec.kind in PURITY_KINDS else (bottom, own)
        over, under = (
            np.logaddexp.reduce(f[w > 0] + np.log(w[w > 0])) for f, w in ((product, own), rest)
        )
        return float(over - under - np.log(spec.value) + np.log1p(-spec.value))

    # With a spec on D there can be two answers, and only the shorter one is a bound.
    for starts in ((0.0, -1.0, -2.5), (1.0, 3.0)):
        answers = (
            root(lambda u: [residual(s, _ln_flows(z, stretched(u))) for s in specs], [start, 0.0])
            for start in starts
        )
        if met := [each.x for each in answers if abs(each.fun).max() < 1e-8]:
            shortest = min(met, key=lambda unknowns: unknowns[0])
            return float(np.exp(shortest[0])), stretched(shortest)
    return None


def _ln_flows(z: Array, split: Array) -> Array:
    """ln d and ln b."""
    return np.asarray(np.log(z) - np.logaddexp(0, [-split, split]))
