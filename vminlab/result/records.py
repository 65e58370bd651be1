"""Dataclasses to plain JSON types, and back again by the annotations of their fields.

JSON has no NaN and no infinity, so they are written as null, "Infinity" and "-Infinity".

cattrs could do this job, but importing it and generating its converters adds about 30 ms to every
command, because the cache of constants is decoded here too.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from vminlab.result.arrays import Array

Record = TypeVar("Record")

UNSAVED = {"saved": False}  # the metadata of a field that exists only in memory
DECODING_ERRORS = (TypeError, ValueError, OverflowError)  # raised by data of the wrong shape
_INFINITIES = ("Infinity", "-Infinity")


def copied(record: Record, /, **changes: Any) -> Record:
    """Return a copy of a dataclass with some fields changed, faster than `dataclasses.replace`.

    The copy is not checked by `__post_init__`, and it keeps the values of any cached properties.
    """
    other = object.__new__(type(record))
    vars(other).update(vars(record), **changes)
    return other


@cache
def _saved_fields(record_type: type) -> list[Field[Any]]:
    return [each for each in fields(record_type) if each.init and each.metadata != UNSAVED]


def encode_fields(record: Any) -> dict[str, Any]:
    """Return a dataclass's fields as plain JSON types."""
    record_type: type = type(record)
    return {each.name: _encode(getattr(record, each.name)) for each in _saved_fields(record_type)}


def _encode(value: Any) -> Any:
    if isinstance(value, float):
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return None if math.isnan(value) else float(value)
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        is_plain = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if is_plain else _encode(value.tolist())
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    return encode_fields(value) if is_dataclass(value) else value


_annotations = cache(get_type_hints)


def decode_fields(record_type: Any, data: Any) -> dict[str, Any]:
    """Return the arguments that build a dataclass from the data that `encode_fields` gave.

    Unknown keys are ignored. Raises one of DECODING_ERRORS, which names the field that is wrong.
    """
    annotations, values = _annotations(record_type), {}
    _expect(Mapping, data)
    for each in _saved_fields(record_type):
        if each.name in data:
            try:
                values[each.name] = _decode(annotations[each.name], data[each.name])
            except DECODING_ERRORS as error:
                raise ValueError(f"{each.name}: {error}") from error
        elif each.default is MISSING and each.default_factory is MISSING:
            raise ValueError(f"{each.name} is missing")
    return values


def _decode(annotation: Any, value: Any) -> Any:
    """Turn a JSON value into a value of the annotated type."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return _decode_union(arguments, value)
    if annotation == Array:
        return np.array(_expect(list, value), dtype=float)
    if annotation is float:
        if value is None:
            return math.nan
        return float(value if value in _INFINITIES else _expect(int | float, value))
    if annotation is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if annotation in (int, str, bool):
        return _expect(annotation, value)
    if origin is Literal and value not in arguments:
        raise ValueError(f"{value!r:.40} is not among the choices")
    if origin is tuple and arguments[-1] is not Ellipsis:
        return tuple(_decode(*pair) for pair in zip(arguments, _expect(list, value), strict=True))
    if origin in (tuple, list, Sequence):
        items = [_decode(arguments[0], item) for item in _expect(list, value)]
        return items if origin is list else tuple(items)
    if origin in (dict, Mapping):
        return {key: _decode(arguments[1], item) for key, item in _expect(Mapping, value).items()}
    if hasattr(annotation, "from_dict"):
        return annotation.from_dict(_expect(Mapping, value))
    if isinstance(annotation, type) and is_dataclass(annotation):
        return annotation(**decode_fields(annotation, value))
    return value


def _decode_union(annotations: tuple[Any, ...], value: Any) -> Any:
    if type(value) in annotations and value not in _INFINITIES:
        return value
    *others, last = (each for each in annotations if each is not NoneType)
    for annotation in others:
        with suppress(*DECODING_ERRORS):
            return _decode(annotation, value)
    return _decode(last, value)


def _expect(expected: Any, value: Any) -> Any:
    if not isinstance(value, expected):
        raise TypeError(f"{value!r:.40} has the wrong type")
    return value
