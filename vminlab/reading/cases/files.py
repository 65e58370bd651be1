"""The keys in a TOML or JSON case file."""

import json
import re
from pathlib import Path
from typing import Any

from vminlab.errors import InputError
from vminlab.reading.text_files import decode, read_bytes
from vminlab.reading.units import with_phase
from vminlab.result.wording import quote
from vminlab.storage.files import PathLike
from vminlab.upgrades.report import with_flasher_noted

# What a line that cannot be parsed looks like, and the way out.
_REPAIRS = (
    (r"[“”„‘’]", 'Use straight quotes: "like this".'),
    (r"[=:] *-?[0-9]+,[0-9]+ *,? *$", "Use a decimal point, not a comma."),
    (r"[=\[,] *-?\.[0-9]", "Put a 0 before the decimal point."),
    (r"= *-?[0-9][0-9.,]* *[^-0-9.,\s#eE}\]]", 'Put a number and its unit in quotes: "745 kPa".'),
    (r"= *\[? *[^\W\d]", 'Put text in quotes: "like this".'),
    (r"^ *\w+ *:", "Write key = value."),
    (r"\\", "Double each backslash."),
)


def read_case_keys(path: PathLike) -> dict[str, Any]:
    """The unchecked keys of a case file, or of the case inside a saved result."""
    return case_keys_in(read_bytes(path), path)


def case_keys_in(data: bytes, path: PathLike) -> dict[str, Any]:
    text = decode(data, path)
    try:
        keys = _parse(_as_saved(text.content), path)
    except InputError as error:
        if text.guess is None:
            raise
        raise InputError(f"{error} The file is not UTF-8, which may be the cause.") from None
    if isinstance(keys, dict) and "kind" in keys and isinstance(keys.get("case"), dict):
        keys = with_flasher_noted(keys)["case"]
    if not isinstance(keys, dict):
        raise InputError(f"{path} holds {quote(keys)}, not a case. See `vminlab example`.")
    if text.guess and not repr(keys).replace("°", "").isascii():
        warning = (
            f"{Path(path).name} is not clean UTF-8, and was read as {text.guess}. "
            "If its title or names look wrong, save it as UTF-8."
        )
        keys.setdefault("warnings", [warning])
    return keys


def _as_saved(content: str) -> str:
    """Up to 0.3.0, every Sm3 was of gas. Only the cases saved then open with their format."""
    if not re.match(r"format = 1\r?\n", content):
        return content
    return re.sub(r"(?m)^(?!title|warnings).*", lambda line: with_phase(line[0], "gas"), content)


def _parse(content: str, path: PathLike) -> Any:
    # Text pasted from a web page or a chat may have no-break spaces and a code fence.
    content = re.sub(r"(?m)^```\w*$", "", content.replace("\xa0", " "))
    is_json = content.lstrip().startswith("{") or (
        Path(path).suffix.lower() == ".json" and "=" not in content
    )
    try:
        return _read_json(content, path) if is_json else _read_toml(content, path)
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{path} nests too deeply, or has an endless number. Check that it is a case file."
        ) from None


def _read_json(content: str, path: PathLike) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"{path} gives the key {quote(key)} twice. Keep one.")
            keys[key] = value
        return keys

    try:
        return json.loads(content, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        advice = "JSON takes double quotes, no comments, and no comma after the last item."
        raise _syntax_error(path, content, error.lineno, error.msg, advice) from None


def _read_toml(content: str, path: PathLike) -> Any:
    import tomllib

    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        found = re.search("line ([0-9]+)", place)
        line = int(found[1]) if found else content.rstrip().count("\n") + 1
        if "overwrite" in cause:
            raise InputError(f"{path}, line {line}: this key is given twice. Keep one.") from None
        advice = "`vminlab example` writes a case file to compare with."
        raise _syntax_error(path, content, line, cause, advice) from None


def _syntax_error(path: PathLike, content: str, line: int, cause: str, advice: str) -> InputError:
    typed = content.split("\n")[line - 1].strip()[:200]
    repair = next((way for pattern, way in _REPAIRS if re.search(pattern, typed)), advice)
    return InputError(f"{path}, line {line}: cannot read {quote(typed)} ({cause}). {repair}")
