"""How a key of a case is declared, and how its declaration reads and writes it.

A key is one field of a frozen dataclass, with a `Key` in its annotation:

    diameter: Annotated[float | None, Key(Quantity("length"), "The shell's diameter.")] = None

The file's reader, the saved case, the flags, their help and the live page all follow from that
line. The key's `Kind` checks what the user typed, and writes the value back.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import MISSING, fields
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from vminlab.case.numerals import (
    parse_number,
    parse_numbers,
    parse_whole_number,
    rounded,
    spell_number,
)
from vminlab.case.units import DIMENSIONS, Dimension, parse_quantity, spell_in, spell_quantity
from vminlab.errors import Code, InputError
from vminlab.result.wording import choose, did_you_mean, listed, quote, squeeze

if TYPE_CHECKING:
    from vminlab.case.connections import Setting
    from vminlab.case.display import Units

_LONGEST_NAME = 60  # characters
_squeezed = lru_cache(maxsize=1024)(squeeze)


class Style(NamedTuple):
    """How a case is to be written.

    Without `units`, it is written for saving: in SI units, by mole, and with every default. With
    `units`, it is written as a person would type it. `digits` then rounds the numbers.
    """

    setting: Setting
    units: Units | None = None
    digits: int | None = None

    def quantity(self, value: float, dimension: Dimension) -> str:
        """Write an SI value with a unit."""
        if self.units is None:
            return spell_quantity(value, dimension)
        return spell_in(value, dimension, self.units.choices(dimension), self.digits)


class Kind:
    """A kind of value. This base class keeps a value as it came, for its table to check later.

    `metavar` stands for the value in --help, and is None if no flag can hold the value. A flag
    whose kind `repeats` may be given several times.
    """

    metavar: str | None = None
    repeats = False
    dimension: Dimension | None = None

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        """Check a value as the user gave it, and return it in SI units."""
        return value

    def write(self, value: Any, style: Style) -> Any:
        """Return a checked value as plain data, which `read` turns into the same value."""
        return value

    def from_flags(self, texts: list[str]) -> Any:
        """Return a key's value from the texts of a flag that was given several times."""
        return texts


class Text(Kind):
    """Any text."""

    metavar = "TEXT"

    def read(self, value: Any, what: str, setting: Setting) -> str:
        if not isinstance(value, str):
            raise InputError(f"{what} must be text in quotes, not {quote(value)}.")
        return value.encode(errors="replace").decode()  # a lone surrogate could not be saved


class Name(Text):
    """A short name, which must not hold any of the `forbidden` characters."""

    def __init__(self, forbidden: str = "") -> None:
        self.forbidden = forbidden

    def read(self, value: Any, what: str, setting: Setting) -> str:
        name = " ".join(super().read(value, what, setting).split())
        is_fit = squeeze(name) and len(name) <= _LONGEST_NAME and name.isprintable()
        if not is_fit or set(name) & set(self.forbidden):
            advice = f", without {listed(self.forbidden)}" if self.forbidden else ""
            raise InputError(f"The {what} cannot be {quote(name)}. Give a short name{advice}.")
        return name


class Switch(Kind):
    """True or false. Its flag takes no value."""

    metavar = ""

    def read(self, value: Any, what: str, setting: Setting) -> bool:
        word = squeeze(str(value))
        if word not in ("true", "yes", "false", "no"):
            raise InputError(f"{what} must be true or false, not {quote(value)}.")
        return word in ("true", "yes")


class Choice(Kind):
    """One of a few words. `options` maps each word to its other spellings."""

    metavar = "NAME"

    def __init__(self, options: Mapping[Any, str]) -> None:
        self.options = options

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        if isinstance(value, str) and value in self.options:
            return value
        return choose(value, self.options, what)


class Number(Kind):
    """A number from `low` to `high`, other than those `excluded`. `advice` follows "Give"."""

    metavar = "NUMBER"
    parse = staticmethod(parse_number)

    def __init__(self, low: float, high: float, advice: str, excluded: Collection[float] = ()):
        self.low = low
        self.high = high
        self.advice = advice
        self.excluded = excluded

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        number = self.parse(value, what)
        if not self.low <= number <= self.high or number in self.excluded:
            raise InputError(
                f"{what} cannot be {number:.10g}. Give {self.advice}.", Code.OUT_OF_RANGE
            )
        return number

    def write(self, value: Any, style: Style) -> Any:
        return rounded(value, style.digits)


class Whole(Number):
    """A whole number from `low` to `high`."""

    metavar = "N"
    parse = staticmethod(parse_whole_number)

    def write(self, value: Any, style: Style) -> Any:
        return int(value)


class Numbers(Kind):
    """A list of numbers."""

    metavar = "LIST"

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        if isinstance(value, str):
            return parse_numbers(value, what)
        return tuple(parse_number(item, what) for item in as_list(value, what))

    def write(self, value: Any, style: Style) -> Any:
        return [rounded(number, style.digits) for number in value]


class Quantity(Kind):
    """A number with a unit. `limits` are the lowest and the highest value, in SI units."""

    dimension: Dimension

    def __init__(self, dimension: Dimension, limits: tuple[float, float] | None = None) -> None:
        self.dimension = dimension
        self.metavar = dimension.split()[0].upper()
        self.low, self.high = limits or DIMENSIONS[dimension].limits

    def read(self, value: Any, what: str, setting: Setting) -> float:
        quantity = parse_quantity(value, self.dimension, what)
        if not self.low <= quantity <= self.high:
            low, high = (spell_quantity(each, self.dimension) for each in (self.low, self.high))
            raise InputError(
                f"{what} cannot be {quote(value)}. Give a value from {low} to {high}, in any unit.",
                Code.OUT_OF_RANGE,
            )
        return quantity

    def write(self, value: Any, style: Style) -> str:
        return style.quantity(value, self.dimension)


class Several(Kind):
    """A list of values of one kind. A single value may stand without the list's brackets.

    `counts` are the lengths that the list may have. If `label` is given, it returns a text for each
    item, and those texts must differ.
    """

    repeats = True

    def __init__(
        self, item: Kind, counts: range = range(10**6), label: Callable[[Any], str] | None = None
    ) -> None:
        self.item = item
        self.metavar = item.metavar
        self.counts = counts
        self.label = label

    def read(self, value: Any, what: str, setting: Setting) -> tuple[Any, ...]:
        entries = one_or_several(value, what)
        require_count(len(entries), self.counts, what)
        items = tuple(self.item.read(each, what, setting) for each in entries)
        if self.label:
            require_distinct(map(self.label, items), what)
        return items

    def write(self, value: Any, style: Style) -> list[Any]:
        return [self.item.write(each, style) for each in value]


class Key(NamedTuple):
    """The declaration of one key.

    Give `name` only if the key is not spelled as its field is. `flag` is by default the name with
    dashes, and None means no flag. `declared_keys` fills in the rest. `default` is in SI units, and
    is `dataclasses.MISSING` for a required key. `part` is "case", "feed", "column" or "site".
    """

    kind: Kind
    help: str = ""
    name: str = ""
    flag: str | None = ""
    default: Any = MISSING
    field: str = ""
    part: str = ""

    @property
    def dimension(self) -> Dimension | None:
        """What the key's unit measures, or None if the key has no unit."""
        return self.kind.dimension


def _help_ending(kind: Kind, default: Any) -> str:
    if isinstance(kind, Choice):
        return f" Choose {listed(kind.options)}. Default: {default}."
    if not isinstance(default, float):
        return ""
    text = spell_quantity(default, kind.dimension) if kind.dimension else spell_number(default)
    return f" Default: {text}."


def declared_keys(record_type: Any, part: str = "") -> dict[str, Key]:
    """Return the keys that the fields of a dataclass declare, by their names in a file."""
    keys = {}
    for field in fields(record_type):
        for key in getattr(field.type, "__metadata__", ()):
            name = key.name or field.name
            default = field.default if key.default is MISSING else key.default
            has_flag = key.flag is not None and key.kind.metavar is not None
            flag = key.flag or f"--{name.replace('_', '-')}"
            keys[name] = key._replace(
                help=key.help + _help_ending(key.kind, default),
                name=name,
                flag=flag if has_flag else None,
                default=default,
                field=field.name,
                part=part,
            )
    return keys


class Table(Kind):
    """A table of keys. In messages, `noun` names the table and `example` shows one.

    A table with a `metavar` may also be typed as its values in order, with colons between them.
    """

    def __init__(
        self, keys: Mapping[str, Key], noun: str, example: str, metavar: str | None = None
    ) -> None:
        self.keys = keys
        self.noun = noun
        self.example = example
        self.metavar = metavar

    def given(self, data: object) -> dict[str, Any]:
        """Return the unchecked values that the user gave, in the keys' own spelling and order."""
        if self.metavar and isinstance(data, str) and 0 < data.count(":") < len(self.keys):
            data = dict(zip(self.keys, data.split(":"), strict=False))
        if not isinstance(data, Mapping):
            raise InputError(f"Write {self.noun} like {self.example}, not as {quote(data)}.")
        given = canonical_keys(data, self.keys)
        for name in given:
            if name not in self.keys:
                hint = did_you_mean(name, self.keys) or f" The keys are {listed(self.keys, 'and')}."
                raise InputError(
                    f"{quote(name)} is not a key of {self.noun}.{hint}", Code.UNKNOWN_NAME
                )
        return {name: given[name] for name in self.keys if given.get(name) is not None}

    def require(self, missing: Collection[str]) -> None:
        """Raise InputError if the user left out any keys, which `missing` names."""
        if missing:
            raise InputError(
                f"{self.noun.capitalize()} needs {listed(missing, 'and')}, as in {self.example}.",
                Code.MISSING,
            )

    def values(self, data: object, setting: Setting, owner: str = "") -> dict[str, Any]:
        """Return each key's checked value or default, by field. Messages add `owner` to a key."""
        given = self.given(data)
        required = (name for name, key in self.keys.items() if key.default is MISSING)
        self.require([name for name in required if name not in given])
        return read_values(self.keys, given, setting, owner)

    def read(self, value: Any, what: str, setting: Setting) -> Any:
        return self.build(self.values(value, setting, f" of {self.noun}"), setting)

    def build(self, values: dict[str, Any], setting: Setting) -> Any:
        """Check the keys' values against each other, and build the object that they describe."""
        return values


class Record(Table):
    """A table whose keys are declared by the fields of a dataclass, which holds their values."""

    def __init__(self, record_type: Any, noun: str, example: str, metavar: str | None = None):
        super().__init__(declared_keys(record_type), noun, example, metavar)
        self.record_type = record_type

    def build(self, values: dict[str, Any], setting: Setting) -> Any:
        return self.record_type(**values)

    def write(self, value: Any, style: Style) -> Any:
        return write_values(self.keys, value, style)


def read_values(
    keys: Mapping[str, Key], given: Mapping[str, Any], setting: Setting, owner: str = ""
) -> dict[str, Any]:
    """Check the `given` values of these keys. Return them, and the others' defaults, by field."""
    values = {}
    for name, key in keys.items():
        if name in given:
            values[key.field or name] = key.kind.read(given[name], name + owner, setting)
        else:
            values[key.field or name] = key.default
    return values


def write_values(
    keys: Mapping[str, Key], record: object, style: Style, kept: Collection[str] = ()
) -> dict[str, Any]:
    """Write a record's keys as plain data, without those that are not set.

    A saved case also holds each default, so that it keeps its meaning if the default changes. For
    a person, a default is written only for a name, and for the keys that are `kept`.
    """
    written = {}
    for name, key in keys.items():
        value = getattr(record, key.field)
        is_default = value == key.default
        if value is None or (is_default and isinstance(value, bool | str | tuple) and not value):
            continue
        if not is_default or style.units is None or name in ("name", *kept):
            written[name] = key.kind.write(value, style)
    return {name: value for name, value in written.items() if value not in (None, {})}


def canonical_keys(data: Mapping[Any, Any], known: Iterable[str]) -> dict[str, Any]:
    """Respell each key of `data` that is a known one, so that "Feed Stage" becomes feed_stage."""
    spellings = {_squeezed(name): name for name in known}
    names = [spellings.get(_squeezed(str(typed)), str(typed)) for typed in data]
    require_distinct(names, "The keys", same=str)
    return dict(zip(names, data.values(), strict=True))


def require_distinct(
    labels: Iterable[str], what: str, same: Callable[[str], str] = str.casefold
) -> None:
    """Raise InputError if two labels are equal once the function `same` has been applied."""
    seen = set()
    for label in labels:
        if same(label) in seen:
            raise InputError(
                f"{what}: {quote(label)} appears twice. Remove or change one of the two.",
                Code.DUPLICATE,
            )
        seen.add(same(label))


def require_count(count: int, allowed: range, what: str) -> None:
    """Raise InputError if a list does not have one of the allowed lengths."""
    if count not in allowed:
        raise InputError(
            f"{what}: the number of entries is {count:,}, but it must be from {allowed[0]} to "
            f"{allowed[-1]:,}.",
            Code.MISSING if count < allowed[0] else Code.TOO_LARGE,
        )


def as_list(value: object, what: str) -> list[Any]:
    """Return the items of a list, a tuple or an array, and refuse any other value."""
    items = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(items, list | tuple):
        raise InputError(f"{what} must be a list in square brackets, not {quote(value)}.")
    return list(items)


def one_or_several(value: object, what: str) -> list[Any]:
    """Return the items of a list. A single text or table counts as a list of one."""
    return [value] if isinstance(value, str | Mapping) else as_list(value, what)


def within(place: str, error: InputError) -> InputError:
    """Return the same error, with a message that first says where in the case it is."""
    return InputError(f"In {place}: {error}", error.code)


EFFICIENCY = Number(0, 1, 'an efficiency above 0 and up to 1, like 0.7 or "70 %"', excluded=[0])
