"""The key `cuts`, as it is typed. What takes the order of volatility is in `products`."""

import re
from collections.abc import Sequence
from itertools import combinations

from vminlab.case.model import Component, KeyPair
from vminlab.case.names import position_among, split_names
from vminlab.errors import InputError
from vminlab.result.wording import quote


def read_cuts(
    value: object, components: Sequence[Component], feed: Sequence[float]
) -> tuple[KeyPair, ...]:
    """Each cut's light and heavy key, as positions. The order of the list plays no part."""
    names = [component.name for component in components]
    entries = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(entries, list | tuple):
        meant = split_cuts(value) if isinstance(value, str) and "/" in value else []
        example = ", ".join(f'"{cut}"' for cut in meant or [f"{names[0]}/{names[1]}"])
        raise InputError(
            f"cuts must be a list in square brackets, not {quote(value)}. Write cuts = [{example}]."
        )
    cuts = sorted(_keys(entry, components) for entry in entries)
    for light, heavy in cuts:
        cut = f"{names[light]}/{names[heavy]}"
        if light == heavy:
            raise InputError(f"The cut {cut} parts a component from itself. Name two.")
        if absent := [names[k] for k in (light, heavy) if feed[k] == 0]:
            raise InputError(
                f"The cut {cut} names {absent[0]}, of which the feed has none. Name another key."
            )
    for one, other in combinations(cuts, 2):
        _require_apart(one, other, names)
    return tuple(cuts)


def split_cuts(text: str) -> list[str]:
    """The cuts in a list with commas or semicolons, whose names may have commas too.

    >>> split_cuts("propane/1,3-butadiene,1,3-butadiene/74-82-8,74-84-0/nC5")
    ['propane/1,3-butadiene', '1,3-butadiene/74-82-8', '74-84-0/nC5']
    """
    if ";" in text or text.count("/") < 2:
        return [cut for piece in text.split(";") if (cut := piece.strip(", "))]
    first, *between, last = text.strip(", ").split("/")
    cuts = [first]
    for piece in between:
        heavy, *light = split_names(piece)
        cuts[-1] += f"/{heavy}"
        cuts += [",".join(light)] * bool(light)
    cuts[-1] += f"/{last}"
    return cuts


def _keys(entry: object, components: Sequence[Component]) -> KeyPair:
    if isinstance(entry, str):
        entry = _two_names(entry, components) or entry
    if not (isinstance(entry, list | tuple) and len(entry) == 2):
        raise InputError(
            f"{quote(entry)} is not a cut. Write a light key, a slash and a heavy key, like "
            f'"{components[0].name}/{components[1].name}", once for each two products.'
        )
    light, heavy = (position_among(components, name, "A cut") for name in entry)
    return light, heavy


def _two_names(text: str, components: Sequence[Component]) -> tuple[str, str] | None:
    """The text on each side of its slash. A name of the user's own may hold a slash too."""
    known = {component.name.casefold() for component in components}
    fits = {}
    for slash in re.finditer("/", text[:300]):
        sides = " ".join(text[: slash.start()].split()), " ".join(text[slash.end() :].split())
        if all(side.casefold() in known or (side and "/" not in side) for side in sides):
            fits[sides] = sum(side.casefold() in known for side in sides)
    best = [sides for sides, count in fits.items() if count == max(fits.values())]
    if len(best) > 1:
        raise InputError(
            f"The cut {quote(text)} can be read in two ways. Give it as a pair of names, like "
            f'["{best[0][0]}", "{best[0][1]}"].'
        )
    return best[0] if best else None


def _require_apart(one: KeyPair, other: KeyPair, names: Sequence[str]) -> None:
    first, second = (f"{names[light]}/{names[heavy]}" for light, heavy in (one, other))
    if one == other:
        raise InputError(f"cuts lists {first} twice. Keep one.")
    if one == other[::-1]:
        raise InputError(f"cuts lists both {first} and {second}. Keep the one that is light/heavy.")
    for role, key, others in zip(("light", "heavy"), one, other, strict=True):
        if key == others:
            raise InputError(
                f"The cuts {first} and {second} overlap: both have {names[key]} as their {role} "
                "key, so no product lies between them. Keep one, or move its keys."
            )
