"""The products that just keep their limits, by mass balance and the order of volatility alone.

At each cut the components distribute as Hengstebeck and Geddes found: ln(top/bottom) is linear in
ln α. So two numbers fix a cut, and they are chosen for the fewest stages at total reflux.
"""

from collections.abc import Callable, Sequence

import numpy as np

from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.case.model import Case, KeyPair
from vminlab.case.site import Grade, Limit
from vminlab.errors import Code, NoSolutionError
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

LOOSEST, SHARPEST = -3.0, 30.0  # logits of a key's recovery
STARTS = (6.0, 2.0, 14.0)
A_DROP = 1e-6  # of the feed: less than this is no product
Placed = tuple[int, Limit]  # with its product's position


def product_flows(
    case: Case, K: Array, cuts: Sequence[KeyPair], limits: Sequence[Placed]
) -> Array | None:
    """Each product's component flows, if any are found that keep the limits."""
    from scipy.optimize import minimize

    light, heavy = np.log(K)[np.array(cuts).T, None]
    places, z = (np.log(K) - heavy) / (light - heavy), np.maximum(case.feed, 1e-40)
    over, under = _sides(case, len(cuts) + 1, limits)
    effort = np.repeat((light - heavy).min() / (light - heavy), 2)

    def flows(logits: Array) -> Array:
        up = (places * logits[::2, None] - (1 - places) * logits[1::2, None]).clip(-60, 60)
        left = np.vstack((z, z * np.cumprod(1 / (1 + np.exp(up)), axis=0)))
        return np.asarray(left * np.vstack((1 / (1 + np.exp(-up)), np.ones(len(z)))))

    def slack(logits: Array) -> Array:
        found = flows(logits).ravel()
        return np.append(
            np.log((over @ found + 1e-300) / (under @ found + 1e-300)),
            logits[::2] + logits[1::2] - 1,
        )

    for start in STARTS:
        best = minimize(
            effort.dot, np.full(len(effort), start), jac=lambda _: effort, method="SLSQP",
            bounds=[(LOOSEST, SHARPEST)] * len(effort), constraints={"type": "ineq", "fun": slack},
        )  # fmt: skip
        if (
            slack(best.x).min() > -1e-4
            and flows(best.x).sum(axis=1).min() > A_DROP * z[z > 1e-30].min()
        ):
            return flows(best.x)
    return None


def _sides(case: Case, count: int, limits: Sequence[Placed]) -> tuple[Array, Array]:
    """Each limit holds where the first sum of all the products' flows is at least the second."""
    sides = np.zeros((2, len(limits), count, len(case.feed)))
    for row, (place, limit) in enumerate(limits):
        (weight, own), value, side = (
            spec_weights(case, limit.spec),
            limit.spec.value,
            int(limit.is_least),
        )
        if limit.spec.kind == "x":
            sides[side, row, place] = value * (weight - own)
        else:
            sides[side, row, np.arange(count) != place] = value * own
        sides[1 - side, row, place] = (1 - value) * own
        sides[:, row] /= weight.max()
    over, under = sides.reshape(2, len(limits), count * len(case.feed))
    return over, under


def conflict(
    case: Case, K: Array, cuts: Sequence[KeyPair], grades: Sequence[Grade]
) -> NoSolutionError:
    """Names a smallest set of limits that cannot be kept together."""
    limits = [(place, limit) for place, grade in enumerate(grades) for limit in grade.limits]

    def fewest(is_met: Callable[[Sequence[Placed]], bool]) -> str:
        kept = list(limits)
        for each in limits:
            if not is_met(others := [other for other in kept if other is not each]):
                kept = others
        said = [f"{limit.describe(case.names)} in {grades[k].name}" for k, limit in kept]
        return (
            f"The limits {listed(said, 'and')} conflict"
            if said[1:]
            else f"The limit {said[0]} is out of reach"
        )

    if not _is_balanced(case, len(grades), limits):
        return NoSolutionError(
            f"{fewest(lambda some: _is_balanced(case, len(grades), some))}: no way of sharing this "
            "feed among the products keeps the mass balance. Loosen a limit, or add a product.",
            code=Code.MASS_BALANCE,
        )
    order = ", ".join(case.names[k] for k in np.argsort(-K) if case.feed[k])
    return NoSolutionError(
        f"{fewest(lambda some: product_flows(case, K, cuts, some) is not None)} for columns, which "
        f"sort the feed in the order {order}. List the products from the top down, check `cuts`, "
        "or loosen a limit.",
        False,
        Code.VOLATILITY_ORDER,
    )


def _is_balanced(case: Case, count: int, limits: Sequence[Placed]) -> bool:
    """Whether any flows at all keep the limits, with some of each product: a linear programme."""
    from scipy.optimize import linprog

    over, under = _sides(case, count, limits)
    C, rows = len(case.feed), under - over
    rows /= np.maximum(over.max(axis=1, initial=0), 1e-4)[:, None]
    totals = np.kron(np.eye(count), np.ones(C))
    best = linprog(
        np.append(np.zeros(count * C), -1.0),
        np.block([[rows, np.zeros((len(rows), 1))], [-totals, np.ones((count, 1))]]),
        np.zeros(len(rows) + count),
        np.column_stack((np.tile(np.eye(C), count), np.zeros(C))),
        case.feed,
    )
    return bool(best.status != 2 and not (best.status == 0 and -best.fun < 1e-12))
