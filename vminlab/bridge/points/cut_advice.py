"""What the user should know about the cuts of a diagram, or about their lack."""

import json
from collections.abc import Iterator
from itertools import pairwise
from math import comb, log

from vminlab.bridge.points.sharp_split import by_volatility
from vminlab.case.model import Case
from vminlab.case.products import between, cuts_in_order, spell_cut
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

MOST_WITHOUT_CUTS = 6  # components


def cut_warnings(case: Case, K: Array) -> Iterator[str]:
    """A large feed is told of `cuts`, and a cut of the components that it leaves to distribute."""
    order = by_volatility(case, K)
    if not case.cuts and len(order) > MOST_WITHOUT_CUTS:
        yield (
            f"Each of these {len(order)} components is taken as a product, which makes "
            f"{comb(len(order), 2)} points. For your own products alone, name the light and the "
            f"heavy key between each two, as in {example_cuts(case, K)}."
        )
    for keys in cuts_in_order(case, order):
        if shared := [case.names[k] for k in between(keys, order)]:
            yield (
                f"The keys of the cut {spell_cut(case, keys)} are not neighbours in volatility, so "
                f"{listed(shared, 'and')} may go to both of its products. A sharp split between "
                "neighbours takes more vapour."
            )


def example_cuts(case: Case, K: Array) -> str:
    """Two cuts as a file has them: those with plenty of each key, and a wide gap between them."""
    neighbours = list(pairwise(by_volatility(case, K)))
    merit = {(i, j): min(case.feed[i], case.feed[j]) * log(K[i] / K[j]) for i, j in neighbours}
    best = sorted(merit, key=merit.__getitem__)[-2:]
    cuts = [spell_cut(case, keys) for keys in neighbours if keys in best]
    return f"cuts = {json.dumps(cuts, ensure_ascii=False)}"
