"""A check for azeotropes between the products, since a search would take minutes to give up."""

from collections.abc import Sequence
from dataclasses import replace
from math import log

from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes, least_alpha
from vminlab.bridge.fluid.mixture import choose_model, mixture_of
from vminlab.bridge.fluid.pairs.lookup import pair_of
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.data.pairs import ESTIMATED
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.synthesis import settings
from vminlab.synthesis.task import SeparationTask, flashes_of, has_limits


def check_azeotropes(
    task: SeparationTask, purity: float, pressures: Sequence[float]
) -> SeparationTask:
    """Return the task, or raise NoSolutionError if an azeotrope bars its products at all pressures.

    Only products of the common `purity` are refused. A third component may carry a column past an
    azeotrope, so a case with its own limits is always tried. If a doubtful estimate of kij is the
    only cause of an azeotrope, the task that is returned has kij = 0 for that pair, and a warning.
    """
    for cut, keys in enumerate(task.cuts):
        top, bottom = (
            flows[keys[0]] / flows[list(keys)].sum() for flows in task.product_flows[cut : cut + 2]
        )
        azeotrope = _azeotrope_between(task, keys, pressures, bottom, top)
        if azeotrope and (case := _without_doubtful_kij(task, azeotrope)):
            task = replace(task, flashes=flashes_of(case))
        if not has_limits(task.case, len(task.grades)):
            _refuse_purity_beyond_azeotrope(task, cut, purity, pressures)
    return task


def _refuse_purity_beyond_azeotrope(
    task: SeparationTask, cut: int, purity: float, pressures: Sequence[float]
) -> None:
    z, keys, record = task.case.feed, task.cuts[cut], task.mixture.record
    allowance = 1.0 if len(z) == 2 else settings.AZEOTROPE_ALLOWANCE
    key_purities = []  # of each key in its own product, counting only the two keys
    for key, product in zip(keys, task.products[cut : cut + 2], strict=True):
        share = z[key] / sum(z[k] for k in product.own)
        key_purities.append(share / (share + allowance * (1 - purity)))
    azeotrope = _azeotrope_between(task, keys, pressures, 1 - key_purities[1], key_purities[0])
    if azeotrope and azeotrope.is_firm(record):
        raise NoSolutionError(
            f"{azeotrope.describe(task.case.names, record)} The azeotrope lies between two "
            f"products of {100 * purity:.10g}% purity, so no columns were tried. Give your own "
            "limits in `products`, or use `cuts` to keep the two components in one product. If "
            "they form two liquids, `vminlab options` can then design a decanter for that product.",
            False,
            Code.AZEOTROPE,
        )


def _azeotrope_between(
    task: SeparationTask, keys: KeyPair, pressures: Sequence[float], low: float, high: float
) -> Azeotrope | None:
    """Return the keys' azeotrope with low < x < high, if there is one at every pressure."""
    fluid = task.mixture.fluid
    found = [[a for a in azeotropes(fluid, P, *keys) if low < a.x < high] for P in pressures]
    return found[0][0] if all(found) else None


def _without_doubtful_kij(task: SeparationTask, azeotrope: Azeotrope) -> Case | None:
    """Return the case with the pair's estimated kij at 0, if that may remove the azeotrope."""
    case, record = task.case, task.mixture.record
    keys = azeotrope.first, azeotrope.second
    name = "/".join(case.names[k] for k in sorted(keys))
    if record.kij_sources.get(name) != ESTIMATED or record.kij is None or not record.kij[keys]:
        return None  # a polar pair has other parameters, and is not ideal without them
    pair = pair_of(*(case.components[k] for k in sorted(keys)))
    if log(least_alpha(task.mixture.fluid, case.pressure, *keys)) < -pair.dilute_error:
        return None
    places = range(len(case.feed))
    given = [[None] * len(places)] * len(places) if isinstance(case.kij, str) else case.kij
    kij = tuple(
        tuple(0.0 if i == j or {i, j} == set(keys) else given[i][j] for j in places) for i in places
    )
    warning = Caution(
        f"{azeotrope.describe(case.names, record)} The azeotrope would prevent these products, but "
        "it comes from an estimated kij and is within that estimate's error. These figures assume "
        "kij = 0 for the pair, which is optimistic. Measure the pair before you rely on them.",
        Code.ESTIMATED_DATA,
    )
    case = replace(
        case, model=choose_model(case).model, kij=kij, warnings=(*case.warnings, warning)
    )
    return None if azeotropes(mixture_of(case).fluid, case.pressure, *keys) else case
