"""Dataclasses to plain JSON types and back, by their fields' annotations.

JSON has no NaN and no infinity, so they are null and "Infinity".
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from vminlab.result.arrays import Array

UNSAVED = {"saved": False}  # the metadata of a field that lives only in memory
MISFITS = (TypeError, ValueError, OverflowError)  # what data of the wrong shape raises


def _saved_fields(record: Any) -> list[Field[Any]]:
    return [entry for entry in fields(record) if entry.init and entry.metadata != UNSAVED]


def encode_fields(record: Any) -> dict[str, Any]:
    return {entry.name: _encode(getattr(record, entry.name)) for entry in _saved_fields(record)}


def _encode(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return encode_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        is_plain = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if is_plain else _encode(value.tolist())
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


_hints = cache(get_type_hints)


def decode_fields(record_type: Any, data: Any) -> dict[str, Any]:
    hints, given, values = _hints(record_type), _expect(data, Mapping), {}
    for entry in _saved_fields(record_type):
        if entry.name in given:
            try:
                values[entry.name] = _decode(hints[entry.name], given[entry.name])
            except MISFITS as error:
                raise ValueError(f"{entry.name}: {error}") from error
        elif entry.default is MISSING and entry.default_factory is MISSING:
            raise ValueError(f"{entry.name} is missing")
    return values


def _decode(hint: Any, value: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _decode_either(arguments, value)
    if hint == Array:
        return np.array(_expect(value, list), dtype=float)
    if hint is float:
        if value in ("Infinity", "-Infinity"):
            return float(value)
        return math.nan if value is None else float(_expect(value, int | float))
    if hint is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if hint in (int, str, bool):
        return _expect(value, hint)
    if origin is Literal and value not in arguments:
        raise ValueError(f"{value!r:.40} is out of place")
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(_decode(*pair) for pair in zip(arguments, _expect(value, list), strict=True))
    if origin in (tuple, list, Sequence):
        items = [_decode(arguments[0], item) for item in _expect(value, list)]
        return items if origin is list else tuple(items)
    if origin in (dict, Mapping):
        return {key: _decode(arguments[1], item) for key, item in _expect(value, Mapping).items()}
    if hasattr(hint, "from_dict"):
        return hint.from_dict(_expect(value, Mapping))
    if isinstance(hint, type) and is_dataclass(hint):
        return hint(**decode_fields(hint, value))
    return value


def _decode_either(options: tuple[Any, ...], value: Any) -> Any:
    if type(value) in options and value not in ("Infinity", "-Infinity"):
        return value
    *others, last = (option for option in options if option is not NoneType)
    for option in others:
        with suppress(*MISFITS):
            return _decode(option, value)
    return _decode(last, value)


def _expect(value: Any, expected: Any) -> Any:
    if not isinstance(value, expected):
        raise TypeError(f"{value!r:.40} is out of place")
    return value
