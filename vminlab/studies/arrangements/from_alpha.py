"""The arrangements for given relative volatilities."""

from dataclasses import replace

from numpy.typing import ArrayLike

from vminlab.errors import InputError
from vminlab.ideal.arrangements.products import products_of_feed
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.studies.arrangements.entries import (
    at_least_vapour,
    coupled_entries,
    design_entry,
    ranked,
    schemes_for,
)
from vminlab.studies.arrangements.result import Arrangements


def rank_arrangements(
    alpha: ArrayLike,
    feed: ArrayLike,
    q: float = 1.0,
    *,
    alpha_hp: ArrayLike | None = None,
    products: str | None = None,
) -> Arrangements:
    """Rank the arrangements for two or three sharp products, at constant relative volatility.

    `alpha` holds at the low pressure, and at the high one too unless `alpha_hp` is given. More
    than three components are grouped by `products`, as in "AB,CD,E".

    >>> study = rank_arrangements([4, 2, 1], [1, 1, 1])
    >>> study.best, round(study.arrangements["PF"].saving, 2)
    ('PF', 61.73)
    """
    low = IdealFeed(alpha, feed, q)
    parts = products_of_feed(low, products)
    high = low.alpha if alpha_hp is None else IdealFeed(alpha_hp, feed, q).alpha
    if not parts.in_order(high, *parts.cuts):
        raise InputError(
            "The products do not have the same order of volatility at the two pressures. "
            "List both sets of alpha in the order of the feed."
        )
    entries = {}
    for name, scheme in schemes_for(parts).items():
        alphas = {part: high if part in scheme.high else low.alpha for part in scheme.sections}
        entries[name] = design_entry(parts, at_least_vapour(scheme, parts, low.q, alphas))
    result = ranked(low, parts, entries | coupled_entries(low, parts))
    warnings = low.warnings + result.warnings
    return replace(result, alpha_hp=None if alpha_hp is None else high, warnings=warnings)
