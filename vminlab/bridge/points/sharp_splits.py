"""The sharp splits of a feed: their keys, their specs, and the azeotropes that prevent them.

A sharp split allows at most ε of each key in the wrong product. Usually both impurities are exactly
ε. If one of them is already lower with no reflux or with no boil-up, the column without that flow
is the point of the diagram. The rule is the same for a real and for an ideal column.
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
from vminlab.case.cuts import between, cuts_in_order, point_keys, preferred_keys, spell_cut
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

SpecPair = tuple[Spec, Spec]  # the spec on the light key, and the spec on the heavy key

ROUNDING = 1e-6  # relative, in an impurity
# A split is sharp if it loses at most 10·ε of each key, but that limit stays between these two.
LOSS_PER_EPSILON = 10
LEAST_LOSS_LIMIT = 0.05
GREATEST_LOSS_LIMIT = 0.5
MANY_COMPONENTS = 6  # a diagram of more components should have `cuts`
MIDDLE_RECOVERIES = (0.0, 0.5, 1.0)  # that are tried for the components between two keys


def by_volatility(case: Case, K: Array) -> list[int]:
    """Return the positions of the components that are in the feed, from light to heavy."""
    return [k for k in np.argsort(-K, kind="stable").tolist() if case.feed[k] > 0]


def sharp_splits(case: Case, feed: Feed) -> dict[str, SpecPair]:
    """Return the specs of each point by its name, such as AC.

    They put ε of the light key in the bottoms, and ε of the heavy key in the distillate. If a key
    is so scarce that this would lose much of it, they are recoveries instead.
    """
    letters = volatility_letters(feed.K)
    ideal = vmin_points(IdealFeed(feed.K, feed.z, feed.q))
    epsilon = case.epsilon
    splits = {}
    for light, heavy in point_keys(cuts_in_order(case, by_volatility(case, feed.K))):
        name = letters[light] + letters[heavy]
        if name not in ideal:
            raise InputError(
                "Two of the components have the same volatility, so no column can separate them. "
                "List them as one component.",
                Code.NO_SEPARATION,
            )
        D = ideal[name].D
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= loss_limit(epsilon):
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = recovery_specs((light, heavy), (epsilon, epsilon))
    return splits


def recovery_specs(keys: KeyPair, losses: tuple[float, float]) -> SpecPair:
    """Return the specs that let these shares of the two keys into the wrong products."""
    return Spec("recovery", 1 - losses[0], keys[0]), Spec("recovery", losses[1], keys[1])


def loss_limit(epsilon: float) -> float:
    """Return the largest share of a component that a sharp split may send to the wrong product."""
    return min(max(LEAST_LOSS_LIMIT, LOSS_PER_EPSILON * epsilon), GREATEST_LOSS_LIMIT)


def preferred_split(case: Case, feed: Feed) -> str:
    """Return the name of the point that separates the top product from the bottom product."""
    keys = preferred_keys(cuts_in_order(case, by_volatility(case, feed.K)))
    return "".join(volatility_letters(feed.K)[key] for key in keys)


def keys_in(case: Case) -> KeyPair:
    """Return the light and the heavy key of the sharp split whose two specs the case holds."""
    light, heavy = case.specs
    return light.components[0], heavy.components[0]


def specs_without_a_flow(specs: SpecPair, q: float) -> list[SpecPair]:
    """Return the specs of a flash drum, a rectifier and a stripper, where this q allows them."""
    on_light, on_heavy = specs
    choices = []
    if 0 < q < 1:
        choices.append((NO_BOILUP, NO_REFLUX))
    if q < 1:
        choices.append((NO_BOILUP, on_heavy))
    if q > 0:
        choices.append((on_light, NO_REFLUX))
    return choices


def is_sharp(specs: SpecPair, recovery: Array, z: Sequence[float], margin: float = 1.0) -> bool:
    """Return whether each key's impurity or loss is within `margin` times its spec."""
    for spec, to_wrong_product in zip(specs, (1 - recovery, recovery), strict=True):
        stray = to_wrong_product[spec.component]
        if spec.kind != "recovery":
            stray *= np.asarray(z)[spec.component] / (to_wrong_product @ z)
        if stray > margin * min(spec.value, 1 - spec.value) * (1 + ROUNDING):
            return False
    return True


def keys_azeotrope(case: Case, mixture: Mixture) -> Azeotrope | None:
    """Return the azeotrope of the two keys of the case's sharp split, if they have one."""
    return next(iter(azeotropes(mixture.fluid, case.pressure, *sorted(keys_in(case)))), None)


def is_barred(case: Case, mixture: Mixture, feed: Feed) -> bool:
    """Return whether the azeotrope of the two keys prevents the case's sharp split.

    Other components can carry a key past the azeotrope, as pentane carries water away from hexane.
    So the test is on the whole products: in both, the light key must stay the more volatile key.
    """
    if not keys_azeotrope(case, mixture):
        return False
    light, heavy = keys_in(case)
    K = feed.K[:, None]
    to_top = np.where(K >= K[light], 1.0, np.where(K <= K[heavy], 0.0, MIDDLE_RECOVERIES))
    bottoms = _with_impurity(case, 1 - to_top, light)
    # A lighter component is gone a few stages below the top, unless it boils with the light key.
    for k in np.flatnonzero(feed.K > feed.K[light]).tolist():
        if not azeotropes(mixture.fluid, case.pressure, *sorted((k, light))):
            to_top[k] = 0.0
    tops = _with_impurity(case, to_top, heavy)
    try:
        top = saturate(mixture.fluid, case.pressure, tops, 1.0).ln_K
        bottom = saturate(mixture.fluid, case.pressure, bottoms, 0.0).ln_K
    except NoSolutionError:
        return False
    return bool((top[heavy] >= top[light]).all() or (bottom[heavy] >= bottom[light]).all())


def _with_impurity(case: Case, recoveries: Array, key: int) -> Array:
    """Return the mole fractions, (C, n), of n products with the allowed impurity of a key."""
    flows = np.maximum(recoveries * np.array(case.feed)[:, None], ABSENT)
    if case.specs[0].kind == "recovery":
        flows[key] = case.epsilon * case.feed[key]
    else:
        flows[key] = case.epsilon / (1 - case.epsilon) * flows.sum(axis=0)
    return np.asarray(flows / flows.sum(axis=0))


def cut_warnings(case: Case, K: Array) -> Iterator[Caution]:
    """Warn of a large feed with no `cuts`, and of a cut whose keys have components between them."""
    order = by_volatility(case, K)
    if not case.cuts and len(order) > MANY_COMPONENTS:
        yield Caution(
            f"Each of these {len(order)} components is taken as a product, which makes "
            f"{comb(len(order), 2)} points. To get only the points of your own products, name the "
            f"light and the heavy key between each two products, as in {example_cuts(case, K)}.",
            Code.TOO_LARGE,
        )
    for keys in cuts_in_order(case, order):
        if shared := [case.names[k] for k in between(keys, order)]:
            yield Caution(
                f"The keys of the cut {spell_cut(case, keys)} are not neighbours in volatility, so "
                f"{listed(shared, 'and')} may go to both of its products. A sharp split between "
                "neighbours takes more vapour.",
                Code.VOLATILITY_ORDER,
            )


def example_cuts(case: Case, K: Array) -> str:
    """Return a case file's `cuts` line, with the two cuts of largest (scarcer key's feed)·ln α."""
    neighbours = list(pairwise(by_volatility(case, K)))
    merit = {(i, j): min(case.feed[i], case.feed[j]) * log(K[i] / K[j]) for i, j in neighbours}
    best = sorted(merit, key=merit.__getitem__)[-2:]
    cuts = [spell_cut(case, keys) for keys in neighbours if keys in best]
    return f"cuts = {json.dumps(cuts, ensure_ascii=False)}"
