"""Constants of components, from chemicals and thermo by way of the disk cache."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from math import exp, log
from typing import TYPE_CHECKING, Any, Final, NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.accuracy import Accuracy
from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.compounds.dimers import HYDROGEN_FLUORIDE, Dimer, dimer_of
from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE, PRESSURES
from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.compounds.wagner import Wagner
from vminlab.case.model import Component, Model, OwnConstants
from vminlab.errors import InputError
from vminlab.kernel.ideal_gas import GRID, T_REFERENCE, IdealGas
from vminlab.result.arrays import Array
from vminlab.result.codec import decode_fields, encode_fields
from vminlab.storage.cache import cached

if TYPE_CHECKING:
    from vminlab.bridge.fluid.compounds.boiling import PureLiquid

GIVEN = "given"
FITTED_PR: Final = "PR-MC"  # with Mathias and Copeman's alpha, which follows the vapour pressure
HURON_VIDAL: Final = "PR-HV"  # with their mixing rule, for polar mixtures
WITH_DIMERS = (HURON_VIDAL, "NRTL", "UNIFAC", "UNIFAC-Dortmund")
LOWEST_FITTED = 3e3  # Pa
WORTH_FITTING = 0.01  # of the least vapour, at any of the usual pressures
USUAL_PRESSURES = (0.2e5, 1e5, 5e5)
QUANTUM = 50.0  # K: a gas with a lower Tc is always far above it, where Soave's alpha is better
_OF_A_CUT = {
    "Tc": "Twu", "Pc": "Twu", "omega": "fitted", "Tb": GIVEN, "Cp": "estimated by Kesler and Lee"
}  # fmt: skip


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
    kind: str = ""  # hydrocarbon, aromatic, acid or base
    alpha_terms: tuple[float, ...] | None = None
    alpha_reach: float | None = None
    heat_terms: tuple[float, ...] | None = None
    dimer: Dimer | None = None
    sources: dict[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    vapour_pressure: Wagner | None = None
    accuracy: Accuracy | None = None  # unknown for the user's own constants


class Boiling(NamedTuple):
    """The heat of vaporisation with its source, and the liquid's fugacity as the kernel's pieces.

    The liquid's `volume` is 0 under an ideal gas.
    """

    latent_heat: LatentHeat
    source: str
    pieces: Array
    volume: float


@cache
def constants_of(component: Component, model: str = "PR") -> Constants:
    """The user's own constants, or else the libraries', checked against each other."""
    if model == FITTED_PR:
        return _following_the_vapour_pressure(component)
    if model == HURON_VIDAL:
        is_polar = constants_of(component).polar
        return _polar_liquid(component) if is_polar else constants_of(component, FITTED_PR)
    if own := component.own:
        Cp = np.polynomial.Polynomial(own.Cp)
        H, sources = Cp.integ(lbnd=T_REFERENCE), dict.fromkeys(("Tc", "Pc", "omega", "Cp"), GIVEN)
        found = Constants(own.Tc, own.Pc, own.omega, H(GRID), Cp(GRID), sources=sources)
        if own.Tb is None:
            return found
        omega = _cut_omega(own, own.Tb, model)
        return replace(
            found, omega=omega, Tb=own.Tb, Cp_estimated=True, kind="hydrocarbon", sources=_OF_A_CUT
        )
    entry = _entry(str(component.cas))
    if lack := entry.get("lack"):
        raise InputError(
            f"chemicals has {lack} for {component.name} ({component.taken_as}). "
            "Define it in the case by its Tc, Pc, omega and Cp, or use a similar compound."
        )
    fields = entry["shared"] | entry["models"].get(model, entry["models"]["Raoult"])
    equation = fields["vapour_pressure"]
    decoded = {
        "H": np.array(fields["H"]),
        "Cp": np.array(fields["Cp"]),
        "changes": tuple(fields["changes"]),
        "vapour_pressure": equation and Wagner(**equation),
        "accuracy": Accuracy(**decode_fields(Accuracy, fields["accuracy"])),
    }
    if fields["associates"] and component.cas != HYDROGEN_FLUORIDE and model in WITH_DIMERS:
        decoded["dimer"] = dimer_of(str(component.cas))
    return Constants(**fields | decoded)


@cache
def model_for(component: Component, components: tuple[Component, ...], model: str) -> str:
    """The model whose constants a component takes in this mixture.

    Under PR-HV the nonpolar compounds keep the cubic that they have by themselves, so that a trace
    of water changes nothing abruptly.
    """
    if model != HURON_VIDAL or constants_of(component).polar:
        return model
    nonpolar = tuple(each for each in components if not constants_of(each).polar)
    return cubic_for(nonpolar) if len(nonpolar) > 1 else model


@cache
def cubic_for(components: tuple[Component, ...]) -> Model:
    """PR, unless its vapour pressures would cost two neighbours too much of their least vapour."""
    cost = max(_soaves_error(components, P) for P in USUAL_PRESSURES)
    return FITTED_PR if cost > WORTH_FITTING else "PR"


def _soaves_error(components: tuple[Component, ...], P: float) -> float:
    """The worst error in the least vapour. Paraffins are what Soave's alpha was made for."""
    boiling = [
        (c.accuracy.at(P), c) for c in map(constants_of, components) if c.accuracy and P < c.Pc / 2
    ]
    worst = 0.0
    for (one, first), (other, second) in pairwise(sorted(boiling, key=lambda b: b[0].T)):
        if second.accuracy and not (first.paraffin and second.paraffin):
            per_kelvin = log(first.Pc / P) / (one.T * (1 - one.T / first.Tc))
            alpha = exp(min(per_kelvin * (other.T - one.T), 50)) + 1e-3
            slope = alpha / (alpha - 1) / (1 + (alpha - 1) / 2)  # of ln V by ln α
            # Near the top, where α is least, the heavier one is at the lighter one's temperature.
            beside = float(np.interp(one.T, second.accuracy.T, second.accuracy.error))
            errors = max(abs(one.error - other.error), abs(one.error - beside))
            worst = max(worst, per_kelvin * errors * slope)
    return worst


def formula_and_boiling_point(cas: str) -> tuple[str, float | None]:
    """These are known even of many a compound that has too few constants for a column."""
    entry = _entry(cas)
    return entry["formula"], entry["shared"]["Tb"]


@cache
def groups_of(component: Component) -> tuple[str, ...]:
    """The kind of each atom but hydrogen, such as "OH". The user's own components have none."""

    def look_up() -> list[str]:
        from chemicals import simple_formula_parser

        from vminlab.bridge.fluid.compounds.groups import functional_groups
        from vminlab.bridge.fluid.compounds.tables import identity

        molecule = identity(str(component.cas))
        return functional_groups(simple_formula_parser(molecule.formula), molecule.smiles or "")

    return () if component.own else tuple(cached(f"groups {component.cas}", look_up))


@cache
def boiling_of(component: Component, has_real_vapour: bool) -> Boiling:
    """What an activity model takes of a component, beside its `Constants`."""

    def look_up() -> tuple[dict[str, Any], str, list[list[float]], float]:
        from vminlab.bridge.fluid.compounds.boiling import pieces_of

        liquid = _pure_liquid(component, has_real_vapour)
        heat, source = liquid.latent_heat()
        return encode_fields(heat), source, pieces_of(liquid), liquid.volume

    key = f"liquid {component.cas or component.own} {has_real_vapour}"
    heat, source, pieces, volume = cached(key, look_up)
    return Boiling(LatentHeat(**heat), source, np.array(pieces), volume)


def _pure_liquid(component: Component, has_real_vapour: bool) -> "PureLiquid":
    from vminlab.bridge.fluid.compounds.boiling import PureLiquid
    from vminlab.bridge.fluid.compounds.models import vapour_pressure_of

    c = constants_of(component, "NRTL" if has_real_vapour else "Raoult")
    critical = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
    curve = vapour_pressure_of(component.cas, c.vapour_pressure, **critical)
    return PureLiquid(component.cas, critical, c.Tb, curve, c.associates, c.dimer, has_real_vapour)


def _polar_liquid(component: Component) -> Constants:
    """The true critical point, the agreed vapour pressure, and the activity models' latent heat."""
    c = constants_of(component, "NRTL")
    assert c.accuracy is not None  # only the user's own components have none, and are not polar
    T = c.accuracy.T

    def look_up() -> tuple[list[float], float, list[float]]:
        from vminlab.bridge.fluid.compounds.polar_liquid import alpha_polynomial, heat_polynomial

        terms, reach = alpha_polynomial(c.Tc, c.Pc, T, PRESSURES[: len(T)], c.dimer)
        heat, _ = _pure_liquid(component, True).latent_heat()
        return terms, reach, heat_polynomial(c.Tc, terms, reach, heat.at)

    terms, reach, heats = cached(f"polar liquid {component.cas}", look_up)
    fitted = {"alpha_terms": tuple(terms), "alpha_reach": reach, "heat_terms": tuple(heats)}
    return replace(c, vapour_pressure=None, **fitted)


def _following_the_vapour_pressure(component: Component) -> Constants:
    """PR's, with an alpha that is fitted where the vapour pressure rests on data."""
    c = constants_of(component)
    if c.accuracy is None:
        return c
    T, (coldest, _) = c.accuracy.T, c.accuracy.measured
    P = PRESSURES[: len(T)]
    known = (P > LOWEST_FITTED) & (T > coldest - 15) & (T < 0.97 * c.Tc)
    if known.sum() < 4 or c.Tc < QUANTUM:
        return c

    def look_up() -> list[float]:
        from vminlab.bridge.fluid.compounds.saturation import mathias_copeman

        return mathias_copeman("PR", c.Tc, c.Pc, T[known], P[known])

    terms = tuple(cached(f"alpha {component.cas}", look_up))
    accuracy = constants_of(component, "Raoult").accuracy
    return replace(c, alpha_terms=terms, accuracy=accuracy)


def ideal_gas_of(components: Sequence[Component]) -> IdealGas:
    constants = list(map(constants_of, components))
    return IdealGas(np.array([c.H for c in constants]), np.array([c.Cp for c in constants]))


def _cut_omega(own: OwnConstants, Tb: float, model: str) -> float:
    """The ω with which the model boils a petroleum cut at its own boiling point."""

    def look_up() -> float:
        from vminlab.bridge.fluid.compounds.saturation import similar_omega, soave_omega

        point = own.Tc, own.Pc, Tb, ATMOSPHERE
        return soave_omega(model, *point) if model in FORMS else similar_omega(*point)

    return float(cached(f"omega {model} {own}", look_up))


@cache
def _entry(cas: str) -> dict[str, Any]:
    def look_up() -> dict[str, Any]:
        from vminlab.bridge.fluid.compounds.entry import checked_entry

        return checked_entry(cas)

    entry: dict[str, Any] = cached(f"component {cas}", look_up)
    return entry
