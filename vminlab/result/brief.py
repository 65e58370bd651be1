"""One-line reprs for records whose fields would fill a screen."""

from collections.abc import Iterable, Sequence

MOST_NAMES, LONGEST_NAME = 5, 24


def brief(record: object, names: Sequence[str], facts: Iterable[str]) -> str:
    """The record's class, its first few components, and the facts.

    >>> brief(1.5, "ABCDEFG", ["q=1", counted(1, "warnings")])
    '<float of A, B, C, D, E and 2 more: q=1, 1 warning>'
    """
    shown = ", ".join(_short(name) for name in names[:MOST_NAMES])
    if len(names) > MOST_NAMES:
        shown += f" and {len(names) - MOST_NAMES} more"
    return f"<{type(record).__name__}{f' of {shown}' if names else ''}: {', '.join(facts)}>"


def counted(count: int, plural: str) -> str:
    """A count of things whose plural ends in s."""
    return f"{count} {plural.removesuffix('s') if count == 1 else plural}"


def _short(name: str) -> str:
    name = name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}…"
    return name if name.isprintable() else repr(name)
