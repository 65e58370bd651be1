"""What a result was computed from, for the files that leave the user's desk."""

import json
from collections.abc import Mapping
from typing import Any

from vminlab.case.model import Case, written_keys
from vminlab.report.document import Table
from vminlab.report.mixture import pair_tables
from vminlab.result import Result


def case_text(result: Result) -> str:
    """The result's case as a TOML file that gives the same case, or nothing if it has none."""
    case = getattr(result, "case", None)
    return case_toml(case) if isinstance(case, Case) else ""


def case_toml(case: Case) -> str:
    return case_file(written_keys(case))


def case_file(keys: Mapping[str, Any]) -> str:
    """The comment tells the file from one of 0.3.0, in which Sm3 had another meaning."""
    return f"# A case for vminlab\n{toml_of(keys)}"


def toml_of(keys: Mapping[str, Any]) -> str:
    return "\n".join(f"{key} = {_toml(value)}" for key, value in keys.items() if key != "warnings")


def kij_tables(result: Result) -> list[Table]:
    fluid = getattr(result, "fluid", None)
    return pair_tables(fluid) if fluid else []


def versions_sentence(result: Result) -> str:
    """The versions that computed the result, which may be older than those that show it."""
    libraries = getattr(getattr(result, "fluid", None), "versions", {})
    versions = {"vminlab": result.vminlab_version, **libraries}
    return f"Computed with {', '.join(f'{name} {number}' for name, number in versions.items())}."


def _toml(value: object, is_inner: bool = False) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isidentifier() else _toml(key)} = {_toml(item, True)}"
            for key, item in value.items()
            if item is not None
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        items = [_toml(item, True) for item in value]
        if not is_inner and any(isinstance(item, dict | list) for item in value):
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    return json.dumps(value, ensure_ascii=False)
