"""What a result was computed from, for the files that leave the user's desk."""

import json
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from vminlab.case.model import Case
from vminlab.reading.cases.written import written_keys
from vminlab.report.document import Cell, Heading, Table
from vminlab.result import Result

_TERMS = ["aij", "aji", "bij [K]", "bji [K]", "eij", "eji", "fij [1/K]", "fji [1/K]", "cij"]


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
    """Every pair's parameters and their source, where the result's model has some."""
    fluid = getattr(result, "fluid", None)
    if fluid is None:
        return []
    terms = fluid.huron_vidal if fluid.nrtl is None else fluid.nrtl
    with_terms: list[list[Cell]] = []
    with_kij: list[list[Cell]] = []
    for (i, first), (j, second) in combinations(enumerate(fluid.components), 2):
        source = (fluid.kij_sources | fluid.nrtl_sources).get(f"{first.name}/{second.name}")
        if terms is not None and (fluid.kij is None or terms[i, j].any()):
            numbers = [*terms[[i, j], [j, i]][:, [0, 1, 4, 5]].T.ravel(), terms[i, j, 2]]
            with_terms.append([first.name, second.name, *map(float, numbers), source])
        elif fluid.kij is not None:
            numbers = [each[i, j] for each in (fluid.kij, fluid.kij_slope) if each is not None]
            with_kij.append([first.name, second.name, *map(float, numbers), source])
    kij_names = ["kij"] if fluid.kij_slope is None else ["kij at 298.15 K", "its slope [1/K]"]
    tables = (
        _pair_table("NRTL" if fluid.kij is None else "Huron-Vidal", _TERMS, with_terms),
        _pair_table(f"kij ({fluid.kij_source})", kij_names, with_kij),
    )
    return [table for table in tables if table.rows]


def _pair_table(title: str, names: list[str], rows: list[list[Cell]]) -> Table:
    numeric = (Heading(name, ".7g") for name in names)
    headings = [Heading("component"), Heading("with"), *numeric, Heading("source")]
    return Table(title, headings, rows, detail=True)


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
