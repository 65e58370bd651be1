"""Whether the azeotrope of two keys bars their sharp split.

Other components can carry a key past it, as pentane carries water away from hexane. So the test is
on the whole products: in each of them, the light key must still be the more volatile of the two.
"""

import numpy as np

from vminlab.bridge.fluid.azeotrope import Azeotrope, azeotropes
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.model import Case
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

SHARES = (0.0, 0.5, 1.0)  # that a product may hold, of the components between the keys


def keys_azeotrope(case: Case, mixture: Mixture) -> Azeotrope | None:
    keys = sorted(spec.component or 0 for spec in case.specs)
    return next(iter(azeotropes(mixture.fluid, case.pressure, *keys)), None)


def is_barred(case: Case, mixture: Mixture, feed: Feed) -> bool:
    """Of the sharp split whose two specs the case holds, the light key's first."""
    if not keys_azeotrope(case, mixture):
        return False
    light, heavy = (spec.component or 0 for spec in case.specs)
    K = feed.K[:, None]
    to_the_top = np.where(K >= K[light], 1.0, np.where(K <= K[heavy], 0.0, SHARES))
    bottoms = _with_impurity(case, 1 - to_the_top, light)
    # A lighter component leaves the liquid a few stages down, unless it boils with the light key.
    for k in np.flatnonzero(feed.K > feed.K[light]).tolist():
        if not azeotropes(mixture.fluid, case.pressure, *sorted((k, light))):
            to_the_top[k] = 0.0
    tops = _with_impurity(case, to_the_top, heavy)
    try:
        top = saturate(mixture.fluid, case.pressure, tops, 1.0).ln_K
        bottom = saturate(mixture.fluid, case.pressure, bottoms, 0.0).ln_K
    except NoSolutionError:
        return False
    return bool((top[heavy] >= top[light]).all() or (bottom[heavy] >= bottom[light]).all())


def _with_impurity(case: Case, recoveries: Array, key: int) -> Array:
    """The mole fractions (C, n) of products that hold as much of the wrong key as they may."""
    flows = np.maximum(recoveries * np.array(case.feed)[:, None], ABSENT)
    if case.specs[0].kind == "recovery":
        flows[key] = case.epsilon * case.feed[key]
    else:
        flows[key] = case.epsilon / (1 - case.epsilon) * flows.sum(axis=0)
    return np.asarray(flows / flows.sum(axis=0))
