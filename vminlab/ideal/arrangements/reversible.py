"""The reversible Petlyuk column of a ternary feed, and what exchanging its heat inside can save.

Every stage is a pinch. A section that rids its liquid of one component, of volatility α, has
L/V = α/Σαx throughout, so its vapour is V = w·Σαx/(Σαx − α) for a net upward flow w. Σαx rises as
the temperature falls, and is called the level here. The second-law paper, equations 12 to 14.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import exp, log

import numpy as np

from vminlab.ideal.arrangements.entropy import coldness
from vminlab.ideal.arrangements.products import Products, first_splits
from vminlab.result.arrays import Array


@dataclass(frozen=True)
class PinchedSection:
    """A section of net upward `flow`, from its `hot` level to its `cold` one.

    `alpha` is that of the component that it removes.
    """

    name: str
    flow: float
    alpha: float
    hot: float
    cold: float

    def vapour(self, level: float) -> float:
        return self.flow * level / (level - self.alpha)

    @property
    def boiled(self) -> float:
        """The vapour raised along the section. It is negative where vapour is condensed."""
        return self.vapour(self.cold) - self.vapour(self.hot)

    @property
    def entropy(self) -> float:
        """∫ V d(ln Σαx): what its vapour gives the surroundings on its way from hot to cold."""
        return self.flow * log((self.cold - self.alpha) / (self.hot - self.alpha))


@dataclass(frozen=True)
class ReversibleColumn:
    """The six sections by name: "C1 bottom", "C1 top", and likewise for C22 and C21."""

    sections: dict[str, PinchedSection]
    q: float

    @property
    def feed_level(self) -> float:
        return self.sections["C1 top"].hot

    @property
    def V(self) -> float:
        """All the vapour that is raised: in the reboiler, along the way, and at the side draw."""
        lowest, below, above = (self.sections[n] for n in ("C22 bottom", "C22 top", "C21 bottom"))
        at_side = above.vapour(above.hot) - below.vapour(below.cold)
        heated = (at_side, *(section.boiled for section in self.sections.values()))
        return lowest.vapour(lowest.hot) + sum(max(V, 0.0) for V in heated)

    @property
    def given_off(self) -> float:
        """ΔS_sur, integrated along every section."""
        along = sum(section.entropy for section in self.sections.values())
        return along + (1 - self.q) * log(self.feed_level)

    @property
    def V_exchanged(self) -> float:
        """The least boil-up when any of this column's parts may heat any colder one.

        The reboiler must send through each temperature what all sections need there together.
        That sum is convex between the sections' ends, so it peaks at one of them.
        """
        sections = self.sections.values()
        levels = sorted({level for section in sections for level in (section.hot, section.cold)})
        return max(
            sum(s.vapour(level) for s in sections if s.hot <= hot and cold <= s.cold)
            - (1 - self.q) * (hot >= self.feed_level)
            for hot, cold in pairwise(levels)
            for level in (hot, cold)
        )

    def profile(self, samples: int = 21) -> dict[str, Array]:
        """Each section's rows of (Σαx relative to the heaviest's α, V), from its hot end."""
        heaviest = self.sections["C22 bottom"].hot
        return {
            name: np.array(
                [(x / heaviest, s.vapour(x)) for x in np.geomspace(s.hot, s.cold, samples)]
            )
            for name, s in self.sections.items()
        }


def reversible_column(products: Products, alpha: Array, q: float) -> ReversibleColumn:
    """The reversible column for three pure products.

    >>> from vminlab.ideal.underwood.feed import IdealFeed
    >>> from vminlab.ideal.arrangements.products import products_of_feed
    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> column = reversible_column(products_of_feed(feed), feed.alpha, 1.0)
    >>> round(column.V, 3), round(column.V_exchanged, 3)
    (1.667, 1.0)
    """
    return ReversibleColumn(_sections(products, alpha, q), q)


def boilup_with_wall_exchange(products: Products, alpha: Array, q: float) -> float:
    """The least boil-up of a Petlyuk column whose wall passes heat wherever that helps.

    The vapour on the wall's two sides together is then constant, and must serve both at the
    wall's two ends and at the feed. Heat cannot flow uphill, so the feed faces the side draw only
    from the side on which the temperatures allow it, and else a stage as hot as itself.
    """
    sections = _sections(products, alpha, q)
    needs = []
    for end, across, fed in (("bottom", "C22 top", 0.0), ("top", "C21 bottom", 1 - q)):
        own, other = sections[f"C1 {end}"], sections[across]
        for level in (own.hot, own.cold):
            facing = min(max(level, other.hot), other.cold)
            needs.append(own.vapour(level) + other.vapour(facing) - fed)
    return max(needs)


def _sections(products: Products, alpha: Array, q: float) -> dict[str, PinchedSection]:
    preferred = first_splits(products, alpha, q)[1]
    members = [products.product == k for k in range(3)]
    A, B, C = (float(alpha[member][0]) for member in members)
    A_up, B_up, _ = (float(preferred.top[member].sum()) for member in members)
    _, B_down, C_down = (float(preferred.bottom[member].sum()) for member in members)
    # At the prefractionator's ends, the pinch holds each component in proportion to w/(α − α_gone).
    upper = _mean((A, B), (A_up / (A - C), B_up / (B - C)))
    lower = _mean((B, C), (B_down / (A - B), C_down / (A - C)))
    feed = exp(coldness(alpha, products.z, q))
    sections = (
        PinchedSection("C22 bottom", -C_down, B, C, lower),
        PinchedSection("C22 top", B_down, C, lower, B),
        PinchedSection("C1 bottom", -B_down - C_down, A, lower, feed),
        PinchedSection("C1 top", A_up + B_up, C, feed, upper),
        PinchedSection("C21 bottom", -B_up, A, B, upper),
        PinchedSection("C21 top", A_up, B, upper, A),
    )
    return {section.name: section for section in sections}


def _mean(values: tuple[float, ...], weights: tuple[float, ...]) -> float:
    return float(np.average(values, weights=weights))
