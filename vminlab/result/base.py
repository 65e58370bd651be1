"""What every result can do: become JSON, come back from JSON, and show itself.

A result is a frozen dataclass whose fields are its JSON keys, so `--json`, `to_dict()` and saved
files have one format. Older files must still open, so a new field needs a default or an upgrade.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, Final, Self

import numpy as np

from vminlab import __version__
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.result.arrays import Array, by_component
from vminlab.result.records import DECODING_ERRORS, decode_fields, encode_fields
from vminlab.result.wording import LONGEST_NAME, brief, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from vminlab.storage.files import PathLike

FORMAT = 1
OWN_FLASHER: Final = "own flasher"  # the model of a case that was solved with the user's flasher
MOST_FACTS = 5  # in a repr

# Fields whose arrays have one entry for each component, and so can be indexed by name.
_BY_COMPONENT = {
    *("x", "y", "K", "x_top", "x_bottom", "recovery", "recovery_bottom", "feed"),
    *("alpha", "alpha_hp", "top_kmol_h", "bottom_kmol_h"),
}
# Fields that are not searched for such arrays: they are large, shared, or not by component.
_NOT_SEARCHED = {"case", "fluid", "lines", "others", "rows", "warnings", "_state", "_flasher"}
_DAMAGED = "This result is damaged: "
_WAY_OUT = ". Compute it again."

Progress = Callable[[int, int], None]
"""A function that long work calls with the number of steps done and the number of steps in all."""


def require_progress(progress: object) -> None:
    """Raise InputError unless the user's `progress` argument is a function or None."""
    if progress is not None and not callable(progress):
        raise wrong_kind(progress, "a function as `progress`", "It is called with (done, total).")


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The base class of every result, which can be printed, tabulated, plotted and saved.

    `kind` names the kind of result, such as "column". `warnings` holds the text of each warning.
    `vminlab_version` is the version that computed the result.
    """

    kind: ClassVar[str]
    warnings: tuple[str, ...] = ()
    vminlab_version: str = field(default=__version__, repr=False)

    def __init_subclass__(cls) -> None:
        # `dataclass` would write a repr of every field, unless the subclass has its own.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        if names := getattr(self, "components", None):
            _name_arrays(self, names)

    def __repr__(self) -> str:
        names = [name for name in getattr(self, "components", None) or () if isinstance(name, str)]
        facts = islice(_facts(self), MOST_FACTS)
        return brief(self, names, [*facts, counted(len(self.warnings), "warnings")])

    def __str__(self) -> str:
        from vminlab.report.terminal import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from vminlab.report.html import fragment

        return fragment(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result as plain JSON types, as its command prints it with `--json`."""
        return {"format": FORMAT, "kind": self.kind, **encode_fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a result from the `data` that `to_dict()` returned, in this or an older release.

        Raises InputError if the data is damaged, of another kind, or from a newer release.
        """
        from vminlab.upgrades import upgrade_result

        if not isinstance(data, Mapping) or "kind" not in data:
            raise InputError("This is not a saved result. Give what `to_dict()` returned.")
        if data.get("format") != FORMAT:
            raise InputError(
                f"This result has format {data.get('format')!r:.40}, but this version of vminlab "
                f"reads format {FORMAT}. If a newer version saved the result, upgrade vminlab.",
                Code.NEWER_FORMAT,
            )
        data = upgrade_result(dict(data))
        if data["kind"] != cls.kind:
            raise InputError(
                f"This result is of kind {data['kind']!r:.40}, and not {cls.kind!r}. "
                "`vminlab.load_result` opens a result of any kind.",
                Code.CONFLICT,
            )
        try:
            return cls(**decode_fields(cls, data))
        except DECODING_ERRORS as error:
            # The error of a result inside this one has the same opening and closing words.
            cause = str(error).replace(_DAMAGED, "").removesuffix(_WAY_OUT).rstrip(".")
            raise InputError(f"{_DAMAGED}{cause}{_WAY_OUT}", Code.UNREADABLE_FILE) from error

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the result to a file, in the format that the suffix of `path` names.

        The formats are .json (the whole result), .csv (the main table), .xlsx (every table), .html
        (the report) and .toml (the case). A file that vminlab did not write, or that was edited
        since, is replaced only if `force` is true.
        """
        from vminlab.report.export import save

        save(self, path, force)

    def to_frame(self) -> DataFrame:
        """Return the result's main table as a pandas DataFrame, in SI units.

        A column's heading gives its unit, as in "P [Pa]". The frame's `attrs` hold the result's
        "title" and "warnings".
        """
        from vminlab.report.export import to_frame

        return to_frame(self)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        view: str | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        force: bool = False,
    ) -> Figure:
        """Draw the result's main plot, or the plot named `view`, and return the matplotlib figure.

        `ax` is your own axes to draw on, or a list of them for a view with several panels. With a
        `path`, the figure is also saved, as .png, .svg, .pdf or .jpg. A file that vminlab did not
        write is replaced only if `force` is true.
        """
        from vminlab.report.figures import plot

        return plot(self, path, view, force, ax)


def _name_arrays(record: Any, names: Any) -> None:
    """Let each array with one entry per component be indexed by name, in nested records too."""
    own = vars(record)
    for key in _BY_COMPONENT.intersection(own):
        if type(array := own[key]) is np.ndarray and array.shape[-1:] == (len(names),):
            own[key] = by_component(array, names)
    for key in _fields_with_records(record.__class__):
        value = own[key]
        if type(value) is dict:
            value = tuple(value.values())
        for item in value if type(value) is tuple else (value,):
            if hasattr(item, "__dataclass_fields__") and not isinstance(item, Result):
                _name_arrays(item, names)


@cache
def _fields_with_records(record_type: Any) -> list[str]:
    """Return the names of a dataclass's fields that may hold further dataclasses."""
    plain = (float, int, str, float | None, tuple[str, ...], Array)
    every = fields(record_type)
    return [
        each.name for each in every if each.name not in _NOT_SEARCHED and each.type not in plain
    ]


def _facts(result: Result) -> Iterator[str]:
    """Yield each field that is a number or a word, and the length of each list of records."""
    for name in (each.name for each in fields(result) if each.repr):
        value = getattr(result, name)
        if isinstance(value, float):
            yield f"{name}={value:.4g}"
        elif isinstance(value, int | str) and len(str(value)) <= LONGEST_NAME:
            yield f"{name}={value!r}"
        elif isinstance(value, dict | tuple) and name.endswith("s"):
            items = value.values() if isinstance(value, dict) else value
            if any(map(is_dataclass, items)):
                yield counted(len(value), name)
