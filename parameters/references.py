"""Stand-ins for measurements: CoolProp's mixtures, Henry's constants, CPA and ChemSep's kij."""

from collections.abc import Container, Iterable, Iterator
from contextlib import suppress

import CoolProp.CoolProp as coolprop
import numpy as np
from chemicals import Tb, iapws92_Psat
from measurements import (
    CPA,
    HENRY,
    MAX_PRESSURE,
    TRACE,
    Activities,
    Measurements,
    VleSet,
    binary_of,
    compound,
    vapour_pressure,
)
from thermo.interaction_parameters import IPDB

from vminlab.bridge.fluid.compounds.constants import QUANTUM_GAS_TC, constants_of
from vminlab.bridge.fluid.compounds.correlations import T_ROOM
from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids
from vminlab.bridge.fluid.pairs.matching import kij_sensitivity
from vminlab.bridge.fluid.pairs.published import chemsep_kij, chemsep_kij_table
from vminlab.bridge.fluid.uncertainty import SIGMAS_IN_90_PERCENT
from vminlab.case.model import Component
from vminlab.data.pairs import CHEMSEP, Pair
from vminlab.result.arrays import Array

METHANE = "74-82-8"
ETHANE = "74-84-0"
COOLPROP_FRACTIONS = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
COOLPROP_NOISE = 0.02  # in ln α. Its mixture models fit their own measurements about this well.
CHEMSEP_KIJ_ERROR = 0.025

LIGHT_GAS_MAX_TB = 285.0  # K
MIN_HENRY = 35e5  # Pa. A more soluble gas either ionises, or is measured as a liquid.
INSOLUBLE_HENRY = 1e9  # Pa
SAME_HENRY = 0.35  # in ln H
# Above its data, a gas's ln H changes as that of ethane does, to within this error.
LIKE_ETHANE_ERROR = 0.25
# Each source's standard error in ln H, and the range of temperature in K where it is trusted.
HENRY_SOURCES = {"IAPWS": (0.01, 278, 498), "ChemSep": (0.05, 278, 358), "Sander": (0.15, 278, 318)}
# A, B and C of IAPWS's guideline G7-04, by Fernández-Prini, Alvarez and Harvey (2003).
IAPWS = {
    "7440-59-7": (-3.52839, 7.12983, 4.47770),  # helium
    "7440-01-9": (-3.18301, 5.31448, 5.43774),  # neon
    "7440-37-1": (-8.40954, 4.29587, 10.52779),  # argon
    "7439-90-9": (-8.97358, 3.61508, 11.29963),  # krypton
    "7440-63-3": (-14.21635, 4.00041, 15.60999),  # xenon
    "1333-74-0": (-4.73284, 6.08954, 6.06066),  # hydrogen
    "7727-37-9": (-9.67578, 4.72162, 11.70585),  # nitrogen
    "7782-44-7": (-9.44833, 4.43822, 11.42005),  # oxygen
    "630-08-0": (-10.52862, 5.13259, 12.01421),  # CO
    "124-38-9": (-8.55445, 4.01195, 9.52345),  # CO2
    "7783-06-4": (-4.51499, 5.23538, 4.42126),  # H2S
    "74-82-8": (-10.44708, 4.66491, 12.12986),  # methane
    "74-84-0": (-19.67563, 4.51222, 20.62567),  # ethane
    "2551-62-4": (-16.56118, 2.15289, 20.35440),  # SF6
}
# The kij that give the water in a compressed gas, by Søreide and Whitson (1992). Their values for
# nitrogen and the light paraffins lie near the usual one, which any insoluble gas gets.
WET_GAS_KIJ = {"124-38-9": 0.19, "7783-06-4": 0.14}
USUAL_WET_GAS_KIJ = 0.49
OLEFIN_WET_GAS_KIJ = 0.38  # It lies between that and the aromatics' 0.27, as for water in 1-hexene.
# Water's ln γ in the glycols that dry gas, by its mole fraction, from NeqSim 3.30's CPA. The
# measured tables have only boiling points of these, which say little of a cold contactor.
GLYCOL_T = 290.0, 320.0, 360.0, 400.0, 440.0, 480.0
GLYCOLS = {
    "112-27-6": {  # triethylene glycol
        0.01: (-0.562, -0.451, -0.350, -0.288, -0.257, -0.248),
        0.1: (-0.529, -0.415, -0.312, -0.252, -0.222, -0.215),
        0.3: (-0.388, -0.278, -0.185, -0.135, -0.117, -0.119),
    },
    "111-46-6": {  # diethylene glycol
        0.01: (-0.637, -0.585, -0.526, -0.475, -0.432, -0.397),
        0.1: (-0.535, -0.490, -0.438, -0.395, -0.361, -0.334),
        0.3: (-0.301, -0.270, -0.240, -0.217, -0.202, -0.194),
    },
}


def with_references(measured: Iterable[Measurements]) -> list[Measurements]:
    """Add Henry's constants and the glycols, and CoolProp's pairs that have no measured vapours."""
    known = {each.numbers: each for each in measured}
    for henry in _gases_in_water():
        own = known.get(henry.numbers, Measurements(henry.numbers, [], []))
        known[henry.numbers] = _with_henrys_constant(own, henry)
    known |= {each.numbers: each for each in _water_in_glycols()}
    for binary in _coolprop_pairs():
        own = known.get(binary.numbers, Measurements(binary.numbers, [], []))
        if not any(each.has_y for each in own.sets) and (sets := list(_coolprop_sets(binary))):
            known[binary.numbers] = own._replace(sets=sets)
    return list(known.values())


def chemsep_gas_rows(known: Container[tuple[str, str]]) -> dict[tuple[str, str], Pair]:
    """Return rows with ChemSep's kij for the gases that are not `known`, to guide the estimates."""
    rows = {}
    for numbers in map(sorted, chemsep_kij_table()):
        if WATER in numbers or not (binary := binary_of((numbers[0], numbers[-1]))):
            continue
        # The kij of hydrogen and helium were fitted with another alpha function.
        if binary.has_a_gas and binary.numbers not in known and binary.Tc[0] > QUANTUM_GAS_TC:
            kij = chemsep_kij(binary.numbers).screened or 0.0
            sensitivity = kij_sensitivity(binary, binary.usual_T)
            rows[binary.numbers] = Pair(
                CHEMSEP,
                T_low=binary.usual_T,
                T_high=binary.usual_T,
                relative_error=0.04,
                base_error=0.05,
                dilute_error=SIGMAS_IN_90_PERCENT * CHEMSEP_KIJ_ERROR * sensitivity,
                kij=kij,
                kij_source=CHEMSEP,
                fitted_kij=(kij, CHEMSEP_KIJ_ERROR),
            )
    return rows


def _coolprop_pairs() -> Iterator[Binary]:
    """Yield the pairs that CoolProp has fitted parameters for. Those with water are too poor."""
    for text in coolprop.get_global_param_string("mixture_binary_pairs_list").split(","):
        numbers = text.split("&")
        with suppress(ValueError):
            read = coolprop.get_mixture_binary_pair_data
            betas = {float(read(*numbers, name)) for name in ("betaT", "betaV")}
            is_fitted = betas != {1.0} or float(read(*numbers, "F")) != 0
            for cas in numbers:
                coolprop.get_fluid_param_string(cas, "name")  # It raises for an unknown fluid.
            if is_fitted and WATER not in numbers and (binary := binary_of(tuple(numbers))):
                yield binary


def _coolprop_sets(binary: Binary) -> Iterator[VleSet]:
    """Yield up to three isotherms of CoolProp's bubble points."""
    names = [coolprop.get_fluid_param_string(cas, "name") for cas in binary.numbers]
    state = coolprop.AbstractState("HEOS", "&".join(names))
    source = f"CoolProp, {_coolprop_citation(binary.numbers)}"
    T_max = 0.85 * binary.Tc[1] if binary.has_a_gas else binary.max_liquid_T
    fractions = COOLPROP_FRACTIONS[:3] / 3 if binary.has_a_gas else COOLPROP_FRACTIONS
    for T in np.unique(np.minimum(binary.usual_T * np.array([0.95, 1.1, 1.25]), T_max)):
        points = []
        for x in fractions:
            with suppress(ValueError):
                state.set_mole_fractions([x, 1 - x])
                state.update(coolprop.QT_INPUTS, 0, T)
                y = state.mole_fractions_vapor()[0]
                vapour_density = state.saturated_vapor_keyed_output(coolprop.iDmolar)
                is_subcritical = vapour_density / state.rhomolar() < 0.4
                if 0 < y < 1 and 0 < state.p() < MAX_PRESSURE and is_subcritical:
                    points.append((T, state.p(), x, np.log(y / x * (1 - x) / (1 - y))))
        if len(points) > 2:
            yield VleSet(source, True, *np.array(points).T, COOLPROP_NOISE, 0.0, is_measured=False)


def _coolprop_citation(numbers: tuple[str, str]) -> str:
    try:
        return str(coolprop.get_mixture_binary_pair_data(*numbers, "BibTeX"))
    except ValueError:
        return str(coolprop.get_mixture_binary_pair_data(*numbers[::-1], "BibTeX"))


def _gases_in_water() -> Iterator[Measurements]:
    """Yield each light gas's Henry's constant, and the water in the gas where that is known."""
    for cas, source, T, ln_H in _henrys_constants():
        binary = binary_of((cas, WATER))
        at_room = ln_H[1]
        if not binary or binary.first.name.startswith("atomic") or at_room < np.log(MIN_HENRY):
            continue
        found = [_dissolved(binary, f"{HENRY}, {source}", T, ln_H, HENRY_SOURCES[source][0])]
        if source != "IAPWS" and at_room > np.log(INSOLUBLE_HENRY / 10):
            hot = np.linspace(T[-1] + 30, 470, 3)
            rise = _iapws_ln_H(ETHANE, hot) - _iapws_ln_H(ETHANE, T[-1:])
            found.append(_dissolved(binary, "", hot, ln_H[-1] + rise, LIKE_ETHANE_ERROR))
        if kij := _wet_gas_kij(binary.first, at_room):
            found.append(_water_in_gas(binary, kij))
        yield Measurements(binary.numbers, [], found)


def _water_in_glycols() -> Iterator[Measurements]:
    for cas, rows in GLYCOLS.items():
        binary = binary_of((WATER, cas))
        T = np.tile(GLYCOL_T, len(rows))
        x = np.repeat(list(rows), len(GLYCOL_T))
        pure = np.full(len(T), 1 - TRACE)
        ln_gamma = np.concatenate(list(rows.values()))
        error = np.full(len(T), 0.015)
        found = Activities(CPA, 0, T, binary.liquids(T, x).P, x, pure, ln_gamma, error)
        yield Measurements(binary.numbers, [], [found])


def _dissolved(binary: Binary, source: str, T: Array, ln_H: Array, error: float) -> Activities:
    """Return Henry's constants as the gas's ln γ at infinite dilution."""
    P = np.array([iapws92_Psat(each) for each in T])
    here = np.full(len(T), TRACE)
    ln_gamma = ln_H - np.log(P) - Liquids(T, P, here).pure_ln_phi(binary.with_kij(0.0))[0]
    return Activities(source, 0, T, P, here, 1 - here, ln_gamma, np.full(len(T), error))


def _wet_gas_kij(gas: Component, ln_H: float) -> float | None:
    c = constants_of(gas)
    if c.is_hydrocarbon and not c.paraffin and gas.cas != METHANE:
        return OLEFIN_WET_GAS_KIJ
    is_inert = ln_H > np.log(INSOLUBLE_HENRY) and not c.polar
    return WET_GAS_KIJ.get(gas.cas, USUAL_WET_GAS_KIJ if is_inert else None)


def _water_in_gas(binary: Binary, kij: float) -> Activities:
    """Return the ln γ that a kij gives to a trace of water in the gas at 70 bar."""
    T = np.linspace(280, 450, 6)
    at = Liquids(T, np.full(len(T), 70e5), np.full(len(T), 1 - TRACE))
    ln_gamma = at.ln_gamma(binary.with_kij(kij))[1]
    return Activities("", 1, T, at.P, at.x, 1 - at.x, ln_gamma, np.full(len(T), 0.03))


def _with_henrys_constant(measured: Measurements, henry: Measurements) -> Measurements:
    """Join the two, without the sets that are far from Henry's constant.

    Such sets are usually in other units, or were measured beside a hydrate.
    """
    table = henry.activities[0]
    binary = binary_of(henry.numbers)
    pure_ln_phi = table.liquids.pure_ln_phi(binary.with_kij(0.0))[0, : len(table.T)]
    ln_H = table.value + np.log(table.P) + pure_ln_phi

    def agrees(vle: VleSet) -> bool:
        in_range = (table.T[0] - 5 < vle.T) & (table.T[-1] + 5 > vle.T)
        partial_pressure = np.maximum(vle.P - vapour_pressure(binary.second, vle.T), 1)
        apart = np.log(partial_pressure / vle.x) - np.interp(vle.T, table.T, ln_H)
        return not in_range.any() or bool(-SAME_HENRY < np.median(apart[in_range]) < 1)

    sets = list(filter(agrees, measured.sets))
    if 2 * len(sets) <= len(measured.sets):  # If most sets disagree, their sources are dropped too.
        doubtful = {each.source for each in measured.sets if not agrees(each)}
        sets = [each for each in sets if each.source not in doubtful]
    return Measurements(henry.numbers, sets, henry.activities + measured.activities)


def _henrys_constants() -> Iterator[tuple[str, str, Array, Array]]:
    """Yield each light gas's CAS number, its source, some temperatures, and ln(H/Pa) at those.

    ChemSep's equations reach higher temperatures than Sander's. Two of its rows are far off, so
    each is checked against Sander's.
    """
    chemsep = IPDB.tables["ChemSep Henry"]
    sander = IPDB.tables["Sander T dep"]
    sander_at_room = IPDB.tables["Sander Const"]
    room = np.array([T_ROOM])
    for key in sorted({*chemsep, *sander, *(f"{cas} {WATER}" for cas in IAPWS)}):
        cas = key.split()[0]
        if (Tb(cas) or np.inf) > LIGHT_GAS_MAX_TB or not compound(cas):
            continue
        source = "ChemSep" if key in chemsep else "Sander"
        if cas in IAPWS:
            source = "IAPWS"
        elif key in chemsep and key in sander:
            checks = [_ln_H(table[key], room) for table in (sander, sander_at_room) if key in table]
            if abs(_ln_H(chemsep[key], room) - checks).min() > SAME_HENRY:
                source = "Sander"
        _, low, high = HENRY_SOURCES[source]
        T = np.arange(low, high + 1, 20.0)
        if source == "IAPWS":
            yield cas, source, T, _iapws_ln_H(cas, T)
        else:
            yield cas, source, T, _ln_H((chemsep if source == "ChemSep" else sander)[key], T)


def _iapws_ln_H(cas: str, T: Array) -> Array:
    A, B, C = IAPWS[cas]
    Tr = T / 647.096
    ln_Psat = np.log([iapws92_Psat(each) for each in T])
    return np.asarray(ln_Psat + (A + B * (1 - Tr) ** 0.355) / Tr + C * Tr**-0.41 * np.exp(1 - Tr))


def _ln_H(row: dict[str, float], T: Array) -> Array:
    A, B, C, D, E, F = (row[name] for name in "ABCDEF")
    return np.asarray(A + B / T + C * np.log(T) + D * T + E / T**2 + F * T**2)
