"""Azeotropes between the products, settled at once: a search would take minutes to give up."""

from dataclasses import replace
from math import log

from vminlab.bridge.fluid.azeotropes import Azeotrope, azeotropes, least_alpha
from vminlab.bridge.fluid.mixture import choose_model, mixture_of
from vminlab.bridge.fluid.pairs.lookup import pair_of
from vminlab.case.model import Case, KeyPair
from vminlab.data.pairs import ESTIMATED
from vminlab.errors import Code, NoSolutionError
from vminlab.studies.options.brief import Brief, fluids_of, has_limits

ROOM = 10.0  # times the impurity: other components do carry a product this far past an azeotrope
REGROUP = "Group the products otherwise by `cuts`, or give your own limits in `products`."
IN_TWO_STUDIES = (
    "Group the two as one product by `cuts`. For a feed of those two alone, `vminlab options` lays "
    "out the decanter."
)


def clear_of_azeotropes(brief: Brief, purity: float, pressures: tuple[float, ...]) -> Brief:
    """Raise if, at all of the pressures, two products of this purity lie across their keys' one.

    A third component may carry a column past it, so that is no proof. One that only an estimated
    kij makes, and that lies within the estimate's error, is set aside with a warning.
    """
    z = brief.case.feed
    for cut, keys in enumerate(brief.cuts):
        top, bottom = (
            each[keys[0]] / each[list(keys)].sum() for each in brief.flows[cut : cut + 2]
        )
        found = _between(brief, keys, pressures, bottom, top)
        if found and (hopeful := _without(brief, found)):
            brief = replace(brief, fluids=fluids_of(hopeful))
        if has_limits(brief.case, len(brief.grades)):
            continue
        room, products = 1.0 if len(z) == 2 else ROOM, brief.products[cut : cut + 2]
        shares = (z[k] / sum(z[j] for j in p.own) for k, p in zip(keys, products, strict=True))
        top, bottom = (share / (share + room * (1 - purity)) for share in shares)
        found, record = _between(brief, keys, pressures, 1 - bottom, top), brief.mixture.record
        if found and found.is_firm(record):
            way_out = IN_TWO_STUDIES if found.splits else REGROUP
            raise NoSolutionError(
                f"{found.describe(brief.case.names, record)} It lies between two products "
                f"of {100 * purity:.10g}% purity, so no columns were tried. {way_out}",
                False,
                Code.AZEOTROPE,
            )
    return brief


def _between(
    brief: Brief, keys: KeyPair, pressures: tuple[float, ...], low: float, high: float
) -> Azeotrope | None:
    """That at the first pressure, if each has one within this range of the light key."""
    fluid = brief.mixture.fluid
    found = [[a for a in azeotropes(fluid, P, *keys) if low < a.x < high] for P in pressures]
    return found[0][0] if all(found) else None


def _without(brief: Brief, found: Azeotrope) -> Case | None:
    """The case with no kij for the pair, if the data allow that and it has no azeotrope."""
    case, record, keys = brief.case, brief.mixture.record, (found.first, found.second)
    name = "/".join(case.names[k] for k in sorted(keys))
    if record.kij_sources.get(name) != ESTIMATED or record.kij is None or not record.kij[keys]:
        return None  # a polar pair has terms in place of a kij, and is not ideal without them
    pair = pair_of(*(case.components[k] for k in sorted(keys)))
    if log(least_alpha(brief.mixture.fluid, case.pressure, *keys)) < -pair.tilt:
        return None
    places = range(len(case.feed))
    given = [[None] * len(places)] * len(places) if isinstance(case.kij, str) else case.kij
    kij = tuple(
        tuple(0.0 if i == j or {i, j} == set(keys) else given[i][j] for j in places) for i in places
    )
    warning = (
        f"{found.describe(case.names, record)} That would bar these products, but it comes from "
        "an estimated kij, and lies within the estimate's error. These figures take kij = 0 for "
        "the pair, which is the hopeful side. Measure it before you rely on them."
    )
    hopeful = replace(
        case, model=choose_model(case).model, kij=kij, warnings=(*case.warnings, warning)
    )
    return None if azeotropes(mixture_of(hopeful).fluid, case.pressure, *keys) else hopeful
