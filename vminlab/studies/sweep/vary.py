"""From what a user asks to vary to checked axes."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from vminlab.case import (
    MAX_POINTS,
    Case,
    parse_number,
    parse_quantity,
    parse_range,
    position_among,
    spell_quantity,
)
from vminlab.case.numerals import parse_whole_number
from vminlab.case.wording import did_you_mean, listed, quote, squeeze, tidy
from vminlab.errors import InputError
from vminlab.studies.sweep.compositions import composition_grid
from vminlab.studies.sweep.variables import FEED, FRACTION, KEYS, Axis, Value, key_of, point_count

Vary = Mapping[str, Any] | Sequence[str] | str

_EXAMPLE = '"pressure=1 bar:15 bar:8" or q=0,0.5,1'
_SPELLINGS = {
    **{squeeze(name): name for name in KEYS},
    **dict.fromkeys(("feed", "z", "composition", "feedcomposition"), FEED),
    **{"p": "pressure", "n": "stages", "eps": "epsilon", "ε": "epsilon"},
}
_ONE_FRACTION = re.compile(r"(?i)(?:feed|z|x) ?(?:[:._ ](.+)|\[(.+)\])")
_GRID = re.compile(r"(?i)(?:grid|triangle|simplex)[ :]*(.*)")
_LOGARITHMIC = re.compile(r"(?i)(.*:.*): *log")
_DEFAULT_STEPS = 10


def read_axes(case: Case, vary: Vary) -> tuple[Axis, ...]:
    """The axes, in the order given. A value that no case could have is refused here."""
    axes = tuple(_axis(case, name, values) for name, values in pairs_in(vary))
    names = [axis.name for axis in axes]
    fractions = [name for name in names if name.startswith(FRACTION)]
    if not axes:
        raise InputError(f"A sweep needs something to vary, such as {_EXAMPLE}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Put all its values in one list.")
    if "q" in names and "feed_temperature" in names:
        raise InputError("q and feed_temperature both set the state of the feed. Vary one.")
    if fractions and FEED in names:
        raise InputError(f"feed and {fractions[0]} both set the composition. Vary one.")
    others = [z for c, z in zip(case.names, case.feed, strict=True) if FRACTION + c not in names]
    if not any(others):
        raise InputError(
            "No component of the feed is left to make the fractions add up to 1. "
            "Leave one of them unvaried, or vary feed=grid:10."
        )
    if (count := point_count(axes)) > MAX_POINTS:
        sizes = " × ".join(f"{len(axis.values):,}" for axis in axes)
        raise InputError(
            f"{sizes} = {count:,} points are too many. Ask for at most {MAX_POINTS:,}."
        )
    return axes


def pairs_in(vary: Vary) -> Iterator[tuple[str, Any]]:
    """Each variable's name, in its usual spelling if it has one, and its values as given."""
    texts = [vary] if isinstance(vary, str) else vary
    if not isinstance(texts, Mapping | list | tuple):
        raise InputError(f'Write what to vary like {{"q": [0, 0.5, 1]}}, not as {quote(vary)}.')
    for name, values in texts.items() if isinstance(texts, Mapping) else map(_split, texts):
        yield _SPELLINGS.get(squeeze(str(name)), tidy(str(name))), values


def is_grid(values: object) -> bool:
    return isinstance(values, str) and _GRID.fullmatch(tidy(values)) is not None


def as_typed(name: str, value: Value) -> Any:
    """A variable's value as a case file would give it."""
    dimension = key_of(name).dimension
    if dimension is None or isinstance(value, tuple):
        return value
    return spell_quantity(value, dimension)


def read_values(name: str, given: Any) -> tuple[float, ...]:
    """The numbers in a text, or in a list of numbers or quantities."""
    key = key_of(name)
    if not isinstance(given, str):
        values = tuple(
            parse_quantity(item, key.dimension, name) if key.dimension else parse_number(item, name)
            for item in _items(given, name)
        )
    elif spaced := _LOGARITHMIC.fullmatch(given.strip()):
        values = _spaced_by_ratio(parse_range(spaced[1], key.dimension, name), name)
    else:
        values = parse_range(given, key.dimension, name)
    if not key.whole:
        return values
    if isinstance(given, str) and ":" in given:
        return tuple(dict.fromkeys(map(round, values)))
    return tuple(parse_whole_number(value, name) for value in values)


def _split(text: object) -> tuple[str, str]:
    name, _, values = text.partition("=") if isinstance(text, str) else ("", "", "")
    if not name.strip() or not values.strip():
        raise InputError(f"Cannot vary {quote(text)}. Write NAME=VALUES, like {_EXAMPLE}.")
    return name, values


def _axis(case: Case, name: str, given: Any) -> Axis:
    if name == FEED:
        return Axis(FEED, _feeds(case, given))
    if name not in KEYS:
        return _fraction_axis(case, name, given)
    values = read_values(name, given)
    # Each key allows one interval. A clash between two keys is left to fail its own point.
    for value in (min(values), max(values)):
        case.replace(**{"stages": None, "feed_stage": None, name: as_typed(name, value)})
    return Axis(name, values)


def _fraction_axis(case: Case, typed: str, given: Any) -> Axis:
    if match := _ONE_FRACTION.fullmatch(typed):
        component = match[1] or match[2]
    elif typed.casefold() in map(str.casefold, case.names):
        component = typed
    else:
        raise InputError(
            f"A sweep cannot vary {quote(typed)}.{did_you_mean(typed, [*KEYS, FEED])} "
            f"Choose {listed([*KEYS, FEED])}, or one fraction, like feed:{case.names[0]}."
        )
    name = FRACTION + case.names[position_among(case.components, component, "The sweep")]
    values = read_values(name, given)
    if outside := [value for value in values if not 0 <= value <= 1]:
        raise InputError(f"{typed} cannot be {outside[0]:g}. Give mole fractions from 0 to 1.")
    return Axis(name, values)


def _feeds(case: Case, given: Any) -> tuple[tuple[float, ...], ...]:
    """A grid, or feeds that are each written like the case's own, on its basis."""
    if not isinstance(given, str):
        feeds = _items(given, FEED)
    elif grid := _GRID.fullmatch(tidy(given)):
        steps = parse_whole_number(grid[1] or _DEFAULT_STEPS, "feed: the N in grid:N")
        return composition_grid(len(case.names), steps)
    else:
        feeds = _items(given.strip("; ").split(";"), FEED)
    if not all(isinstance(feed, Iterable) and ":" not in str(feed) for feed in feeds):
        raise InputError(
            f"feed: {quote(given)} is not a list of feeds. Write grid:10, or feeds with "
            f'semicolons between them, like "1,1,1; 2,1,1", or vary feed:{case.names[0]}=0.1:0.9:9.'
        )
    return tuple(case.replace(feed=feed).feed for feed in feeds)


def _items(given: Any, name: str) -> list[Any]:
    plain = given.to_numpy() if hasattr(given, "to_numpy") else given
    try:
        items = list(islice(plain, MAX_POINTS + 1))
    except TypeError:
        items = [plain]
    if not 0 < len(items) <= MAX_POINTS:
        count = "too many" if items else "no"
        raise InputError(f"{name} has {count} values. Give 1 to {MAX_POINTS:,}.")
    return items


def _spaced_by_ratio(even: tuple[float, ...], name: str) -> tuple[float, ...]:
    first, last, steps = even[0], even[-1], len(even) - 1
    if min(first, last) <= 0:
        raise InputError(f"{name}: a log range cannot reach {min(first, last):g}. Stay above 0.")
    low, high = math.log(first), math.log(last)
    inner = (math.exp(low + (high - low) * i / steps) for i in range(1, steps))
    return (first, *(float(f"{value:.12g}") for value in inner), last)
