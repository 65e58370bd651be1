"""The kinds of result, and how a saved result is opened.

Each kind has one module in this folder, with the kind's name. That module defines:

- `RESULT`, the result's class;
- `page(result)`, which returns its `Page`;
- `VIEWS`, which maps each plot's name to a function `draw(result, canvas)`. A function that
  draws nothing does not apply to that result. The first view that applies is the main plot.
"""

import json
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

from vminlab.errors import Code, InputError
from vminlab.report.document import Page
from vminlab.result import Result
from vminlab.storage.files import PathLike, as_path, read_file
from vminlab.storage.text import decode_text
from vminlab.upgrades import upgrade_result

_WAY_OUT = "Give a file that was written by `--save FILE.json`, `--json` or `result.save()`."


def module_of(kind: str) -> Any:
    """Return the module that shows results of this kind, or None if the kind is unknown."""
    name = f"vminlab.report.{kind}"
    if kind.isidentifier() and find_spec(name) and hasattr(import_module(name), "RESULT"):
        return import_module(name)
    return _old_module(kind)


def _old_module(kind: str) -> Any:
    name = f"vminlab.report.pages.{kind}"
    if not (kind.isidentifier() and find_spec(name)):
        return None
    page, classes = import_module(name).page, [Result]
    for each in classes:
        classes += each.__subclasses__()
    found = next((each for each in classes if getattr(each, "kind", "") == kind), None)
    return found and SimpleNamespace(RESULT=found, page=page, is_old=True)


def page_of(result: Result) -> Page:
    """Return the page of any result."""
    page: Page = module_of(result.kind).page(result)
    return page


def load_result(path: PathLike) -> Result:
    """Open a result of any kind from a JSON file, without solving anything.

    `path` names a file that `result.save()` wrote, or that holds what `--json` printed. Files
    from earlier releases open too. Raises InputError if the file holds no result, or is damaged.
    """
    saved = _read_json(path)
    if not isinstance(saved, dict):
        saved = {}
    if not isinstance(saved.get("kind"), str):
        if "components" in saved and "feed" in saved:
            problem = f"is a case, and not a result. To solve it, run: vminlab diagram {path}"
        else:
            problem = f"is not a saved result, because it has no key `kind`. {_WAY_OUT}"
        raise InputError(f"{path} {problem}", Code.MISSING)
    try:
        saved = upgrade_result(saved)
        module = module_of(saved["kind"])
        if module is None:
            raise InputError(
                f"This version of vminlab does not know results of kind {saved['kind']!r:.40}. "
                "If a newer version saved the file, upgrade vminlab.",
                Code.NEWER_FORMAT,
            )
        result: Result = module.RESULT.from_dict(saved)
    except InputError as error:
        raise InputError(f"{path}: {error}", error.code) from error
    return result


def _read_json(path: PathLike) -> Any:
    if as_path(path).suffix.lower() in (".csv", ".xlsx", ".html", ".htm", ".toml"):
        raise _unreadable(path, "is not JSON, and only JSON holds a whole result")
    text = decode_text(read_file(path), path)  # with no limit on its size: all that was saved opens
    if not text.strip():
        raise _unreadable(path, "is empty, so the command that wrote it may have failed")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}: {error.msg}"
        cause = "It may be cut short, or hold a program's messages too"
        raise _unreadable(path, f"is not one whole JSON object ({place}). {cause}") from None
    except (ValueError, RecursionError) as error:
        raise _unreadable(path, f"is not a saved result: {error}") from None


def _unreadable(path: PathLike, problem: str) -> InputError:
    return InputError(f"{path} {problem}. {_WAY_OUT}", Code.UNREADABLE_FILE)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"it gives the key {max(data, key=keys.count)!r:.40} twice")
    return data
