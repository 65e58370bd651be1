"""Upgrades for saved sweeps, and for the papers' tables."""

from typing import Any

Saved = dict[str, Any]

PAPER_KINDS = ("table3", "savings", "btx", "entropy")
COMMON_KEYS = ("format", "warnings", "vminlab_version", "fluid")


def upgrade_result(saved: Saved) -> Saved:
    """Return a saved result in today's form. A result of another kind is returned unchanged."""
    if saved.get("kind") in PAPER_KINDS:
        return _upgrade_paper_table(saved)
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
