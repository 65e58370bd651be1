"""Upgrades for saved sweeps, and for the papers' tables."""

from typing import Any

Saved = dict[str, Any]

PAPER_KINDS = ("table3", "savings", "btx", "entropy")
COMMON_KEYS = ("format", "warnings", "vminlab_version", "fluid")

# The dimension and the basis that the end of a variable's name stands for.
SUFFIXES: dict[str, tuple[str | None, str]] = {
    "_K": ("temperature", "mole"),
    "_W": ("duty", "mole"),
    "_J_mol": ("molar energy", "mole"),
    "_mol_s": ("flow", "mole"),
    "_kg_s": ("flow", "mass"),
    "_m3_s": ("flow", "volume"),
    "_mass": (None, "mass"),
    "_volume": (None, "volume"),
}
DIMENSIONS = {
    "pressure": "pressure",
    "feed_pressure": "pressure",
    "hp": "pressure",
    "pressure_drop": "pressure difference",
    "feed_temperature": "temperature",
    "approach": "temperature difference",
    "feed_rate": "flow",
}


def upgrade_result(saved: Saved) -> Saved:
    """Return a saved result in today's form. A result of another kind is returned unchanged."""
    if saved.get("kind") in PAPER_KINDS:
        return _upgrade_paper_table(saved)
    if saved.get("kind") == "sweep" and "variables" in saved:
        return saved | {"variables": [_upgrade_variable(each) for each in saved["variables"]]}
    return saved


def _upgrade_paper_table(saved: Saved) -> Saved:
    """Turn one of the four kinds of table of release 0.3 into the one kind, "reproduce"."""
    name = saved["kind"]
    return {
        **{key: saved[key] for key in COMMON_KEYS if key in saved},
        "kind": "reproduce",
        "name": name,
        "rows": [row | _printed_figures(name, row) for row in saved["rows"]],
        "extras": {key: saved[key] for key in saved if key not in (*COMMON_KEYS, "kind", "rows")},
    }


def _printed_figures(name: str, row: Saved) -> Saved:
    if name == "table3":
        return {"not_reproduced": ["VT_ideal"] if row["misprint"] else []}
    if name == "savings":
        missed = ["saving"] if row["misprint"] else []
        return {"paper": {"saving": row["saving_paper"]}, "not_reproduced": missed}
    if name == "btx":
        missed = [] if row["reproduced"] else ["V"]
        return {"paper": {"V": row["V_paper"], "case": row["case_paper"]}, "not_reproduced": missed}
    return {}


def _upgrade_variable(variable: Saved) -> Saved:
    """Add what release 0.3 worked out from a variable's name: its key, its role and its unit."""
    name = variable["name"]
    key, role, dimension, basis = name, "key", None, "mole"
    for suffix, unit in SUFFIXES.items():
        if name.startswith(("spec_", "feed_rate_")) and name.endswith(suffix):
            key = name.removesuffix(suffix)
            dimension, basis = unit
    if name.startswith("spec_"):
        key, role = key.removeprefix("spec_"), "spec"
    elif name.startswith(("z_", "w_")):
        key, role = name[2:], "fraction"
        basis = "mass" if name.startswith("w_") else "mole"
    else:
        key = key.removeprefix("columns.")
        role = {"feed": "feed", "approach": "option", "hp": "option"}.get(key, "key")
        dimension = DIMENSIONS.get(key.rpartition(".")[2])
    return {"key": key, "role": role, "dimension": dimension, "basis": basis} | variable
