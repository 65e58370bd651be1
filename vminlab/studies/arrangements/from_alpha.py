"""The arrangements for given relative volatilities."""

from dataclasses import replace

from numpy.typing import ArrayLike

from vminlab.errors import InputError
from vminlab.ideal.feed import IdealFeed
from vminlab.ideal.multi_effect import SCHEMES, design
from vminlab.ideal.products import MIDDLE, TOP, three_products
from vminlab.studies.arrangements.entries import coupled_entries, design_entry, ranked
from vminlab.studies.arrangements.result import Arrangements


def rank_arrangements(
    alpha: ArrayLike,
    feed: ArrayLike,
    q: float = 1.0,
    *,
    alpha_hp: ArrayLike | None = None,
    products: str | None = None,
) -> Arrangements:
    """Rank the arrangements for three sharp products, at constant relative volatility.

    `alpha` holds at the low pressure, and at the high one too unless `alpha_hp` is given. More
    than three components are grouped by `products`, as in "AB,CD,E".

    >>> study = rank_arrangements([4, 2, 1], [1, 1, 1])
    >>> study.best, round(study.arrangements["PF"].saving, 2)
    ('PF', 61.73)
    """
    low = IdealFeed(alpha, feed, q)
    three = three_products(low, products)
    high = low.alpha if alpha_hp is None else IdealFeed(alpha_hp, feed, q).alpha
    if not three.in_order(high, TOP, MIDDLE):
        raise InputError(
            "The products do not have the same order of volatility at the two pressures. "
            "List both sets of alpha in the order of the feed."
        )
    entries = {}
    for name, scheme in SCHEMES.items():
        alphas = {part: high if part in scheme.high else low.alpha for part in scheme.sections}
        entries[name] = design_entry(three, design(scheme, three, low.q, alphas))
    result = ranked(low, three, entries | coupled_entries(low, three))
    warnings = low.warnings + result.warnings
    return replace(result, alpha_hp=None if alpha_hp is None else high, warnings=warnings)
