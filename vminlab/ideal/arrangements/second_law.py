"""The entropy that an arrangement produces, and the reversible Petlyuk column that produces none.

All components have the same heat of vaporisation λ, and there is no sensible heat. A liquid then
boils where λ/(RT) = ln Σαx + a constant, and the energy balance cancels that constant. So ln Σαx
serves as the "coldness" of an exchanger, and vapour serves as its heat. Entropies are in units of R
per mole of feed. The equations are 1 to 9 and 12 to 14 of the second-law paper.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import exp, log
from typing import NamedTuple

import numpy as np

from vminlab.ideal.arrangements.double_effect import IdealDesign
from vminlab.ideal.arrangements.products import (
    BOTTOM,
    MIDDLE,
    TOP,
    IdealColumn,
    Products,
    prefractionator_path,
)
from vminlab.kernel.bracketing import bracketed_root
from vminlab.result.arrays import Array

NO_ENTROPY = 1e-12  # a smaller entropy production is a rounding error
BRACKET_MARGIN = 1e-9  # keeps the coldness of a nearly pure stream inside the search's bracket


class SecondLaw(NamedTuple):
    """The second-law figures of an arrangement.

    `entropy` is the entropy produced, divided by the entropy of mixing the products. `V_reversible`
    is the boil-up of a reversible process between the same highest and lowest temperature. It is
    zero if the feed's own heat would be enough.
    """

    entropy: float
    V_reversible: float


def mixing_entropy(products: Products) -> float:
    """Return the entropy of mixing the three products, which the separation must undo."""
    flows = np.array([products.flows(k).sum() for k in (TOP, MIDDLE, BOTTOM)])
    return float(-flows @ np.log(flows / flows.sum()))


def coldness(alpha: Array, flows: Array, q: float = 1.0) -> float:
    """Return ln Σαx of a stream's liquid, at the liquid fraction q.

    For q outside 0 to 1, the flash equation is continued. That gives the pinch of such a feed,
    which is where a column takes up the feed's superheat or subcooling.

    >>> round(coldness(np.array([4.0, 2.0]), np.array([1.0, 1.0]), q=0.0), 4)  # ln(8/3)
    0.9808
    """
    z = flows[flows > 0] / flows.sum()
    alpha = alpha[flows > 0]
    if q == 0:
        return -log(z @ (1 / alpha))
    if q == 1 or np.ptp(alpha) == 0:
        return log(z @ alpha)

    def imbalance(level: float) -> float:
        K = alpha * np.exp(-level)
        return float(z @ ((K - 1) / _z_over_x(z, K, q)))

    lowest = log(alpha.min()) - BRACKET_MARGIN
    highest = log(alpha.max()) + BRACKET_MARGIN
    return bracketed_root(imbalance, lowest, highest, tolerance=1e-15)


def entropy_over_liquid(alpha: Array, flows: Array, q: float) -> float:
    """Return the entropy that a stream gains when it is heated from its bubble point to q."""
    if q == 1:
        return 0.0
    level = coldness(alpha, flows, q)
    total = float(flows.sum())
    z = flows[flows > 0] / total
    K = alpha[flows > 0] * np.exp(-level)
    return total * (float(z @ np.log(_z_over_x(z, K, q))) + (1 - q) * level)


def second_law_at_one_pressure(
    products: Products, alpha: Array, q: float, given_off: float
) -> SecondLaw:
    """Return an arrangement's second-law figures, from the entropy that its exchangers reject."""
    hottest = coldness(alpha, products.flows(BOTTOM))
    coldest = coldness(alpha, products.flows(TOP))
    brought = entropy_over_liquid(alpha, products.z, q)
    feed_debt = brought - (1 - q) * coldest
    return _second_law(products, given_off - brought, feed_debt, coldest - hottest)


def second_law_of(products: Products, design: IdealDesign, gap: float = 0.0) -> SecondLaw:
    """Return the figures of a two-column scheme for three products, exchanger by exchanger.

    Each column runs at its own least vapour, so in a double effect a trim exchanger makes up the
    difference. `gap` is the difference in coldness across the exchanger that joins the columns.
    """
    scheme = design.scheme
    first = design.sections["C1"]
    given_off = _given_off_by(first, q_top=0.0 if scheme.passes_vapour else 1.0)
    if scheme.first == "prefractionator":
        upper, lower = design.sections["C21"], design.sections["C22"]
        side = products.flows(MIDDLE)
        V_second = max(upper.VT, lower.VT)
        span = _span(upper.alpha, upper.top, side) + _span(lower.alpha, side, lower.bottom)
        given_off += V_second * span
    else:
        second = design.sections["C2"]
        V_second = second.VT
        span = _span(second.alpha, second.top, second.bottom)
        given_off += _given_off_by(second, q_top=1.0)
    brought = entropy_over_liquid(first.alpha, products.z, first.q)
    if scheme.heat is None:
        return second_law_at_one_pressure(products, first.alpha, first.q, given_off + brought)

    coldest = coldness(first.alpha, first.top)
    if scheme.heat == "forward":
        given_off += gap * min(V_second, first.VT)
        coldest += gap + span
    else:
        given_off += gap * min(V_second, first.V_boilup)
    span += gap + _span(first.alpha, first.top, first.bottom)
    return _second_law(products, given_off, brought - (1 - first.q) * coldest, span)


def _second_law(products: Products, given_off: float, feed_debt: float, span: float) -> SecondLaw:
    """Return the second-law figures of an arrangement that spans this difference in ln Σαx.

    `given_off` is net of the entropy that the feed brings. `feed_debt` is the part of the feed's
    entropy that is left after the feed's own heat has been rejected at the coldest exchanger.
    """
    undone = mixing_entropy(products)
    produced = given_off - undone
    relative = 0.0 if abs(produced) < NO_ENTROPY else produced / undone
    return SecondLaw(relative, max((undone + feed_debt) / span, 0.0))


def _given_off_by(column: IdealColumn, q_top: float) -> float:
    """Return the entropy that a column's exchangers give off, plus that of its streams' vapour."""
    alpha = column.alpha
    condensed = column.VT - (1 - q_top) * float(column.top.sum())
    return (
        condensed * coldness(alpha, column.top, q_top)
        - column.V_boilup * coldness(alpha, column.bottom)
        + entropy_over_liquid(alpha, column.top, q_top)
        - entropy_over_liquid(alpha, column.feed, column.q)
    )


def _span(alpha: Array, top: Array, bottom: Array) -> float:
    """Return how much colder the top of a section is than its bottom."""
    return coldness(alpha, top) - coldness(alpha, bottom)


def _z_over_x(z: Array, K: Array, q: float) -> Array:
    """Return z/x of a flash. No x may exceed 1, which keeps a continued flash off its poles."""
    return np.maximum(q + (1 - q) * K, z)


@dataclass(frozen=True)
class PinchedSection:
    """A section of the reversible column, in which every stage is a pinch.

    The section removes one component, of volatility `alpha`, so L/V = α/Σαx on every stage. Σαx is
    called the level here, and rises from `hot` at the section's bottom to `cold` at its top. `flow`
    is the net flow upwards.
    """

    flow: float
    alpha: float
    hot: float
    cold: float

    def vapour(self, level: float) -> float:
        """Return the vapour flow on the stage that has this level."""
        return self.flow * level / (level - self.alpha)

    @property
    def boiled(self) -> float:
        """Return the vapour raised along the section, which is negative if vapour condenses."""
        return self.vapour(self.cold) - self.vapour(self.hot)

    @property
    def entropy(self) -> float:
        """Return ∫ V d(ln Σαx), the entropy that the section's vapour gives the surroundings."""
        return self.flow * log((self.cold - self.alpha) / (self.hot - self.alpha))


@dataclass(frozen=True)
class ReversibleColumn:
    """The reversible Petlyuk column. `sections` are named "C1 top", "C1 bottom", "C21 top"…"""

    sections: dict[str, PinchedSection]
    q: float

    @property
    def feed_level(self) -> float:
        """Return Σαx on the feed stage."""
        return self.sections["C1 top"].hot

    @property
    def V(self) -> float:
        """Return all the vapour raised in the reboiler, along the sections and at the side draw."""
        lowest = self.sections["C22 bottom"]
        below, above = self.sections["C22 top"], self.sections["C21 bottom"]
        at_side = above.vapour(above.hot) - below.vapour(below.cold)
        raised = (at_side, *(section.boiled for section in self.sections.values()))
        return lowest.vapour(lowest.hot) + sum(max(V, 0.0) for V in raised)

    @property
    def given_off(self) -> float:
        """Return the entropy that the whole column gives the surroundings."""
        along = sum(section.entropy for section in self.sections.values())
        return along + (1 - self.q) * log(self.feed_level)

    @property
    def V_with_internal_exchange(self) -> float:
        """Return the least boil-up if any part of the column may heat any colder part.

        At each temperature, the reboiler must supply what all the sections need there together.
        That sum is convex between the sections' ends, so it is greatest at one of those ends.
        """
        sections = self.sections.values()
        levels = sorted({level for section in sections for level in (section.hot, section.cold)})
        needs = []
        for hot, cold in pairwise(levels):
            present = [each for each in sections if each.hot <= hot and cold <= each.cold]
            fed = 1 - self.q if hot >= self.feed_level else 0.0
            needs += [sum(each.vapour(level) for each in present) - fed for level in (hot, cold)]
        return max(needs)

    @property
    def V_with_wall_exchange(self) -> float:
        """Return the least boil-up of a Petlyuk column whose wall passes heat wherever that helps.

        The total vapour on the two sides of the wall is then constant, and must be enough at the
        wall's two ends and at the feed. Heat flows only from hot to cold, so the feed stage faces
        the side draw only if their temperatures allow it, and else a stage as hot as itself.
        """
        needs = []
        for end, across, fed in (("bottom", "C22 top", 0.0), ("top", "C21 bottom", 1 - self.q)):
            own, other = self.sections[f"C1 {end}"], self.sections[across]
            for level in (own.hot, own.cold):
                facing = min(max(level, other.hot), other.cold)
                needs.append(own.vapour(level) + other.vapour(facing) - fed)
        return max(needs)

    def profile(self, samples: int = 21) -> dict[str, Array]:
        """Return rows of (Σαx, V) along each section, with α relative to the heaviest product."""
        heaviest = self.sections["C22 bottom"].hot
        profile = {}
        for name, section in self.sections.items():
            levels = np.geomspace(section.hot, section.cold, samples).tolist()
            profile[name] = np.array([(x / heaviest, section.vapour(x)) for x in levels])
        return profile


def reversible_column(products: Products, alpha: Array, q: float) -> ReversibleColumn:
    """Return the reversible Petlyuk column for three pure products.

    >>> from vminlab.ideal.underwood.feed import IdealFeed
    >>> from vminlab.ideal.arrangements.products import products_of_feed
    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> column = reversible_column(products_of_feed(feed), feed.alpha, 1.0)
    >>> round(column.V, 3), round(column.V_with_internal_exchange, 3)
    (1.667, 1.0)
    """
    preferred = prefractionator_path(products, alpha, q)[1]
    members = [products.product == k for k in (TOP, MIDDLE, BOTTOM)]
    A, B, C = (float(alpha[member][0]) for member in members)
    A_up, B_up, _ = (float(preferred.top[member].sum()) for member in members)
    _, B_down, C_down = (float(preferred.bottom[member].sum()) for member in members)
    # At each end of the prefractionator, the pinch holds a component in proportion to its net flow,
    # divided by the difference between its α and that of the component which is removed.
    upper = float(np.average((A, B), weights=(A_up / (A - C), B_up / (B - C))))
    lower = float(np.average((B, C), weights=(B_down / (A - B), C_down / (A - C))))
    feed = exp(coldness(alpha, products.z, q))
    sections = {
        "C22 bottom": PinchedSection(-C_down, B, C, lower),
        "C22 top": PinchedSection(B_down, C, lower, B),
        "C1 bottom": PinchedSection(-B_down - C_down, A, lower, feed),
        "C1 top": PinchedSection(A_up + B_up, C, feed, upper),
        "C21 bottom": PinchedSection(-B_up, A, B, upper),
        "C21 top": PinchedSection(A_up, B, upper, A),
    }
    return ReversibleColumn(sections, q)
