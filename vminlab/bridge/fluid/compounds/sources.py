"""Every value that chemicals and thermo ship for one compound, collected without any check."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple
from xml.etree import ElementTree

import chemicals
import numpy as np
import thermo
from chemicals.identifiers import search_chemical

from vminlab.bridge.fluid.compounds.correlations import on_pressure_grid
from vminlab.bridge.fluid.compounds.saturation import twu_boiling
from vminlab.result.arrays import Array

# The names of sources, spelled as chemicals spells its own.
CHEMSEP_FILE = "CHEMSEP"
PINA_MARTINEZ = "PINAMARTINES"
BELL = "BELL"
JOBACK = "JOBACK"

TWU_MIN_TR = 0.4  # The published alpha functions state no range of their own.
RANGE_MARGIN = 1.01  # The range of many an equation ends just short of the boiling point.
# Each property's name in chemicals, and its tag in ChemSep's file.
_PROPERTIES = {
    "Tc": "CriticalTemperature",
    "Pc": "CriticalPressure",
    "omega": "AcentricityFactor",
    "Tb": "NormalBoilingPointTemperature",
    "Tm": "NormalMeltingPointTemperature",
}


class Sourced(NamedTuple):
    """A value, and the name of the table that it comes from."""

    source: str
    value: float


@dataclass(frozen=True, eq=False)
class TabulatedValues:
    """Each property of one compound by its source, in the libraries' order of preference.

    `curves` are the vapour pressures that are fitted to data, as boiling curves on the pressure
    grid. `defaults` holds the value that chemicals itself would use for each property.
    """

    Tc: dict[str, float]
    Pc: dict[str, float]
    omega: dict[str, float]
    Tb: dict[str, float]
    Tm: dict[str, float]
    curves: dict[str, Array]
    defaults: dict[str, Sourced]


def tabulated_values(cas: str) -> TabulatedValues:
    """Collect a compound's constants and vapour pressures from every table."""
    values: dict[str, dict[str, float]] = {}
    for name in _PROPERTIES:
        read = getattr(chemicals, name)
        sources = getattr(chemicals, f"{name}_methods")(cas)
        values[name] = {source: float(read(cas, method=source)) for source in sources}
    defaults = {
        name: Sourced(*next(iter(found.items()))) for name, found in values.items() if found
    }

    curves = _thermo_curves(cas)
    if entry := chemsep_entry(cas):
        for name, value in entry.constants.items():
            values[name][CHEMSEP_FILE] = value
        if entry.boiling is not None:
            curves[CHEMSEP_FILE] = entry.boiling
    for source, (Tc, Pc, *alpha) in _twu_parameters(cas, values).items():
        values["Tc"][source] = Tc
        values["Pc"][source] = Pc
        T = twu_boiling(Tc, Pc, *alpha)
        curves[source] = np.where(T > TWU_MIN_TR * Tc, T, np.nan)
    curves = {source: T for source, T in curves.items() if np.isfinite(T).any()}
    return TabulatedValues(**values, curves=curves, defaults=defaults)


def boiling_curve(vapour_pressure: Any, T_min: float, T_max: float) -> Array:
    """Sample one of thermo's `VaporPressure` objects, and return it on the pressure grid."""
    T = np.linspace(T_min, T_max, 150)
    P = np.array([vapour_pressure(t) or np.nan for t in T.tolist()], dtype=float)
    return on_pressure_grid(T, np.log(P))


@cache
def molecule_of(cas: str) -> Any:
    """Return chemicals' record of a compound's formula and structure."""
    return search_chemical(cas)


@cache
def default_vapour_pressure(cas: str, **options: str) -> Any:
    """Return the `VaporPressure` that thermo itself would choose."""
    given = {name: getattr(chemicals, name)(cas) for name in ("Tb", "Tc", "Pc", "omega")}
    return thermo.VaporPressure(CASRN=cas, **given, **options)


@cache
def default_heat_capacity(cas: str) -> Any:
    """Return the `HeatCapacityGas` that thermo itself would choose."""
    atoms = chemicals.simple_formula_parser(molecule_of(cas).formula)
    mass = chemicals.molecular_weight(atoms)
    similarity = chemicals.similarity_variable(atoms, mass)
    return thermo.HeatCapacityGas(CASRN=cas, MW=mass, similarity_variable=similarity)


def _thermo_curves(cas: str) -> dict[str, Array]:
    curves = {}
    equations = thermo.VaporPressure(CASRN=cas)
    for method in sorted(equations.all_methods):
        if table := equations.tabular_data.get(method):  # thermo's spline is slow to import.
            with np.errstate(divide="ignore"):
                curves[method] = on_pressure_grid(np.array(table[0]), np.log(table[1]))
        else:
            equations.method = method
            T_min, T_max = equations.T_limits[method]
            curves[method] = boiling_curve(equations, T_min, T_max * RANGE_MARGIN)
    return curves


def _twu_parameters(cas: str, values: dict[str, dict[str, float]]) -> dict[str, list[float]]:
    """Return Tc, Pc, L, M and N from the sets of Pina-Martinez et al. and Bell et al. (2018)."""
    from thermo.interaction_parameters import SPDB

    found = {}
    table = "PRTwu_PinaMartinez"
    Tc = values["Tc"].get(PINA_MARTINEZ)
    Pc = values["Pc"].get(PINA_MARTINEZ)
    if Tc and Pc and SPDB.has_parameter_specific(table, cas, "TwuPRL"):
        alpha = [SPDB.get_parameter_specific(table, cas, f"TwuPR{letter}") for letter in "LMN"]
        found[PINA_MARTINEZ] = [Tc, Pc, *alpha]
    if row := _bell_table().get(molecule_of(cas).InChI_key):
        found[BELL] = [float(row[column]) for column in ("Tc", "Pc", "c0", "c1", "c2")]
    return found


@cache
def _bell_table() -> dict[str, dict[str, str]]:
    path = files("thermo") / "Phase Change" / "Bell 2018 je7b00967_si_001.tsv"
    lines = path.read_bytes().decode(errors="replace").splitlines()
    return {row["inchikey"]: row for row in csv.DictReader(lines, delimiter="\t")}


@dataclass(frozen=True, eq=False)
class ChemSepEntry:
    """One compound in ChemSep's pure-component file, which chemicals ships but does not read."""

    constants: dict[str, float]
    boiling: Array | None  # on the pressure grid
    heat_capacity: tuple[Array, Array] | None  # T, and the ideal gas's Cp in J/(mol·K)


def chemsep_numbers() -> list[str]:
    """Return the CAS numbers of all the compounds in ChemSep's file."""
    return re.findall(r'<CAS name="CAS number" +value="(\d+-\d\d-\d)"', _chemsep_text())


def chemsep_entry(cas: str) -> ChemSepEntry | None:
    """Parse one compound of ChemSep's file. Parsing the whole file would take half a second."""
    text = _chemsep_text()
    place = text.find(f'"CAS number"  value="{cas}"')
    if place < 0:
        return None
    start = text.rfind("<compound>", 0, place)
    end = text.find("</compound>", place)
    compound = ElementTree.fromstring(f"{text[start:end]}</compound>")
    constants = {
        name: float(element.attrib["value"])
        for name, tag in _PROPERTIES.items()
        if (element := compound.find(tag)) is not None
    }

    def equation(tag: str) -> dict[str, float]:
        return {term.tag: float(term.attrib["value"]) for term in compound.iterfind(f"{tag}/*")}

    boiling = _chemsep_boiling(equation("VaporPressure"))
    return ChemSepEntry(constants, boiling, _chemsep_Cp(equation("IdealGasHeatCapacityCp")))


@cache
def chemsep_heat_capacity(cas: str) -> Any:
    """Return ChemSep's heat capacity as a `HeatCapacityGas`, or None if ChemSep has none.

    thermo lacks ChemSep's equation, so a polynomial is fitted to it.
    """
    entry = chemsep_entry(cas)
    if entry is None or entry.heat_capacity is None:
        return None
    T, Cp = entry.heat_capacity
    coefficients = np.polynomial.Polynomial.fit(T, Cp, 5).convert().coef[::-1].tolist()
    return thermo.HeatCapacityGas(poly_fit=(float(T[0]), float(T[-1]), coefficients))


def _chemsep_Cp(equation: dict[str, float]) -> tuple[Array, Array] | None:
    if equation.get("eqno") != 16 or not {"Tmin", "Tmax"} <= equation.keys():
        return None
    A, B, C, D, E = (equation.get(letter, 0.0) for letter in "ABCDE")
    T = np.linspace(max(equation["Tmin"], 150.0), min(equation["Tmax"], 1000.0), 50)
    return T, (A + np.exp(B / T + C + D * T + E * T**2)) / 1000


def _chemsep_boiling(equation: dict[str, float]) -> Array | None:
    if not {"eqno", "Tmin", "Tmax"} <= equation.keys():
        return None
    A, B, C, D, E = (equation.get(letter, 0.0) for letter in "ABCDE")
    forms = {
        101: lambda T: chemicals.EQ101(T, A, B, C, D, E),
        10: lambda T: chemicals.Antoine(T, A, B, C, base=np.e),
        200: lambda T: chemicals.Wagner(T, equation["Tmax"], E, A, B, C, D),
    }
    pressure = forms.get(int(equation["eqno"]))
    if pressure is None:
        return None
    T = np.linspace(equation["Tmin"], equation["Tmax"], 150)
    with np.errstate(divide="ignore"):
        return on_pressure_grid(T, np.log([pressure(t) for t in T.tolist()]))


@cache
def _chemsep_text() -> str:
    folder = files("chemicals") / "Misc"
    found = (path for path in folder.iterdir() if re.fullmatch(r"ChemSep.*\.xml", path.name))
    return next((path.read_bytes().decode(errors="replace") for path in found), "")
