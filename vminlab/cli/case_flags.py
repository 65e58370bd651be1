"""A case on the command line: a file, or names and flags, or a file and flags that override it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, TypeVar

from vminlab.case import CASE_KEYS, Case
from vminlab.case.files import case_keys_of, is_result, read_document
from vminlab.case.keys import Key, Switch, canonical_keys
from vminlab.case.model import overlay, spec_position, written_keys
from vminlab.case.names import split_names
from vminlab.case.specs import SPLIT_KINDS
from vminlab.case.units import is_usual_unit
from vminlab.cli.parser import Argument, Option, with_flags
from vminlab.errors import Code, InputError
from vminlab.result.wording import listed, quote

T = TypeVar("T")

_FILE_SUFFIXES = (".toml", ".json", ".txt", ".yaml", ".yml", ".csv", ".xlsx")
_REQUIRED = {"feed": "--feed 1,1,1", "pressure": '--pressure "745 kPa"'}
_SOURCE = Argument("CASE", "A TOML or JSON case file, or the components' names.", "The case")
# The help shows these keys in another section than the rest of their part.
_SECTIONS = {"pressure": "The case", "feed_stage": "The column", "specs": "The column"}


def _parameter(key: Key) -> Parameter:
    """Return the parameter from which the command line's parser makes a key's flag."""
    section = _SECTIONS.get(key.name, "The column" if key.part == "column" else "The case")
    value_type: Any = list[str] if key.kind.repeats else str
    if isinstance(key.kind, Switch):
        value_type = bool
    annotation = Annotated[value_type, Option(key.flag, key.kind.metavar, key.help, section)]
    return Parameter(key.name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


@dataclass(frozen=True)
class CaseFlags:
    """The words of a command that describe its case.

    `source` is the name of a file, or the components' names. `typed` holds the text of each flag
    that was given, by its key, for the case's own reader to check.
    """

    source: list[str] | None = None
    typed: Mapping[str, Any] = field(default_factory=dict)

    def given(self) -> dict[str, Any]:
        """Return the values of the flags that were given, by their keys in a case file."""
        return {
            name: CASE_KEYS[name].kind.from_flags(value) if isinstance(value, list) else value
            for name, value in self.typed.items()
        }

    def build(self, **defaults: Any) -> Case:
        """Return the case. `defaults` supply the keys that neither the file nor a flag gives."""
        own_specs = self._source_keys.get("specs")
        keys = overlay(defaults, self._source_keys)
        keys = overlay(keys, self.given())
        if self._file is None and (missing := [name for name in _REQUIRED if name not in keys]):
            raise InputError(
                f"The components' names need the {listed(missing, 'and')} too. Add "
                f"{listed((_REQUIRED[name] for name in missing), 'and')}, with your own figures.",
                Code.MISSING,
            )
        if isinstance(own_specs, list) and 0 < len(self.typed.get("specs", ())) < len(own_specs):
            return _with_some_specs_changed(keys, own_specs)
        return Case.from_dict(keys)

    def count(self) -> int:
        """Return the number of components, as far as it is known before the case is checked."""
        components = self._source_keys.get("components")
        return len(components) if isinstance(components, list) else 2

    @cached_property
    def _source_keys(self) -> dict[str, Any]:
        """The keys that the file or the components' names give."""
        if not self.source:
            raise InputError(
                "Give a case file, or the components' names with flags: "
                f"pentane hexane heptane {' '.join(_REQUIRED.values())}.",
                Code.MISSING,
            )
        if self._file:
            document = read_document(self._file)
            if is_result(document) and self.typed:
                # A result holds its case by mole. The flags must edit the case as it was typed.
                return written_keys(Case.from_dict(case_keys_of(document)))
            return canonical_keys(case_keys_of(document), CASE_KEYS)
        for word in self.source:
            if re.fullmatch(r"[0-9.,%]+", word) or (len(word) > 1 and is_usual_unit(word)):
                raise InputError(
                    f"{quote(word)} is not a component. Give each flag's value as one word, or put "
                    f"it in quotes: {' '.join(_REQUIRED.values())}."
                )
        return {"components": [name for word in self.source for name in split_names(word)]}

    @cached_property
    def _file(self) -> str | None:
        """The name of the case file, or None if the source is the components' names."""
        words = self.source or []
        if len(words) == 1 and _is_path(words[0]):
            return words[0]
        files = [word for word in words if Path(word).suffix.lower() in _FILE_SUFFIXES]
        if files and len(words) > 1:
            other = next((word for word in words if word != files[0]), files[0])
            raise InputError(
                f"The command has both the case file {files[0]} and {quote(other)}. Give one file "
                'or the components\' names, and put quotes around a value with a space: "745 kPa".',
                Code.CONFLICT,
            )
        return files[0] if files else None


def _with_some_specs_changed(keys: dict[str, Any], own_specs: list[Any]) -> Case:
    """Let each of a few --spec flags replace the file's spec on the same quantity."""
    with suppress(InputError):  # other flags may have left the column fewer degrees of freedom
        return Case.from_dict(keys)
    case = Case.from_dict({**keys, "specs": own_specs})
    specs = list(own_specs)
    for text in keys["specs"]:
        new = case.read_spec(text)
        position = spec_position(case, new)
        if position is not None:
            specs[position] = text
        elif new.kind in SPLIT_KINDS:
            specs.append(text)
        else:
            subjects = listed((spec.subject(case.names) for spec in case.specs), "and")
            raise InputError(
                f"The file's specs are {subjects}, and it is not clear which of them {quote(text)} "
                f"should replace. Give all {len(own_specs)} specs with --spec.",
                Code.AMBIGUOUS,
            )
    return Case.from_dict({**keys, "specs": specs})


def _is_path(word: str) -> bool:
    with suppress(OSError, RuntimeError):  # a list of names may be too long for a path
        return "/" in word or Path(word).expanduser().is_file()
    return False


def _case_flags(source: list[str] | None, **typed: Any) -> CaseFlags:
    return CaseFlags(source, {name: text for name, text in typed.items() if text is not None})


# The parser makes the flags from this signature, which has a parameter for each key with a flag.
_case_flags.__signature__ = Signature(  # type: ignore[attr-defined]
    [
        Parameter(
            "source", Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[list[str], _SOURCE]
        ),
        *(_parameter(key) for key in CASE_KEYS.values() if key.flag),
    ]
)


def takes_case(command: Callable[..., T]) -> Callable[..., T]:
    """Give a command the case's argument and flags, and pass it the `case` that they describe."""
    return with_flags(
        command, _case_flags, lambda flags, own: command(case=flags.build(), **own), hide="case"
    )


def takes_case_flags(command: Callable[..., T]) -> Callable[..., T]:
    """Give a command the case's argument and flags, and pass them unbuilt as `flags`."""
    return with_flags(
        command, _case_flags, lambda flags, own: command(flags=flags, **own), hide="flags"
    )
