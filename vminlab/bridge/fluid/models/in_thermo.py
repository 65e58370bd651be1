"""Each model as thermo's own phase objects, for the audit, and those of a user's flasher."""

from itertools import combinations
from typing import Any

import numpy as np
import thermo

from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.compounds.models import vapour_pressure_of
from vminlab.bridge.fluid.compounds.tables import (
    CHEMSEP,
    chemsep_heat_capacity,
    default_heat_capacity,
)
from vminlab.bridge.fluid.pairs.nrtl import chemsep_terms
from vminlab.bridge.fluid.pairs.unifac import thermo_unifac
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.case.model import Component
from vminlab.errors import InputError

_ROOM = {"T": 298.15, "P": 101325.0}


def model_phases(components: tuple[Component, ...], record: FluidRecord) -> tuple[Any, Any]:
    """The liquid and the gas: a cubic for both, or an activity model under an ideal gas.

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
        return thermo.CEOSLiquid(**shared), thermo.CEOSGas(**shared)
    heats = [_latent_heat(c.latent_heat) for c in constants if c.latent_heat]
    liquid = thermo.GibbsExcessLiquid(
        VaporPressures=[
            vapour_pressure_of(c.cas, c.vapour_pressure, Tc=c.Tc, Pc=c.Pc, omega=c.omega)
            for c in constants
        ],
        EnthalpyVaporizations=heats or None,
        GibbsExcessModel=_excess(record, zs),
        equilibrium_basis="Psat",
        caloric_basis="Hvap" if heats else "Psat",
        **shared,
    )
    return liquid, thermo.IdealGas(**shared)


def flasher_phases(components: tuple[Component, ...], flasher: Any) -> tuple[Any, Any]:
    """The first liquid and the gas of a user's own flasher, checked against the case."""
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
    return liquids[0], gas


def _heat_capacity(component: Component, record: ComponentRecord) -> Any:
    if component.own:
        return thermo.HeatCapacityGas(poly_fit=(1.0, 1e4, list(component.own.Cp[::-1])))
    if record.sources.get("Cp") == CHEMSEP:
        return chemsep_heat_capacity(str(component.cas))
    return default_heat_capacity(str(component.cas))


def _latent_heat(equation: LatentHeat) -> Any:
    parameters = {"fitted": {**vars(equation), "E": 0.0, "Tmin": 0.0}}
    return thermo.EnthalpyVaporization(DIPPR106_parameters=parameters, extrapolation="constant")


def _excess(record: FluidRecord, zs: list[float]) -> Any:
    numbers = [c.cas for c in record.components]
    if record.model == "Raoult":
        return thermo.IdealSolution(T=_ROOM["T"], xs=zs)
    if record.model != "NRTL":
        return thermo_unifac(numbers, record.model)
    terms = record.nrtl
    if terms is None:  # a result that records none was made with ChemSep's table as it stands
        terms = np.zeros((len(zs), len(zs), 6))
        for i, j in combinations(range(len(zs)), 2):
            if (row := chemsep_terms(numbers[i], numbers[j])) is not None:
                terms[i, j], terms[j, i] = row
    a, b, c, d, e, f = terms.transpose(2, 0, 1)
    matrices = {
        "tau_as": a, "tau_bs": b, "tau_es": e, "tau_fs": f,
        "alpha_cs": c - 273.15 * d, "alpha_ds": d
    }  # fmt: skip
    return thermo.NRTL(T=_ROOM["T"], xs=zs, **{k: v.tolist() for k, v in matrices.items()})
