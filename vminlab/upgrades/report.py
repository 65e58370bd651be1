"""Upgrades that results of every kind may need."""

from typing import Any


def with_flasher_noted(saved: dict[str, Any]) -> dict[str, Any]:
    """Mark the case of a result that was solved with the user's own flasher.

    Up to release 0.3.0, only the result's `fluid` said so. The case would then be solved again
    with another model, and no warning.
    """
    match saved:
        case {"fluid": {"model": "own flasher"}, "case": {**keys}}:
            return {**saved, "case": {**keys, "model": "own flasher"}}
    return saved


def upgrade_result(saved: dict[str, Any]) -> dict[str, Any]:
    """Apply this module's upgrades to a saved result."""
    return with_flasher_noted(saved)
