"""A component's constants under each model, by way of the disk cache.

The modules that import thermo are imported only when the cache lacks an entry.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from itertools import pairwise
from math import exp, log
from typing import TYPE_CHECKING, Any, Final, NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    CUBICS,
    GRID_PRESSURES,
    BoilingAccuracy,
    Dimer,
    LatentHeat,
    Wagner,
    dimer_of,
)
from vminlab.bridge.fluid.compounds.structure import HYDROGEN_FLUORIDE, Family
from vminlab.case.components import Component, OwnConstants
from vminlab.case.mixture import Model
from vminlab.data.pairs import GIVEN
from vminlab.errors import Code, InputError
from vminlab.kernel.vapour import GRID, T_REFERENCE, IdealGas
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

if TYPE_CHECKING:
    from vminlab.bridge.fluid.compounds.pure_liquid import PureLiquid

PR_MC: Final = "PR-MC"  # with Mathias and Copeman's alpha, which follows the vapour pressure
PR_HV: Final = "PR-HV"  # with Huron and Vidal's mixing rule, for polar mixtures
VAPOUR_PRESSURE_MODELS = ("Raoult", "NRTL", "UNIFAC", "UNIFAC-Dortmund")
MODELS_WITH_DIMERS = (PR_HV, "NRTL", "UNIFAC", "UNIFAC-Dortmund")

# PR-MC is chosen if PR's vapour pressures change the least vapour by more than this share, at any
# of the usual pressures.
MAX_SOAVE_ERROR = 0.01
USUAL_PRESSURES = (0.2e5, 1e5, 5e5)  # Pa
# Mathias and Copeman's alpha is fitted to the grid points within these limits.
ALPHA_FIT_MIN_P = 3e3  # Pa
ALPHA_FIT_MAX_TR = 0.97
ALPHA_FIT_MAX_EXTRAPOLATION = 15.0  # K below the measured range
ALPHA_FIT_MIN_POINTS = 4
QUANTUM_GAS_TC = 50.0  # K. A gas with a lower Tc is always far above it, where Soave's is better.

_CUT_SOURCES = {
    "Tc": "Twu",
    "Pc": "Twu",
    "omega": "fitted",
    "Tb": GIVEN,
    "Cp": "estimated by Kesler and Lee",
}


@dataclass(frozen=True, eq=False)
class Constants:
    """One component as one model describes it. `ComponentRecord` explains the fields it shares."""

    Tc: float
    Pc: float
    omega: float
    H: Array  # of the ideal gas, on the kernel's `GRID`
    Cp: Array  # the same
    Cp_estimated: bool = False
    Tm: float | None = None
    Tb: float | None = None
    family: Family = Family.OTHER
    groups: tuple[str, ...] = ()  # the functional group of each atom other than hydrogen
    dipole: float | None = None  # debye
    polar: bool = False
    paraffin: bool = False  # true from ethane up
    associates: bool = False
    alpha_terms: tuple[float, ...] | None = None
    alpha_reach: float | None = None
    heat_terms: tuple[float, ...] | None = None
    dimer: Dimer | None = None
    sources: dict[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    vapour_pressure: Wagner | None = None
    accuracy: BoilingAccuracy | None = None  # None for a component that the user defines

    @property
    def is_hydrocarbon(self) -> bool:
        return self.family in (Family.ALIPHATIC, Family.AROMATIC)


class LiquidData(NamedTuple):
    """What an activity model needs to know about a pure liquid, in addition to its `Constants`."""

    latent_heat: LatentHeat
    heat_source: str
    fugacity_spline: Array  # (pieces, 5), as `PureLiquid.fugacity_spline` gives it
    volume: float  # m³/mol for Poynting's factor, or 0 under an ideal gas


@cache
def constants_of(component: Component, model: str = "PR") -> Constants:
    """Return a component's constants for a model: the user's own, or the libraries' after a check.

    Raises InputError if the libraries have too few constants for the compound.
    """
    if model == PR_HV and constants_of(component).polar:
        return _polar_constants(component)
    if model in (PR_MC, PR_HV):
        return _mathias_copeman_constants(component)
    if component.own:
        return _own_constants(component.own, model)
    cas = str(component.cas)
    compound = _checked_compound(cas)
    if "models" not in compound:
        raise InputError(
            f"The tables have no complete and consistent constants for {component.name} "
            f"({component.taken_as}). Define the component in the case by its Tc, Pc, omega and "
            "Cp, or use a similar compound.",
            Code.TOO_FEW_DATA,
        )
    fields = compound["shared"] | compound["models"][model if model in CUBICS else "Raoult"]
    accuracy = fields["accuracy"]
    T, error, doubt = (np.array(accuracy[name]) for name in ("T", "error", "doubt"))
    fields |= {
        "H": np.array(fields["H"]),
        "Cp": np.array(fields["Cp"]),
        "family": Family(fields["family"]),
        "groups": tuple(fields["groups"]),
        "changes": tuple(fields["changes"]),
        "accuracy": BoilingAccuracy(T, error, doubt, tuple(accuracy["measured"])),
    }
    if fields["vapour_pressure"]:
        fields["vapour_pressure"] = Wagner(**fields["vapour_pressure"])
    if fields["associates"] and cas != HYDROGEN_FLUORIDE and model in MODELS_WITH_DIMERS:
        fields["dimer"] = dimer_of(cas)
    return Constants(**fields)


def formula_and_boiling_point(cas: str) -> tuple[str, float | None]:
    """Return a compound's formula and normal boiling point, even if it lacks other constants."""
    compound = _checked_compound(cas)
    return compound["formula"], compound["shared"]["Tb"]


@cache
def liquid_data_of(component: Component, has_real_vapour: bool) -> LiquidData:
    """Return a pure liquid's fugacity and heat of vaporisation, under PR's vapour or ideal gas."""

    def compute() -> list[Any]:
        liquid = _pure_liquid(component, has_real_vapour)
        heat, source = liquid.latent_heat()
        return [asdict(heat), source, liquid.fugacity_spline(), liquid.volume]

    key = f"liquid {component.cas or component.own} {has_real_vapour}"
    heat, source, spline, volume = cached(key, compute)
    return LiquidData(LatentHeat(**heat), source, np.array(spline), volume)


def ideal_gas_of(components: Sequence[Component]) -> IdealGas:
    """Return the components' ideal-gas enthalpies in the form that the kernel takes."""
    constants = list(map(constants_of, components))
    return IdealGas(np.array([c.H for c in constants]), np.array([c.Cp for c in constants]))


@cache
def model_for(component: Component, components: tuple[Component, ...], model: str) -> str:
    """Return the model whose constants one component uses, in a mixture under `model`.

    Under PR-HV, the nonpolar components keep the cubic that they would have without the polar
    ones. A trace of water therefore changes nothing abruptly.
    """
    if model != PR_HV or constants_of(component).polar:
        return model
    nonpolar = tuple(each for each in components if not constants_of(each).polar)
    return cubic_for(nonpolar) if len(nonpolar) > 1 else model


@cache
def cubic_for(components: tuple[Component, ...]) -> Model:
    """Return PR for nonpolar components, or PR-MC if PR's vapour pressures are too inaccurate."""
    error = max(_soave_vapour_error(components, P) for P in USUAL_PRESSURES)
    return PR_MC if error > MAX_SOAVE_ERROR else "PR"


def _soave_vapour_error(components: tuple[Component, ...], P: float) -> float:
    """Return the largest relative error that Soave's alpha causes in Vmin of adjacent components.

    A pair of paraffins does not count, because Soave's alpha was fitted to paraffins.
    """
    liquids = [
        (c.accuracy.at(P), c) for c in map(constants_of, components) if c.accuracy and P < c.Pc / 2
    ]
    liquids.sort(key=lambda liquid: liquid[0].T)
    worst = 0.0
    for (light_point, light), (heavy_point, heavy) in pairwise(liquids):
        if heavy.accuracy is None or (light.paraffin and heavy.paraffin):
            continue
        T = light_point.T
        ln_P_per_kelvin = log(light.Pc / P) / (T * (1 - T / light.Tc))
        alpha = exp(min(ln_P_per_kelvin * (heavy_point.T - T), 50)) + 1e-3
        sensitivity = alpha / (alpha - 1) / (1 + (alpha - 1) / 2)  # of ln V to ln α
        # Near the top, where α is least, the heavy component is at the light one's temperature.
        error_at_top = float(np.interp(T, heavy.accuracy.T, heavy.accuracy.error))
        kelvins = max(abs(light_point.error - error) for error in (heavy_point.error, error_at_top))
        worst = max(worst, ln_P_per_kelvin * kelvins * sensitivity)
    return worst


@cache
def _checked_compound(cas: str) -> dict[str, Any]:
    def compute() -> dict[str, Any]:
        from vminlab.bridge.fluid.compounds.selection import checked_compound

        return checked_compound(cas)

    return dict(cached(f"checked compound {cas}", compute))


def _own_constants(own: OwnConstants, model: str) -> Constants:
    """Return the constants of a component that the user defines, or of a petroleum cut."""
    Cp = np.polynomial.Polynomial(own.Cp)
    H = Cp.integ(lbnd=T_REFERENCE)
    sources = dict.fromkeys(("Tc", "Pc", "omega", "Cp"), GIVEN)
    given = Constants(own.Tc, own.Pc, own.omega, H(GRID), Cp(GRID), sources=sources)
    if own.Tb is None:
        return given
    boiling_point = own.Tc, own.Pc, own.Tb, ATMOSPHERE

    def fit_omega() -> float:
        from vminlab.bridge.fluid.compounds.saturation import ambrose_walton_omega, soave_omega

        if model in CUBICS:
            return soave_omega(model, *boiling_point)
        return ambrose_walton_omega(*boiling_point)

    return replace(
        given,
        omega=float(cached(f"omega {model} {own}", fit_omega)),
        Tb=own.Tb,
        Cp_estimated=True,
        family=Family.ALIPHATIC,
        sources=_CUT_SOURCES,
    )


def _mathias_copeman_constants(component: Component) -> Constants:
    """Return PR's constants, with an alpha that is fitted to the measured vapour pressure."""
    c = constants_of(component)
    if c.accuracy is None or c.Tc < QUANTUM_GAS_TC:
        return c
    T = c.accuracy.T
    P = GRID_PRESSURES[: len(T)]
    T_min = c.accuracy.measured[0] - ALPHA_FIT_MAX_EXTRAPOLATION
    is_used = (P > ALPHA_FIT_MIN_P) & (T > T_min) & (T < ALPHA_FIT_MAX_TR * c.Tc)
    if is_used.sum() < ALPHA_FIT_MIN_POINTS:
        return c

    def compute() -> list[float]:
        from vminlab.bridge.fluid.compounds.saturation import fit_mathias_copeman

        return fit_mathias_copeman(c.Tc, c.Pc, T[is_used], P[is_used])

    terms = tuple(cached(f"alpha {component.cas}", compute))
    return replace(c, alpha_terms=terms, accuracy=constants_of(component, "Raoult").accuracy)


def _polar_constants(component: Component) -> Constants:
    """Return PR-HV's constants, which match the activity models' boiling curve and latent heat."""
    c = constants_of(component, "NRTL")
    assert c.accuracy is not None  # A component that the user defines is never polar.
    T = c.accuracy.T

    def compute() -> list[Any]:
        from vminlab.bridge.fluid.compounds.saturation import fit_added_heat, fit_polar_alpha

        terms, reach = fit_polar_alpha(c.Tc, c.Pc, T, GRID_PRESSURES[: len(T)], c.dimer)
        heat, _ = _pure_liquid(component, has_real_vapour=True).latent_heat()
        return [terms, reach, fit_added_heat(c.Tc, terms, reach, heat.at)]

    terms, reach, heats = cached(f"polar liquid {component.cas}", compute)
    return replace(
        c,
        vapour_pressure=None,
        alpha_terms=tuple(terms),
        alpha_reach=reach,
        heat_terms=tuple(heats),
    )


def _pure_liquid(component: Component, has_real_vapour: bool) -> "PureLiquid":
    from vminlab.bridge.fluid.compounds.pure_liquid import PureLiquid, vapour_pressure_of

    c = constants_of(component, "NRTL" if has_real_vapour else "Raoult")
    critical = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
    curve = vapour_pressure_of(component.cas, c.vapour_pressure, **critical)
    return PureLiquid(component.cas, critical, c.Tb, curve, c.associates, c.dimer, has_real_vapour)
