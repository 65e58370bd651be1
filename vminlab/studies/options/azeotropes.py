"""Refusing at once what an azeotrope bars: a search would take minutes to give up."""

from vminlab.bridge.fluid.azeotrope import azeotropes
from vminlab.errors import Code, NoSolutionError
from vminlab.studies.options.brief import Brief, has_limits

ROOM = 10.0  # times the impurity: other components do carry a product this far past an azeotrope


def refuse_to_cross(brief: Brief, purity: float, pressures: tuple[float, ...]) -> None:
    """Raise if, at all of the pressures, two products of this purity lie across their keys' one.

    A third component may carry a column past it, so that is no proof.
    """
    case, mixture, z = brief.case, brief.mixture, brief.case.feed
    if has_limits(case, len(brief.grades)):
        return
    room = 1.0 if len(z) == 2 else ROOM
    for keys, *products in zip(brief.cuts, brief.products, brief.products[1:], strict=False):
        shares = (z[k] / sum(z[j] for j in p.own) for k, p in zip(keys, products, strict=True))
        top, bottom = (share / (share + room * (1 - purity)) for share in shares)
        found = [
            [each for each in azeotropes(mixture.fluid, P, *keys) if 1 - bottom < each.x < top]
            for P in pressures
        ]
        if all(found) and found[0][0].is_firm(mixture.record):
            raise NoSolutionError(
                f"{found[0][0].describe(case.names, mixture.record)} It lies between two products "
                f"of {100 * purity:.10g}% purity, so no columns were tried. Group the products "
                "otherwise by `cuts`, or give your own limits in `products`.",
                False,
                Code.AZEOTROPE,
            )
