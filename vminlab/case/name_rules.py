"""Which compound a name means."""

from dataclasses import dataclass

from chemicals.identifiers import search_chemical

from vminlab.errors import InputError


@dataclass(frozen=True)
class Compound:
    name: str
    cas: str
    molar_mass: float


def resolve(name: str) -> tuple[Compound, str | None]:
    try:
        found = search_chemical(name)
    except ValueError:
        raise InputError(f"{name!r} is not a known compound. Try its CAS number.") from None
    return Compound(found.common_name, found.CASs, found.MW / 1000), None
