"""Constants of components and pairs, from chemicals and thermo by way of the disk cache."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from vminlab.arrays import Array
from vminlab.bridge.fluid.compounds.accuracy import Accuracy
from vminlab.bridge.fluid.compounds.wagner import Wagner
from vminlab.bridge.fluid.ideal_gas import GRID, T_REFERENCE
from vminlab.cache import cached
from vminlab.case.model import Component
from vminlab.codec import decode_fields
from vminlab.errors import InputError

GIVEN = "given"


@dataclass(frozen=True, eq=False)
class Constants:
    """One component, as one model takes it. `H` and `Cp` are the ideal gas's, on `ideal_gas.GRID`.

    `sources` names the table behind each property, and `changes` says where that is not the
    libraries' default. `vapour_pressure` is None where thermo's own is used, or the cubic's.
    """

    Tc: float
    Pc: float
    omega: float
    H: Array
    Cp: Array
    polar: bool = False
    paraffin: bool = False  # from ethane up
    Cp_estimated: bool = False
    Tm: float | None = None
    Tb: float | None = None
    associates: bool = False  # in the vapour
    sources: dict[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    vapour_pressure: Wagner | None = None
    accuracy: Accuracy | None = None  # unknown for the user's own constants


@cache
def constants_of(component: Component, model: str = "PR") -> Constants:
    """The user's own constants, or else the libraries', checked against each other."""
    if own := component.own:
        Cp = Polynomial(own.Cp)
        H, sources = Cp.integ(lbnd=T_REFERENCE), dict.fromkeys(("Tc", "Pc", "omega", "Cp"), GIVEN)
        return Constants(own.Tc, own.Pc, own.omega, H(GRID), Cp(GRID), sources=sources)
    entry = _entry(str(component.cas))
    if lack := entry.get("lack"):
        raise InputError(
            f"chemicals has {lack} for {component.name} ({component.taken_as}). "
            "Define it in the case by its Tc, Pc, omega and Cp, or use a similar compound."
        )
    found = entry["shared"] | entry["models"].get(model, entry["models"]["Raoult"])
    equation = found["vapour_pressure"]
    decoded = {
        "H": np.array(found["H"]),
        "Cp": np.array(found["Cp"]),
        "changes": tuple(found["changes"]),
        "vapour_pressure": equation and Wagner(**equation),
        "accuracy": Accuracy(**decode_fields(Accuracy, found["accuracy"])),
    }
    return Constants(**found | decoded)


def formula_and_boiling_point(cas: str) -> tuple[str, float | None]:
    """These are known even of many a compound that has too few constants for a column."""
    entry = _entry(cas)
    return entry["formula"], entry["shared"]["Tb"]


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


@cache
def _entry(cas: str) -> dict[str, Any]:
    def look_up() -> dict[str, Any]:
        from vminlab.bridge.fluid.compounds.entry import checked_entry

        return checked_entry(cas)

    entry: dict[str, Any] = cached(f"component {cas}", look_up)
    return entry
