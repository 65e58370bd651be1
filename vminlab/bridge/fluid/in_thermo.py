"""Each model as thermo's own phase objects, for the audit, and those of a user's flasher."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import thermo

from vminlab.bridge.fluid.compounds.boiling import liquid_volume
from vminlab.bridge.fluid.compounds.cubic_forms import DENSEST_VAPOUR, FORMS, ROOM
from vminlab.bridge.fluid.compounds.dimers import monomer_pressure
from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.compounds.models import vapour_pressure_of
from vminlab.bridge.fluid.compounds.tables import (
    CHEMSEP,
    chemsep_heat_capacity,
    default_heat_capacity,
)
from vminlab.bridge.fluid.pairs.chemsep import tabulated_nrtl
from vminlab.bridge.fluid.pairs.unifac import thermo_unifac
from vminlab.bridge.fluid.record import ComponentRecord, FluidRecord
from vminlab.bridge.fluid.reference_phases import Dimerising, HuronVidalPhase, State, heat_of
from vminlab.case.model import Component
from vminlab.errors import InputError
from vminlab.kernel.conventions import GAS_CONSTANT as R

_ROOM = {"T": ROOM, "P": 101325.0}


def model_phases(components: tuple[Component, ...], record: FluidRecord) -> tuple[Any, Any]:
    """The liquid and the gas: a cubic for both, or an activity model under its vapour.

    The constants are the record's, so that a saved result is judged by those that made it.
    """
    constants, zs = record.components, [1 / len(components)] * len(components)
    gases = list(map(_heat_capacity, components, constants))
    shared = {"HeatCapacityGases": gases, "zs": zs, **_ROOM}
    if record.huron_vidal is not None:
        ideal = thermo.IdealGas(**shared)
        vapour = Dimerising(HuronVidalPhase(record, ideal, is_liquid=False), constants)
        return HuronVidalPhase(record, ideal, is_liquid=True), vapour
    if record.kij is not None:
        is_plain = record.kij_slope is None and not any(c.alpha_terms for c in constants)
        phases = partial(_cubic, record, shared)
        kinds = thermo.CEOSLiquid, thermo.CEOSGas
        liquid, gas = (
            phases(k, ROOM) if is_plain else _Drifting(partial(phases, k)) for k in kinds
        )
        return liquid, gas
    critical = [{"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega} for c in constants]
    heats = [_latent_heat(c.latent_heat) for c in constants if c.latent_heat]
    gas = thermo.IdealGas(**shared)
    basis: dict[str, Any] = {"equilibrium_basis": "Psat"}
    if record.vapour:
        gas = Dimerising(_Vapour(_cubic(record, shared, thermo.CEOSGas, ROOM), gas), constants)
        volumes = [(1.0, 1e4, [liquid_volume(**each)]) for each in critical]
        basis = {
            "equilibrium_basis": "Poynting&PhiSat",
            "eos_pure_instances": [thermo.PR(**each, **_ROOM) for each in critical],
            "VolumeLiquids": [thermo.VolumeLiquid(poly_fit=each) for each in volumes],
        }
    liquid = (_Liquid if record.vapour else thermo.GibbsExcessLiquid)(
        VaporPressures=[
            _of_monomer(vapour_pressure_of(c.cas, c.vapour_pressure, **own), c.dimer)
            for c, own in zip(constants, critical, strict=True)
        ],
        EnthalpyVaporizations=heats or None,
        GibbsExcessModel=_excess(record, zs),
        caloric_basis="Hvap" if heats else "Psat",
        **basis,
        **shared,
    )
    return liquid, gas


def _cubic(record: FluidRecord, shared: dict[str, Any], phase: Any, T: float) -> Any:
    """thermo's plain cubic, with the kij and the ω that give the record's attraction at T."""
    model = record.vapour or record.model
    (Tc, Pc, omega), (m0, m1, m2) = record.critical, FORMS[model].m
    for k, c in enumerate(record.components):
        if c.alpha_terms:
            m = np.polyval(c.alpha_terms[::-1], max(1 - (T / c.Tc) ** 0.5, 0))
            omega[k] = 2 * (m - m0) / (m1 + (m1**2 + 4 * m2 * (m - m0)) ** 0.5)
    kij = np.zeros((len(Tc), len(Tc))) if record.kij is None else record.kij
    if record.kij_slope is not None:
        kij = kij + record.kij_slope * (T - ROOM)
    given = {"Tcs": Tc, "Pcs": Pc, "omegas": omega, "kijs": kij}
    eos = thermo.PRMIX if model == "PR" else thermo.SRKMIX
    return phase(eos, {key: value.tolist() for key, value in given.items()}, **shared)


class _Drifting(NamedTuple):
    """A phase whose parameters follow the temperature. `at` gives it with those of one.

    thermo takes them as constant, so what their change adds to H is found from its ln φ.
    """

    at: Callable[[float], Any]

    def to(self, T: float, P: float, zs: list[float]) -> Any:
        here = self.at(T).to(T=T, P=P, zs=zs)

        def ln_phi(other_T: float) -> Any:
            return np.array(self.at(other_T).to(T=T, P=P, zs=zs).lnphis())

        return State(here.lnphis, lambda: here.H() + heat_of(ln_phi, T, np.array(zs)))


class _Liquid(thermo.GibbsExcessLiquid):  # type: ignore[misc]
    """Poynting's factor starts from Pc where a gas's vapour pressure is extrapolated above that."""

    def Poyntings(self) -> list[float]:
        start = np.minimum(self.Psats(), [eos.Pc for eos in self.eos_pure_instances])
        return list(np.exp(np.multiply(self.Vms_sat(), self.P - start) / (R * self.T)))


def _of_monomer(curve: Any, dimer: tuple[float, ...] | None) -> Any:
    """An acid's liquid is in equilibrium with the monomer in its vapour."""
    if dimer is None:
        return curve
    a, b = dimer
    monomer = thermo.VaporPressure()
    monomer.add_method(lambda T: float(monomer_pressure((a, b), T, curve(T))), Tmin=1.0, Tmax=1e4)
    return monomer


class _Vapour(NamedTuple):
    """The `real` one, or the `ideal` one where the cubic has no root but a liquid's."""

    real: Any
    ideal: Any

    def to(self, **state: Any) -> Any:
        found = self.real.to(**state)
        return found if found.V() > DENSEST_VAPOUR * found.eos_mix.b else self.ideal.to(**state)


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
            if (row := tabulated_nrtl(numbers[i], numbers[j])) is not None:
                terms[i, j], terms[j, i] = row
    a, b, c, d, e, f = terms.transpose(2, 0, 1)
    matrices = {
        "tau_as": a, "tau_bs": b, "tau_es": e, "tau_fs": f,
        "alpha_cs": c - 273.15 * d, "alpha_ds": d
    }  # fmt: skip
    return thermo.NRTL(T=_ROOM["T"], xs=zs, **{k: v.tolist() for k, v in matrices.items()})
