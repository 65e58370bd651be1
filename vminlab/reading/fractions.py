"""The units of a fraction: %, ppm, and whether it is by mole, by mass or by liquid volume."""

import re
from dataclasses import dataclass

from vminlab.case.specs import Basis
from vminlab.result.wording import tidy

BASES: dict[Basis, str] = {
    "mole": "mol molar moles molefraction molfraction molfrac molefrac molmol molemole kmolkmol",
    "mass": "wt w weight massfraction massfrac weightfraction wtfrac wtfraction ww kgkg gg",
    "volume": "lv liqvol liquidvol liquidvolume stdliqvol",  # "vol%" of a gas would be mol%
}
_EXPONENTS = {"%": -2, "percent": -2, "ppm": -6, "ppb": -9, "": 0}
_PLAIN = ("", "frac", "fraction", "dimensionless")
_BASIS_OF = {word: basis for basis, words in BASES.items() for word in (basis, *words.split())}


@dataclass(frozen=True)
class FractionUnit:
    """The power of ten that the unit stands for, and its basis if it states one."""

    exponent: int
    basis: Basis | None


def fraction_unit_within(heading: str) -> FractionUnit:
    """What the words of a heading say about its fractions.

    >>> fraction_unit_within("Propane in liquid, mass %")
    FractionUnit(exponent=-2, basis='mass')
    """
    text = tidy(heading).lower()
    by_mass = re.search(r"(?<![a-z])(mass|weight|wt|w/w|ppmw|g/k?g|kg/kg)|%w", text)
    scale = next(scale for scale in _EXPONENTS if scale in text)
    if re.search(r"(?<![a-z])(lv(?![a-z])|liq\w*[ .]*vol|volume)", text):
        return FractionUnit(_EXPONENTS[scale], "volume")
    return FractionUnit(_EXPONENTS[scale], "mass" if by_mass else "mole" if "mol" in text else None)


def fraction_unit(text: str) -> FractionUnit | None:
    """The unit that `text` spells, or None if it is no unit of a fraction.

    >>> fraction_unit("wt-%"), fraction_unit("kg")
    (FractionUnit(exponent=-2, basis='mass'), None)
    """
    word = re.sub(r"[-/ ._()\[\]]", "", tidy(text).lower())
    scale = next(scale for scale in _EXPONENTS if scale in word)
    mark = word.replace(scale, "", 1).removeprefix("by").removesuffix("basis")
    if mark in _BASIS_OF or mark in _PLAIN:
        return FractionUnit(_EXPONENTS[scale], _BASIS_OF.get(mark))
    return None
