"""UNIFAC's groups and their parameters, from thermo's tables."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from vminlab.bridge.kernel.fluids import Groups
from vminlab.case.model import Component
from vminlab.errors import InputError
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

# Each variant's power of r in the combinatorial part.
VARIANTS = {"UNIFAC": 1.0, "UNIFAC-Dortmund": 0.75}


def unifac_groups(components: Sequence[Component], variant: str) -> tuple[Groups, list[str]]:
    """The kernel's arrays, and a warning of the pairs of groups that have no parameters."""
    numbers = [component.cas for component in components]
    found = cached(f"{variant} {numbers}", lambda: _look_up(numbers, variant))
    if "unknown" in found:
        raise InputError(
            f"{variant} has no groups for {some_of([components[k].name for k in found['unknown']])}"
            ". Choose another model, such as NRTL."
        )
    warning = (
        f"{variant} has no parameters between the groups {some_of(found['missing'])}, so they are "
        "taken as zero. Check the result against measured data."
    )
    return Groups(*map(np.array, found["arrays"])), [warning] * bool(found["missing"])


def thermo_unifac(numbers: Sequence[str | None], variant: str) -> Any:
    """The same model as thermo's own object, or None if a compound has no groups."""
    from thermo.unifac import UNIFAC

    subgroups, interactions, assigned = _tables(numbers, variant)
    if not all(assigned):
        return None
    return UNIFAC.from_subgroups(
        T=298.15, xs=[1 / len(numbers)] * len(numbers), chemgroups=assigned, subgroups=subgroups,
        interaction_data=interactions, version=list(VARIANTS).index(variant),
    )  # fmt: skip


def is_complete(numbers: Sequence[str | None], variant: str) -> bool:
    """Whether the variant has groups for these compounds, and parameters between all of them."""
    return _look_up(numbers, variant).get("missing") == []


def _tables(numbers: Sequence[str | None], variant: str) -> tuple[Any, Any, list[dict[int, int]]]:
    from thermo import unifac

    subgroups, interactions, name = unifac.UFSG, unifac.UFIP, "UNIFAC"
    if variant == "UNIFAC-Dortmund":
        subgroups, interactions, name = unifac.DOUFSG, unifac.DOUFIP2016, "MODIFIED_UNIFAC"
    assigned: list[dict[int, int]] = [
        unifac.UNIFAC_group_assignment_DDBST(cas, name) if cas else {} for cas in numbers
    ]
    usable = [each if each and set(each) <= set(subgroups) else {} for each in assigned]
    # A molecule with no surface, such as a lone carbon, cannot be mixed.
    return (
        subgroups,
        interactions,
        [each if any(subgroups[k].Q for k in each) else {} for each in usable],
    )


def _look_up(numbers: Sequence[str | None], variant: str) -> dict[str, Any]:
    subgroups, table, assigned = _tables(numbers, variant)
    if not all(assigned):
        return {"unknown": [k for k, each in enumerate(assigned) if not each]}
    names = {subgroups[k].main_group_id: subgroups[k].main_group for each in assigned for k in each}
    main = sorted(names)
    r, surfaces = np.zeros(len(numbers)), np.zeros((len(main), len(numbers)))
    for i, each in enumerate(assigned):
        for k, count in each.items():
            r[i] += count * subgroups[k].R
            surfaces[main.index(subgroups[k].main_group_id), i] += count * subgroups[k].Q
    interactions, missing = np.zeros((len(main), len(main), 3)), set()
    for (m, one), (n, other) in permutations(enumerate(main), 2):
        if (terms := table.get(one, {}).get(other)) is None:
            missing.add("/".join(sorted((names[one], names[other]))))
        else:
            interactions[m, n, : np.size(terms)] = terms
    arrays = np.array([r, surfaces.sum(axis=0), r ** VARIANTS[variant]]), surfaces, interactions
    return {"arrays": [array.tolist() for array in arrays], "missing": sorted(missing)}
