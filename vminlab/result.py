"""What every result can do: become JSON, come back from it, and show itself.

A result is a frozen dataclass whose fields are its JSON keys, so there is one format for
`--json`, `to_dict()` and saved files. A field that is added later needs a default, so that
older files still open. JSON has no NaN and no infinity, so they are null and "Infinity".
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, Field, dataclass, field, fields, is_dataclass
from functools import cache
from importlib import import_module
from types import NoneType, UnionType
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Literal,
    Self,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from vminlab import __version__
from vminlab.arrays import Array
from vminlab.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from vminlab.files import PathLike

FORMAT = 1
UNSAVED = {"saved": False}  # the metadata of a field that lives only in memory
_MISFITS = (TypeError, ValueError, OverflowError)
_DAMAGED, _WAY_OUT = "This result is damaged: ", ". Compute it again."

Progress = Callable[[int, int], None]
"""Called during long work with the steps done and the steps in all."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Base of every result. `kind` names its modules in `report.pages` and `report.plots`."""

    kind: ClassVar[str]
    warnings: tuple[str, ...] = ()
    vminlab_version: str = field(default=__version__, repr=False)  # the one that computed it

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON types: what the command prints with `--json`."""
        return {"format": FORMAT, "kind": self.kind, **_encode_fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result that `to_dict` gave this for."""
        if not isinstance(data, Mapping) or "kind" not in data:
            raise InputError("This is not a saved result. Give what `to_dict()` returned.")
        if data.get("format") != FORMAT:
            raise InputError(
                f"This result has format {data.get('format')!r:.40}, and this vminlab reads "
                f"format {FORMAT}. If a newer vminlab saved it, upgrade."
            )
        if data.get("kind") != cls.kind:
            raise InputError(f"This is a {data['kind']!r:.40} result, not a {cls.kind!r} one.")
        try:
            return cls(**_decode_fields(cls, data))
        except _MISFITS as error:
            # A result inside this one has said the same already.
            cause = str(error).replace(_DAMAGED, "").removesuffix(_WAY_OUT).rstrip(".")
            raise InputError(f"{_DAMAGED}{cause}{_WAY_OUT}") from error

    def save(self, path: PathLike) -> None:
        """Write the result as .json (whole), .csv (the main table), .xlsx or .html."""
        _report("export").save(self, path)

    def to_frame(self) -> DataFrame:
        """The result's main table."""
        return _report("export").to_frame(self)

    def plot(self, path: PathLike | None = None, *, view: str | None = None) -> Figure:
        """Draw the main plot, or the named view, and write it to `path` if one is given."""
        figure: Figure = _report("figures").plot(self, path, view)
        return figure

    def _repr_html_(self) -> str:
        return str(_report("html").fragment(self))


def _report(module: str) -> Any:
    return import_module(f"vminlab.report.{module}")


def _saved_fields(record: Any) -> list[Field[Any]]:
    return [entry for entry in fields(record) if entry.init and entry.metadata != UNSAVED]


def _encode_fields(record: Any) -> dict[str, Any]:
    return {entry.name: _encode(getattr(record, entry.name)) for entry in _saved_fields(record)}


def _encode(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return _encode_fields(value)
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


def _decode_fields(record_type: Any, data: Any) -> dict[str, Any]:
    hints, given, values = _hints(record_type), _expect(data, Mapping), {}
    for entry in _saved_fields(record_type):
        if entry.name in given:
            try:
                values[entry.name] = _decode(hints[entry.name], given[entry.name])
            except _MISFITS as error:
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
        return hint(**_decode_fields(hint, value))
    return value


def _decode_either(options: tuple[Any, ...], value: Any) -> Any:
    if type(value) in options and value not in ("Infinity", "-Infinity"):
        return value
    *others, last = (option for option in options if option is not NoneType)
    for option in others:
        with suppress(*_MISFITS):
            return _decode(option, value)
    return _decode(last, value)


def _expect(value: Any, expected: Any) -> Any:
    if not isinstance(value, expected):
        raise TypeError(f"{value!r:.40} is out of place")
    return value
