"""Readers of one value, for the keys in `schema`. Each takes the value and its key's name."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from vminlab.case.model import MAX_COMPONENTS, MAX_STAGES
from vminlab.case.names import split_names
from vminlab.case.shell import CONDENSER
from vminlab.errors import InputError
from vminlab.reading.numerals import parse_number, parse_numbers, parse_whole_number, split_number
from vminlab.reading.units import Dimension, is_usual_unit, parse_quantity, spell_quantity
from vminlab.result.wording import choose, quote, squeeze

Reader = Callable[[Any, str], Any]

_CONDENSER_WORDS = {CONDENSER: "decanter drum refluxdrum"}
_PLAUSIBLE: dict[Dimension, tuple[float, float]] = {
    "pressure": (1e-3, 1e9),
    "pressure difference": (0.0, 1e9),
    "temperature": (1.0, 5000.0),
    "temperature difference": (0.0, 200.0),
    "molar mass": (1e-3, 10.0),
    "length": (0.02, 30.0),
}


def as_list(value: object, what: str) -> list[Any]:
    """A list from a list, a tuple or an array."""
    items = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(items, list | tuple):
        raise InputError(f"{what} must be a list in square brackets, not {quote(value)}.")
    return list(items)


def quantity_of(dimension: Dimension) -> Reader:
    least, most = _PLAUSIBLE[dimension]

    def read(value: object, key: str) -> float:
        if not least <= (quantity := parse_quantity(value, dimension, key)) <= most:
            raise InputError(
                f"{key} cannot be {quote(value)}. Give {spell_quantity(least, dimension)} to "
                f"{spell_quantity(most, dimension)}, in any unit."
            )
        return quantity

    return read


def one_of(options: Mapping[Any, str]) -> Reader:
    return lambda value, key: choose(value, options, key)


def number_that(allowed: Callable[[float], bool], advice: str) -> Reader:
    def read(value: object, key: str) -> float:
        if not allowed(number := parse_number(value, key)):
            raise InputError(f"{key} cannot be {number:g}. Give {advice}.")
        return number

    return read


def as_efficiency(value: object, key: str) -> float:
    if not 0 < (number := parse_number(value, key)) <= 1:
        raise InputError(
            f"{key} cannot be {number:g}. Give an efficiency above 0 and up to 1, like 0.7 or "
            '"70 %".'
        )
    return number


def as_text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {quote(value)}.")
    return value.encode(errors="replace").decode()  # a lone surrogate could not be saved


def as_components(value: object, key: str) -> list[Any]:
    entries = split_names(value) if isinstance(value, str) else as_list(value, key)
    if not 2 <= len(entries) <= MAX_COMPONENTS:
        raise InputError(
            f"{key} lists {len(entries)}, and a column needs at least two. Add the others."
            if len(entries) < 2
            else f"{key} lists {len(entries)}, and the limit is {MAX_COMPONENTS}. "
            "Lump the traces and the close boilers."
        )
    return entries


def _numbers(value: object, key: str) -> tuple[float, ...]:
    if isinstance(value, str):
        return parse_numbers(value, key)
    return tuple(parse_number(item, key) for item in as_list(value, key))


def as_point(value: object, key: str) -> tuple[float, ...]:
    if len(numbers := _numbers(value, key)) not in (0, 2):
        raise InputError(f"{key} cannot be {quote(value)}. Give D and V_T, like [0.5, 1.1].")
    return numbers


def as_amounts(value: object, key: str) -> list[Any] | tuple[float, ...]:
    """Numbers or, as a list that is still to be read, a flow with its unit for each component."""
    items = (
        re.split(r";|,(?![0-9])|(?<=[^\W\d]),", value)
        if isinstance(value, str)
        else as_list(value, key)
    )
    if any(isinstance(item, str) and is_usual_unit(split_number(item)[1]) for item in items):
        return items
    return _numbers(value, key)


def as_stages(value: object, key: str) -> int | None:
    if isinstance(value, str) and squeeze(value) == "auto":
        return None
    if not 2 <= (stages := parse_whole_number(value, key)) <= MAX_STAGES:
        raise InputError(
            f"{key} cannot be {stages:.10g}. Give 2 to {MAX_STAGES:,}, "
            "or leave it out to use 4·Nmin."
        )
    return stages


def as_feed_stage(value: object, key: str) -> int | str | None:
    if isinstance(value, str) and squeeze(value).isalpha():
        words = {"best": "optimal optimum", "middle": "", **_CONDENSER_WORDS}
        word = choose(value, words, f"{key}, if not a number,")
        return None if word == "middle" else word
    return as_stage(value, key)


def as_entry(value: object, key: str) -> int | str:
    """Where a feed or a stream enters: on a stage, or in the condenser."""
    if isinstance(value, str) and squeeze(value).isalpha():
        return choose(value, _CONDENSER_WORDS, f"{key}, if not a number,")
    return as_stage(value, key)


def as_switch(value: object, key: str) -> bool:
    word = squeeze(str(value))
    if word not in ("true", "yes", "false", "no"):
        raise InputError(f"{key} must be true or false, not {quote(value)}.")
    return word in ("true", "yes")


def as_heat_capacity(value: object, key: str) -> tuple[float, ...]:
    if isinstance(value, str | int | float):
        return (parse_quantity(value, "heat capacity", key),)
    return _numbers(value, key)


def one_or_several(value: object, key: str) -> list[Any]:
    return [value] if isinstance(value, str | Mapping) else as_list(value, key)


def as_stage(value: object, key: str) -> int:
    if not 1 <= (stage := parse_whole_number(value, key)) <= MAX_STAGES:
        raise InputError(
            f"{key} cannot be {stage:.10g}. Count from 1 at the top, to at most {MAX_STAGES:,}."
        )
    return stage


def as_texts(value: object, key: str) -> tuple[str, ...]:
    return tuple(as_text(item, key) for item in as_list(value, key))
