"""What several sources agree on, when any one of them may be far out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vminlab.result.arrays import Array

# A reference equation of state outvotes all but a united front. Evaluated collections count more,
# and those that scatter most count half. A source that is not listed counts once.
_WEIGHTS = {
    **dict.fromkeys(("HEOS_FIT", "IAPWS_PSAT"), 10.0),
    "HEOS": 4.0,
    **dict.fromkeys(("CRC", "IUPAC", "MATTHEWS"), 2.0),
    **dict.fromkeys(("CRC_ORG", "CRC_INORG", "PINAMARTINES"), 1.5),
    **dict.fromkeys(("WAGNER_POLING", "DIPPR_PERRY_8E", "VDI_PPDS", "Fit 2023"), 2.0),
    **dict.fromkeys(("WIKIDATA", "ANTOINE_WEBBOOK", "VDI_TABULAR", "BELL"), 0.5),
    **dict.fromkeys(("JOBACK", "WILSON_JASPERSON"), 0.1),
    "COOLPROP": 0.0,  # there only if CoolProp is installed, which must not change a result
}
ESTIMATES = ("JOBACK", "WILSON_JASPERSON")
MOST = 0.55  # the share of the weight that a doubt covers


@dataclass(frozen=True)
class Verdict:
    """`support` is the weight of the sources that bear `value` out."""

    value: float
    source: str
    spread: float
    support: float


def weights_of(sources: Iterable[str]) -> Array:
    return np.array([_WEIGHTS.get(source, 1.0) for source in sources])


def closeness(gap: Array, scale: float | Array) -> Array:
    """1 for no gap, a half at `scale`, and towards 0 beyond."""
    return np.asarray(1 / (1 + (gap / scale) ** 2))


def quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values, kind="stable")
    reached = np.searchsorted(weights[order].cumsum(), share * weights.sum() * (1 - 1e-9))
    return float(values[order][reached])


def vote(claims: list[tuple[str, float]], scale: float, trust: Array | float = 1.0) -> Verdict:
    """The median of the heaviest cluster of claims. Those within about `scale` form a cluster.

    >>> vote([("IUPAC", 0.869), ("YAWS", 869.3), ("WEBBOOK", 869.0), ("PSRK", 873.0)], 9.0).value
    869.3
    """
    values = np.array([value for _, value in claims])
    weights = trust * weights_of(source for source, _ in claims)
    centre = values[(closeness(values[:, None] - values, scale) @ weights).argmax()]
    near = np.abs(values - centre) <= 2 * scale
    value = quantile(values[near], weights[near], 0.5)
    source = next(source for source, claimed in claims if claimed == value)
    gaps = np.abs(values - value)
    support = float(weights[gaps <= scale].sum())
    return Verdict(value, source, quantile(gaps, weights, MOST), support)
