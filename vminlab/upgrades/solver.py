"""Upgrades of saved columns."""

from typing import Any


def upgrade_result(saved: dict[str, Any]) -> dict[str, Any]:
    """Add the figures that an older saved column lacks, which all follow from its other figures."""
    if saved.get("kind") != "column":
        return saved
    if not saved.get("products"):
        saved = {**saved, "products": _two_products(saved)}
    if "reflux" not in saved:
        saved = _with_reflux_flows(saved)
    return saved


def _two_products(column: dict[str, Any]) -> dict[str, Any]:
    """Return the top and the bottom stream of a plain column that was saved without `products`."""
    profile = column["profile"]
    has_total_condenser = column["case"].get("condenser", "total") == "total"
    top = {
        "flow": column["D"],
        "T": column["T_top"],
        "P": profile["P"][0],
        "x": column["x_top"],
        "H": column["H_top"],
        "vapour_fraction": 0.0 if has_total_condenser else 1.0,
        "stage": 0 if has_total_condenser else 1,
    }
    bottom = {
        "flow": profile["L"][-1],
        "T": column["T_bottom"],
        "P": profile["P"][-1],
        "x": column["x_bottom"],
        "H": column["H_bottom"],
        "vapour_fraction": 0.0,
        "stage": column["stages"],
    }
    return {"top": top, "bottom": bottom}


def _with_reflux_flows(column: dict[str, Any]) -> dict[str, Any]:
    """Give a result and its `columns` the flows of reflux that their reflux ratios imply."""
    outlets = column["products"] | column.get("streams", {})
    shells = {
        name: shell | {"reflux": shell["reflux_ratio"] * outlets[f"{name}.top"]["flow"]}
        for name, shell in column.get("columns", {}).items()
    }
    return column | {"reflux": column["reflux_ratio"] * column["D"], "columns": shells}
