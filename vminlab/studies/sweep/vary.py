"""From what a user asks to vary to checked axes."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from vminlab.case import Case
from vminlab.case.components import known_sizes, with_feeds_phase
from vminlab.case.connections import Setting
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import typed_specs
from vminlab.case.names import position_among
from vminlab.case.numerals import parse_number, parse_whole_number
from vminlab.case.ranges import MAX_POINTS, parse_range
from vminlab.case.spec_text import parse_spec
from vminlab.case.unit_tables import PER_SECOND
from vminlab.case.units import (
    find_unit,
    flow_basis,
    lacks_phase,
    parse_quantity,
    spell_quantity,
    with_phase,
)
from vminlab.errors import InputError
from vminlab.result.wording import did_you_mean, listed, quote, squeeze, tidy
from vminlab.studies.sweep.compositions import composition_grid
from vminlab.studies.sweep.spec_axes import plain_fractions, spec_variable, unit_in, with_spec
from vminlab.studies.sweep.variables import (
    FEED,
    FRACTION,
    KEYS,
    MASS_FRACTION,
    OPTIONS,
    OWN,
    OWN_KEYS,
    RATE,
    RATES,
    Axis,
    Value,
    key_of,
    point_count,
)

Vary = Mapping[str, Any] | Sequence[str] | str

_EXAMPLE = '"pressure=1 bar:15 bar:8" or q=0,0.5,1'
_SPELLINGS = {
    **{squeeze(name): name for name in KEYS},
    **dict.fromkeys(("feed", "z", "composition", "feedcomposition"), FEED),
    **{"p": "pressure", "n": "stages", "eps": "epsilon", "ε": "epsilon"},
    **{name: name for name in OPTIONS},
}
_ONE_FRACTION = re.compile(r"(?i)(?:feed|z|x) ?(?:[:._ ](.+)|\[(.+)\])")
_GRID = re.compile(r"(?i)(?:grid|triangle|simplex)[ :]*(.*)")
_LOGARITHMIC = re.compile(r"(?i)(.*:.*): *log")
_DEFAULT_STEPS = 10


def read_axes(case: Case, vary: Vary) -> tuple[Axis, ...]:
    """The axes, in the order given. A value that no case could have is refused here."""
    axes = tuple(_axis(case, name, values) for name, values in pairs_in(vary))
    names = [axis.name for axis in axes]
    fractions = [name for name in names if name.startswith((FRACTION, MASS_FRACTION))]
    if not axes:
        raise InputError(f"A sweep needs something to vary, such as {_EXAMPLE}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Put all its values in one list.")
    if len({*RATES.values()} & {*names}) > 1:
        raise InputError("feed_rate is varied twice. Put all its values in one list.")
    if "q" in names and "feed_temperature" in names:
        raise InputError("q and feed_temperature both set the state of the feed. Vary one.")
    if fractions and FEED in names:
        raise InputError(f"feed and {fractions[0]} both set the composition. Vary one.")
    if len({name.startswith(FRACTION) for name in fractions}) > 1:
        raise InputError("The varied fractions are by mole and by mass. Give them on one basis.")
    varied = {name[len(FRACTION) :] for name in fractions}
    others = [z for name, z in zip(case.names, case.feed, strict=True) if name not in varied]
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
    key = key_of(name)
    if isinstance(value, tuple) or not (key.dimension or key.basis != "mole"):
        return value
    if key.dimension is None or key.basis != "mole":
        return f"{value!r} {PER_SECOND[key.basis] if key.dimension else key.basis}"
    return spell_quantity(value, key.dimension)


def read_values(name: str, given: Any) -> tuple[float, ...]:
    """The numbers in a text, or in a list of numbers or quantities."""
    key = key_of(name)
    if not isinstance(given, str):
        values = tuple(
            parse_quantity(item, key.dimension, name, 1.0)
            if key.dimension
            else parse_number(item, name)
            for item in _items(given, name)
        )
    elif spaced := _LOGARITHMIC.fullmatch(given.strip()):
        values = _spaced_by_ratio(parse_range(spaced[1], key.dimension, name, 1.0), name)
    else:
        values = parse_range(given, key.dimension, name, 1.0)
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


def _with_its_phase(case: Case, name: str, given: Any) -> Any:
    """Flows in a unit such as Sm3/h are all of the phase that the case gives the largest."""
    unit = unit_in(given)
    number = find_unit(unit, "flow", name).from_si(max(read_values(RATE, given)))
    largest = f"{number:.12g} {unit}"
    if name == RATE:
        basis = flow_basis(with_feeds_phase(largest, case.components, case.feed, name))
    else:
        setting = Setting(columns_of(case), case.feed_rate, case.components, case.feed)
        position_of = partial(position_among, case.components, what="The sweep")
        basis = parse_spec(f"{name}={largest}", position_of, setting).basis
    if basis == "mole":
        return given
    if isinstance(given, str):
        return with_phase(given, "liquid")
    return [with_phase(str(item), "liquid") for item in given]


def _axis(case: Case, name: str, given: Any) -> Axis:
    if name == FEED:
        return Axis(FEED, _feeds(case, given))
    if name in OPTIONS:
        return Axis(name, read_values(name, given))
    if variable := _own_variable(case, name):
        return Axis(variable, read_values(variable, given))
    if (name == RATE or name not in KEYS) and lacks_phase(unit_in(given)):
        given = _with_its_phase(case, name, given)
    if name not in KEYS:
        variable = spec_variable(case, name, given)
        return _spec_axis(case, variable, given) if variable else _fraction_axis(case, name, given)
    key, name = name, RATES[flow_basis(unit_in(given))] if name == RATE else name
    values = read_values(name, given)
    if case.columns and key in OWN_KEYS:
        varied = [case.replace(**{key: as_typed(name, end(values))}) for end in (min, max)]
        if varied[0].columns != varied[1].columns:
            return Axis(name, values)
        raise InputError(
            f"Each column has its own {key}. Name the one that is to vary, as in "
            f"{case.columns[0].name}.{key}."
        )
    # Each key allows one interval. A clash between two keys is left to fail its own point.
    for value in (min(values), max(values)):
        loose = (
            dict.fromkeys(("stages", "feed_stage"))
            if case.is_plain and not any(s.stage for s in case.specs)
            else {}
        )
        if loose or key not in ("stages", "feed_stage"):
            case.replace(**{**loose, key: as_typed(name, value)})
    return Axis(name, values)


def _own_variable(case: Case, typed: str) -> str | None:
    """The name of the variable, if the text is like main.pressure."""
    name, dot, key = typed.removeprefix(OWN).partition(".")
    column = next((each for each in case.columns if squeeze(each.name) == squeeze(name)), None)
    if not (column and dot):
        return None
    if (own := _SPELLINGS.get(squeeze(key))) not in OWN_KEYS:
        raise InputError(f"Of a column, a sweep can vary {listed(OWN_KEYS)}: {name}.pressure.")
    return f"{OWN}{column.name}.{own}"


def _fractions(name: str, given: Any) -> tuple[float, ...]:
    bare, scale, _ = plain_fractions(given)
    values = read_values(name, bare)
    return values if scale == 1 else tuple(float(f"{value * scale:.14g}") for value in values)


def _spec_axis(case: Case, name: str, given: Any) -> Axis:
    values = read_values(name, given) if key_of(name).dimension else _fractions(name, given)
    for value in (min(values), max(values)):
        case.replace(specs=with_spec(case, typed_specs(case), name, as_typed(name, value)))
    return Axis(name, values)


def _fraction_axis(case: Case, typed: str, given: Any) -> Axis:
    if match := _ONE_FRACTION.fullmatch(typed):
        component = match[1] or match[2]
    elif typed.casefold() in map(str.casefold, case.names):
        component = typed
    else:
        raise InputError(
            f"A sweep cannot vary {quote(typed)}.{did_you_mean(typed, [*KEYS, *OPTIONS, FEED])} "
            f"Choose {listed([*KEYS, *OPTIONS, FEED])}; one fraction, like feed:{case.names[0]}; "
            "or, with --study column, one of the case's specs."
        )
    name = case.names[position_among(case.components, component, "The sweep")]
    if (basis := plain_fractions(given)[2]) == "volume":
        raise InputError(f"A sweep varies {typed} by mole or by mass. Give % or wt%.")
    if by_mass := basis == "mass":
        known_sizes(case.components, "mass", "A fraction by mass")
    name = (MASS_FRACTION if by_mass else FRACTION) + name
    values = _fractions(name, given)
    if outside := [value for value in values if not 0 <= value <= 1]:
        raise InputError(
            f"{typed} cannot be {outside[0]:g}. Give fractions from 0 to 1, or add % or wt%."
        )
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
