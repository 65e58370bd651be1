"""What makes two compounds mix alike."""

from collections import Counter
from functools import cache
from math import log, sqrt

from chemicals import dipole_moment, simple_formula_parser

from vminlab.bridge.fluid.compounds.groups import functional_groups
from vminlab.bridge.fluid.compounds.tables import identity
from vminlab.bridge.fluid.constants import constants_of
from vminlab.case.model import Component

# About how much each trait differs between compounds.
SCALES = {"volume": 0.6, "cohesion": 0.3, "Tc": 0.3, "shape": 0.13, "dipole": 1.0}
NONPOLAR = ("C", "CH", "C=", "ring CH", "ring C=")


@cache
def traits_of(component: Component) -> dict[str, float]:
    """Its size, cohesion and polarity, and the share of it that each kind of group makes up."""
    c, molecule = constants_of(component, "NRTL"), identity(str(component.cas))
    atoms = simple_formula_parser(molecule.formula)
    groups = Counter(functional_groups(atoms, molecule.smiles or ""))
    size, volume = max(groups.total(), 1), c.Tc / c.Pc * 1e4
    dipole = dipole_moment(str(component.cas))
    traits = {
        "volume": log(volume),
        "cohesion": sqrt(c.Pc / 4e6 * (1 + 1.5 * c.omega)),
        "Tc": log(c.Tc / 500),
        "shape": c.omega - 0.18 * log(volume),
        "dipole": (1.5 * c.polar if dipole is None else dipole) / sqrt(volume),
    }
    traits |= {name: sqrt(count / size) for name, count in groups.items()}
    return {name: round(value, 3) for name, value in traits.items()}
