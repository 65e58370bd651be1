"""The binary interaction parameters of a cubic, as the case chooses them."""

from itertools import combinations

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.fluid.constants import chemsep_kij, constants_of
from vminlab.case.model import Component, KijMatrix


def kij_matrix(
    components: tuple[Component, ...], choice: str | KijMatrix
) -> tuple[Array, list[str]]:
    """The matrix, and the pairs that are zero only because the table has no entry for them.

    `auto` is zero between paraffins from ethane up, where ChemSep's values move α away from
    what commercial simulators give, and ChemSep's elsewhere. So is a None in a matrix.
    """
    kij, missing = np.zeros((len(components),) * 2), []
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        value = (0.0 if choice == "zero" else None) if isinstance(choice, str) else choice[i][j]
        paraffins = constants_of(first).paraffin and constants_of(second).paraffin
        if value is None and (choice == "chemsep" or not paraffins):
            value = chemsep_kij(first, second)
            if value is None:
                missing.append(f"{first.name}/{second.name}")
        kij[i, j] = kij[j, i] = value or 0.0
    return kij, missing
