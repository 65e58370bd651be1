"""What the published methods and tables say of a pair of liquids, taken together."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import is_misfiled, tabulated_kij, tabulated_nrtl
from vminlab.bridge.fluid.pairs.excess import nrtl_ln_gammas, scatter
from vminlab.bridge.fluid.pairs.unifac import VARIANTS, complete_groups
from vminlab.result.arrays import Array

CHEMSEP_ROW = "ChemSep NRTL"
# Each one's say, by how well it foretells measurements. The last stands only where it is alone.
WEIGHTS = {
    "UNIFAC-Dortmund": 4.0, "UNIFAC 2.0": 2.0, "Dortmund 2.0": 2.5, "UNIFAC": 0.2,
    CHEMSEP_ROW: 3.0, "ChemSep kij": 2.0, "no kij": 1e-3,
}  # fmt: skip
# In ln γ at infinite dilution. A sound row and UNIFAC can differ by a factor of ten.
FAR_FROM_UNIFAC, FAR_SHARE = 3.0, 0.5
FAR_FROM_OTHERS, WILDEST = 1.2, 35.0  # of a variant of UNIFAC
PLAUSIBLE = (-6.0, 20.0)  # where there is no UNIFAC to compare with


Method = Callable[[Liquids], Array]  # it gives both ln γ


class Predicted(NamedTuple):
    """The methods by name, and the likely error of their mean's first Redlich-Kister term."""

    methods: dict[str, Method]
    doubt: float

    def ln_gammas(self, at: Liquids) -> Array:
        return _mean({name: method(at) for name, method in self.methods.items()})


def predicted(binary: Binary) -> Predicted:
    at = binary.isotherms(0.9 * binary.usual_T, 1.1 * binary.usual_T)
    methods: dict[str, Method] = {}
    for variant in VARIANTS:
        if groups := complete_groups(binary.numbers, variant):
            methods[variant] = partial(ln_gammas, binary.by_groups(groups))
    found = {name: method(at) for name, method in methods.items()}
    found = {name: values for name, values in found.items() if np.isfinite(values).all()}
    found = _in_agreement(found)
    has_groups = bool(found)
    if (row := tabulated_nrtl(*binary.numbers)) is not None:
        methods[CHEMSEP_ROW] = lambda at: nrtl_ln_gammas(row, at.T, at.x)
        values = methods[CHEMSEP_ROW](at)
        if _is_plausible(values, list(found.values())) and not is_misfiled(*binary.numbers):
            found[CHEMSEP_ROW] = values
    kij = tabulated_kij(binary.numbers).screened
    cubic = "no kij" if kij is None else "ChemSep kij"
    methods[cubic] = partial(ln_gammas, binary.cubic(kij or 0.0))
    found[cubic] = methods[cubic](at)

    mean = _mean(found)
    spread = _mean({name: np.array(scatter(each, mean, at.x) ** 2) for name, each in found.items()})
    size = scatter(mean, 0 * mean, at.x) ** 2
    variance = 0.0004 + 0.0039 * binary.is_polar + 0.03 * size + 2.7 * float(spread)
    if not has_groups:
        variance += 0.22 if list(found) == ["no kij"] else 0.01
    return Predicted({name: methods[name] for name in found}, float(np.sqrt(variance)))


def _in_agreement(found: dict[str, Array]) -> dict[str, Array]:
    """Without a variant that is far from the others, as one with a wild parameter is."""
    ends = {name: values[[0, 1], [0, -1]] for name, values in found.items()}
    ends = {name: both for name, both in ends.items() if abs(both).max() < WILDEST}
    if len(ends) < 3:
        return {name: found[name] for name in ends}
    middle = np.median(list(ends.values()), axis=0)
    reach = np.maximum(FAR_FROM_OTHERS, FAR_SHARE * abs(middle))
    near = {name: found[name] for name in ends if (abs(ends[name] - middle) < reach).all()}
    return near or {name: found[name] for name in ends}


def _mean(found: dict[str, Array]) -> Array:
    weights = [WEIGHTS[name] for name in found]
    return np.asarray(np.average(list(found.values()), axis=0, weights=weights))


def _is_plausible(values: Array, others: list[Array]) -> bool:
    """Any variant can be the one that is wrong, so a row need only be near to one."""
    ends = [0, 1], [0, -1]
    if not others:
        return bool(np.all((PLAUSIBLE[0] < values[ends]) & (values[ends] < PLAUSIBLE[1])))
    return any(
        np.all(abs(values - each)[ends] < np.maximum(FAR_FROM_UNIFAC, FAR_SHARE * each[ends]))
        for each in others
    )
