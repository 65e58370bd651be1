"""Converting the files that earlier releases saved, from plain data to plain data.

Every saved result passes through `upgrade_result` before it is decoded, and so does each result
inside another one. Each step recognises an old result by its `kind` and its keys, and returns any
other result unchanged.
"""

from itertools import permutations
from typing import Any

from vminlab.errors import Code, InputError

Saved = dict[str, Any]

PAPER_KINDS = ("table3", "savings", "btx", "entropy")
COMMON_KEYS = ("format", "warnings", "vminlab_version", "fluid")

# The dimension and the basis that the end of a swept variable's name stands for.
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
    """Return a saved result in the form that this release writes. The argument is not changed."""
    steps = (
        with_flasher_noted,
        _upgrade_nrtl,
        _upgrade_column,
        _upgrade_options,
        _upgrade_ranking,
        _upgrade_paper_table,
        _upgrade_sweep,
    )
    try:
        for step in steps:
            saved = step(saved)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"This result is damaged: a part is missing or has the wrong type ({error}). "
            "Compute it again.",
            Code.UNREADABLE_FILE,
        ) from error
    return saved


def is_written_by_0_3(text: str) -> bool:
    """Return whether version 0.3.0 or older wrote this TOML case. Every Sm3 in it is of gas.

    Those versions began the file with its format. Later versions begin it with a comment.
    """
    return text.startswith("format = 1\n")


def with_flasher_noted(saved: Saved) -> Saved:
    """Mark the case of a result that was solved with the user's own flasher.

    Up to release 0.3.0, only the result's `fluid` said so. The case would then be solved again
    with another model, and no warning.
    """
    match saved:
        case {"fluid": {"model": "own flasher"}, "case": {**keys}}:
            return {**saved, "case": {**keys, "model": "own flasher"}}
    return saved


def _upgrade_nrtl(saved: Saved) -> Saved:
    """Add the terms that the earliest NRTL results used, which the audit needs.

    Those results took ChemSep's table unchecked, with an ideal liquid for any pair that it lacks.
    """
    fluid = saved.get("fluid")
    if not isinstance(fluid, dict) or fluid.get("model") != "NRTL" or fluid.get("nrtl"):
        return saved
    from thermo.interaction_parameters import IPDB

    numbers = [component["cas"] for component in fluid["components"]]
    terms = [[[0.0] * 6 for _ in numbers] for _ in numbers]
    for (i, first), (j, second) in permutations(enumerate(numbers), 2):
        if row := IPDB.tables["ChemSep NRTL"].get(f"{first} {second}"):
            terms[i][j][1:3] = row["bij"], row["alphaij"]
    return {**saved, "fluid": {**fluid, "nrtl": terms}}


def _upgrade_column(saved: Saved) -> Saved:
    """Add the figures that an older saved column lacks, which all follow from its other figures."""
    if saved.get("kind") != "column":
        return saved
    if not saved.get("products"):
        saved = {**saved, "products": _two_products(saved)}
    if "reflux" not in saved:
        saved = _with_reflux_flows(saved)
    return saved


def _two_products(column: Saved) -> Saved:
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


def _with_reflux_flows(column: Saved) -> Saved:
    """Give a result and its `columns` the flows of reflux that their reflux ratios imply."""
    outlets = column["products"] | column.get("streams", {})
    shells = {
        name: shell | {"reflux": shell["reflux_ratio"] * outlets[f"{name}.top"]["flow"]}
        for name, shell in column.get("columns", {}).items()
    }
    return column | {"reflux": column["reflux_ratio"] * column["D"], "columns": shells}


def _upgrade_options(saved: Saved) -> Saved:
    """Add `ranking`, `best` and `ranked_by` to a saved result of `options` that lacks them."""
    if saved.get("kind") != "options" or "ranking" in saved:
        return saved
    options = saved["options"]
    valid = [each for each in options if all(k.get("is_kept", True) for k in each["limits"])]
    ranking = [each["name"] for each in valid or options]
    return saved | {"ranking": ranking, "best": ranking[0], "ranked_by": "annual cost"}


def _upgrade_ranking(saved: Saved) -> Saved:
    """Rank old `arrangements` and `sequences` by their rigorous heats, and not by boil-up."""
    kind = saved.get("kind")
    if kind not in ("arrangements", "sequences") or "ranked_by" in saved:
        return saved
    entries = {name: dict(entry) for name, entry in saved[kind].items()}
    kept = {k: value for k, value in saved.items() if k not in ("verdict", "rankings_differ")}
    if kind == "arrangements":
        kept["earlier_figures"] = saved[kind]
        for entry in entries.values():
            _upgrade_arrangement(entry)
    ranking = saved["ranking"]
    solved = saved.get("ranking_rigorous")
    if solved:
        ranking = list(dict.fromkeys([*solved, *ranking]))
        for rank, name in enumerate(ranking, 1):
            entries[name]["rank"] = rank
    ranked_by = "rigorous heat" if solved else "boil-up"
    return kept | {kind: entries, "ranking": ranking, "best": ranking[0], "ranked_by": ranked_by}


def _upgrade_arrangement(entry: Saved) -> None:
    """Keep the figures that today's entries have, with the rigorous duties as the sections run."""
    entry["sections"] = {
        name: {key: old.get(key) for key in ("alpha", "V_min", "excess", "pressure")}
        for name, old in entry["sections"].items()
    }
    if solved := entry.get("rigorous"):
        # An old section held its own least duties, and the excess that its neighbour forced on it.
        sections = {
            name: {key: old[key] for key in ("pressure", "stages", "T_top", "T_bottom")}
            | {key: old[key] + old["excess"] for key in ("Q_reboiler", "Q_condenser")}
            for name, old in solved["sections"].items()
        }
        kept = {key: value for key, value in solved.items() if key not in ("case", "rank")}
        entry["rigorous"] = kept | {"sections": sections}


def _upgrade_paper_table(saved: Saved) -> Saved:
    """Turn one of the four kinds of table of release 0.3 into the one kind, "reproduce"."""
    name = saved.get("kind")
    if name not in PAPER_KINDS:
        return saved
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


def _upgrade_sweep(saved: Saved) -> Saved:
    if saved.get("kind") != "sweep" or "variables" not in saved:
        return saved
    return saved | {"variables": [_upgrade_variable(each) for each in saved["variables"]]}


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
