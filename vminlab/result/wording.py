"""How messages quote a user's text, and how loosely that text is matched."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from vminlab.errors import InputError

T = TypeVar("T")

_LONGEST_QUOTE = 60
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "‐‑‒–—−"), "-"),
    **dict.fromkeys(map(ord, "‘’′"), "'"),
    **dict.fromkeys(map(ord, "º˚"), "°"),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"), None),
}


def tidy(text: str) -> str:
    """Text without what word processors add: special dashes, spaces and subscripts.

    >>> tidy("  n–C₅ ")
    'n-C5'
    """
    return " ".join(unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).split())


def squeeze(text: str) -> str:
    """A word without its letter case and punctuation.

    >>> squeeze("Peng–Robinson")
    'pengrobinson'
    """
    return re.sub(r"[\W_]+", "", tidy(text).casefold())


def quote(value: object) -> str:
    """A user's value for a message: short, and free of control codes."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or endless nesting
        return "this value"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def listed(words: Iterable[str], last: str = "or") -> str:
    """The words as a phrase.

    >>> listed(["PR", "SRK", "NRTL"])
    'PR, SRK or NRTL'
    """
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def some_of(words: Sequence[str], most: int = 6) -> str:
    """The words, with a count in place of a long list's tail.

    >>> some_of("ab"), some_of("abcde", most=3)
    ('a, b', 'a, b and 3 more')
    """
    if len(words) <= most:
        return ", ".join(words)
    return f"{', '.join(words[: most - 1])} and {len(words) - most + 1} more"


def did_you_mean(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the closest option, with a space before it, or nothing."""
    spellings = {squeeze(option): option for option in options}
    close = get_close_matches(squeeze(word[:_LONGEST_QUOTE]), spellings, n=1, cutoff=0.7)
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def choose(word: object, options: Mapping[T, str], what: str) -> T:
    """The option that `word` spells. Each option maps to its other spellings, squeezed.

    >>> choose("Peng-Robinson", {"PR": "pengrobinson pr76", "SRK": "soave"}, "model")
    'PR'
    """
    names = [str(option) for option in options]
    if isinstance(word, str):
        for option, others in options.items():
            if squeeze(word) in (squeeze(str(option)), *others.split()):
                return option
    hint = did_you_mean(word, names) if isinstance(word, str) else ""
    raise InputError(f"{what} cannot be {quote(word)}.{hint} Choose {listed(names)}.")
