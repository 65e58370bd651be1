"""A real mixture's two or three products, from its cuts or from groups of letters."""

from vminlab.bridge.points.sharp_splits import by_volatility, example_cuts
from vminlab.case.model import Case
from vminlab.case.products import between, cuts_in_order, products_of, spell_cut
from vminlab.errors import InputError
from vminlab.ideal.arrangements.products import Products, products_of_feed
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.result.wording import listed


def grouped(case: Case, feed: IdealFeed, grouping: str | None) -> Products:
    """The products that `grouping` names, or else those of the case's cuts."""
    if grouping is None and case.cuts:
        return products_of_feed(feed, _grouping_of(case, feed))
    try:
        return products_of_feed(feed, grouping)
    except InputError as error:
        if len(feed.groups) < 3:
            raise
        order = [k for group in feed.groups for k in group]
        legend = ", ".join(f"{feed.letters[k]} is {case.names[k]}" for k in order)
        raise InputError(
            f"{error} Here {legend}. Or name the keys, as in {example_cuts(case, feed.alpha)}."
        ) from error


def require_few_cuts(case: Case) -> None:
    if len(case.cuts) > 2:
        cuts = listed((spell_cut(case, keys) for keys in case.cuts), "and")
        raise InputError(
            f"Arrangements make two or three products, and `cuts` makes {len(case.cuts) + 1}: "
            f"{cuts}. "
            "Give one or two cuts, in the case or with --cuts, or see `vminlab sequences`."
        )


def _grouping_of(case: Case, feed: IdealFeed) -> str:
    require_few_cuts(case)
    order = by_volatility(case, feed.alpha)
    for light, heavy in cuts_in_order(case, order):
        if shared := between((light, heavy), order):
            raise InputError(
                f"Arrangements send each component to one product, and the cut "
                f"{spell_cut(case, (light, heavy))} leaves "
                f"{listed((case.names[k] for k in shared), 'and')} between its keys. Cut between "
                f"neighbours, as in {spell_cut(case, (light, shared[0]))} or "
                f"{spell_cut(case, (shared[-1], heavy))}."
            )
    products = products_of(case, order)
    return "/".join("".join(feed.letters[k] for k in product.own) for product in products)
