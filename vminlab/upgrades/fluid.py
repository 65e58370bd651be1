"""The upgrade of a result whose NRTL terms were not recorded."""

from itertools import permutations
from typing import Any


def upgrade_result(saved: dict[str, Any]) -> dict[str, Any]:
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
