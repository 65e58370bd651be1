"""What a mole of each component counts for: by mole, by mass, or by liquid volume at 60 °F."""

from collections.abc import Sequence
from functools import lru_cache
from math import fsum, isnan, nan

from vminlab.case.model import Component
from vminlab.case.specs import Basis
from vminlab.errors import InputError

STANDARD_T = 288.7056  # K: 60 °F
WATER = 999.016  # kg/m³ there
# What is no liquid at 60 °F has a specific gravity by convention: GPA 2145's, and else ChemSep's.
_BY_CONVENTION = {
    "74-82-8": 0.3, "74-84-0": 0.35628, "74-85-1": 0.3836, "7727-37-9": 0.80687,
    "124-38-9": 0.81716, "7783-06-4": 0.79886, "7782-44-7": 1.1423, "7440-59-7": 0.12486,
    "1333-74-0": 0.06993, "630-08-0": 0.8002, "7440-37-1": 1.3715,
}  # fmt: skip
_LIQUID = 0.97  # of Tc: beyond this, a liquid's volume is no fair measure of its amount


@lru_cache(maxsize=256)
def sizes_of(components: tuple[Component, ...], basis: Basis) -> tuple[float, ...]:
    """1, kg/mol or m³/mol, with NaN where that is not known."""
    if basis == "volume":
        return tuple(map(_standard_volume, components))
    return tuple(1.0 if basis == "mole" else each.molar_mass or nan for each in components)


def known_sizes(components: tuple[Component, ...], basis: Basis, purpose: str) -> tuple[float, ...]:
    """The same, or else an error that opens with the `purpose`."""
    for component, size in zip(components, sizes := sizes_of(components, basis), strict=True):
        if isnan(size):
            raise InputError(
                f"{purpose} needs the molar mass of {component.name}. "
                'Add it to the component, like molar_mass = "170 g/mol".'
                if basis == "mass"
                else f"{purpose} needs the liquid volume of {component.name} at 60 °F, and it has "
                "none. Give it by mass or by mole."
            )
    return sizes


def mean_size(components: tuple[Component, ...], z: Sequence[float], basis: Basis) -> float | None:
    """That of a mole of the mixture, if it is known."""
    mean = fsum(
        part * size for part, size in zip(z, sizes_of(components, basis), strict=True) if part
    )
    return mean if mean > 0 else None


def _standard_volume(component: Component) -> float:
    from vminlab.storage.cache import cached

    own, cas, mass = component.own, component.cas, component.molar_mass or nan
    if gravity := own.SG if own else _BY_CONVENTION.get(str(cas)):
        return mass / gravity / WATER

    def look_up() -> float | None:
        import chemicals
        from thermo import VolumeLiquid

        Tc, Pc, omega = (
            getattr(own, name) if own else getattr(chemicals, name)(cas)
            for name in ("Tc", "Pc", "omega")
        )
        if Tc and STANDARD_T > _LIQUID * Tc > 1:
            return None
        liquid = VolumeLiquid(CASRN=cas or "", MW=1e3 * mass, Tc=Tc, Pc=Pc, omega=omega)
        volume: float | None = liquid.T_dependent_property(STANDARD_T)
        return volume

    return float(cached(f"standard volume {cas} {own}", look_up) or nan)
