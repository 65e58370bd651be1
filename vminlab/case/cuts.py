"""The cuts between a case's products, the products, and the points of their Vmin diagram.

An `order` lists the positions of the components that are in the feed, with the lightest first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import TYPE_CHECKING, Any

from vminlab.case.connections import Setting
from vminlab.case.keys import Kind, Style, as_list, require_distinct
from vminlab.case.names import split_names
from vminlab.case.pairs import KeyPair, read_pair
from vminlab.case.specs import letter
from vminlab.errors import Code, InputError
from vminlab.result.wording import squeeze

if TYPE_CHECKING:
    from vminlab.case.model import Case

_MOST_LETTERS = 4  # in a product's name


class KeyOrderError(InputError):
    """The cuts do not fit the order of volatility, which may differ at another pressure."""


@dataclass(frozen=True)
class Product:
    """The positions of a product's `own` components, and of those `shared` with a neighbour."""

    own: tuple[int, ...]
    shared: tuple[int, ...]


class Cuts(Kind):
    """The key `cuts`: a light key and a heavy key between each two products, in any order."""

    metavar = "LIST"
    repeats = True

    def read(self, value: Any, what: str, setting: Setting) -> tuple[KeyPair, ...]:
        entries = self.from_flags([value]) if isinstance(value, str) else as_list(value, what)
        cuts = sorted(read_pair(entry, setting, "A cut") for entry in entries)
        names = setting.names
        for k in (k for cut in cuts for k in cut):
            setting.position_of(names[k], "A cut")
        require_distinct((names[light] for light, _ in cuts), "The cuts' light keys")
        require_distinct((names[heavy] for _, heavy in cuts), "The cuts' heavy keys")
        require_distinct(("/".join(names[k] for k in sorted(cut)) for cut in cuts), what)
        return tuple(cuts)

    def write(self, value: tuple[KeyPair, ...], style: Style) -> list[Any]:
        pairs = ([style.setting.names[k] for k in keys] for keys in value)
        return [pair if "/" in "".join(pair) else "/".join(pair) for pair in pairs]

    def from_flags(self, texts: list[str]) -> list[str]:
        return [cut for text in texts if squeeze(text) != "none" for cut in split_cuts(text)]


def split_cuts(text: str) -> list[str]:
    """Split a list of cuts at its commas or semicolons. A component's name may hold commas too.

    >>> split_cuts("propane/1,3-butadiene,1,3-butadiene/74-82-8,74-84-0/nC5")
    ['propane/1,3-butadiene', '1,3-butadiene/74-82-8', '74-84-0/nC5']
    """
    if ";" in text or text.count("/") < 2:
        return [cut for piece in text.split(";") if (cut := piece.strip(", "))]
    first, *middle, last = text.strip(", ").split("/")
    cuts = [first]
    for piece in middle:
        heavy, *light = split_names(piece)
        cuts[-1] += f"/{heavy}"
        if light:
            cuts.append(",".join(light))
    cuts[-1] += f"/{last}"
    return cuts


def spell_cut(case: Case, keys: KeyPair) -> str:
    """Write a cut as the user types it, such as "propane/isobutane"."""
    return f"{case.names[keys[0]]}/{case.names[keys[1]]}"


def short_name(members: Sequence[int], letters: Sequence[str]) -> str:
    """Name a product by its components' letters, or by the first and the last of many.

    >>> short_name((0, 1), "ABCDEFG"), short_name(range(2, 7), "ABCDEFG")
    ('AB', 'C–G')
    """
    own = [letters[k] for k in members]
    return "".join(own) if len(own) <= _MOST_LETTERS else f"{own[0]}–{own[-1]}"


def order_by_letter(case: Case, letters: Sequence[str]) -> list[int]:
    """Return the order of volatility that the components' letters stand for."""
    ranked = (letters.index(letter(rank)) for rank in range(len(letters)))
    return [k for k in ranked if case.feed[k] > 0]


def cuts_in_order(case: Case, order: Sequence[int]) -> list[KeyPair]:
    """Return the case's cuts, lightest first. By default, each two adjacent components are one."""
    rank = order.index
    names = case.names
    cuts = sorted(case.cuts, key=lambda keys: rank(keys[0]))
    ranking = f"From light to heavy, the feed is {', '.join(names[k] for k in order)}."
    for light, heavy in cuts:
        if rank(light) > rank(heavy):
            raise KeyOrderError(
                f"The cut {spell_cut(case, (light, heavy))} has its keys in the wrong order: "
                f"{names[heavy]} is lighter than {names[light]} in this feed at its "
                f"pressure. Write {spell_cut(case, (heavy, light))}. {ranking}",
                Code.VOLATILITY_ORDER,
            )
    for upper, lower in pairwise(cuts):
        if rank(upper[1]) > rank(lower[0]):
            raise KeyOrderError(
                f"The cuts {spell_cut(case, upper)} and {spell_cut(case, lower)} overlap: "
                f"{names[lower[0]]} is lighter than {names[upper[1]]}, so no product lies between "
                f"them. Start each cut at or after the heavy key of the cut before it. {ranking}",
                Code.VOLATILITY_ORDER,
            )
    return cuts or list(pairwise(order))


def point_keys(cuts: Sequence[KeyPair]) -> list[KeyPair]:
    """Return the key pairs of a Vmin diagram: each light key with its own and later heavy keys.

    >>> point_keys([(1, 2), (3, 4)])
    [(1, 2), (1, 4), (3, 4)]
    """
    return [(upper[0], lower[1]) for upper, lower in combinations_with_replacement(cuts, 2)]


def preferred_keys(cuts: Sequence[KeyPair]) -> KeyPair:
    """Return the keys of the preferred split: the first light key and the last heavy key."""
    return cuts[0][0], cuts[-1][1]


def keys_among(case: Case, order: Sequence[int]) -> list[int]:
    """Return the components in `order` that are keys of a cut, or all if the case has no cuts."""
    return [k for k in order if not case.cuts or any(k in keys for keys in case.cuts)]


def between(keys: KeyPair, order: Sequence[int]) -> tuple[int, ...]:
    """Return the components between two keys, which go to both sides of their split."""
    return tuple(order[order.index(keys[0]) + 1 : order.index(keys[1])])


def products_of(case: Case, order: Sequence[int]) -> list[Product]:
    """Return the products that the case's cuts make, from the top down."""
    cuts = cuts_in_order(case, order)
    firsts = [0, *(order.index(heavy) for _, heavy in cuts)]
    lasts = [*(order.index(light) for light, _ in cuts), len(order) - 1]
    gaps = [(), *(between(keys, order) for keys in cuts), ()]
    return [
        Product(tuple(order[first : last + 1]), above + below)
        for first, last, (above, below) in zip(firsts, lasts, pairwise(gaps), strict=True)
    ]
