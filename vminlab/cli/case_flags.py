"""A case on the command line: a file, or names and flags, or a file and flags that override it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from vminlab.case import Case
from vminlab.case.flowsheet import columns_of
from vminlab.case.names import position_among, split_names
from vminlab.case.specs import SPLIT_KINDS
from vminlab.cli.parser import Argument, Option, with_flags
from vminlab.errors import InputError
from vminlab.reading.cases.cuts import split_cuts
from vminlab.reading.cases.files import read_case_keys
from vminlab.reading.cases.keys import canonical_keys, overlay
from vminlab.reading.cases.specs import Setting, parse_subject
from vminlab.reading.units import is_usual_unit
from vminlab.result.wording import listed, quote, squeeze

T = TypeVar("T")

_FILE_SUFFIXES = (".toml", ".json", ".txt", ".yaml", ".yml", ".csv", ".xlsx")
_REQUIRED = {"feed": "--feed 1,1,1", "pressure": '--pressure "745 kPa"'}


def _flag(metavar: str, text: str, flag: str | None = None) -> Option:
    return Option(flag, metavar, text, "The case")


def _column_flag(metavar: str, text: str, flag: str | None = None) -> Option:
    return Option(flag, metavar, text, "The column")


@dataclass(frozen=True)
class CaseFlags:
    """A flag for each key of a case. All are text, for the case's own reader to check."""

    source: Annotated[
        list[str] | None,
        Argument(
            metavar="CASE",
            help="A TOML or JSON case file, or the components' names.",
            section="The case",
        ),
    ] = None
    feed: Annotated[str | None, _flag("LIST", "Amount of each component: 1,1,1.")] = None
    pressure: Annotated[str | None, _flag("P", 'At the top, with its unit: "745 kPa".')] = None
    q: Annotated[str | None, _flag("NUMBER", "Liquid fraction of the feed; default 1.")] = None
    model: Annotated[
        str | None,
        _flag(
            "NAME",
            "auto (default), PR, PR-MC, PR-HV, SRK, Raoult, NRTL, UNIFAC or UNIFAC-Dortmund.",
        ),
    ] = None
    kij: Annotated[
        list[str] | None,
        _flag("CHOICE", "auto (default), zero, chemsep, or pairs: propane/dodecane=0.042."),
    ] = None
    nrtl: Annotated[
        list[str] | None,
        _flag("PAIR", 'Your own parameters: "methanol/water: bij=-95.1, bji=398.9, cij=0.3".'),
    ] = None
    epsilon: Annotated[str | None, _flag("NUMBER", "Impurity of a sharp split; default 0.001.")] = (
        None
    )
    cuts: Annotated[
        list[str] | None,
        _flag("LIST", "Keys between the products: propane/isobutane,butane/isopentane; or none."),
    ] = None
    basis: Annotated[str | None, _flag("NAME", "Of --feed: mole (default), mass or volume.")] = None
    feed_rate: Annotated[str | None, _flag("FLOW", 'Such as "100 kmol/h" or "12 t/h".')] = None
    feed_temperature: Annotated[str | None, _flag("T", 'In place of --q: "50 °C".')] = None
    feed_pressure: Annotated[str | None, _flag("P", "Where the feed has that temperature.")] = None
    title: Annotated[str | None, _flag("TEXT", "A heading for the results.")] = None
    units: Annotated[str | None, _flag("NAME", "SI, metric or US; default those of the case.")] = (
        None
    )
    stages: Annotated[str | None, _column_flag("N", "Equilibrium stages; default 4·Nmin.")] = None
    feed_stage: Annotated[
        str | None, _column_flag("N", "From the top, best or condenser; default the middle.")
    ] = None
    specs: Annotated[
        list[str] | None,
        _column_flag(
            "KIND=VALUE",
            "One for each freedom, like x_top:hexane=0.01 and reflux_ratio=2.",
            "--spec",
        ),
    ] = None
    condenser: Annotated[str | None, _column_flag("NAME", "total (default), partial or none.")] = (
        None
    )
    decanter: Annotated[
        bool | None,
        Option(help="Settle the condensate, and draw off its water.", section="The column"),
    ] = None
    reboiler: Annotated[str | None, _column_flag("NAME", "partial (default) or none.")] = None
    wall: Annotated[
        str | None, _column_flag("FIRST:LAST", "The stages beside a dividing wall.")
    ] = None
    side_draws: Annotated[
        list[str] | None, _column_flag("NAME:STAGE", "side:27, or side:27:vapour.", "--side-draw")
    ] = None
    side_duties: Annotated[
        list[str] | None,
        _column_flag("STAGE:DUTY", 'Heat into a stage: "50:40 kW".', "--side-duty"),
    ] = None
    pressure_drop: Annotated[str | None, _column_flag("P", 'Over the whole column: "20 kPa".')] = (
        None
    )
    murphree: Annotated[
        str | None,
        _column_flag("NUMBER", "Tray efficiency, default 1; or by section: 1:18:0.8,19:35:0.7."),
    ] = None
    reflux_temperature: Annotated[str | None, _column_flag("T", 'If subcooled: "40 °C".')] = None
    diameter: Annotated[str | None, _column_flag("LENGTH", 'Of a column that stands: "3.2 m".')] = (
        None
    )
    tray_spacing: Annotated[str | None, _column_flag("LENGTH", "Default 0.6 m.")] = None
    feed_entry: Annotated[
        str | None, _column_flag("NAME", "on-stage (default) or above-stage.")
    ] = None

    def given(self) -> dict[str, Any]:
        """The flags that were given, by their keys in a case file."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {"source": None, "kij": "; ".join(self.kij) if self.kij else None}
        given = {key: value for key, value in values.items() if value not in (None, [], ())}
        if self.cuts:
            texts = (text for text in self.cuts if squeeze(text) != "none")
            given["cuts"] = [cut for text in texts for cut in split_cuts(text)]
        return given

    def build(self, **defaults: Any) -> Case:
        """The case. `defaults` supply keys that neither the file nor a flag gives."""
        keys = overlay(overlay(defaults, self._source_keys()), self.given())
        present = {squeeze(key) for key in keys}
        if self._file() is None and (missing := [key for key in _REQUIRED if key not in present]):
            raise InputError(
                f"Component names need the {listed(missing, 'and')} too. "
                f"Add {listed((_REQUIRED[key] for key in missing), 'and')}, with your own figures."
            )
        own = canonical_keys(self._source_keys(), ["specs"]).get("specs")
        if self.specs and isinstance(own, list) and len(self.specs) < len(own):
            return _among_the_files(keys, own, self.specs)
        return Case.from_dict(keys)

    def count(self) -> int:
        """Of the components, as far as that can be told before the case is checked."""
        named = canonical_keys(self._source_keys(), ["components"]).get("components")
        return len(named) if isinstance(named, list) else 2

    def _source_keys(self) -> dict[str, Any]:
        if not self.source:
            raise InputError(
                "Give a case file, or the components' names with flags: "
                f"pentane hexane heptane {' '.join(_REQUIRED.values())}."
            )
        if path := self._file():
            return read_case_keys(path)
        for word in self.source:
            if re.fullmatch(r"[0-9.,%]+", word) or (len(word) > 1 and is_usual_unit(word)):
                raise InputError(
                    f"{quote(word)} is not a component. Keep each flag's value in one piece: "
                    f"{' '.join(_REQUIRED.values())}."
                )
        return {"components": [name for word in self.source for name in split_names(word)]}

    def _file(self) -> str | None:
        words = self.source or []
        files = [word for word in words if Path(word).suffix.lower() in _FILE_SUFFIXES]
        if len(words) == 1 and _is_path(words[0]):
            return words[0]
        if files and len(words) > 1:
            other = next((word for word in words if word != files[0]), files[0])
            raise InputError(
                f"{quote(other)} stands beside the case file {files[0]}. Give one file or the "
                'components\' names, and put quotes around a value with a space: "745 kPa".'
            )
        return files[0] if files else None


def _among_the_files(keys: dict[str, Any], own: list[Any], flags: list[str]) -> Case:
    """Flags that are fewer than the file's specs change those that set the same thing."""
    with suppress(InputError):  # other flags may have left the shell fewer freedoms
        return Case.from_dict(keys)
    case = Case.from_dict({**keys, "specs": own})
    setting = Setting(columns_of(case))
    specs = list(own)
    for text in flags:
        new = parse_subject(
            text.rpartition("=")[0],
            partial(position_among, case.components, what="A spec"),
            setting,
        )
        same = [k for k, spec in enumerate(case.specs) if new and spec.sets_the_same_as(new)]
        if same:
            specs[same[0]] = text
        elif new is None or new.kind in SPLIT_KINDS:
            specs.append(text)
        else:
            subjects = listed((spec.subject(case.names) for spec in case.specs), "and")
            raise InputError(
                f"The file's specs are {subjects}, and it is not clear which {quote(text)} should "
                f"replace. Give all {len(own)} with --spec."
            )
    return Case.from_dict({**keys, "specs": specs})


def _is_path(word: str) -> bool:
    with suppress(OSError, RuntimeError):  # a list of names may be too long for a path
        return "/" in word or Path(word).expanduser().is_file()
    return False


def takes_case(command: Callable[..., T]) -> Callable[..., T]:
    """Give a command the case's argument and flags, and pass it the `case` that they describe."""
    return with_flags(
        command, CaseFlags, lambda flags, own: command(case=flags.build(), **own), hide="case"
    )


def takes_case_flags(command: Callable[..., T]) -> Callable[..., T]:
    """The same, but pass the `CaseFlags` as `flags`, for a command that builds the case itself."""
    return with_flags(
        command, CaseFlags, lambda flags, own: command(flags=flags, **own), hide="flags"
    )
