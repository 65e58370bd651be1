"""Each model as thermo's own phase objects: the activity models' fluid, and the audit's witness."""

from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
import thermo
from thermo.interaction_parameters import IPDB

from vminlab.bridge.fluid.compounds.models import as_thermo
from vminlab.bridge.fluid.compounds.tables import (
    CHEMSEP,
    chemsep_heat_capacity,
    default_heat_capacity,
    default_vapour_pressure,
)
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.case.model import Component
from vminlab.errors import InputError

_ROOM = {"T": 298.15, "P": 101325.0}


class PhasePair(NamedTuple):
    liquid: Any
    gas: Any
    warnings: tuple[str, ...] = ()


def model_phases(components: tuple[Component, ...], record: FluidRecord) -> PhasePair:
    """A cubic for both phases, or an activity model with vapour pressures under an ideal gas.

    The constants are the record's, so that a saved result is judged by those that made it.
    """
    model, kij, constants = record.model, record.kij, record.components
    zs = [1 / len(components)] * len(components)
    gases = list(map(_heat_capacity, components, constants))
    shared = {"HeatCapacityGases": gases, "zs": zs, **_ROOM}
    if kij is not None:
        shared["eos_class"] = thermo.PRMIX if model == "PR" else thermo.SRKMIX
        shared["eos_kwargs"] = {
            "Tcs": [c.Tc for c in constants],
            "Pcs": [c.Pc for c in constants],
            "omegas": [c.omega for c in constants],
            "kijs": kij.tolist(),
        }
        return PhasePair(thermo.CEOSLiquid(**shared), thermo.CEOSGas(**shared))
    excess, warnings = {"Raoult": _raoult, "NRTL": _nrtl, "UNIFAC": _unifac}[model](components, zs)
    liquid = thermo.GibbsExcessLiquid(
        VaporPressures=list(map(_vapour_pressure, components, constants)),
        GibbsExcessModel=excess,
        equilibrium_basis="Psat",
        caloric_basis="Psat",
        **shared,
    )
    return PhasePair(liquid, thermo.IdealGas(**shared), warnings)


def flasher_phases(components: tuple[Component, ...], flasher: Any) -> PhasePair:
    """The gas and the first liquid of a user's own flasher, checked against the case."""
    gas, liquids = getattr(flasher, "gas", None), getattr(flasher, "liquids", None)
    if gas is None or not liquids:
        raise InputError(
            "`flasher` must be a thermo flasher with a gas and a liquid phase, such as FlashVL."
        )
    theirs = list(flasher.constants.CASs or [None] * gas.N)
    if len(theirs) != len(components) or any(
        cas and ours.cas and cas != ours.cas for cas, ours in zip(theirs, components, strict=True)
    ):
        raise InputError(
            f"The flasher holds {', '.join(map(str, theirs))}, but the case holds "
            f"{', '.join(c.cas or c.name for c in components)}. List the same components in the "
            "same order."
        )
    for phase in (liquids[0], gas):
        try:
            phase.to(zs=[1 / gas.N] * gas.N, **_ROOM).H()
        except (TypeError, AttributeError, ValueError) as error:
            raise InputError(
                f"The flasher's {type(phase).__name__} gives no enthalpy, which the energy "
                "balances need. Build it with HeatCapacityGases."
            ) from error
    return PhasePair(liquids[0], gas)


def _heat_capacity(component: Component, record: ComponentRecord) -> Any:
    if component.own:
        return thermo.HeatCapacityGas(poly_fit=(1.0, 1e4, list(component.own.Cp[::-1])))
    if record.sources.get("Cp") == CHEMSEP:
        return chemsep_heat_capacity(str(component.cas))
    return default_heat_capacity(str(component.cas))


def _vapour_pressure(component: Component, record: ComponentRecord) -> Any:
    if own := component.own:
        return thermo.VaporPressure(Tc=own.Tc, Pc=own.Pc, omega=own.omega, method="AMBROSE_WALTON")
    if record.vapour_pressure:
        return as_thermo(record.vapour_pressure)
    return default_vapour_pressure(str(component.cas))


def _raoult(components: tuple[Component, ...], zs: list[float]) -> tuple[Any, tuple[str, ...]]:
    return thermo.IdealSolution(T=_ROOM["T"], xs=zs), ()


def _nrtl(components: tuple[Component, ...], zs: list[float]) -> tuple[Any, tuple[str, ...]]:
    b, alpha, missing = np.zeros((len(zs),) * 2), np.zeros((len(zs),) * 2), []
    for i, j in combinations(range(len(zs)), 2):
        pair = [str(components[i].cas), str(components[j].cas)]
        if not IPDB.has_ip_specific("ChemSep NRTL", pair, "bij"):
            missing.append(f"{components[i].name}/{components[j].name}")
            continue
        for place, order in (((i, j), pair), ((j, i), pair[::-1])):
            b[place] = IPDB.get_ip_specific("ChemSep NRTL", order, "bij")
            alpha[place] = IPDB.get_ip_specific("ChemSep NRTL", order, "alphaij")
    warning = (
        f"ChemSep has no NRTL parameters for {', '.join(missing)}, so these pairs mix ideally. "
        "Compare with UNIFAC, which predicts them."
    )
    excess = thermo.NRTL(T=_ROOM["T"], xs=zs, tau_bs=b.tolist(), alpha_cs=alpha.tolist())
    return excess, (warning,) if missing else ()


def _unifac(components: tuple[Component, ...], zs: list[float]) -> tuple[Any, tuple[str, ...]]:
    from thermo.unifac import UFIP, UFSG, UNIFAC_group_assignment_DDBST

    groups = [None if c.own else UNIFAC_group_assignment_DDBST(c.cas, "UNIFAC") for c in components]
    if unknown := [c.name for c, found in zip(components, groups, strict=True) if not found]:
        raise InputError(
            f"UNIFAC has no groups for {', '.join(unknown)}. Choose another model, such as NRTL."
        )
    main = {UFSG[k].main_group_id: UFSG[k].main_group for found in groups for k in found or ()}
    missing = {
        "/".join(sorted((main[i], main[j])))
        for i, j in permutations(main, 2)
        if j not in UFIP.get(i, ())
    }
    warning = (
        f"UNIFAC has no parameters between the groups {', '.join(sorted(missing))}, so they are "
        "taken as zero. Check the result against measured data."
    )
    excess = thermo.UNIFAC.from_subgroups(
        T=_ROOM["T"], xs=zs, chemgroups=groups, version=0, interaction_data=UFIP, subgroups=UFSG
    )
    return excess, (warning,) if missing else ()
