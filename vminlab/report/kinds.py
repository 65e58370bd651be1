"""The kinds of result: how each is shown, and how a saved one is opened.

Each kind has one module in this folder, with the kind's name. That module defines:

- `RESULT`, the result's class;
- `page(result)`, which returns its `Page`;
- `VIEWS`, if it has plots. This maps each view's name to a function `draw(result, canvas)`. A view
  that draws nothing does not apply to that result. The first view that applies is the main plot.
"""

import json
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from vminlab.errors import Code, InputError
from vminlab.report.document import Page, Table
from vminlab.result import Result
from vminlab.storage.files import PathLike, as_path, read_file
from vminlab.upgrades import upgrade_result

_WAY_OUT = "Give a file that was written by `--save FILE.json`, `--json` or `result.save()`."


def module_of(kind: str) -> Any:
    """Return the module that shows results of this kind, or None if the kind is unknown."""
    name = f"vminlab.report.{kind}"
    if kind.isidentifier() and find_spec(name) and hasattr(import_module(name), "RESULT"):
        return import_module(name)
    return None


def page_of(result: Result) -> Page:
    """Return the page of any result."""
    page: Page = module_of(result.kind).page(result)
    return page


@dataclass(frozen=True)
class Appendix:
    """What a result was computed from. A report and a workbook end with it."""

    pair_tables: list[Table]
    case: str  # as TOML, or empty if the result has no case
    versions: str  # a sentence; they may be older than the versions that show the result


def appendix_of(result: Result) -> Appendix:
    """Return a result's pair parameters, its case, and the versions that computed it."""
    tables = []
    case_text = ""
    versions = {"vminlab": result.vminlab_version}
    if fluid := getattr(result, "fluid", None):
        from vminlab.report.mixture import pair_tables

        tables = pair_tables(fluid)
        versions |= fluid.versions
    if case := getattr(result, "case", None):
        from vminlab.case.model import case_toml

        case_text = case_toml(case)
    names = ", ".join(f"{name} {number}" for name, number in versions.items())
    return Appendix(tables, case_text, f"Computed with {names}.")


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
    content = read_file(path)  # with no limit on its size, so that all that was saved opens
    if not content.strip():
        raise _unreadable(path, "is empty, so the command that wrote it may have failed")
    try:
        return json.loads(content, object_pairs_hook=_unique_keys)  # UTF-8, UTF-16 or UTF-32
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
