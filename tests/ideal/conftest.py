"""Underwood's equations as the paper states them, in 120 digits, as an independent check."""

import mpmath
import pytest

from vminlab.ideal import IdealFeed


class Exact:
    """A feed with falling, distinct α and no absent component."""

    def __init__(self, feed):
        self.mp = mpmath.mp.clone()
        self.mp.dps = 120
        self.alpha = [self.mp.mpf(a) for a in feed.alpha.tolist()]
        self.z = [self.mp.mpf(z) for z in feed.z.tolist()]
        self.q = self.mp.mpf(feed.q)
        self.theta = [self._root(k) for k in range(len(self.z) - 1)]

    def _root(self, k):
        high, low = self.alpha[k], self.alpha[k + 1]
        for _ in range(260):
            middle = (low + high) / 2
            if self.vapour([1] * len(self.z), middle) > 1 - self.q:
                high = middle
            else:
                low = middle
        return middle

    def vapour(self, recovery, theta):
        terms = zip(self.alpha, self.z, recovery, strict=True)
        return sum(alpha * z * r / (alpha - theta) for alpha, z, r in terms)

    def split(self, light, heavy, r_light=1, r_heavy=0):
        """V_T and the recoveries, where only the keys and those between them distribute."""
        known = [1] * light + [r_light] + [0] * (len(self.z) - light - 1)
        known[heavy] = r_heavy
        roots, between = self.theta[light:heavy], range(light + 1, heavy)
        matrix = [
            [1] + [-self.alpha[k] * self.z[k] / (self.alpha[k] - theta) for k in between]
            for theta in roots
        ]
        VT, *rest = self.mp.lu_solve(matrix, [self.vapour(known, theta) for theta in roots])
        known[light + 1 : heavy] = rest
        return VT, [self.mp.mpf(r) for r in known]


@pytest.fixture(scope="session")
def exact():
    return Exact


@pytest.fixture
def ternary():
    return IdealFeed(alpha=[4, 2, 1], z=[1, 1, 1])


HARD_FEEDS = {
    "trace in the middle": ([4, 2, 1], [1, 1e-12, 1], 1.0),
    "traces at both ends": ([8, 4, 2, 1], [1e-12, 1, 1, 1e-12], 0.5),
    "traces side by side": ([8, 4, 3, 1], [1, 1e-12, 1e-15, 1], 0.0),
    "trace on a root": ([2, 4 / 3 + 1e-5, 1], [1, 1e-12, 1], 1.0),
    "nearly pure": ([4, 2, 1], [1e-12, 1, 1e-12], 0.3),
    "close boiling": ([1.001**3, 1.001**2, 1.001, 1], [1, 2, 3, 4], 1.0),
    "wide boiling": ([1e12, 1e8, 1e4, 1], [1, 2, 3, 4], 0.6),
    "close beside wide": ([1.001e4, 1e4, 1.001, 1], [1, 1e-12, 1e-9, 4], 1.0),
    "superheated": ([9, 5, 2, 1], [4, 1, 2, 3], -1.0),
    "subcooled": ([9, 5, 2, 1], [4, 1, 2, 3], 2.0),
}


@pytest.fixture(params=HARD_FEEDS)
def hard_feed(request):
    return IdealFeed(*HARD_FEEDS[request.param])
