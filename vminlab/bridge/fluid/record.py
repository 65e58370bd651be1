"""What a result keeps of its thermodynamics: enough to audit it, and to see what it rests on."""

from dataclasses import dataclass, field

import numpy as np

from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.compounds.wagner import Wagner
from vminlab.bridge.fluid.constants import FITTED_PR, boiling_of, constants_of, model_for
from vminlab.case.model import Component
from vminlab.result.arrays import Array

VAPOUR_PRESSURE_MODELS = ("Raoult", "NRTL", "UNIFAC", "UNIFAC-Dortmund")


@dataclass(frozen=True)
class ComponentRecord:
    """What a name was taken to be, and its constants in K, Pa and kg/mol.

    `boiling_doubt` is how far the model's boiling temperature at the case's pressure may be from
    the true one. `boiling_error` is the known part of that: the model's less the data's.
    """

    name: str
    taken_as: str
    cas: str | None
    Tc: float
    Pc: float
    omega: float
    molar_mass: float | None
    Tm: float | None = None  # the melting point
    Tb: float | None = None  # the normal boiling point
    sources: dict[str, str] = field(default_factory=dict, hash=False)
    changes: tuple[str, ...] = ()  # from the libraries' defaults
    Cp_estimated: bool = False
    associates: bool = False  # in the vapour
    vapour_pressure: Wagner | None = None  # where it takes the place of thermo's default
    boiling_doubt: float | None = None
    boiling_error: float | None = None
    latent_heat: LatentHeat | None = None  # without it, the vapour pressure's slope gives the heat
    # Of √α − 1 as a polynomial in 1 − √Tr, in place of Soave's line. It is straight past its reach.
    alpha_terms: tuple[float, ...] | None = None
    alpha_reach: float | None = None
    heat_terms: tuple[float, ...] | None = None  # of what PR-HV adds to a polar liquid's enthalpy
    dimer: tuple[float, ...] | None = None  # a and b of ln(K·Pa) = a + b/T, if the model has them


@dataclass(frozen=True, eq=False)
class FluidRecord:
    """The thermodynamics behind a result. Only a cubic has a `kij`.

    `nrtl` holds Aspen's a to f for each ordered pair. `nrtl_sources` and `kij_sources` say where
    each pair's are from. With a `kij_slope`, per kelvin, `kij` is that at 298.15 K. PR-HV has
    `huron_vidal` in the form of `nrtl`, and a pair whose terms there are zero keeps its kij. An
    activity model's `vapour` is a cubic's, or else an ideal gas. `why` is the reason of
    `model = "auto"`.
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
        """The model as a case names it."""
        for component in self.components:
            if component.alpha_terms and self.model == "PR":
                return FITTED_PR
        return self.model

    @property
    def critical(self) -> tuple[Array, Array, Array]:
        """Tc, Pc and ω of all the components."""
        Tc, Pc, omega = np.array([(c.Tc, c.Pc, c.omega) for c in self.components]).T.copy()
        return Tc, Pc, omega


def component_records(components: tuple[Component, ...], model: str) -> tuple[ComponentRecord, ...]:
    """Each component as the model takes it, at no particular pressure."""
    return tuple(_record(each, model_for(each, components, model)) for each in components)


def _record(c: Component, model: str) -> ComponentRecord:
    found = constants_of(c, model)
    heat = boiling_of(c, model != "Raoult") if model in VAPOUR_PRESSURE_MODELS else None
    return ComponentRecord(
        c.name,
        c.taken_as,
        c.cas,
        found.Tc,
        found.Pc,
        found.omega,
        c.molar_mass,
        Tm=found.Tm,
        Tb=found.Tb,
        sources=found.sources | ({"Hvap": heat.source} if heat else {}),
        changes=found.changes,
        Cp_estimated=found.Cp_estimated,
        associates=found.associates,
        vapour_pressure=found.vapour_pressure,
        alpha_terms=found.alpha_terms,
        alpha_reach=found.alpha_reach,
        heat_terms=found.heat_terms,
        dimer=found.dimer,
        latent_heat=heat.latent_heat if heat else None,
    )
