"""Saved results of `options` from before it shared the fields of every ranking."""

from typing import Any


def upgrade_result(saved: dict[str, Any]) -> dict[str, Any]:
    """Add `ranking`, `best` and `ranked_by` to a saved result of `options` that lacks them."""
    match saved:
        case {"kind": "options", "options": [_, *_] as options} if "ranking" not in saved:
            pass
        case _:
            return saved
    valid = [each for each in options if all(k.get("is_kept", True) for k in each["limits"])]
    ranking = [each["name"] for each in valid or options]
    return saved | {"ranking": ranking, "best": ranking[0], "ranked_by": "annual cost"}
