"""The product flows that just meet the limits, from a mass balance and the volatilities alone.

At each cut the components distribute as Hengstebeck and Geddes found: ln(top/bottom) is linear in
ln α. The recoveries of the two keys therefore fix a cut. They are chosen for the fewest stages at
total reflux.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.site import Grade, Limit
from vminlab.errors import Code, NoSolutionError
from vminlab.result.arrays import Array
from vminlab.result.wording import listed
from vminlab.synthesis import settings


class ProductLimit(NamedTuple):
    """A limit on the product at position `place`, counted from 0 at the top."""

    place: int
    limit: Limit


def limits_of(grades: Sequence[Grade]) -> list[ProductLimit]:
    """Return all the limits of these products, each with its product's position."""
    return [ProductLimit(k, limit) for k, grade in enumerate(grades) for limit in grade.limits]


def distributed(z: Array, position: Array, light: Array, heavy: Array) -> Array:
    """Return the products' component flows, given the logits of each cut's two key recoveries.

    `position` has shape (cuts, components), and is 1 at a light key and 0 at a heavy key.
    """
    up = (position * light - (1 - position) * heavy).clip(-60, 60)
    reaching = np.vstack((z, z * np.cumprod(1 / (1 + np.exp(up)), axis=0)))
    return np.asarray(reaching * np.vstack((1 / (1 + np.exp(-up)), np.ones(len(z)))))


def product_flows(
    case: Case, K: Array, cuts: Sequence[KeyPair], limits: Sequence[ProductLimit]
) -> Array | None:
    """Return each product's component flows, or None if no flows are found that keep the limits."""
    from scipy.optimize import minimize

    ln_light, ln_heavy = np.log(K)[np.array(cuts).T, None]
    ln_alpha = ln_light - ln_heavy
    position = (np.log(K) - ln_heavy) / ln_alpha
    z = np.maximum(case.feed, 1e-40)
    greater, lesser = _inequalities(case, len(cuts) + 1, limits)
    # The unknowns are the logits of each cut's two key recoveries. Fenske's Nmin is linear in them.
    stages_per_logit = np.repeat(ln_alpha.min() / ln_alpha, 2)

    def flows(logits: Array) -> Array:
        return distributed(z, position, logits[::2, None], logits[1::2, None])

    def slack(logits: Array) -> Array:
        flat = flows(logits).ravel()
        within_limits = np.log((greater @ flat + 1e-300) / (lesser @ flat + 1e-300))
        some_separation = logits[::2] + logits[1::2] - 1
        return np.append(within_limits, some_separation)

    smallest_product = settings.NEGLIGIBLE_FRACTION * z[z > 1e-30].min()
    for start in settings.LOGIT_STARTS:
        logits = minimize(
            stages_per_logit.dot,
            np.full(len(stages_per_logit), start),
            jac=lambda _: stages_per_logit,
            method="SLSQP",
            bounds=[settings.LOGIT_RANGE] * len(stages_per_logit),
            constraints={"type": "ineq", "fun": slack},
        ).x
        if slack(logits).min() > -1e-4 and flows(logits).sum(axis=1).min() > smallest_product:
            return flows(logits)
    return None


def _inequalities(case: Case, count: int, limits: Sequence[ProductLimit]) -> tuple[Array, Array]:
    """Return two matrices A and B such that the limits hold where A @ flows >= B @ flows."""
    # A fraction is above its limit v where (1 − v)·(what is counted) >= v·(the rest).
    sides = np.zeros((2, len(limits), count, len(case.feed)))
    for row, (place, limit) in enumerate(limits):
        whole, own = spec_weights(case, limit.spec)
        value = limit.spec.value
        counted, rest = sides[:, row] if limit.is_least else sides[::-1, row]
        counted[place] = (1 - value) * own
        if limit.spec.kind == "x":
            rest[place] = value * (whole - own)
        else:
            rest[np.arange(count) != place] = value * own
        sides[:, row] /= whole.max()
    greater, lesser = sides.reshape(2, len(limits), count * len(case.feed))
    return greater, lesser


def conflict_error(
    case: Case, K: Array, cuts: Sequence[KeyPair], grades: Sequence[Grade]
) -> NoSolutionError:
    """Return the error for limits that cannot all be kept. It names a smallest set of them."""
    limits = limits_of(grades)
    flows = product_flows(case, K, cuts, limits)
    if flows is not None:
        scarce = grades[int(flows.sum(axis=1).argmin())].name
        return NoSolutionError(
            f"These limits leave almost none of the product {scarce}. Loosen them, or check "
            "`cuts`.",
            False,
            Code.VANISHED_PRODUCT,
        )

    def culprits(is_feasible: Callable[[Sequence[ProductLimit]], bool]) -> str:
        needed = limits
        for candidate in limits:
            others = [other for other in needed if other is not candidate]
            if not is_feasible(others):
                needed = others
        texts = [f"{limit.describe(case.names)} in {grades[k].name}" for k, limit in needed]
        return f"It is not possible to keep {listed(texts, 'and')}"

    if not _is_balanced(case, len(grades), limits):
        return NoSolutionError(
            f"{culprits(lambda some: _is_balanced(case, len(grades), some))}, however this feed is "
            "divided among the products. Loosen a limit, or add a product.",
            code=Code.MASS_BALANCE,
        )
    order = ", ".join(case.names[k] for k in np.argsort(-K) if case.feed[k])
    return NoSolutionError(
        f"{culprits(lambda some: product_flows(case, K, cuts, some) is not None)}, because columns "
        f"sort this feed in the order {order}. List the products from the top down, check `cuts`, "
        "or loosen a limit.",
        False,
        Code.VOLATILITY_ORDER,
    )


def _is_balanced(case: Case, count: int, limits: Sequence[ProductLimit]) -> bool:
    """Return whether any division of the feed keeps the limits and makes some of each product.

    The linear programme maximises the flow of the smallest product, which is its last unknown.
    """
    from scipy.optimize import linprog

    greater, lesser = _inequalities(case, count, limits)
    C = len(case.feed)
    rows = (lesser - greater) / np.maximum(greater.max(axis=1, initial=0), 1e-4)[:, None]
    totals = np.kron(np.eye(count), np.ones(C))
    best = linprog(
        c=np.append(np.zeros(count * C), -1.0),
        A_ub=np.block([[rows, np.zeros((len(rows), 1))], [-totals, np.ones((count, 1))]]),
        b_ub=np.zeros(len(rows) + count),
        A_eq=np.column_stack((np.tile(np.eye(C), count), np.zeros(C))),
        b_eq=case.feed,
    )
    is_infeasible = best.status == 2
    return not (is_infeasible or (best.success and -best.fun < 1e-12))
