"""Double effects for two products: the feed split, and the forward and the backward light split.

In a feed split both columns make both products. In a light split the first column takes a `share`
of the light product overhead, and the second parts what is left.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from vminlab.ideal.arrangements.multi_effect import Design, Scheme, supply_lines
from vminlab.ideal.arrangements.products import MIDDLE, TOP, Products, Split, sharp_split
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR, corner, mesh_of
from vminlab.kernel.bracketing import bracketed_root
from vminlab.result.arrays import Array

SINGLE = "single"
SCHEMES = {
    SINGLE: Scheme("alone"),
    "FS": Scheme("feed", "forward"),
    "LSF": Scheme("light", "forward"),
    "LSB": Scheme("light", "backward"),
}
SHARES = 0.02, 0.98


@dataclass(frozen=True, eq=False)
class TwoProducts:
    """A feed of liquid fraction q, and its products."""

    products: Products
    q: float

    def best(self, scheme: Scheme, alpha: Mapping[str, Array]) -> Design:
        """The scheme at the share that takes the least boil-up, given each column's α.

        >>> from vminlab.ideal.arrangements.products import products_of_feed
        >>> feed = IdealFeed(alpha=[2, 1], z=[1, 1])
        >>> two, alpha = TwoProducts(products_of_feed(feed), 1), dict(C1=feed.alpha, C2=feed.alpha)
        >>> [round(two.best(SCHEMES[name], alpha).V, 6) for name in ("single", "FS")]
        [1.5, 0.75]
        """
        if scheme.first == "alone":
            return Design(scheme, {"C1": self._whole(alpha["C1"], self.products.z, self.q)})
        share = balanced(lambda s: supply_lines(scheme, self.at(scheme, alpha, s).duties), 1e-12)
        return self.at(scheme, alpha, share)

    def at(self, scheme: Scheme, alpha: Mapping[str, Array], share: float) -> Design:
        z = self.products.z
        if scheme.first == "feed":
            first = self._whole(alpha["C1"], share * z, self.q)
            return Design(
                scheme, {"C1": first, "C2": self._whole(alpha["C2"], z - share * z, self.q)}
            )
        first = self._some_light(alpha["C1"], share)
        return Design(scheme, {"C1": first, "C2": self._whole(alpha["C2"], first.bottom, 1.0)})

    def _whole(self, alpha: Array, flows: Array, q: float) -> Split:
        return sharp_split(self.products, alpha, flows, q, TOP)

    def _some_light(self, alpha: Array, share: float) -> Split:
        """The diagram's boundary on which none of the heavy product goes overhead."""
        feed = IdealFeed(alpha, self.products.z, self.q)
        mesh = mesh_of(feed)
        heavy = sum(self.products.product[group[0]] != MIDDLE for group in feed.groups)
        path = mesh.corners[[corner(k, int(heavy), mesh.size) for k in range(-1, heavy)]]
        D, along = share * self.products.flows(TOP).sum(), mesh.top(path) @ mesh.z
        state = np.array([np.interp(D, along, part) for part in path.T])
        top = mesh.by_component(mesh.top(state)) * feed.z
        return Split(alpha, top, feed.z - top, self.q, max(float(state[VAPOUR]), 1 - self.q))


def balanced(lines: Callable[[float], list[float]], tolerance: float) -> float:
    """The share at which two columns ask for the same supply, or else the better end."""
    low, high = map(lines, SHARES)
    if (low[0] - low[1]) * (high[0] - high[1]) >= 0:
        return SHARES[max(high) < max(low)]
    return bracketed_root(lambda share: np.diff(lines(share))[0], *SHARES, tolerance)


def share_of(scheme: Scheme, products: Products, top: Array, bottom: Array) -> float:
    """Of the feed or of the light product, given the first column's two products."""
    return float(
        (top + bottom).sum() if scheme.first == "feed" else top.sum() / products.flows(TOP).sum()
    )
