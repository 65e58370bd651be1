"""From a name as it was typed to one compound."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from vminlab.case.components import Component
from vminlab.errors import Code, InputError
from vminlab.result.wording import did_you_mean, listed, quote, tidy

# Raise this when a name's meaning changes, so that cached answers lapse.
_RULES = 7
_LONGEST_NAME = 120
_LOCANT = r"(?:[0-9]{1,2}|[NOSnos]|alpha|beta|cis|trans|[0-9][EZRS])'*"
_ENDS_IN_A_NUMBER = re.compile(r"(?i)\d+-\d\d-\d|([ni]?-?c|r|h?c?fc|freon)[- ]\d+")


def find_component(name: str) -> Component:
    """The one compound that a name, a CAS number, a formula or a simulator's shorthand means.

    >>> find_component("iC5").cas
    '78-78-4'
    """
    return identify(name)[0]


def identify(name: object) -> tuple[Component, str | None]:
    """The component, and a warning if the name leaves some doubt."""
    return _identify(checked_name(name))


def checked_name(name: object) -> str:
    """A component's name without the spaces around it."""
    if not isinstance(name, str):
        raise InputError(
            f'A component is a name in quotes, like "hexane" or "110-54-3", not {quote(name)}.'
        )
    if not tidy(name):
        raise InputError("A component's name is empty. Give a name or a CAS number.")
    trimmed = " ".join(name.split())
    if len(trimmed) > _LONGEST_NAME or not tidy(trimmed).isprintable():
        raise InputError(
            f"{quote(name)} cannot be a component's name. "
            f"Give up to {_LONGEST_NAME} printable characters."
        )
    return trimmed


def position_among(components: Sequence[Component], name: str, what: str) -> int:
    """Where a component is in the feed, under any of its names. `what` opens the message."""
    names = [component.name for component in components]
    folded = [known.casefold() for known in names]
    if (wanted := checked_name(name).casefold()) in folded:
        return folded.index(wanted)
    with suppress(ValueError):
        return [component.cas for component in components].index(find_component(name).cas)
    is_letter = re.fullmatch("[a-z]", wanted)
    hint = " Letters serve only where α is given." if is_letter else did_you_mean(name, names)
    raise InputError(
        f"{what} names {quote(name)}, which is not in the feed.{hint} Use {listed(names)}.",
        Code.UNKNOWN_NAME,
    )


def split_names(text: str) -> list[str]:
    """The names in a list with commas or semicolons, whose names may have commas too.

    >>> split_names("propane,1,3-butadiene, 74-82-8,74-84-0")
    ['propane', '1,3-butadiene', '74-82-8', '74-84-0']
    """
    if ";" in text:
        return [name.strip() for name in text.strip("; ").split(";")]
    names: list[str] = []
    for piece in text.strip(", ").split(","):
        previous = names[-1][-_LONGEST_NAME:] if names else ""
        if (
            re.search(rf"(^|[-,( ]){_LOCANT}$", previous)
            and re.match(rf"{_LOCANT}($|[-) ])", piece)
            and not _ENDS_IN_A_NUMBER.fullmatch(previous)
        ):
            names[-1] += f",{piece}"
        else:
            names.append(piece.strip())
    return [name.strip() for name in names]


@lru_cache(maxsize=1024)
def _identify(name: str) -> tuple[Component, str | None]:
    from vminlab.storage.cache import cached

    def look_up() -> tuple[str, str, float, str | None]:
        from vminlab.case.names.rules import resolve

        compound, doubt = resolve(tidy(name))
        return compound.name, compound.cas, compound.molar_mass, doubt

    taken_as, cas, molar_mass, doubt = cached(f"name {_RULES} {name}", look_up)
    return Component(name, taken_as, cas, molar_mass), doubt
