"""Two-column arrangements for three products, at one pressure and as double effects.

In a double effect, the condenser of the high-pressure column boils the low-pressure one. The first
column is C1. The second is C2 or, after a prefractionator, a main column of two sections: C21
above the side draw and C22 below it. The equations are those of the multi-effect paper, section 3.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from vminlab.ideal.arrangements.minimax import minimax
from vminlab.ideal.arrangements.products import (
    MIDDLE,
    TOP,
    Products,
    Split,
    first_splits,
    sharp_split,
)
from vminlab.result.arrays import Array

BALANCED = 1e-9  # a smaller share of excess vapour is rounding


class Scheme(NamedTuple):
    """How the first column cuts the feed, and which way the heat goes between the columns.

    The last three kinds make two products: see `two_products`.
    """

    first: Literal["direct", "indirect", "prefractionator", "alone", "feed", "light"]
    heat: Literal["forward", "backward"] | None = None

    @property
    def second(self) -> tuple[str, ...]:
        """The second column's sections, from its reboiler up."""
        return {"prefractionator": ("C22", "C21"), "alone": ()}.get(self.first, ("C2",))

    @property
    def sections(self) -> tuple[str, ...]:
        return ("C1", *reversed(self.second))

    @property
    def high(self) -> tuple[str, ...]:
        """The sections at the high pressure, from the reboiler up."""
        return {"forward": ("C1",), "backward": self.second, None: ()}[self.heat]

    @property
    def driven(self) -> str:
        """The section whose reboiler the high-pressure condenser heats."""
        return self.second[0] if self.heat == "forward" else "C1"

    @property
    def chains(self) -> tuple[tuple[str, ...], ...]:
        """For each reboiler that takes outside heat, the sections that this heat passes."""
        if self.heat is None:
            return (("C1",), self.second) if self.second else (("C1",),)
        return (("C1", *self.second) if self.heat == "forward" else (*self.second, "C1"),)

    @property
    def vapour_link(self) -> bool:
        """Whether the second column is fed vapour. Between two pressures, streams are liquid."""
        return self.first == "indirect" and self.heat is None

    def cut(self, section: str) -> int:
        """The product that leaves the top of a section of the second column."""
        return MIDDLE if section == "C22" or self.first == "direct" else TOP

    @property
    def passed_on(self) -> tuple[int, ...]:
        """Which of the first column's products feed the second: 0 is its top, and 1 its bottom."""
        ends = {"direct": (1,), "indirect": (0,), "prefractionator": (0, 1), "light": (1,)}
        return ends.get(self.first, ())


SCHEMES = {
    "DS": Scheme("direct"),
    "IS": Scheme("indirect"),
    "P": Scheme("prefractionator"),
    "DSF": Scheme("direct", "forward"),
    "DSB": Scheme("direct", "backward"),
    "ISF": Scheme("indirect", "forward"),
    "ISB": Scheme("indirect", "backward"),
    "PF": Scheme("prefractionator", "forward"),
    "PB": Scheme("prefractionator", "backward"),
}

Duties = Mapping[str, tuple[float, float]]
"""The least that each section takes in at its bottom, and what it then gives off at its top."""


def demands(chain: Sequence[str], duties: Duties) -> dict[str, float]:
    """What each section asks of the chain's reboiler, in vapour or in heat.

    A section that gets more than it needs passes the excess on, as extra reflux.

    >>> demands(["C1", "C2"], {"C1": (1.0, 1.5), "C2": (2.0, 2.0)})
    {'C1': 1.0, 'C2': 1.5}
    """
    asked, gained = {}, 0.0
    for name in chain:
        taken, given = duties[name]
        asked[name] = taken - gained
        gained += given - taken
    return asked


def supply_lines(scheme: Scheme, duties: Duties) -> list[float]:
    """The whole outside supply if each section in turn were limiting. The greatest holds."""
    *others, last = (demands(chain, duties).values() for chain in scheme.chains)
    return [sum(map(max, others)) + demand for demand in last]


def excess_of(scheme: Scheme, duties: Duties, balanced: float = BALANCED) -> dict[str, float]:
    """What each section gets beyond its need. It is zero in the limiting ones."""
    excess: dict[str, float] = {}
    for chain in scheme.chains:
        asked = demands(chain, duties)
        supply = max(asked.values())
        excess |= {
            n: supply - d if supply - d > balanced * supply else 0.0 for n, d in asked.items()
        }
    return {name: excess[name] for name in scheme.sections}


def case_of(excess: Mapping[str, float]) -> int:
    """Case 1 to 5 of the paper's Table 1, from the excess in C1, C21 and C22.

    An optimum at the end of η's range, where one section of the main column limits alone, is not
    in that table. It counts as Case 3, in which the main column limits too.
    """
    if excess["C1"]:
        return 3
    spare = bool(excess["C21"]), bool(excess["C22"])
    return {(True, False): 1, (False, True): 2, (True, True): 4, (False, False): 5}[spare]


@dataclass(frozen=True, eq=False)
class Design:
    """A scheme with each section at its least vapour. A prefractionator is at its best η."""

    scheme: Scheme
    splits: dict[str, Split]
    eta_range: tuple[float, float] | None = None

    @property
    def duties(self) -> Duties:
        return {name: (split.V_boilup, split.VT) for name, split in self.splits.items()}

    @property
    def V(self) -> float:
        """The boil-up that outside heat has to raise."""
        return max(supply_lines(self.scheme, self.duties))

    @property
    def eta(self) -> float:
        """The first column's distillate."""
        return float(self.splits["C1"].top.sum())


def design(scheme: Scheme, products: Products, q: float, alpha: Mapping[str, Array]) -> Design:
    """The scheme at its least boil-up, given each section's α.

    >>> from vminlab.ideal.underwood.feed import IdealFeed
    >>> from vminlab.ideal.arrangements.products import products_of_feed
    >>> feed = IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])
    >>> alpha = dict.fromkeys(["C1", "C21", "C22"], feed.alpha)
    >>> best = design(SCHEMES["PF"], products_of_feed(feed), 1.0, alpha)
    >>> round(best.V, 4), round(best.eta, 4)
    (0.7778, 0.4444)
    """
    path = first_splits(products, alpha["C1"], q)
    if scheme.first == "direct":
        second = sharp_split(products, alpha["C2"], path[0].bottom, 1.0, MIDDLE)
        return Design(scheme, {"C1": path[0], "C2": second})
    if scheme.first == "indirect":
        q_link = 0.0 if scheme.vapour_link else 1.0
        second = sharp_split(products, alpha["C2"], path[-1].top, q_link, TOP)
        return Design(scheme, {"C1": path[-1], "C2": second})

    def lines(place: float) -> list[float]:
        return supply_lines(scheme, Design(scheme, splits_at(products, path, alpha, place)).duties)

    best = minimax(lines, range(len(path)))
    low, high = (float(_between(path, place).top.sum()) for place in best.interval)
    return Design(scheme, splits_at(products, path, alpha, best.place), (low, high))


def splits_at(
    products: Products, path: Sequence[Split], alpha: Mapping[str, Array], place: float
) -> dict[str, Split]:
    """C1, C21 and C22, with the prefractionator at a `place` that counts the corners of `path`."""
    first = _between(path, place)
    return {
        "C1": first,
        "C21": sharp_split(products, alpha["C21"], first.top, 1.0, TOP),
        "C22": sharp_split(products, alpha["C22"], first.bottom, 1.0, MIDDLE),
    }


def extended_lines(products: Products, best: Design, samples: int = 8) -> Array:
    """Rows of η and the top vapour of C1, C21 and C22: the lines of the extended diagram.

    The first row holds P_M1 and P_M3, and the last P_M2 and P_M4. The lines bend only where a
    product is a group, and each leg then gets `samples` rows.
    """
    alpha = {name: split.alpha for name, split in best.splits.items()}
    path = first_splits(products, alpha["C1"], best.splits["C1"].q)
    per_leg = 1 if np.count_nonzero(products.z) == 3 else samples
    places = np.linspace(0, len(path) - 1, per_leg * (len(path) - 1) + 1).tolist()
    found = [splits_at(products, path, alpha, place) for place in places]
    return np.array([[s["C1"].top.sum(), *(split.VT for split in s.values())] for s in found])


def _between(path: Sequence[Split], place: float) -> Split:
    leg = min(int(place), len(path) - 2)
    start, end, share = path[leg], path[leg + 1], place - leg
    return Split(
        start.alpha,
        (1 - share) * start.top + share * end.top,
        (1 - share) * start.bottom + share * end.bottom,
        start.q,
        (1 - share) * start.VT + share * end.VT,
    )
