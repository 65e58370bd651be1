"""From the ideal theory's answers to the entries of a result, and their ranking."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vminlab.data.multi_effect import USES_OF_EXCESS
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements import two_products
from vminlab.ideal.arrangements.entropy import SecondLaw, of_design, unmixing
from vminlab.ideal.arrangements.multi_effect import (
    SCHEMES,
    Design,
    Scheme,
    case_of,
    design,
    excess_of,
    extended_lines,
)
from vminlab.ideal.arrangements.one_pressure import COUPLED
from vminlab.ideal.arrangements.petlyuk import petlyuk
from vminlab.ideal.arrangements.products import NONE, Products
from vminlab.ideal.arrangements.reversible import reversible_column
from vminlab.ideal.arrangements.two_products import TwoProducts, share_of
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.result.arrays import Array
from vminlab.studies.arrangements.result import (
    CONVENTIONAL,
    FOR_TWO,
    TEN,
    Arrangement,
    Arrangements,
    Section,
)

TIE = 1e-9  # figures within this ratio share a rank
LEAST_MIXING = 1e-8  # in units of R
_NEARLY_PURE = "The feed is all but pure, so its entropy figures may be lost in rounding."


def schemes_for(products: Products) -> dict[str, Scheme]:
    return SCHEMES if len(products.names) == 3 else two_products.SCHEMES


def at_least_vapour(
    scheme: Scheme, products: Products, q: float, alpha: Mapping[str, Array]
) -> Design:
    if len(products.names) == 3:
        return design(scheme, products, q, alpha)
    return TwoProducts(products, q).best(scheme, alpha)


def design_entry(products: Products, found: Design, gap: float = 0.0) -> Arrangement:
    """A two-column scheme. `gap` is the coldness across the exchanger that joins its columns."""
    scheme, excess = found.scheme, excess_of(found.scheme, found.duties)
    if len(products.names) == 3:
        entry = _entry(found.V, of_design(products, found, gap))
    else:
        first = found.splits["C1"]
        share = share_of(scheme, products, first.top, first.bottom) if scheme.heat else None
        entry = Arrangement(V=found.V, share=share)
    entry = replace(
        entry,
        limiting=tuple(name for name, spare in excess.items() if not spare),
        sections={
            name: Section(_own_alpha(products, found, name), split.V_boilup, excess[name])
            for name, split in found.splits.items()
        },
    )
    if scheme.first != "prefractionator":
        return entry
    lines = extended_lines(products, found)
    entry = replace(entry, eta=found.eta, eta_range=found.eta_range, lines=lines)
    if scheme.heat is None:
        return entry
    case, note = case_of(excess), None
    if case == 3 and len(entry.limiting) == 1:
        note = f"η is at the end of its range, where {entry.limiting[0]} limits alone."
    return replace(entry, case=case, options=USES_OF_EXCESS[scheme.heat][case], note=note)


def coupled_entries(feed: IdealFeed, products: Products) -> dict[str, Arrangement]:
    """The Petlyuk column and the other arrangements that have one pressure and one α."""
    entries: dict[str, Arrangement] = {}
    if len(products.names) < 3:
        return entries
    for name, arrange in COUPLED.items():
        try:
            found = arrange(products, feed.alpha, feed.q)
        except NoSolutionError as error:
            entries[name] = Arrangement(reason=error.reason)
        else:
            entries[name] = replace(_entry(found.V, found.second_law), note=found.note)
    column = petlyuk(feed, "/".join(products.names))
    entries["Petlyuk"] = replace(
        entries["Petlyuk"], eta=column.D_preferred, eta_range=column.D_flat
    )
    return entries


def ranked(feed: IdealFeed, products: Products, entries: Mapping[str, Arrangement]) -> Arrangements:
    """The result, with savings and ranks. A conventional scheme must be feasible."""
    V = {name: entry.V for name, entry in entries.items() if entry.V is not None}
    contenders = TEN if len(products.names) == 3 else FOR_TWO
    saving, rank = savings(V), ranks({name: V[name] for name in contenders if name in V})
    profile = reversible_column(products, feed.alpha, feed.q).profile() if "reversible" in V else {}
    return Arrangements(
        letters=feed.letters,
        products=products.names,
        feed=feed.z,
        q=feed.q,
        alpha=feed.alpha,
        best=next(iter(rank)),
        ranking=tuple(rank),
        arrangements={
            name: replace(entries[name], saving=saving.get(name), rank=rank.get(name))
            for name in dict.fromkeys((*contenders, *entries))
        },
        reversible_profile=profile,
        warnings=(_NEARLY_PURE,) * (contenders is TEN and unmixing(products) < LEAST_MIXING),
    )


def savings(needs: Mapping[str, float]) -> dict[str, float]:
    """Each one's saving in percent against the best conventional scheme, if there is one."""
    conventional = [needs[name] for name in CONVENTIONAL if name in needs]
    return {name: 100 * (1 - needs[name] / min(conventional)) for name in needs if conventional}


def ranks(needs: Mapping[str, float]) -> dict[str, int]:
    """Each one's rank, best first. Those that tie share a rank and keep their order.

    >>> ranks({"DS": 2.0, "PF": 1.0, "PB": 1.0})
    {'PF': 1, 'PB': 1, 'DS': 3}
    """
    rank = {
        name: 1 + sum(other < need * (1 - TIE) for other in needs.values())
        for name, need in needs.items()
    }
    return dict(sorted(rank.items(), key=lambda item: item[1]))


def _entry(V: float, account: SecondLaw) -> Arrangement:
    ratio = V / account.V_reversible if account.V_reversible else None
    return Arrangement(V=V, entropy=account.entropy, V_over_reversible=ratio)


def _own_alpha(products: Products, found: Design, name: str) -> Array:
    split = found.splits[name]
    own = products.product != NONE
    if name != "C1":
        cut = found.scheme.cut(name)
        own = np.isin(products.product, (cut, cut + 1))
    return np.where(own, split.alpha / split.alpha[own].min(), np.nan)
