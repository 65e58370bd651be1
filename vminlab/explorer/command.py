"""The command line that gives a view's figures, in cmd.exe, PowerShell and a Unix shell alike."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from vminlab.case.model import Case, written_keys
from vminlab.report.document import Verbatim

_ONE_VALUE = (
    "basis", "feed_rate", "pressure", "q", "feed_temperature", "feed_pressure", "model", "kij",
    "epsilon", "stages", "feed_stage", "feed_entry", "condenser", "reboiler", "pressure_drop",
    "murphree", "reflux_temperature", "diameter", "tray_spacing",
)  # fmt: skip
_REPEATED = {"cuts": "cuts", "specs": "spec", "side_draws": "side-draw", "side_duties": "side-duty"}
_IDLE = ("format", "title", "units", "view", "warnings")  # these change no figure
_BARE, _QUOTABLE = re.compile(r"[\w./:=+-]+", re.ASCII), re.compile(r"[\w ./:=+,()'-]+", re.ASCII)


def command_for(name: str, case: Case, file: str, extra: Sequence[str] = ()) -> list[str]:
    """A sentence and the command. A case that flags cannot hold is read from the `file`."""
    words = _as_flags(case)
    if words and all(map(_QUOTABLE.fullmatch, words)):
        opening = "The same figures:"
    else:
        opening, words = f"The same figures, once you have saved {file}:", [file]
    quoted = (word if _BARE.fullmatch(word) else f'"{word}"' for word in (*words, *extra))
    return [opening, Verbatim(" ".join(("vminlab", name, *quoted)))]


def _as_flags(case: Case) -> list[str] | None:
    keys = {k: v for k, v in written_keys(replace(case), 12).items() if k not in _IDLE}
    names = keys.pop("components")
    flags = list(_flags(keys))
    if None in flags or not all(isinstance(k, str) and not re.search("^-|/", k) for k in names):
        return None
    return [*names, *filter(None, flags)]


def _flags(keys: dict[str, Any]) -> Iterator[str | None]:
    """None stands for a key that has no flag."""
    for key, value in keys.items():
        if key == "feed":
            yield from ("--feed", ",".join(map(str, value)))
        elif key == "decanter":
            yield "--decanter"
        elif key in _ONE_VALUE and not isinstance(value, list | dict):
            yield from (f"--{key.replace('_', '-')}", _plain(value))
        elif key == "wall" or key in _REPEATED:
            for each in [value] if key == "wall" else value:
                text = ":".join(map(str, each.values())) if isinstance(each, dict) else each
                yield from (f"--{_REPEATED.get(key, key)}", _plain(text))
        else:
            yield None


def _plain(value: object) -> str:
    """A shell may read a per cent sign, and lack a degree sign."""
    text = str(value).replace("°", "")
    if share := re.fullmatch(r"(.*=)(\S+) (wt|LV)%", text):
        return f"{share[1]}{float(share[2]) / 100:.12g} {'mass' if share[3] == 'wt' else 'volume'}"
    return text
