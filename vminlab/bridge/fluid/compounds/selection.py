"""Each model's constants for a compound: the libraries' defaults if they pass a check, or a fit."""

from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
from chemicals import dipole_moment, simple_formula_parser

from vminlab.bridge.fluid.compounds import structure
from vminlab.bridge.fluid.compounds.consensus import SAME_MELTING, Consensus, consensus_of
from vminlab.bridge.fluid.compounds.correlations import (
    ATMOSPHERE,
    GRID_LN_P,
    GRID_PRESSURES,
    NORMAL_INDEX,
    Wagner,
    fit_wagner,
)
from vminlab.bridge.fluid.compounds.pure_liquid import wagner_in_thermo
from vminlab.bridge.fluid.compounds.saturation import soave_boiling, soave_omega
from vminlab.bridge.fluid.compounds.sources import (
    CHEMSEP_FILE,
    JOBACK,
    Sourced,
    TabulatedValues,
    boiling_curve,
    chemsep_heat_capacity,
    default_heat_capacity,
    default_vapour_pressure,
    molecule_of,
    tabulated_values,
)
from vminlab.kernel.vapour import GRID, T_REFERENCE
from vminlab.result.arrays import Array

FITTED = "fitted"  # the source of a constant that no table has

# The defaults pass if they miss the agreed boiling point and boiling curve by no more than these.
MAX_BOILING_MISS = 0.75  # K
MAX_CURVE_MISS = 2.0  # K
# The curve is checked up to this share of Pc. A cubic's defaults are checked from 1 atm. A fit or a
# vapour pressure is checked from 0.1 atm, or from 0.01 atm if the compound still boils warm there.
MAX_CHECKED_PR = 0.2
VACUUM = 0.099 * ATMOSPHERE
DEEP_VACUUM = 0.0099 * ATMOSPHERE
WARM = 350.0  # K

# Soave's alpha has one parameter, and the boiling point fixes it. If the curve's slope is then
# wrong, as for most alcohols, Pc moves by the smallest of these factors that gives a good fit.
PC_FACTORS = [1.02**step for size in range(1, 12) for step in (size, -size)]
GOOD_FIT = 1.5  # K

_CP_ESTIMATES = {JOBACK: "from its groups", "LASTOVKA_SHAW": "from its formula"}
# How a change to each property is worded: its label, the size of its unit in SI, and the unit.
_LABELS = {
    "Tc": ("Tc", 1.0, " K"),
    "Pc": ("Pc", 1e3, " kPa"),
    "omega": ("ω", 1.0, ""),
    "Tb": ("Tb", 1.0, " K"),
    "Tm": ("the melting point", 1.0, " K"),
}


class CriticalConstants(NamedTuple):
    Tc: Sourced
    Pc: Sourced
    omega: Sourced

    def boiling_by(self, model: str) -> Array:
        """Return the boiling curve that PR or SRK gives with these constants."""
        return soave_boiling(model, self.Tc.value, self.Pc.value, self.omega.value)


def checked_compound(cas: str) -> dict[str, Any]:
    """Look up and check one compound, and return plain data for the disk cache.

    `shared` holds the fields of `Constants` that all models share, and `models` holds the others.
    There are no `models` if the tables have too few constants that fit together.
    """
    molecule = molecule_of(cas)
    tables = tabulated_values(cas)
    agreed = consensus_of(tables)
    gas, Cp_source = _heat_capacity(cas)
    gas_table = _ideal_gas_table(gas)
    if agreed is None or gas_table is None:
        Tb = tables.defaults["Tb"].value if "Tb" in tables.defaults else None
        return {"formula": molecule.formula, "shared": {"Tb": Tb}}

    points = _boiling_and_melting_points(tables, agreed)
    models = _fields_by_model(cas, tables, agreed, points)
    for fields in models.values():
        fields["sources"]["Cp"] = Cp_source
        if Cp_source == CHEMSEP_FILE:
            fields["changes"].append("Cp is ChemSep's, in place of an estimate from the formula")

    atoms = simple_formula_parser(molecule.formula)
    smiles = molecule.smiles or ""
    carbons = atoms.get("C", 0)
    dipole = dipole_moment(cas)
    shared = {
        **{name: points[name].value if name in points else None for name in ("Tb", "Tm")},
        **gas_table,
        "Cp_estimated": Cp_source != CHEMSEP_FILE and gas.method in _CP_ESTIMATES,
        "dipole": dipole,
        "groups": structure.functional_groups(atoms, smiles),
        "polar": structure.is_polar(atoms, smiles, dipole),
        "associates": structure.associates(atoms, smiles),
        "family": structure.family_of(atoms, smiles).value,
        "paraffin": carbons >= 2 and atoms == {"C": carbons, "H": 2 * carbons + 2},
    }
    return {"formula": molecule.formula, "shared": shared, "models": models}


def _heat_capacity(cas: str) -> tuple[Any, str]:
    """Return thermo's heat capacity and its source, or ChemSep's if thermo has only a guess."""
    gas = default_heat_capacity(cas)
    if gas.method in ("LASTOVKA_SHAW", None) and (tabulated := chemsep_heat_capacity(cas)):
        return tabulated, CHEMSEP_FILE
    if gas.method in _CP_ESTIMATES:
        return gas, f"estimated {_CP_ESTIMATES[gas.method]} ({gas.method})"
    return gas, gas.method


def _ideal_gas_table(gas: Any) -> dict[str, list[float]] | None:
    """Return H and Cp at the kernel's temperatures, or None if thermo lacks any of them."""
    Cp = [gas.T_dependent_property(T) for T in GRID.tolist()]
    try:
        H = [gas.T_dependent_property_integral(T_REFERENCE, T) for T in GRID.tolist()]
    except TypeError:  # thermo raises this if a part of the integral is unknown.
        return None
    return None if None in H + Cp else {"H": H, "Cp": Cp}


def _boiling_and_melting_points(tables: TabulatedValues, agreed: Consensus) -> dict[str, Sourced]:
    """Return Tb and Tm where they are known. A default is kept if it is near the agreed value."""

    def default_if_near(name: str, found: Sourced, tolerance: float) -> Sourced:
        default = tables.defaults.get(name)
        return default if default and abs(default.value - found.value) <= tolerance else found

    points = {}
    if agreed.reference == NORMAL_INDEX:
        Tb = Sourced(agreed.boiling.source, round(agreed.reference_T, 2))
        points["Tb"] = default_if_near("Tb", Tb, MAX_BOILING_MISS)
    elif "Tb" in tables.defaults and tables.defaults["Tb"].source != JOBACK:
        points["Tb"] = tables.defaults["Tb"]  # where the solid sublimes
    if agreed.melting:
        Tm = Sourced(agreed.melting.source, agreed.melting.value)
        points["Tm"] = default_if_near("Tm", Tm, SAME_MELTING)
    return points


def _fields_by_model(
    cas: str, tables: TabulatedValues, agreed: Consensus, points: dict[str, Sourced]
) -> dict[str, dict[str, Any]]:
    """Return the fields of `Constants` for PR, SRK and Raoult. Activity models use Raoult's."""

    def fields(critical: CriticalConstants, T: Array, valid: tuple[float, float]) -> dict[str, Any]:
        chosen = critical._asdict() | points
        return {
            **{name: chosen[name].value for name in critical._fields},
            "sources": {name: each.source for name, each in chosen.items()},
            "changes": _describe_changes(tables.defaults, chosen),
            "vapour_pressure": None,
            "accuracy": _accuracy(agreed, T, valid),
        }

    defaults = _default_constants(tables)
    without_cubic = _agreed_constants(agreed)
    models = {}
    for model in ("PR", "SRK"):
        if defaults and _passes(defaults.boiling_by(model), agreed, agreed.reference_P):
            critical = without_cubic = defaults
        else:
            critical = _fit_cubic(model, agreed)
        models[model] = fields(critical, critical.boiling_by(model), agreed.measured)

    span = 0.9 * float(np.nanmin(agreed.T)), agreed.Tc.value
    curve = default_vapour_pressure(cas)
    if curve.method and _passes(T := boiling_curve(curve, *span), agreed, _lowest_checked(agreed)):
        raoult = fields(without_cubic, T, curve.T_limits[curve.method])
        raoult["sources"]["Psat"] = curve.method
    else:
        equation = _fit_vapour_pressure(agreed)
        T = boiling_curve(wagner_in_thermo(equation), *span)
        raoult = fields(without_cubic, T, agreed.measured)
        raoult["sources"]["Psat"] = FITTED
        raoult["vapour_pressure"] = asdict(equation)
        replaced = curve.method or "none"
        raoult["changes"].append(f"the vapour pressure is fitted, in place of {replaced}")
    return models | {"Raoult": raoult}


def _default_constants(tables: TabulatedValues) -> CriticalConstants | None:
    if not tables.defaults.keys() >= set(CriticalConstants._fields):
        return None
    found = CriticalConstants(*(tables.defaults[name] for name in CriticalConstants._fields))
    return found if min(found.Tc.value, found.Pc.value) > 0 else None


def _agreed_constants(agreed: Consensus) -> CriticalConstants:
    """Return the agreed critical point, with ω from its definition at 0.7·Tc."""
    Tc = agreed.Tc.value
    ln_Pc = np.log(agreed.Pc.value)
    known = np.isfinite(agreed.T)
    inverse_T = np.append(1 / agreed.T[known], 1 / Tc)
    ln_Pr = np.interp(-1 / (0.7 * Tc), -inverse_T, [*GRID_LN_P[known], ln_Pc]) - ln_Pc
    omega = round(float(-ln_Pr / np.log(10) - 1), 4)
    return CriticalConstants(agreed.Tc, agreed.Pc, Sourced(FITTED, omega))


def _fit_cubic(model: str, agreed: Consensus) -> CriticalConstants:
    """Fit ω to the agreed boiling point, and move Pc too if the rest of the curve needs that."""

    def with_fitted_omega(Pc: Sourced) -> CriticalConstants:
        point = agreed.reference_T, agreed.reference_P
        omega = round(soave_omega(model, agreed.Tc.value, Pc.value, *point), 5)
        return CriticalConstants(agreed.Tc, Pc, Sourced(FITTED, omega))

    def miss(constants: CriticalConstants) -> float:
        return _worst_miss(constants.boiling_by(model), agreed, _lowest_checked(agreed))

    tabulated = with_fitted_omega(agreed.Pc)
    if miss(tabulated) <= MAX_CURVE_MISS:
        return tabulated
    moved = [Sourced(FITTED, round(agreed.Pc.value * factor, -2)) for factor in PC_FACTORS]
    candidates = [tabulated, *map(with_fitted_omega, moved)]
    return min(candidates, key=lambda constants: max(miss(constants), GOOD_FIT))


def _fit_vapour_pressure(agreed: Consensus) -> Wagner:
    """Fit Wagner's equation to the agreed curve, nearly exactly at the boiling point."""
    known = np.isfinite(agreed.T)
    weights = np.where(GRID_PRESSURES > DEEP_VACUUM, 1.0, 0.3)
    weights[agreed.reference] = 100.0
    points = agreed.T[known], GRID_PRESSURES[known], weights[known]
    equation = fit_wagner(agreed.Tc.value, agreed.Pc.value, *points)
    # Four free terms can turn back below the data, so the straight line must begin before that.
    T = boiling_curve(wagner_in_thermo(equation), equation.Tmin, equation.Tc)
    return replace(equation, Tmin=round(float(np.nanmin(T)), 2))


def _lowest_checked(agreed: Consensus) -> float:
    is_warm = (GRID_PRESSURES > DEEP_VACUUM) & (agreed.T > WARM)
    return float(GRID_PRESSURES[is_warm].min(initial=VACUUM))


def _passes(T: Array, agreed: Consensus, lowest_P: float) -> bool:
    if not abs(T[agreed.reference] - agreed.reference_T) <= MAX_BOILING_MISS:
        return False
    return _worst_miss(T, agreed, lowest_P) <= MAX_CURVE_MISS


def _worst_miss(T: Array, agreed: Consensus, lowest_P: float) -> float:
    """Return a boiling curve's largest error in K, at the checked pressures that have a liquid."""
    errors = T - agreed.T
    known = np.isfinite(errors)
    if not known.any():
        return np.inf
    highest_P = max(MAX_CHECKED_PR * agreed.Pc.value, agreed.reference_P)
    at_highest = np.interp(np.log(highest_P), GRID_LN_P[known], errors[known])
    is_liquid = agreed.T >= (agreed.melting.value if agreed.melting else 0.0)
    is_checked = (lowest_P <= GRID_PRESSURES) & (highest_P >= GRID_PRESSURES) & is_liquid
    worst = np.abs(np.append(errors[is_checked], at_highest)).max()
    return float(worst) if np.isfinite(worst) else np.inf


def _accuracy(agreed: Consensus, T: Array, valid: tuple[float, float]) -> dict[str, Any]:
    """Return the fields of `BoilingAccuracy` for a model's curve T, which holds in `valid`."""
    indices = np.arange(np.flatnonzero(np.isfinite(agreed.T))[-1] + 1)

    def without_gaps(values: Array) -> list[float]:
        known = np.flatnonzero(np.isfinite(values))
        return list(np.interp(indices, known, values[known]).round(3).tolist())

    return {
        "T": without_gaps(agreed.T),
        "error": without_gaps(T - agreed.T),
        "doubt": without_gaps(agreed.doubt_in(T)),
        "measured": [max(valid[0], agreed.measured[0]), min(valid[1], agreed.measured[1])],
    }


def _describe_changes(defaults: dict[str, Sourced], chosen: dict[str, Sourced]) -> list[str]:
    changes = []
    for name, (label, size, unit) in _LABELS.items():
        old = defaults.get(name)
        new = chosen.get(name)
        if old is None or (new and new.value == old.value):
            continue
        value = f"{new.value / size:.5g}{unit} ({new.source})" if new else "unknown"
        changes.append(
            f"{label} is {value}, in place of {old.value / size:.5g}{unit} ({old.source})"
        )
    return changes
