"""Wording that all messages share: quoting a user's text, matching it, and listing things."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from vminlab.errors import Code, InputError

T = TypeVar("T")

MOST_NAMES = 5  # components in a repr
LONGEST_NAME = 24  # characters of a name in a repr
_LONGEST_QUOTE = 60
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "‐‑‒–—−"), "-"),
    **dict.fromkeys(map(ord, "‘’′"), "'"),
    **dict.fromkeys(map(ord, "º˚"), "°"),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"), None),
}


def tidy(text: str) -> str:
    """Replace the special dashes, spaces and subscripts of word processors with plain ones.

    >>> tidy("  n–C₅ ")
    'n-C5'
    """
    return " ".join(unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).split())


def squeeze(text: str) -> str:
    """Return the text in lower case and without punctuation, so that spellings can be compared.

    >>> squeeze("Peng–Robinson")
    'pengrobinson'
    """
    return re.sub(r"[\W_]+", "", tidy(text).casefold())


def quote(value: object) -> str:
    """Return a user's value as a message may show it: short, and free of control characters."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or endless nesting
        return "this value"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def listed(words: Iterable[str], last: str = "or") -> str:
    """Join words with commas, and with the word `last` before the final one.

    >>> listed(["PR", "SRK", "NRTL"])
    'PR, SRK or NRTL'
    """
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def some_of(words: Sequence[str], most: int = 6) -> str:
    """Join words with commas. If there are more than `most`, give only a count of the last ones.

    >>> some_of("ab"), some_of("abcde", most=3)
    ('a, b', 'a, b and 3 more')
    """
    if len(words) <= most:
        return ", ".join(words)
    return f"{', '.join(words[: most - 1])} and {len(words) - most + 1} more"


def did_you_mean(word: str, options: Iterable[str]) -> str:
    """Return " Did you mean X?" for the option closest to `word`, or "" if none is close."""
    spellings = {squeeze(option): option for option in options}
    close = get_close_matches(squeeze(word[:_LONGEST_QUOTE]), spellings, n=1, cutoff=0.7)
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def choose(word: object, options: Mapping[T, str], what: str) -> T:
    """Return the option that `word` spells, or raise an InputError that lists the options.

    `options` maps each option to its other spellings, in lower case and separated by spaces.
    `what` names the setting in the message.

    >>> choose("Peng-Robinson", {"PR": "pengrobinson pr76", "SRK": "soave"}, "model")
    'PR'
    """
    names = [str(option) for option in options]
    if isinstance(word, str):
        for option, others in options.items():
            if squeeze(word) in (squeeze(str(option)), *others.split()):
                return option
    hint = did_you_mean(word, names) if isinstance(word, str) else ""
    message = f"{what} cannot be {quote(word)}.{hint} Choose {listed(names)}."
    raise InputError(message, Code.UNKNOWN_NAME)


def counted(count: int, plural: str) -> str:
    """Return a count with its noun, for a noun whose plural ends in s.

    >>> counted(1, "stages"), counted(2, "stages")
    ('1 stage', '2 stages')
    """
    return f"{count} {plural.removesuffix('s') if count == 1 else plural}"


def brief(record: object, names: Sequence[str], facts: Iterable[str]) -> str:
    """Return a repr of one line: the record's class, its first few components, and some facts.

    >>> brief(1.5, "ABCDEFG", ["q=1", "2 warnings"])
    '<float of A, B, C, D, E and 2 more: q=1, 2 warnings>'
    """
    subject = type(record).__name__
    if names:
        subject += f" of {', '.join(map(_short, names[:MOST_NAMES]))}"
    if len(names) > MOST_NAMES:
        subject += f" and {len(names) - MOST_NAMES} more"
    return f"<{subject}: {', '.join(facts)}>"


def _short(name: str) -> str:
    name = name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}…"
    return name if name.isprintable() else repr(name)
