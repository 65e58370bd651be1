"""What a result records about its thermodynamics: enough to audit it and to see its sources."""

from dataclasses import dataclass, field, fields

import numpy as np

from vminlab.bridge.fluid.compounds.constants import (
    PR_MC,
    VAPOUR_PRESSURE_MODELS,
    constants_of,
    liquid_data_of,
    model_for,
)
from vminlab.bridge.fluid.compounds.correlations import LatentHeat, Wagner
from vminlab.case.components import Component
from vminlab.result.arrays import Array


@dataclass(frozen=True)
class ComponentRecord:
    """One component's constants as the model used them, in K, Pa and kg/mol.

    Attributes:
        name: The name as the user typed it.
        taken_as: The compound that the name was taken to mean.
        cas: The CAS number, or None for a component that the user defines.
        Tc: The critical temperature.
        Pc: The critical pressure.
        omega: The acentric factor.
        molar_mass: The molar mass, if it is known.
        Tm: The melting point.
        Tb: The normal boiling point.
        sources: The table that each property comes from.
        changes: How the constants differ from the defaults of thermo and chemicals.
        Cp_estimated: Whether the heat capacity is an estimate.
        associates: Whether the vapour forms dimers or chains.
        vapour_pressure: A fitted equation, if one replaces thermo's default.
        boiling_doubt: How far the model's boiling temperature at the case's pressure may be from
            the true one.
        boiling_error: The known part of that doubt: the model's temperature minus the data's.
        latent_heat: An activity model's heat of vaporisation. If a result records none, the slope
            of the vapour pressure gives the heat.
        alpha_terms: The coefficients of √α − 1 as a polynomial in 1 − √Tr, if these replace
            Soave's alpha.
        alpha_reach: The value of 1 − √Tr beyond which that polynomial continues as a straight line.
        heat_terms: The coefficients, in T/Tc, of the heat that PR-HV adds to a polar liquid.
        dimer: a and b of an acid's ln(K·Pa) = a + b/T, if the model has its dimers.
    """

    name: str
    taken_as: str
    cas: str | None
    Tc: float
    Pc: float
    omega: float
    molar_mass: float | None
    Tm: float | None = None
    Tb: float | None = None
    sources: dict[str, str] = field(default_factory=dict, hash=False)
    changes: tuple[str, ...] = ()
    Cp_estimated: bool = False
    associates: bool = False
    vapour_pressure: Wagner | None = None
    boiling_doubt: float | None = None
    boiling_error: float | None = None
    latent_heat: LatentHeat | None = None
    alpha_terms: tuple[float, ...] | None = None
    alpha_reach: float | None = None
    heat_terms: tuple[float, ...] | None = None
    dimer: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class FluidRecord:
    """The thermodynamic model behind a result, with all its parameters.

    Attributes:
        model: The model's name. PR-MC is recorded as "PR", with `alpha_terms` in its components.
        components: Each component's constants.
        versions: The versions of thermo and chemicals.
        kij_source: The case's choice of kij: "auto", "zero", "chemsep" or "given".
        kij: A cubic's interaction parameters at 298.15 K, as a (C, C) matrix.
        nrtl: Aspen's NRTL terms a to f for each ordered pair, with the shape (C, C, 6).
        nrtl_sources: The source of each pair's NRTL terms, under a key such as "ethanol/water".
        kij_slope: The change of `kij` per kelvin, or None if no kij changes.
        kij_sources: The source of each pair's kij, or of its Huron-Vidal terms.
        vapour: The equation of state of an activity model's vapour, or None for an ideal gas.
        why: The reason for the choice, if the case has `model = "auto"`.
        huron_vidal: The terms of PR-HV, laid out as `nrtl`. A pair with all zeros uses its kij.
    """

    model: str
    components: tuple[ComponentRecord, ...]
    versions: dict[str, str]
    kij_source: str | None = None
    kij: Array | None = None
    nrtl: Array | None = None
    nrtl_sources: dict[str, str] = field(default_factory=dict)
    kij_slope: Array | None = None
    kij_sources: dict[str, str] = field(default_factory=dict)
    vapour: str | None = None
    why: str = ""
    huron_vidal: Array | None = None

    @property
    def model_key(self) -> str:
        """The model's name as a case gives it, which tells PR-MC from PR."""
        for component in self.components:
            if component.alpha_terms and self.model == "PR":
                return PR_MC
        return self.model

    @property
    def critical(self) -> tuple[Array, Array, Array]:
        """The arrays of all the components' Tc, Pc and ω."""
        Tc, Pc, omega = np.array([(c.Tc, c.Pc, c.omega) for c in self.components]).T.copy()
        return Tc, Pc, omega


def pair_name(first: Component, second: Component) -> str:
    """Return a pair's key in `kij_sources` and `nrtl_sources`."""
    return f"{first.name}/{second.name}"


def component_records(components: tuple[Component, ...], model: str) -> tuple[ComponentRecord, ...]:
    """Return each component's constants under a model, without those that depend on pressure."""
    return tuple(_record(each, model_for(each, components, model)) for each in components)


def _record(component: Component, model: str) -> ComponentRecord:
    constants = vars(constants_of(component, model))
    shared = {
        key.name: constants[key.name] for key in fields(ComponentRecord) if key.name in constants
    }
    if model in VAPOUR_PRESSURE_MODELS:
        liquid = liquid_data_of(component, model != "Raoult")
        shared["latent_heat"] = liquid.latent_heat
        shared["sources"] = shared["sources"] | {"Hvap": liquid.heat_source}
    names = component.name, component.taken_as, component.cas
    return ComponentRecord(*names, molar_mass=component.molar_mass, **shared)
