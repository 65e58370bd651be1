"""What every result can do: become JSON, come back from it, and show itself.

A result is a frozen dataclass whose fields are its JSON keys, so there is one format for
`--json`, `to_dict()` and saved files. A field that is added later needs a default, so that
older files still open.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, ClassVar, Self, Union, get_args, get_origin, get_type_hints

import numpy as np

from vminlab.arrays import Array
from vminlab.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from vminlab.files import PathLike

FORMAT = 1
UNSAVED = {"saved": False}  # the metadata of a field that lives only in memory

Progress = Callable[[int, int], None]
"""Called during long work with the steps done and the steps in all."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Base of every result. `kind` names its modules in `report.pages` and `report.plots`."""

    kind: ClassVar[str]
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON types: what the command prints with `--json`."""
        return {"format": FORMAT, "kind": self.kind, **_encode_fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result that `to_dict` gave this for."""
        if data.get("format") != FORMAT:
            raise InputError(
                f"This result has format {data.get('format')!r}, and this vminlab reads format "
                f"{FORMAT}. If a newer vminlab saved it, upgrade."
            )
        if data.get("kind") != cls.kind:
            raise InputError(f"This is a {data.get('kind')!r} result, not a {cls.kind!r} one.")
        try:
            return cls(**_decode_fields(cls, data))
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"This result is damaged ({error}). Compute it again.") from error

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


def _saved_fields(record: Any) -> list[str]:
    return [field.name for field in fields(record) if field.init and field.metadata != UNSAVED]


def _encode_fields(record: Any) -> dict[str, Any]:
    return {name: _encode(getattr(record, name)) for name in _saved_fields(record)}


def _encode(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return _encode_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _encode(value.tolist())
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None  # JSON has no NaN
    return value


def _decode_fields(record_type: Any, data: Mapping[str, Any]) -> dict[str, Any]:
    hints = get_type_hints(record_type)
    names = [name for name in _saved_fields(record_type) if name in data]
    return {name: _decode(hints[name], data[name]) for name in names}


def _decode(hint: Any, value: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        options = [option for option in arguments if option is not NoneType]
        return value if value is None or len(options) > 1 else _decode(options[0], value)
    if hint == Array:
        return np.array(value, dtype=float)
    if hint is float:
        return math.nan if value is None else float(value)
    if origin is tuple:
        hints = [arguments[0]] * len(value) if arguments[-1] is Ellipsis else arguments
        return tuple(_decode(*pair) for pair in zip(hints, value, strict=True))
    if origin in (dict, Mapping):
        return {key: _decode(arguments[1], item) for key, item in value.items()}
    if hasattr(hint, "from_dict"):
        return hint.from_dict(value)
    if isinstance(hint, type) and is_dataclass(hint):
        return hint(**_decode_fields(hint, value))
    return value
