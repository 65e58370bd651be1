"""ChemSep's tables of kij and of NRTL's parameters, which thermo ships."""

from functools import cache
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from vminlab.result.arrays import Array

CHEMSEP = "ChemSep"
OUTLYING = 0.2  # from the median of its kind, or from zero where the kind has too few
FEWEST_PEERS = 5


class Tabulated(NamedTuple):
    """A pair's kij, and the median and robust σ of its kind where that has enough pairs."""

    kij: float | None
    usual: float | None = None
    scatter: float = 0.0

    @property
    def is_outlying(self) -> bool:
        return self.kij is not None and abs(self.kij - (self.usual or 0)) > OUTLYING

    @property
    def screened(self) -> float | None:
        """Its kind's, in place of a value that is far from all of them."""
        if self.kij is None or self.usual is None or not self.is_outlying:
            return self.kij
        return self.usual if abs(self.kij - self.usual) > 3 * self.scatter else self.kij


@cache
def kij_table() -> dict[frozenset[str], float]:
    return {frozenset(key.split()): float(row["kij"]) for key, row in _table("PR").items()}


def tabulated_kij(numbers: tuple[str, str]) -> Tabulated:
    values = dict(kij_table())
    if (value := values.pop(frozenset(numbers), None)) is None:
        return Tabulated(None)
    kind = set(map(_kind, numbers))
    peers = [kij for other, kij in values.items() if set(map(_kind, other)) == kind]
    if len(peers) < FEWEST_PEERS:
        return Tabulated(value)
    usual = median(peers)
    return Tabulated(value, round(usual, 4), 1.4826 * median(abs(kij - usual) for kij in peers))


def tabulated_nrtl(first: str | None, second: str | None) -> Array | None:
    """The table's row as it stands, both ways (2, 6)."""
    rows = _rows(first, second)
    return np.array([[0, row["bij"], row["alphaij"], 0, 0, 0] for row in rows]) if rows else None


def is_misfiled(first: str, second: str) -> bool:
    """Whether the NRTL row names a compound whose formula is that of neither of the two."""
    from chemicals.identifiers import get_pubchem_db

    database, title = get_pubchem_db(), _rows(first, second)[0]["name"]
    formulas = [database.search_CAS(cas).formula for cas in (first, second)]
    named = (database.search_name(n.strip().lower(), autoload=False) for n in title.split("/"))
    return any(found and found.formula not in formulas for found in named)


def _table(model: str) -> Any:
    from thermo.interaction_parameters import IPDB

    return IPDB.tables[f"ChemSep {model}"]


def _rows(first: str | None, second: str | None) -> list[dict[str, Any]]:
    table, keys = _table("NRTL"), (f"{first} {second}", f"{second} {first}")
    return [table[key] for key in keys] if all(key in table for key in keys) else []


@cache
def _kind(cas: str) -> str:
    """Hydrocarbons are all of one kind, and any other compound is its own."""
    from chemicals import simple_formula_parser
    from chemicals.identifiers import get_pubchem_db

    found = get_pubchem_db().search_CAS(cas, autoload=False)
    return "CH" if found and set(simple_formula_parser(found.formula)) == {"C", "H"} else cas
