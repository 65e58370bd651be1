"""Sets for pairs with no measurements of their own: CoolProp's mixtures, and Henry's constants."""

from collections.abc import Container, Iterator
from contextlib import suppress

import CoolProp.CoolProp as coolprop
import numpy as np
from chemicals.identifiers import get_pubchem_db
from sets import Smoothed
from thermo.interaction_parameters import IPDB

from vminlab import InputError
from vminlab.bridge.fluid.constants import QUANTUM, constants_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, kij_table, tabulated_kij
from vminlab.bridge.fluid.pairs.estimate import kij_reach
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.case.model import Component
from vminlab.data.pairs import Pair
from vminlab.result.arrays import Array

X = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
NOISE = 0.02  # in ln α: the mixtures' own fits to their measurements are about this good
HIGHEST_BOILING = 285.0  # K: a compound that boils below this is a light gas
LEAST_HENRY = 35e5  # Pa: a gas that is more soluble than this ionises, or is measured as a liquid
KIJ_ERROR = 0.025  # of a tabulated one
SAME_HENRY = 0.35  # in ln H


def compound(cas: str) -> Component | None:
    """If it has constants."""
    if not (found := get_pubchem_db().search_CAS(cas) if cas[-1].isdigit() else None):
        return None
    component = Component(found.common_name, found.common_name, cas)
    try:
        constants_of(component)
    except InputError:
        return None
    return component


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
            if is_fitted and WATER not in numbers:
                first, second = map(compound, numbers)
                if first and second:
                    yield Binary.of(first, second)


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
            pair = binary.first, binary.second
            yield Smoothed(source, pair, True, T < light, *np.array(points).T, NOISE, 0.0, 0)


def _reference(numbers: tuple[str, str]) -> str:
    try:
        return str(coolprop.get_mixture_binary_pair_data(*numbers, "BibTeX"))
    except ValueError:
        return str(coolprop.get_mixture_binary_pair_data(*numbers[::-1], "BibTeX"))


def from_chemsep(known: Container[tuple[str, str]]) -> Iterator[tuple[Binary, Pair]]:
    """Its kij of gases, of which the measured sets have few, as guides for like pairs."""
    for numbers in map(sorted, kij_table()):
        first, second = compound(numbers[0]), compound(numbers[-1])
        if not (first and second) or first == second or WATER in numbers:
            continue
        binary = Binary.of(first, second)
        # Hydrogen's and helium's were fitted with another alpha.
        if binary.has_a_gas and binary.numbers not in known and binary.critical[0][0] > QUANTUM:
            kij, T = tabulated_kij(binary.numbers).screened or 0.0, binary.usual_T
            reach = kij_reach(binary, T)
            cubic = {"kij": kij, "kij_slope": 0.0, "kij_scatter": 0.0, "kij_source": CHEMSEP}
            band, anchor = (0.04, 0.05, 1.645 * KIJ_ERROR * reach, 0.0), (kij, KIJ_ERROR, reach)
            yield binary, Pair(CHEMSEP, T, T, *band, **cubic, anchor=anchor)


def henrys_constants() -> Iterator[tuple[Binary, str, Array, Array]]:
    """Each light gas in water, with the source, some temperatures, and ln H there in Pa.

    ChemSep's reach higher, but two of its rows are far off, so Sander's are their check.
    """
    from chemicals import Tb

    tables = [IPDB.tables[name] for name in ("ChemSep Henry", "Sander T dep")]
    water, room = compound(WATER), np.array([298.15])
    for key in sorted({*tables[0], *tables[1]}):
        cas, (wide, narrow) = key.split()[0], (table.get(key) for table in tables)
        if (Tb(cas) or np.inf) > HIGHEST_BOILING or not (water and (gas := compound(cas))):
            continue
        if gas.name.startswith("atomic"):
            continue
        if wide and (not narrow or abs(_ln_H(wide, room) - _ln_H(narrow, room)) < SAME_HENRY):
            source, row, T = "Henry's constant, ChemSep", wide, np.linspace(278, 358, 9)
        else:
            source, row, T = "Henry's constant, Sander", narrow, np.linspace(278, 318, 9)
        if _ln_H(row, room) > np.log(LEAST_HENRY):
            yield Binary.of(gas, water), source, T, _ln_H(row, T)


def _ln_H(row: dict[str, float], T: Array) -> Array:
    A, B, C, D, E, F = (row[name] for name in "ABCDEF")
    return np.asarray(A + B / T + C * np.log(T) + D * T + E / T**2 + F * T**2)
