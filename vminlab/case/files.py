"""Case files: from TOML or JSON to plain keys, and from plain keys to TOML."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vminlab.case.units import with_phase
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote
from vminlab.storage.files import PathLike
from vminlab.storage.text import decode_text, read_bytes
from vminlab.upgrades.case import is_written_by_0_3

# What a line that cannot be parsed may look like, and how to repair it.
_REPAIRS = (
    (r"[“”„‘’]", 'Use straight quotes: "like this".'),
    (r"[=:] *-?[0-9]+,[0-9]+ *,? *$", "Use a decimal point, not a comma."),
    (r"[=\[,] *-?\.[0-9]", "Put a 0 before the decimal point."),
    (r"= *-?[0-9][0-9.,]* *[^-0-9.,\s#eE}\]]", 'Put a number and its unit in quotes: "745 kPa".'),
    (r"= *\[? *[^\W\d]", 'Put text in quotes: "like this".'),
    (r"^ *\w+ *:", "Write key = value."),
    (r"\\", "Double each backslash."),
)


def read_document(path: PathLike) -> dict[str, Any]:
    """Return the unchecked content of a case file or of a saved result."""
    return _parse(read_bytes(path), path)


def is_result(document: Mapping[str, Any]) -> bool:
    """Return whether a file's content is a saved result that holds a case."""
    return "kind" in document and isinstance(document.get("case"), dict)


def case_keys_of(document: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of the case in a file's content, which may be a saved result."""
    if not is_result(document):
        return document
    from vminlab.upgrades.report import with_flasher_noted

    return dict(with_flasher_noted(document)["case"])


def case_keys_in(data: bytes, name: PathLike) -> dict[str, Any]:
    """Return the unchecked keys of the case in a file's bytes. Messages use the file's `name`."""
    return case_keys_of(_parse(data, name))


def keys_toml(keys: Mapping[str, Any]) -> str:
    """Write a case's keys as the text of a TOML file."""
    import tomli_w

    # The comment also tells this file from one that version 0.3.0 wrote.
    return f"# A case for vminlab\n{tomli_w.dumps(keys, indent=2)}".rstrip()


def _parse(data: bytes, path: PathLike) -> dict[str, Any]:
    # Text that was pasted from a web page or a chat may have no-break spaces and a code fence.
    text = re.sub(r"(?m)^```\w*$", "", decode_text(data, path).replace("\xa0", " "))
    if is_written_by_0_3(text):
        text = re.sub(r"(?m)^(?!title|warnings).*", lambda line: with_phase(line[0], "gas"), text)
    is_json = text.lstrip().startswith("{") or (
        Path(path).suffix.lower() == ".json" and "=" not in text
    )
    try:
        document = _read_json(text, path) if is_json else _read_toml(text, path)
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{path} has too many nested brackets, or a number with too many digits. "
            "Check that it is a case file.",
            Code.UNREADABLE_FILE,
        ) from None
    if not isinstance(document, dict):
        raise InputError(
            f"{path} holds {quote(document)}, which is not a case. "
            "`vminlab example` writes a case file to compare with.",
            Code.UNREADABLE_FILE,
        )
    return document


def _read_json(text: str, path: PathLike) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(
                    f"{path} gives the key {quote(key)} twice. Keep one.", Code.DUPLICATE
                )
            keys[key] = value
        return keys

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        advice = "JSON needs double quotes, and allows no comments and no comma after a last item."
        raise _syntax_error(path, text, error.lineno, error.msg, advice) from None


def _read_toml(text: str, path: PathLike) -> Any:
    import tomllib

    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        found = re.search("line ([0-9]+)", place)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        if "overwrite" in cause:  # tomllib's errors have no codes
            raise InputError(
                f"{path}, line {line}: this key is given twice. Keep one.", Code.DUPLICATE
            ) from None
        advice = "`vminlab example` writes a case file to compare with."
        raise _syntax_error(path, text, line, cause, advice) from None


def _syntax_error(path: PathLike, text: str, line: int, cause: str, advice: str) -> InputError:
    typed = text.split("\n")[line - 1].strip()[:200]
    repair = next((way for pattern, way in _REPAIRS if re.search(pattern, typed)), advice)
    return InputError(
        f"{path}, line {line}: cannot read {quote(typed)} ({cause}). {repair}", Code.UNREADABLE_FILE
    )
