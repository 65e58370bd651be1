"""What every result can do: become JSON, come back from it, and show itself.

A result is a frozen dataclass whose fields are its JSON keys, so there is one format for
`--json`, `to_dict()` and saved files. A field that is added later needs a default, so that
older files still open.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, Final, Self

import numpy as np

from vminlab import __version__
from vminlab.errors import InputError, wrong_kind
from vminlab.result.arrays import Array, by_component
from vminlab.result.brief import LONGEST_NAME, brief, counted
from vminlab.result.codec import MISFITS, decode_fields, encode_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from vminlab.storage.files import PathLike

FORMAT = 1
OWN_FLASHER: Final = "own flasher"  # the model of a case that a user's flasher solved
_BY_COMPONENT = {
    "x", "y", "K", "x_top", "x_bottom", "recovery", "recovery_bottom", "alpha", "alpha_hp", "feed",
    "top_kmol_h", "bottom_kmol_h",
}  # fmt: skip
_NOT_FIGURES = {"case", "fluid", "lines", "others", "rows", "warnings", "_state", "_flasher"}
_MOST_FACTS = 5  # in a repr
_DAMAGED, _WAY_OUT = "This result is damaged: ", ". Compute it again."

Progress = Callable[[int, int], None]
"""Called during long work with the steps done and the steps in all."""


def require_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise wrong_kind(progress, "a function as `progress`", "It is called with (done, total).")


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Base of every result. `kind` names its modules in `report.pages` and `report.plots`."""

    kind: ClassVar[str]
    warnings: tuple[str, ...] = ()
    vminlab_version: str = field(default=__version__, repr=False)  # the one that computed it

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr of every field unless the class itself holds one.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        names = [name for name in getattr(self, "components", None) or () if isinstance(name, str)]
        facts = islice(_facts(self), _MOST_FACTS)
        return brief(self, names, [*facts, counted(len(self.warnings), "warnings")])

    def __str__(self) -> str:
        """What its command prints."""
        from vminlab.report.terminal import summary

        return summary(self)

    def __post_init__(self) -> None:
        if names := getattr(self, "components", None):
            _name_arrays(self, names)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON types: what the command prints with `--json`."""
        return {"format": FORMAT, "kind": self.kind, **encode_fields(self)}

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
        from vminlab.upgrades import upgrade_result

        data = upgrade_result(dict(data))
        if data.get("kind") != cls.kind:
            raise InputError(f"This is a {data['kind']!r:.40} result, not a {cls.kind!r} one.")
        try:
            return cls(**decode_fields(cls, data))
        except MISFITS as error:
            # A result inside this one has said the same already.
            cause = str(error).replace(_DAMAGED, "").removesuffix(_WAY_OUT).rstrip(".")
            raise InputError(f"{_DAMAGED}{cause}{_WAY_OUT}") from error

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the result as .json (whole), .csv (the main table), .xlsx or .html.

        A file that vminlab did not write, or that was edited since, is replaced only with `force`.
        """
        from vminlab.report.export import save

        save(self, path, force)

    def to_frame(self) -> DataFrame:
        """The result's main table."""
        from vminlab.report.export import to_frame

        return to_frame(self)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        view: str | None = None,
        force: bool = False,
        ax: Any = None,
    ) -> Figure:
        """Draw the main plot, or the named view, and write it to `path` if one is given.

        A file that vminlab did not write is replaced only with `force`.
        """
        from vminlab.report.figures import plot

        return plot(self, path, view, force, ax)

    def _repr_html_(self) -> str:
        from vminlab.report.html import fragment

        return fragment(self)


def _name_arrays(record: Any, names: Any) -> None:
    """Let every array with an entry for each component be read by their names."""
    own = vars(record)
    for key in _BY_COMPONENT.intersection(own):
        if type(array := own[key]) is np.ndarray and array.shape[-1:] == (len(names),):
            own[key] = by_component(array, names)
    for key in _may_hold_records(record.__class__):
        value = own[key]
        if type(value) is dict:
            value = tuple(value.values())
        for item in value if type(value) is tuple else (value,):
            if hasattr(item, "__dataclass_fields__") and not isinstance(item, Result):
                _name_arrays(item, names)


@cache
def _may_hold_records(kind: Any) -> list[str]:
    """The fields that may hold figures of their own."""
    plain = (float, int, str, float | None, tuple[str, ...], Array)
    return [f.name for f in fields(kind) if f.name not in _NOT_FIGURES and f.type not in plain]


def _facts(result: Result) -> Iterator[str]:
    """Each field that is a number or a word, and the count of each list of records."""
    for name in (entry.name for entry in fields(result) if entry.repr):
        value = getattr(result, name)
        if isinstance(value, float):
            yield f"{name}={value:.4g}"
        elif isinstance(value, int | str) and len(str(value)) <= LONGEST_NAME:
            yield f"{name}={value!r}"
        elif isinstance(value, dict | tuple) and name.endswith("s"):
            items = value.values() if isinstance(value, dict) else value
            if any(map(is_dataclass, items)):
                yield counted(len(value), name)
