"""The binary interaction parameters of a cubic, as the case chooses them."""

from itertools import combinations
from statistics import median
from typing import Any

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.case.model import Component, KijMatrix
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

OUTLYING = 0.2  # from the median of its kind, or from zero where the kind has too few
FEWEST_PEERS = 5
_Entry = tuple[float | None, float | None, float]


def kij_matrix(
    components: tuple[Component, ...], choice: str | KijMatrix
) -> tuple[Array, list[str]]:
    """The matrix, and warnings of the pairs that the table lacks or has doubtful values for.

    `auto` is zero between paraffins from ethane up, where ChemSep's values move α away from
    what commercial simulators give, and ChemSep's elsewhere. So is a None in a matrix.
    """
    kij, missing, warnings = np.zeros((len(components),) * 2), [], []
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        value = (0.0 if choice == "zero" else None) if isinstance(choice, str) else choice[i][j]
        paraffins = constants_of(first).paraffin and constants_of(second).paraffin
        pair = f"{first.name}/{second.name}"
        if value is None and (choice == "chemsep" or not paraffins):
            value, usual, scatter = _tabulated(first, second)
            if value is None:
                missing.append(pair)
            elif abs(value - (usual or 0)) > OUTLYING:
                is_replaced = choice != "chemsep" and abs(value - (usual or value)) > 3 * scatter
                warnings.append(_outlier(pair, value, usual, is_replaced))
                value = usual if is_replaced else value
        kij[i, j] = kij[j, i] = value or 0.0
    if missing:
        warnings.append(
            f"ChemSep has no kij for {some_of(missing)}, so it is zero. "
            'Give `kij` if you know better, or kij = "zero" to accept that.'
        )
    return kij, warnings


def _outlier(pair: str, value: float, usual: float | None, is_replaced: bool) -> str:
    beside = "is unusually large" if usual is None else f"is far from the {usual:.3f} of like pairs"
    taken = "so it is set aside for that" if is_replaced else "and may suit one temperature only"
    return f"ChemSep's kij of {value:.3f} for {pair} {beside}, {taken}. Give `kij` if you know it."


def _tabulated(first: Component, second: Component) -> _Entry:
    """The pair's entry in ChemSep's Peng-Robinson table, with its kind's median and robust σ."""
    if first.own or second.own:
        return None, None, 0.0
    pair = sorted((str(first.cas), str(second.cas)))
    value, usual, scatter = cached(f"kij with its kind {pair}", lambda: _look_up(pair))
    return value, usual, scatter


def _look_up(pair: list[str]) -> _Entry:
    from thermo.interaction_parameters import IPDB

    table: dict[str, Any] = IPDB.tables["ChemSep PR"]
    values = {frozenset(key.split()): float(row["kij"]) for key, row in table.items()}
    if (value := values.pop(frozenset(pair), None)) is None:
        return None, None, 0.0
    kinds = {cas: _kind(cas) for cas in {*pair}.union(*values)}
    kind = {kinds[cas] for cas in pair}
    peers = [kij for other, kij in values.items() if {kinds[cas] for cas in other} == kind]
    if len(peers) < FEWEST_PEERS:
        return value, None, 0.0
    usual = median(peers)
    return value, round(usual, 4), 1.4826 * median(abs(kij - usual) for kij in peers)


def _kind(cas: str) -> str:
    """Hydrocarbons are all of one kind, and any other compound is its own."""
    from chemicals import simple_formula_parser
    from chemicals.identifiers import get_pubchem_db

    found = get_pubchem_db().search_CAS(cas, autoload=False)
    return "CH" if found and set(simple_formula_parser(found.formula)) == {"C", "H"} else cas
