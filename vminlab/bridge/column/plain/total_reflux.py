"""The least stages for two specs: Fenske's equation, with α from a column near total reflux."""

from collections.abc import Sequence

import numpy as np

from vminlab.bridge.column.plain.goals import level_of, product_level
from vminlab.bridge.column.plain.layout import Column
from vminlab.bridge.column.plain.start import Estimate, from_estimate
from vminlab.bridge.column.plain.steady import Steady, Work
from vminlab.case.specs import Spec
from vminlab.result.arrays import Array

FLOOD = 300.0  # times the least vapour: as good as total reflux
FLOODED = 1000.0  # a reflux and a boil-up ratio that are as good as total reflux
NEAR = 1.0  # a miss from which Fenske's equation has no way to go wrong
PLENTY = 0.3  # of the column's stages: if the feed's α needs no more, the real one is not asked


def stages_at_total_reflux(
    column: Column, specs: Sequence[Spec], estimate: Estimate, work: Work
) -> float | None:
    """The stages with which total reflux meets the specs. None if these are plenty, or none do."""
    from scipy.optimize import brentq

    z = column.feed.z
    split = column.murphree[column.total_condenser :].sum() * np.log(column.feed.K)
    reach = np.abs(split).max() + 100
    D = min(max(estimate.D, 1e-12), 1 - 1e-12)
    split += brentq(lambda c: np.exp(_ln_flows(z, split + c)[0]).sum() - D, -reach, reach)
    if (_stretch(column, split, specs) or 0) < PLENTY:
        return None
    top, bottom = np.exp(_ln_flows(z, split))
    flood = Estimate(top, bottom, FLOOD * max(estimate.VT, 1))
    flooded = from_estimate(column, (Spec("D", D), Spec("VT", flood.VT)), flood, work)
    if flooded is None or not flooded.met:
        return None
    stretch = _stretch(column, np.subtract(*flooded.ln_products), specs)
    return stretch and stretch * column.stages


def stages_beyond(found: Steady, specs: Sequence[Spec]) -> float | None:
    """The stages that the specs need, if a search stopped just short of them at total reflux."""
    if found.miss > NEAR or min(found.reflux_ratio, found.boilup_ratio) < FLOODED:
        return None
    stretch = _stretch(found.column, np.subtract(*found.ln_products), specs)
    return stretch and stretch * found.column.stages


def _stretch(column: Column, split: Array, specs: Sequence[Spec]) -> float | None:
    return stretch_to_meet(column.feed.z, column.molar_mass, split, specs)


def stretch_to_meet(
    z: Array, masses: Array | None, split: Array, specs: Sequence[Spec]
) -> float | None:
    """By what factor the stages must grow for `split`, each ln(d/b), to meet the specs.

    At total reflux ln(d/b) is in proportion to the stages, plus a term that all components share.
    """
    from scipy.optimize import root

    def misses(unknowns: Array) -> list[float]:
        d, b = _ln_flows(z, np.exp(min(unknowns[0], 50)) * split + unknowns[1])
        return [float(product_level(s, d, b, masses)) - level_of(s) for s in specs]

    for ln_stretch in (0.0, 1.0, 3.0):
        answer = root(misses, [ln_stretch, 0.0])
        if np.abs(answer.fun).max() < 1e-8:
            return float(np.exp(answer.x[0]))
    return None


def _ln_flows(z: Array, split: Array) -> Array:
    """ln d and ln b."""
    return np.asarray(np.log(z) - np.logaddexp(0, [-split, split]))
