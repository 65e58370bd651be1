"""Evidence from reference equations: CoolProp, Henry's constants, CPA, and ChemSep's kij."""

from collections.abc import Container, Iterator
from contextlib import suppress

import CoolProp.CoolProp as coolprop
import numpy as np
from activities import CPA, HENRY, TRACE, Activities
from chemicals import Tb, iapws92_Psat
from evidence import Evidence, binary_of, compound
from sets import Smoothed, vapour_pressure
from thermo.interaction_parameters import IPDB

from vminlab.bridge.fluid.constants import QUANTUM, constants_of
from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, ln_gammas
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, kij_table, tabulated_kij
from vminlab.bridge.fluid.pairs.estimate import kij_reach
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.bridge.fluid.pairs.known import is_hydrocarbon
from vminlab.case.model import Component
from vminlab.data.pairs import Pair
from vminlab.result.arrays import Array

X = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
NOISE = 0.02  # in ln α: the mixtures' own fits to their measurements are about this good
HIGHEST_BOILING = 285.0  # K: a compound that boils below this is a light gas
LEAST_HENRY = 35e5  # Pa: a gas that is more soluble than this ionises, or is measured as a liquid
KIJ_ERROR = 0.025  # of a tabulated one
SAME_HENRY = 0.35  # in ln H
# Each source's standard error in ln H, and the temperatures in K that it is trusted over.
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
# The kij that give the water in a compressed gas, by Søreide and Whitson (1992). Theirs for
# nitrogen and the light paraffins lie near the usual one, which any gas as insoluble takes.
WET_GAS_KIJ = {"124-38-9": 0.19, "7783-06-4": 0.14}
USUAL_WET_KIJ, INSOLUBLE = 0.49, 1e9  # the second is Henry's constant, in Pa
OLEFINS_WET_KIJ = 0.38  # between that and the aromatics' 0.27, as the water in 1-hexene is
METHANE = "74-82-8"
# A gas's ln γ in water changes beyond its data as ethane's does, but only to within this error.
LIKE_ETHANE = 0.25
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


def coolprop_pairs() -> Iterator[Binary]:
    """Those whose parameters were fitted. Its water is no better than its gases in water."""
    for text in coolprop.get_global_param_string("mixture_binary_pairs_list").split(","):
        numbers = text.split("&")
        with suppress(ValueError):
            read = coolprop.get_mixture_binary_pair_data
            betas = {float(read(*numbers, name)) for name in ("betaT", "betaV")}
            is_fitted = betas != {1.0} or float(read(*numbers, "F")) != 0
            for cas in numbers:
                coolprop.get_fluid_param_string(cas, "name")
            if is_fitted and WATER not in numbers and (binary := binary_of(tuple(numbers))):
                yield binary


def coolprop_sets(binary: Binary) -> Iterator[Smoothed]:
    """Three isotherms of bubble points, where CoolProp finds them."""
    names = [coolprop.get_fluid_param_string(cas, "name") for cas in binary.numbers]
    state, (light, heavy) = coolprop.AbstractState("HEOS", "&".join(names)), binary.critical[0]
    source = "CoolProp, " + _reference(binary.numbers)
    temperatures = binary.usual_T * np.array([0.95, 1.1, 1.25])
    for T in np.unique(np.minimum(temperatures, 0.85 * heavy if binary.has_a_gas else 0.9 * light)):
        points = []
        for x in X[:3] / 3 if binary.has_a_gas else X:
            with suppress(ValueError):
                state.set_mole_fractions([x, 1 - x])
                state.update(coolprop.QT_INPUTS, 0, T)
                y, P = state.mole_fractions_vapor()[0], state.p()
                dense = state.saturated_vapor_keyed_output(coolprop.iDmolar) / state.rhomolar()
                if 0 < y < 1 and 0 < P < 80e5 and dense < 0.4:
                    points.append((T, P, x, np.log(y / x * (1 - x) / (1 - y))))
        if len(points) > 2:
            yield Smoothed(source, True, *np.array(points).T, NOISE, 0.0, 0)


def _reference(numbers: tuple[str, str]) -> str:
    try:
        return str(coolprop.get_mixture_binary_pair_data(*numbers, "BibTeX"))
    except ValueError:
        return str(coolprop.get_mixture_binary_pair_data(*numbers[::-1], "BibTeX"))


def from_chemsep(known: Container[tuple[str, str]]) -> Iterator[tuple[Binary, Pair]]:
    """Its kij of gases, of which the measured sets have few, as guides for like pairs."""
    for numbers in map(sorted, kij_table()):
        if WATER in numbers or not (binary := binary_of((numbers[0], numbers[-1]))):
            continue
        # Hydrogen's and helium's were fitted with another alpha.
        if binary.has_a_gas and binary.numbers not in known and binary.critical[0][0] > QUANTUM:
            kij, T = tabulated_kij(binary.numbers).screened or 0.0, binary.usual_T
            reach = kij_reach(binary, T)
            cubic = {"kij": kij, "kij_slope": 0.0, "scatter": 0.0, "kij_source": CHEMSEP}
            band, anchor = (0.04, 0.05, 1.645 * KIJ_ERROR * reach, 0.0), (kij, KIJ_ERROR)
            yield binary, Pair(CHEMSEP, T, T, *band, **cubic, anchor=anchor)


def gases_in_water() -> Iterator[Evidence]:
    """Henry's constant of each light gas, and the water in the gas where that is known."""
    for cas, source, T, ln_H in _henrys_constants():
        binary = binary_of((cas, WATER))
        if not binary or binary.first.name.startswith("atomic") or ln_H[1] < np.log(LEAST_HENRY):
            continue
        found = [_dissolved(binary, f"{HENRY}, {source}", T, ln_H, HENRY_SOURCES[source][0])]
        if source != "IAPWS" and ln_H[1] > np.log(INSOLUBLE / 10):
            hot = np.linspace(T[-1] + 30, 470, 3)
            rise = _iapws_ln_H("74-84-0", hot) - _iapws_ln_H("74-84-0", T[-1:])
            found.append(_dissolved(binary, "", hot, ln_H[-1] + rise, LIKE_ETHANE))
        if kij := _wet_kij(binary.first, ln_H[1]):
            found.append(_wet_gas(binary, kij))
        yield Evidence(binary.numbers, [], found)


def water_in_glycols() -> Iterator[Evidence]:
    for cas, rows in GLYCOLS.items():
        binary = binary_of((WATER, cas))
        T, x = np.tile(GLYCOL_T, len(rows)), np.repeat(list(rows), len(GLYCOL_T))
        ln_gamma, error = np.concatenate(list(rows.values())), np.full(len(T), 0.015)
        found = Activities(CPA, 0, T, binary.liquids(T, x).P, x, 0 * x + 1 - TRACE, ln_gamma, error)
        yield Evidence(binary.numbers, [], [found])


def _dissolved(binary: Binary, source: str, T: Array, ln_H: Array, error: float) -> Activities:
    P = np.array([iapws92_Psat(each) for each in T])
    here = np.full(len(T), TRACE)
    ln_gamma = ln_H - np.log(P) - Liquids(T, P, here).pure_ln_phi(binary.cubic(0.0))[0]
    return Activities(source, 0, T, P, here, 1 - here, ln_gamma, np.full(len(T), error))


def _wet_kij(gas: Component, ln_H: float) -> float | None:
    c = constants_of(gas)
    if is_hydrocarbon(gas) and not c.paraffin and gas.cas != METHANE:
        return OLEFINS_WET_KIJ
    is_inert = ln_H > np.log(INSOLUBLE) and not c.polar
    return WET_GAS_KIJ.get(gas.cas, USUAL_WET_KIJ if is_inert else None)


def with_henrys_constant(evidence: Evidence, henry: Evidence) -> Evidence:
    """Without the sets that are far from it, as those in other units or beside a hydrate are."""
    table = henry.activities[0]
    binary = binary_of(henry.numbers)
    ln_H = (
        table.value
        + np.log(table.P)
        + table.liquids.pure_ln_phi(binary.cubic(0.0))[0, : len(table.T)]
    )

    def agrees(each: Smoothed) -> bool:
        is_tabled = (table.T[0] - 5 < each.T) & (table.T[-1] + 5 > each.T)
        partial = np.maximum(each.P - vapour_pressure(binary.second, each.T), 1)
        apart = np.log(partial / each.x) - np.interp(each.T, table.T, ln_H)
        return not is_tabled.any() or bool(-SAME_HENRY < np.median(apart[is_tabled]) < 1)

    far = {each.source for each in evidence.sets if not agrees(each)}
    is_most = 2 * sum(not agrees(each) for each in evidence.sets) >= len(evidence.sets)
    sets = [each for each in evidence.sets if agrees(each) and not (is_most and each.source in far)]
    return Evidence(henry.numbers, sets, henry.activities + evidence.activities)


def _wet_gas(binary: Binary, kij: float) -> Activities:
    T = np.linspace(280, 450, 6)
    at = Liquids(T, np.full(len(T), 70e5), np.full(len(T), 1 - TRACE))
    ln_gamma = ln_gammas(binary.cubic(kij), at)[1]
    return Activities("", 1, T, at.P, at.x, 1 - at.x, ln_gamma, np.full(len(T), 0.03))


def _henrys_constants() -> Iterator[tuple[str, str, Array, Array]]:
    """Each light gas, with the source, some temperatures, and ln H there in Pa.

    ChemSep's reach higher than Sander's, but two of its rows are far off, so Sander's check them.
    """
    wide, narrow = (IPDB.tables[name] for name in ("ChemSep Henry", "Sander T dep"))
    constant = IPDB.tables["Sander Const"]
    room = np.array([298.15])
    for key in sorted({*wide, *narrow, *(f"{cas} {WATER}" for cas in IAPWS)}):
        cas = key.split()[0]
        if (Tb(cas) or np.inf) > HIGHEST_BOILING or not compound(cas):
            continue
        source = "IAPWS" if cas in IAPWS else "ChemSep" if key in wide else "Sander"
        if source == "ChemSep" and key in narrow:
            theirs = [_ln_H(table[key], room) for table in (narrow, constant) if key in table]
            is_far = abs(_ln_H(wide[key], room) - theirs).min() > SAME_HENRY
            source = "Sander" if is_far else source
        _, low, high = HENRY_SOURCES[source]
        T = np.arange(low, high + 1, 20.0)
        if source == "IAPWS":
            yield cas, source, T, _iapws_ln_H(cas, T)
        else:
            yield cas, source, T, _ln_H((wide if source == "ChemSep" else narrow)[key], T)


def _iapws_ln_H(cas: str, T: Array) -> Array:
    A, B, C = IAPWS[cas]
    Tr = T / 647.096
    ln_Psat = np.log([iapws92_Psat(each) for each in T])
    return np.asarray(ln_Psat + (A + B * (1 - Tr) ** 0.355) / Tr + C * Tr**-0.41 * np.exp(1 - Tr))


def _ln_H(row: dict[str, float], T: Array) -> Array:
    A, B, C, D, E, F = (row[name] for name in "ABCDEF")
    return np.asarray(A + B / T + C * np.log(T) + D * T + E / T**2 + F * T**2)
