"""A sharp split asks for at most ε of each key in the wrong product.

Usually both impurities are at ε. Where one is already lower with no reflux or no boil-up, the
column without that flow is the point. The rule is the same for a real and an ideal column.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import comb, log

import numpy as np

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.model import Case
from vminlab.case.products import between, cuts_in_order, point_keys, preferred_keys, spell_cut
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

SpecPair = tuple[Spec, Spec]

ROUNDING = 1e-6


def without_a_flow(specs: SpecPair, q: float) -> list[SpecPair]:
    """The specs of the columns that may stand in for a point's, least vapour first."""
    light, heavy = specs
    choices = (
        ((NO_BOILUP, NO_REFLUX), 0 < q < 1),
        ((NO_BOILUP, heavy), q < 1),
        ((light, NO_REFLUX), q > 0),
    )
    return [choice for choice, is_possible in choices if is_possible]


def lacks_a_flow(specs: Sequence[Spec]) -> bool:
    return NO_REFLUX in specs or NO_BOILUP in specs


def is_sharp(specs: SpecPair, recovery: Array, z: Sequence[float], margin: float = 1.0) -> bool:
    """Whether these recoveries leave each key's impurity or loss within `margin` times its spec."""
    for spec, share in zip(specs, (1 - recovery, recovery), strict=True):
        stray, limit = share[spec.component], min(spec.value, 1 - spec.value)
        if spec.kind != "recovery":
            stray *= np.asarray(z)[spec.component] / (share @ z)
        if stray > margin * limit * (1 + ROUNDING):
            return False
    return True


MOST_WITHOUT_CUTS = 6  # components


def cut_warnings(case: Case, K: Array) -> Iterator[str]:
    """A large feed is told of `cuts`, and a cut of the components that it leaves to distribute."""
    order = by_volatility(case, K)
    if not case.cuts and len(order) > MOST_WITHOUT_CUTS:
        yield (
            f"Each of these {len(order)} components is taken as a product, which makes "
            f"{comb(len(order), 2)} points. For your own products alone, name the light and the "
            f"heavy key between each two, as in {example_cuts(case, K)}."
        )
    for keys in cuts_in_order(case, order):
        if shared := [case.names[k] for k in between(keys, order)]:
            yield (
                f"The keys of the cut {spell_cut(case, keys)} are not neighbours in volatility, so "
                f"{listed(shared, 'and')} may go to both of its products. A sharp split between "
                "neighbours takes more vapour."
            )


def example_cuts(case: Case, K: Array) -> str:
    """Two cuts as a file has them: those with plenty of each key, and a wide gap between them."""
    neighbours = list(pairwise(by_volatility(case, K)))
    merit = {(i, j): min(case.feed[i], case.feed[j]) * log(K[i] / K[j]) for i, j in neighbours}
    best = sorted(merit, key=merit.__getitem__)[-2:]
    cuts = [spell_cut(case, keys) for keys in neighbours if keys in best]
    return f"cuts = {json.dumps(cuts, ensure_ascii=False)}"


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


# The share of a key that an ε purity may let into the wrong product, for a split to be sharp.
LEAST_LOSS_LIMIT, GREATEST_LOSS_LIMIT = 0.05, 0.5


def by_volatility(case: Case, K: Array) -> list[int]:
    """The positions of the components that are in the feed, lightest first."""
    return [k for k in np.argsort(-K, kind="stable").tolist() if case.feed[k] > 0]


def sharp_splits(case: Case, feed: Feed) -> dict[str, tuple[Spec, Spec]]:
    """Each point's specs: the light key at ε in the bottoms and the heavy key at ε on top."""
    letters, epsilon = volatility_letters(feed.K), case.epsilon
    ideal = vmin_points(IdealFeed(feed.K, feed.z, feed.q))
    splits = {}
    for light, heavy in point_keys(cuts_in_order(case, by_volatility(case, feed.K))):
        name = letters[light] + letters[heavy]
        if name not in ideal:
            raise InputError(
                "Two components have the same volatility, so no column separates them. "
                "List them as one."
            )
        D = ideal[name].D
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= loss_limit(epsilon):
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
    return splits


def preferred_split(case: Case, feed: Feed) -> str:
    """The name of the split between the top and the bottom product, among `sharp_splits`."""
    keys = preferred_keys(cuts_in_order(case, by_volatility(case, feed.K)))
    return "".join(volatility_letters(feed.K)[k] for k in keys)


def loss_limit(epsilon: float) -> float:
    return min(max(LEAST_LOSS_LIMIT, 10 * epsilon), GREATEST_LOSS_LIMIT)
