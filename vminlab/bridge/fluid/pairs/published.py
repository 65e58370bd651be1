"""The published parameters that thermo ships: ChemSep's kij and NRTL tables, and UNIFAC's."""

from collections.abc import Sequence
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.correlations import T_ROOM
from vminlab.case.components import Component
from vminlab.errors import Caution, Code, InputError
from vminlab.kernel.records import Groups
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

# A kij of ChemSep's is an outlier if it is this far from the median of similar pairs. If there are
# too few similar pairs, it is compared with zero.
OUTLIER_GAP = 0.2
MIN_SIMILAR_PAIRS = 5
OUTLIER_SIGMAS = 3  # An outlier is replaced only if it is also this many σ from that median.
SIGMA_PER_MAD = 1.4826  # of a normal distribution, where MAD is the median absolute deviation


class UnifacVariant(NamedTuple):
    """The names of one variant's tables in thermo."""

    subgroups: str
    interactions: str
    assignments: str
    is_modified: bool  # Dortmund's combinatorial part takes r to the power 3/4.


# A case can name the first two. The estimate of a pair uses all four.
UNIFAC_VARIANTS = {
    "UNIFAC": UnifacVariant("UFSG", "UFIP", "UNIFAC", False),
    "UNIFAC-Dortmund": UnifacVariant("DOUFSG", "DOUFIP2016", "MODIFIED_UNIFAC", True),
    "UNIFAC 2.0": UnifacVariant("UFSG", "UF2IP", "UNIFAC", False),
    "Dortmund 2.0": UnifacVariant("DOUFSG", "DOUF2IP", "MODIFIED_UNIFAC", True),
}


class ChemSepKij(NamedTuple):
    """ChemSep's kij for a pair, with the median and the robust σ of similar pairs, if any."""

    kij: float | None
    median: float | None = None
    sigma: float = 0.0

    @property
    def is_outlier(self) -> bool:
        return self.kij is not None and abs(self.kij - (self.median or 0)) > OUTLIER_GAP

    @property
    def screened(self) -> float | None:
        """The kij, or the median of similar pairs if the kij is far from all of them."""
        if self.kij is None or self.median is None or not self.is_outlier:
            return self.kij
        return (
            self.median if abs(self.kij - self.median) > OUTLIER_SIGMAS * self.sigma else self.kij
        )


@cache
def chemsep_kij_table() -> dict[frozenset[str], float]:
    """Return all of ChemSep's kij for Peng-Robinson, by the pair's CAS numbers."""
    return {frozenset(key.split()): float(row["kij"]) for key, row in _chemsep_table("PR").items()}


def chemsep_kij(numbers: tuple[str, str]) -> ChemSepKij:
    """Return ChemSep's kij for two CAS numbers, with the statistics of similar pairs."""
    others = dict(chemsep_kij_table())
    kij = others.pop(frozenset(numbers), None)
    if kij is None:
        return ChemSepKij(None)
    classes = set(map(_compound_class, numbers))
    similar = [
        value for pair, value in others.items() if set(map(_compound_class, pair)) == classes
    ]
    if len(similar) < MIN_SIMILAR_PAIRS:
        return ChemSepKij(kij)
    median = float(np.median(similar))
    sigma = SIGMA_PER_MAD * float(np.median(abs(np.array(similar) - median)))
    return ChemSepKij(kij, round(median, 4), sigma)


def chemsep_nrtl(first: str, second: str) -> Array | None:
    """Return ChemSep's NRTL terms for two CAS numbers in both directions (2, 6), unchecked."""
    rows = _chemsep_nrtl_rows(first, second)
    return np.array([[0, row["bij"], row["alphaij"], 0, 0, 0] for row in rows]) if rows else None


def is_misfiled(first: str, second: str) -> bool:
    """Return whether the title of ChemSep's NRTL row names a compound with another formula."""
    from chemicals.identifiers import get_pubchem_db

    database = get_pubchem_db()
    formulas = [database.search_CAS(cas).formula for cas in (first, second)]
    names = _chemsep_nrtl_rows(first, second)[0]["name"].split("/")
    named = (database.search_name(name.strip().lower(), autoload=False) for name in names)
    return any(found and found.formula not in formulas for found in named)


def _chemsep_table(model: str) -> Any:
    from thermo.interaction_parameters import IPDB

    return IPDB.tables[f"ChemSep {model}"]


def _chemsep_nrtl_rows(first: str, second: str) -> list[dict[str, Any]]:
    table = _chemsep_table("NRTL")
    keys = f"{first} {second}", f"{second} {first}"
    return [table[key] for key in keys] if all(key in table for key in keys) else []


@cache
def _compound_class(cas: str) -> str:
    """Return one class for all hydrocarbons, and a class of its own for any other compound."""
    from chemicals import simple_formula_parser
    from chemicals.identifiers import get_pubchem_db

    found = get_pubchem_db().search_CAS(cas, autoload=False)
    is_hydrocarbon = found and set(simple_formula_parser(found.formula)) == {"C", "H"}
    return "hydrocarbon" if is_hydrocarbon else cas


def unifac_groups(components: Sequence[Component], variant: str) -> tuple[Groups, list[str]]:
    """Return UNIFAC's arrays for the kernel, and a warning if some groups have no parameters.

    Raises InputError if the variant cannot divide a component into groups.
    """
    numbers = [component.cas for component in components]
    found = cached(f"{variant} {numbers}", lambda: _unifac_arrays(numbers, variant))
    if "unknown" in found:
        names = some_of([components[k].name for k in found["unknown"]])
        raise InputError(
            f"{variant} has no groups for {names}. Choose another model, such as NRTL.",
            Code.UNSUPPORTED,
        )
    warnings: list[str] = []
    if found["missing"]:
        text = (
            f"{variant} has no parameters between the groups {some_of(found['missing'])}, so those "
            "parameters are set to zero. Check the result against measured data."
        )
        warnings.append(Caution(text, Code.ESTIMATED_DATA))
    return Groups(*map(np.array, found["arrays"])), warnings


def complete_unifac_groups(numbers: Sequence[str], variant: str) -> Groups | None:
    """Return UNIFAC's arrays for the kernel, or None if any group or parameter is missing."""
    found = _unifac_arrays(numbers, variant)
    if "unknown" in found or found["missing"]:
        return None
    return Groups(*map(np.array, found["arrays"]))


def unifac_in_thermo(numbers: Sequence[str | None], variant: str) -> Any:
    """Return thermo's own UNIFAC object for these CAS numbers, for the audit."""
    from thermo import unifac

    tables = UNIFAC_VARIANTS[variant]
    return unifac.UNIFAC.from_subgroups(
        T=T_ROOM,
        xs=[1 / len(numbers)] * len(numbers),
        chemgroups=[_subgroup_counts(cas, variant) for cas in numbers],
        subgroups=getattr(unifac, tables.subgroups),
        interaction_data=getattr(unifac, tables.interactions),
        version=1 if tables.is_modified else 0,
    )


@cache
def _subgroup_counts(cas: str | None, variant: str) -> dict[int, int]:
    """Return a molecule's subgroups, or none if one is unknown or the molecule has no surface."""
    from thermo import unifac

    tables = UNIFAC_VARIANTS[variant]
    known = getattr(unifac, tables.subgroups)
    counts = unifac.UNIFAC_group_assignment_DDBST(cas, tables.assignments) if cas else {}
    if counts and set(counts) <= set(known) and any(known[k].Q for k in counts):
        return dict(counts)
    return {}


def _unifac_arrays(numbers: Sequence[str | None], variant: str) -> dict[str, Any]:
    """Return the `arrays` of `Groups` and the `missing` pairs of groups, as data for the cache.

    If some compounds have no groups, only their positions are returned, as `unknown`.
    """
    from thermo import unifac

    tables = UNIFAC_VARIANTS[variant]
    subgroups = getattr(unifac, tables.subgroups)
    parameters = getattr(unifac, tables.interactions)
    molecules = [_subgroup_counts(cas, variant) for cas in numbers]
    if not all(molecules):
        return {"unknown": [k for k, counts in enumerate(molecules) if not counts]}
    used = [subgroups[k] for counts in molecules for k in counts]
    names = {subgroup.main_group_id: subgroup.main_group for subgroup in used}
    main_groups = sorted(names)

    r = np.zeros(len(numbers))
    surfaces = np.zeros((len(main_groups), len(numbers)))
    for i, counts in enumerate(molecules):
        for k, count in counts.items():
            r[i] += count * subgroups[k].R
            surfaces[main_groups.index(subgroups[k].main_group_id), i] += count * subgroups[k].Q
    sizes = np.array([r, surfaces.sum(axis=0), r**0.75 if tables.is_modified else r])

    interactions = np.zeros((len(main_groups), len(main_groups), 3))
    missing = set()
    for (m, one), (n, other) in permutations(enumerate(main_groups), 2):
        terms = parameters.get(one, {}).get(other)
        if terms is None:
            missing.add("/".join(sorted((names[one], names[other]))))
        else:
            interactions[m, n, : np.size(terms)] = terms
    arrays = [sizes.tolist(), surfaces.tolist(), interactions.tolist()]
    return {"arrays": arrays, "missing": sorted(missing)}
