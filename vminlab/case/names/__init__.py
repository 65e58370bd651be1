"""Find the one compound that a name means, or refuse the name and list the choices.

Answers are cached on disk. `rules` decides a new name, with the help of `spelling` and `catalogue`.
Those three are imported only then, because chemicals is slow to load.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from vminlab.case.components import Component
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import did_you_mean, listed, quote, tidy

# Raise this whenever a name's meaning or its warning changes, so that cached answers expire.
_RULES_VERSION = 8
_LONGEST_NAME = 120
_LOCANT = r"(?:[0-9]{1,2}|[NOSnos]|alpha|beta|cis|trans|[0-9][EZRS])'*"
_ENDS_IN_A_NUMBER = re.compile(r"(?i)\d+-\d\d-\d|([ni]?-?c|r|h?c?fc|freon)[- ]\d+")


def find_component(name: str) -> Component:
    """Return the compound that a name, a CAS number, a formula or a simulator's abbreviation means.

    Raises InputError if `name` is unknown, could mean several compounds, or names a mixture.

    >>> find_component("iC5").cas
    '78-78-4'
    """
    return identify(name)[0]


def identify(name: object) -> tuple[Component, str | None]:
    """Return the component that a name means, and a warning if the meaning is not certain."""
    return _identify(checked_name(name))


def checked_name(name: object) -> str:
    """Return a name without extra spaces. Raises InputError if it cannot be a component's name."""
    if not isinstance(name, str):
        raise InputError(
            f"A component cannot be {quote(name)}. Give its name or its CAS number in quotes, "
            'such as "hexane" or "110-54-3".'
        )
    if not tidy(name):
        raise InputError("A component's name is empty. Give a name or a CAS number.", Code.MISSING)
    trimmed = " ".join(name.split())
    if len(trimmed) > _LONGEST_NAME or not tidy(trimmed).isprintable():
        raise InputError(
            f"{quote(name)} cannot be a component's name. "
            f"Give up to {_LONGEST_NAME} printable characters."
        )
    return trimmed


def position_among(components: Sequence[Component], name: str, what: str) -> int:
    """Return the position of a component, under any of its names.

    Raises InputError if it is absent. `what` is the subject of that message, such as a key.
    """
    names = [component.name for component in components]
    folded = [known.casefold() for known in names]
    if (wanted := checked_name(name).casefold()) in folded:
        return folded.index(wanted)
    with suppress(ValueError):
        return [component.cas for component in components].index(find_component(name).cas)
    hint = did_you_mean(name, names)
    if re.fullmatch("[a-z]", wanted):
        hint = " A letter names a component only in a study that is given α."
    raise InputError(
        f"{what} names {quote(name)}, which is not in the feed.{hint} Use {listed(names)}.",
        Code.UNKNOWN_NAME,
    )


def split_names(text: str) -> list[str]:
    """Split a list of names at its commas or semicolons, but not at a comma inside a name.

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

    def compute() -> list[object]:
        from vminlab.case.names.rules import resolve

        compound, doubt = resolve(tidy(name))
        return [compound.name, compound.cas, compound.molar_mass, doubt]

    taken_as, cas, molar_mass, doubt = cached(f"name {_RULES_VERSION} {name}", compute)
    warning = Caution(doubt, Code.AMBIGUOUS) if doubt else None
    return Component(name, taken_as, cas, molar_mass), warning
