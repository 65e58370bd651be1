"""A component, and the size of a mole of it: by mass, or by liquid volume at 60 °F.

A standard volume, such as Sm3, counts the moles of a gas but the volume of a liquid. This module
therefore also estimates the phase of a mixture at standard conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import exp, fsum, isnan, nan

from vminlab.case.numerals import Basis
from vminlab.case.units import ATMOSPHERE, StandardPhase, lacks_phase, parse_quantity, with_phase
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote

MAX_COMPONENTS = 30
STANDARD_T = 288.7056  # K, which is 60 °F
_WATER_DENSITY = 999.016  # kg/m³ at 60 °F
# The conventional specific gravities of gases, by CAS number: from GPA 2145, or else from ChemSep.
_CONVENTIONAL_GRAVITY = {
    "74-82-8": 0.3,  # methane
    "74-84-0": 0.35628,  # ethane
    "74-85-1": 0.3836,  # ethylene
    "7727-37-9": 0.80687,  # nitrogen
    "124-38-9": 0.81716,  # carbon dioxide
    "7783-06-4": 0.79886,  # hydrogen sulfide
    "7782-44-7": 1.1423,  # oxygen
    "7440-59-7": 0.12486,  # helium
    "1333-74-0": 0.06993,  # hydrogen
    "630-08-0": 0.8002,  # carbon monoxide
    "7440-37-1": 1.3715,  # argon
}
_NEAR_CRITICAL = 0.97  # of Tc. Above this, a liquid's volume is a poor measure of its amount.
_MINOR_PHASE = 0.1  # a mixture counts as one phase if the other holds less of its moles than this


@dataclass(frozen=True)
class OwnConstants:
    """The constants of a component that the user defines, in SI units.

    `Cp` holds the coefficients of the ideal gas's heat capacity in J/mol/K, as a polynomial in T
    with the constant term first. A petroleum cut also has its boiling point `Tb` and its specific
    gravity `SG`, from which the other constants were derived.
    """

    Tc: float
    Pc: float
    omega: float
    Cp: tuple[float, ...]
    Tb: float | None = None
    SG: float | None = None


@dataclass(frozen=True)
class Component:
    """One component of a feed.

    `name` is what the user typed, and `taken_as` is the compound that the name was taken to mean.
    `cas` is its CAS number, and `molar_mass` is in kg/mol. `own` holds the user's own constants.
    """

    name: str
    taken_as: str
    cas: str | None = None
    molar_mass: float | None = None
    own: OwnConstants | None = None

    def __hash__(self) -> int:
        return hash(self.name)  # kept cheap, because caches ask for it a dozen times a column


Components = tuple[Component, ...]


@lru_cache(maxsize=256)
def sizes_of(components: Components, basis: Basis) -> tuple[float, ...]:
    """Return the size of one mole of each component in mol, kg or m³, or NaN if it is unknown."""
    if basis == "volume":
        return tuple(map(_standard_volume, components))
    if basis == "mass":
        return tuple(each.molar_mass or nan for each in components)
    return (1.0,) * len(components)


def known_sizes(components: Components, basis: Basis, purpose: str) -> tuple[float, ...]:
    """Return `sizes_of`, or raise an InputError that starts with `purpose` if one is unknown."""
    sizes = sizes_of(components, basis)
    for component, size in zip(components, sizes, strict=True):
        if isnan(size) and basis == "mass":
            raise InputError(
                f"{purpose} needs the molar mass of {component.name}. "
                'Add it to the component, like molar_mass = "170 g/mol".',
                Code.MISSING,
            )
        if isnan(size):
            raise InputError(
                f"{purpose} needs the liquid volume of {component.name} at 60 °F, which is not "
                "known. Give the amounts by mass or by mole.",
                Code.MISSING,
            )
    return sizes


def mean_size(components: Components, z: Sequence[float], basis: Basis) -> float | None:
    """Return the size of a mole of the mixture `z` on this basis, or None if it is unknown."""
    sizes = sizes_of(components, basis)
    mean = fsum(z_i * size for z_i, size in zip(z, sizes, strict=True) if z_i)
    return mean if mean > 0 else None


def phase_of(
    components: Components, z: Sequence[float], T: float = STANDARD_T, P: float = ATMOSPHERE
) -> StandardPhase | None:
    """Estimate whether a mixture is nearly all gas or nearly all liquid. None means neither."""
    K = [_wilson_K(component, T, P) for component in components]

    def rachford_rice(vapour: float) -> float:
        return fsum(
            z_i * (K_i - 1) / (1 + vapour * (K_i - 1)) for z_i, K_i in zip(z, K, strict=True)
        )

    if rachford_rice(1 - _MINOR_PHASE) > 0:
        return "gas"
    return "liquid" if rachford_rice(_MINOR_PHASE) < 0 else None


def holds_a_gas(components: Components, z: Sequence[float]) -> bool:
    """Return whether a mixture has a component that, when pure, is not liquid at 60 °F, 1 atm."""
    present = (component for component, z_i in zip(components, z, strict=True) if z_i)
    return any(phase_of((component,), [1.0]) != "liquid" for component in present)


def with_feeds_phase(text: object, components: Components, z: Sequence[float], what: str) -> str:
    """Add "gas" or "liquid" to a unit such as Sm3/h, by the feed's phase at standard conditions."""
    if not lacks_phase(text):
        return str(text)
    if phase := phase_of(components, z):
        return with_phase(str(text), phase)
    raise unclear_phase(str(text), components, z, what, "The feed is part gas and part liquid")


def unclear_phase(
    text: str, components: Components, z: Sequence[float], what: str, cause: str
) -> InputError:
    """Return the error for a flow in Sm3/h that may be gas or liquid. It shows both readings."""
    gas = with_phase(text, "gas")
    readings = f"{quote(gas)} for {3.6 * parse_quantity(gas, 'flow', what):.4g} kmol/h"
    if size := mean_size(components, z, "volume"):
        liquid = with_phase(text, "liquid")
        moles = parse_quantity(liquid, "flow", what, size)
        readings += f", or {quote(liquid)} for {3.6 * moles:.4g} kmol/h"
    return InputError(
        f"{what}: {quote(text)} may be a volume of gas or of liquid. {cause} at 15 °C and 1 atm. "
        f"Write {readings}, or give a flow by mass.",
        Code.AMBIGUOUS,
    )


def _wilson_K(component: Component, T: float, P: float) -> float:
    """Return Wilson's estimate of a K-value, or NaN if the constants are not known."""
    Tc, Pc, omega = _critical_constants(component)
    if not (Tc and Pc):
        return nan
    return Pc / P * exp(5.373 * (1 + (omega or 0.0)) * (1 - Tc / T))


def _critical_constants(component: Component) -> Sequence[float | None]:
    """Return a component's critical temperature, critical pressure and acentric factor."""
    from vminlab.storage.cache import cached

    if own := component.own:
        return own.Tc, own.Pc, own.omega

    def look_up() -> list[float | None]:
        from chemicals import Pc, Tc, omega

        return [constant(component.cas) for constant in (Tc, Pc, omega)]

    return tuple(cached(f"critical constants {component.cas}", look_up))


def _standard_volume(component: Component) -> float:
    """Return a component's liquid volume at 60 °F in m³/mol, or NaN if it is not known."""
    from vminlab.storage.cache import cached

    cas = component.cas or ""
    mass = component.molar_mass or nan
    if gravity := component.own.SG if component.own else _CONVENTIONAL_GRAVITY.get(cas):
        return mass / gravity / _WATER_DENSITY

    def look_up() -> float | None:
        from thermo import VolumeLiquid

        Tc, Pc, omega = _critical_constants(component)
        if Tc and STANDARD_T > _NEAR_CRITICAL * Tc > 1:
            return None
        liquid = VolumeLiquid(CASRN=cas, MW=1e3 * mass, Tc=Tc, Pc=Pc, omega=omega)
        volume: float | None = liquid.T_dependent_property(STANDARD_T)
        return volume

    return float(cached(f"standard volume {component.cas} {component.own}", look_up) or nan)
