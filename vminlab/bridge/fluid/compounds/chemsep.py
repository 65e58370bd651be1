"""ChemSep's pure-component file, which chemicals ships but does not read."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from xml.etree import ElementTree

import numpy as np
from chemicals import EQ101, Antoine, Wagner

from vminlab.bridge.fluid.compounds.ladder import on_ladder
from vminlab.result.arrays import Array

_TAGS = {
    "Tc": "CriticalTemperature",
    "Pc": "CriticalPressure",
    "omega": "AcentricityFactor",
    "Tb": "NormalBoilingPointTemperature",
    "Tm": "NormalMeltingPointTemperature",
}


@dataclass(frozen=True, eq=False)
class ChemSepEntry:
    constants: dict[str, float]
    boiling: Array | None  # on the ladder
    heat_capacity: tuple[Array, Array] | None  # T, and the ideal gas's Cp in J/mol/K


def chemsep_numbers() -> list[str]:
    """The CAS numbers of all its compounds."""
    return re.findall(r'<CAS name="CAS number" +value="(\d+-\d\d-\d)"', _text())


def chemsep_entry(cas: str) -> ChemSepEntry | None:
    """One compound. Only its own part is parsed, as the whole takes half a second."""
    text = _text()
    if (place := text.find(f'"CAS number"  value="{cas}"')) < 0:
        return None
    start, end = text.rfind("<compound>", 0, place), text.find("</compound>", place)
    compound = ElementTree.fromstring(f"{text[start:end]}</compound>")
    constants = {
        name: float(element.attrib["value"])
        for name, tag in _TAGS.items()
        if (element := compound.find(tag)) is not None
    }
    pressure, heat_capacity = (
        {term.tag: float(term.attrib["value"]) for term in compound.iterfind(f"{tag}/*")}
        for tag in ("VaporPressure", "IdealGasHeatCapacityCp")
    )
    return ChemSepEntry(constants, _boiling(pressure), _heat_capacity(heat_capacity))


def _heat_capacity(equation: dict[str, float]) -> tuple[Array, Array] | None:
    if equation.get("eqno") != 16 or not {"Tmin", "Tmax"} <= equation.keys():
        return None
    A, B, C, D, E = (equation.get(letter, 0.0) for letter in "ABCDE")
    T = np.linspace(max(equation["Tmin"], 150.0), min(equation["Tmax"], 1000.0), 50)
    return T, (A + np.exp(B / T + C + D * T + E * T**2)) / 1000


def _boiling(equation: dict[str, float]) -> Array | None:
    if not {"eqno", "Tmin", "Tmax"} <= equation.keys():
        return None
    A, B, C, D, E = (equation.get(letter, 0.0) for letter in "ABCDE")
    forms = {
        101: lambda T: EQ101(T, A, B, C, D, E),
        10: lambda T: Antoine(T, A, B, C, base=np.e),
        200: lambda T: Wagner(T, equation["Tmax"], E, A, B, C, D),
    }
    if (pressure := forms.get(int(equation["eqno"]))) is None:
        return None
    T = np.linspace(equation["Tmin"], equation["Tmax"], 150)
    with np.errstate(divide="ignore"):
        return on_ladder(T, np.log([pressure(t) for t in T.tolist()]))


@cache
def _text() -> str:
    folder = files("chemicals") / "Misc"
    found = (path for path in folder.iterdir() if re.fullmatch(r"ChemSep.*\.xml", path.name))
    return next((path.read_bytes().decode(errors="replace") for path in found), "")
