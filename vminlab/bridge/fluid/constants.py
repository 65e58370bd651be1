"""Constants of components and pairs, from chemicals and thermo by way of the disk cache."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from vminlab.arrays import Array
from vminlab.bridge.fluid.ideal_gas import GRID, T_REFERENCE
from vminlab.cache import cached
from vminlab.case.model import Component
from vminlab.errors import InputError

POLAR_DIPOLE = 1.0  # debye: above the aromatics and H2S, below ethers, amines and alcohols


@dataclass(frozen=True, eq=False)
class Constants:
    """One component. `H` and `Cp` are the ideal gas's, on `ideal_gas.GRID`."""

    Tc: float
    Pc: float
    omega: float
    H: Array
    Cp: Array
    polar: bool = False
    paraffin: bool = False  # from ethane up
    Cp_estimated: bool = False
    Tm: float | None = None


@cache
def constants_of(component: Component) -> Constants:
    """The user's own constants, or else the libraries'."""
    if own := component.own:
        Cp = Polynomial(own.Cp)
        return Constants(own.Tc, own.Pc, own.omega, Cp.integ(lbnd=T_REFERENCE)(GRID), Cp(GRID))
    entry = cached(f"component {component.cas}", lambda: _look_up(str(component.cas)))
    if missing := [name for name in ("Tc", "Pc", "omega", "Cp") if entry[name] is None]:
        raise InputError(
            f"chemicals has no {', '.join(missing)} for {component.name} ({component.taken_as}). "
            "Define it in the case by its Tc, Pc, omega and Cp, or use a similar compound."
        )
    return Constants(**{**entry, "H": np.array(entry["H"]), "Cp": np.array(entry["Cp"])})


def chemsep_kij(first: Component, second: Component) -> float | None:
    """The pair's entry in ChemSep's Peng-Robinson table, or None where it has none."""
    if first.own or second.own:
        return None
    pair = [first.cas, second.cas]

    def look_up() -> float | None:
        from thermo.interaction_parameters import IPDB

        for order in (pair, pair[::-1]):
            if IPDB.has_ip_specific("ChemSep PR", order, "kij"):
                return float(IPDB.get_ip_specific("ChemSep PR", order, "kij"))
        return None

    kij: float | None = cached(f"kij {pair}", look_up)
    return kij


@cache
def thermo_component(cas: str) -> tuple[Any, Any]:
    """thermo's constants and correlations for one compound. The first call takes seconds."""
    from thermo import ChemicalConstantsPackage

    constants, correlations = ChemicalConstantsPackage.from_IDs([cas])
    return constants, correlations


def _look_up(cas: str) -> dict[str, Any]:
    constants, correlations = thermo_component(cas)
    gas, atoms, dipole = (
        correlations.HeatCapacityGases[0],
        constants.atomss[0],
        constants.dipoles[0],
    )
    H = [gas.T_dependent_property_integral(T_REFERENCE, T) for T in GRID.tolist()]
    Cp = [gas.T_dependent_property(T) for T in GRID.tolist()]
    carbons = atoms.get("C", 0)
    hydrocarbon = set(atoms) == {"C", "H"}
    return {
        "Tc": constants.Tcs[0],
        "Pc": constants.Pcs[0],
        "Tm": constants.Tms[0],
        "omega": constants.omegas[0],
        "H": None if None in H else H,
        "Cp": None if None in H + Cp else Cp,
        "polar": not hydrocarbon and (len(atoms) > 1 if dipole is None else dipole >= POLAR_DIPOLE),
        "paraffin": hydrocarbon and carbons >= 2 and atoms["H"] == 2 * carbons + 2,
        "Cp_estimated": "LASTOVKA" in str(gas.method),
    }
