"""What the published methods and tables say of a pair of liquids, taken together."""

from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import is_misfiled, tabulated_kij, tabulated_nrtl
from vminlab.bridge.fluid.pairs.excess import nrtl_ln_gammas, scatter
from vminlab.bridge.fluid.pairs.unifac import VARIANTS, complete_groups
from vminlab.result.arrays import Array

# Each one's say, by how well it foretells measurements. The last stands only where it is alone.
WEIGHTS = {
    "UNIFAC-Dortmund": 4.0, "UNIFAC 2.0": 2.0, "Dortmund 2.0": 2.5, "UNIFAC": 0.2,
    "ChemSep NRTL": 3.0, "ChemSep kij": 2.0, "no kij": 1e-3,
}  # fmt: skip
# In ln γ at infinite dilution. A sound row and UNIFAC can differ by a factor of ten.
FAR_FROM_UNIFAC, FAR_SHARE = 3.0, 0.5
PLAUSIBLE = (-6.0, 20.0)  # where there is no UNIFAC to compare with


class Predicted(NamedTuple):
    """The methods' mean ln γ, and the error that its first Redlich-Kister term is likely to have.

    `tabulated` is ChemSep's row for NRTL, unless that is missing or implausible.
    """

    ln_gammas: Array
    doubt: float
    tabulated: Array | None


def predicted(binary: Binary, at: Liquids) -> Predicted:
    found = {
        variant: ln_gammas(binary.by_groups(groups), at)
        for variant in VARIANTS
        if (groups := complete_groups(binary.numbers, variant))
    }
    found = {name: values for name, values in found.items() if np.isfinite(values).all()}
    has_groups, row = bool(found), tabulated_nrtl(*binary.numbers)
    if row is not None:
        values = nrtl_ln_gammas(row, at.T, at.x)
        if _is_plausible(values, list(found.values())) and not is_misfiled(*binary.numbers):
            found["ChemSep NRTL"] = values
    kij = tabulated_kij(binary.numbers).screened
    found["no kij" if kij is None else "ChemSep kij"] = ln_gammas(binary.cubic(kij or 0.0), at)
    weights = [WEIGHTS[name] for name in found]
    mean = np.average(list(found.values()), axis=0, weights=weights)
    spread = np.average(
        [scatter(each, mean, at.x) ** 2 for each in found.values()], weights=weights
    )
    is_polar = any(constants_of(each).polar for each in (binary.first, binary.second))
    size = scatter(mean, 0 * mean, at.x) ** 2
    variance = 0.0004 + 0.0039 * is_polar + 0.03 * size + 2.7 * spread
    variance += 0.0 if has_groups else 0.22 if len(found) == 1 and kij is None else 0.01
    return Predicted(mean, float(np.sqrt(variance)), row if "ChemSep NRTL" in found else None)


def _is_plausible(values: Array, others: list[Array]) -> bool:
    """Any variant can be the one that is wrong, so a row need only be near to one."""
    ends = [0, 1], [0, -1]
    if not others:
        return bool(np.all((PLAUSIBLE[0] < values[ends]) & (values[ends] < PLAUSIBLE[1])))
    return any(
        np.all(abs(values - each)[ends] < np.maximum(FAR_FROM_UNIFAC, FAR_SHARE * each[ends]))
        for each in others
    )
