"""The products that a case's cuts make, and the points of their diagram.

An `order` lists the positions of the components that are in the feed, lightest first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

from vminlab.case.model import Case, KeyPair
from vminlab.case.specs import letter
from vminlab.errors import InputError

MOST_SPELT_OUT = 4  # letters in a product's name


class KeyOrderError(InputError):
    """The cuts do not suit the order of volatility, which may be another at another pressure."""


@dataclass(frozen=True)
class Product:
    """Its `own` components, and those between the keys of a cut, which it shares."""

    own: tuple[int, ...]
    shared: tuple[int, ...]


def short_name(members: Sequence[int], letters: Sequence[str]) -> str:
    """The components' letters, or the first and the last of many.

    >>> short_name((0, 1), "ABCDEFG"), short_name(range(2, 7), "ABCDEFG")
    ('AB', 'C–G')
    """
    own = [letters[k] for k in members]
    return "".join(own) if len(own) <= MOST_SPELT_OUT else f"{own[0]}–{own[-1]}"


def order_by_letter(case: Case, letters: Sequence[str]) -> list[int]:
    """The order that these letters of the components stand for."""
    ranked = (letters.index(letter(rank)) for rank in range(len(letters)))
    return [k for k in ranked if case.feed[k] > 0]


def cuts_in_order(case: Case, order: Sequence[int]) -> list[KeyPair]:
    """The cuts from the top down. Without `cuts`, there is one between each two neighbours."""
    rank, names = order.index, case.names
    cuts = sorted(case.cuts, key=lambda keys: rank(keys[0]))
    ranking = f"From light to heavy, the feed is {', '.join(names[k] for k in order)}."
    for light, heavy in cuts:
        if rank(light) > rank(heavy):
            raise KeyOrderError(
                f"The cut {spell_cut(case, (light, heavy))} has its keys the wrong way round: "
                f"{names[heavy]} is lighter than {names[light]} in this feed at its "
                f"pressure. Write {spell_cut(case, (heavy, light))}. {ranking}"
            )
    for upper, lower in pairwise(cuts):
        if rank(upper[1]) > rank(lower[0]):
            raise KeyOrderError(
                f"The cuts {spell_cut(case, upper)} and {spell_cut(case, lower)} overlap: "
                f"{names[lower[0]]} is lighter than {names[upper[1]]}, so no product lies between "
                f"them. Start each cut at or after the heavy key of the one before. {ranking}"
            )
    return cuts or list(pairwise(order))


def point_keys(cuts: Sequence[KeyPair]) -> list[KeyPair]:
    """Each cut's light key, with the heavy key of the same cut and of each later one.

    >>> point_keys([(1, 2), (3, 4)])
    [(1, 2), (1, 4), (3, 4)]
    """
    return [(upper[0], lower[1]) for upper, lower in combinations_with_replacement(cuts, 2)]


def preferred_keys(cuts: Sequence[KeyPair]) -> KeyPair:
    """The keys of the split that parts the top product from the bottom one, and no more."""
    return cuts[0][0], cuts[-1][1]


def keys_among(case: Case, order: Sequence[int]) -> list[int]:
    """Those of the order that are a key of some cut. Without `cuts`, all are."""
    return [k for k in order if not case.cuts or any(k in keys for keys in case.cuts)]


def between(keys: KeyPair, order: Sequence[int]) -> tuple[int, ...]:
    """The components between two keys, which go to both sides of their split."""
    return tuple(order[order.index(keys[0]) + 1 : order.index(keys[1])])


def products_of(case: Case, order: Sequence[int]) -> list[Product]:
    """The products, from the top down."""
    cuts = cuts_in_order(case, order)
    firsts = [0, *(order.index(heavy) for _, heavy in cuts)]
    lasts = [*(order.index(light) for light, _ in cuts), len(order) - 1]
    gaps = [(), *(between(keys, order) for keys in cuts), ()]
    return [
        Product(tuple(order[first : last + 1]), above + below)
        for first, last, (above, below) in zip(firsts, lasts, pairwise(gaps), strict=True)
    ]


def spell_cut(case: Case, keys: KeyPair) -> str:
    return f"{case.names[keys[0]]}/{case.names[keys[1]]}"
