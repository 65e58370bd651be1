"""Each pair's parameters: the case's own, the shipped table's, or an estimate that is then cached.

The modules that estimate and match parameters are imported only when the cache lacks an entry.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache
from itertools import combinations
from math import hypot, log
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.bridge.fluid.compounds.structure import WATER, Family
from vminlab.bridge.fluid.pairs.binary import GAS_MAX_TC, Binary, are_paraffins
from vminlab.bridge.fluid.pairs.published import ChemSepKij, chemsep_kij, chemsep_nrtl
from vminlab.bridge.fluid.record import pair_name
from vminlab.case.components import Component
from vminlab.case.pairs import KijMatrix, NrtlPair
from vminlab.data.pairs import (
    CHEMSEP,
    ESTIMATED,
    GIVEN,
    UNKNOWN,
    ZERO,
    Pair,
    measured_pair,
    table_checksum,
)
from vminlab.errors import Caution, Code
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

PLAIN_KIJ_CHOICES = (ZERO, "chemsep")  # the values of a case's `kij` that ignore the shipped table
IDEAL = "ideal"  # the source of NRTL terms that are all zero
WATER_IN_OIL = "usual for water in hydrocarbons"  # the source of the next two
# These kij give the water that a hydrocarbon dissolves. No kij also gives the oil in the water.
WATER_ALIPHATIC_KIJ = 0.5
WATER_AROMATIC_KIJ = 0.27

# A component that the user defines, with a nonpolar component and with a polar one.
UNKNOWN_NONPOLAR = Pair(UNKNOWN, 0.0, 1e4, relative_error=0.05, base_error=0.02, dilute_error=0.12)
UNKNOWN_POLAR = replace(UNKNOWN_NONPOLAR, base_error=0.3, dilute_error=1.0)


class ModelHydrocarbon(NamedTuple):
    """A hydrocarbon whose parameters a petroleum cut may borrow."""

    name: str
    cas: str
    Tb: float  # K
    SG: float


MODEL_HYDROCARBONS = (
    ModelHydrocarbon("pentane", "109-66-0", 309.2, 0.631),
    ModelHydrocarbon("hexane", "110-54-3", 341.9, 0.664),
    ModelHydrocarbon("heptane", "142-82-5", 371.6, 0.688),
    ModelHydrocarbon("octane", "111-65-9", 398.8, 0.707),
    ModelHydrocarbon("nonane", "111-84-2", 424.0, 0.722),
    ModelHydrocarbon("decane", "124-18-5", 447.3, 0.734),
    ModelHydrocarbon("dodecane", "112-40-3", 489.5, 0.753),
    ModelHydrocarbon("tetradecane", "629-59-4", 526.7, 0.767),
    ModelHydrocarbon("hexadecane", "544-76-3", 560.0, 0.777),
    ModelHydrocarbon("cyclohexane", "110-82-7", 353.9, 0.783),
    ModelHydrocarbon("methylcyclohexane", "108-87-2", 374.1, 0.774),
    ModelHydrocarbon("benzene", "71-43-2", 353.2, 0.884),
    ModelHydrocarbon("toluene", "108-88-3", 383.8, 0.872),
    ModelHydrocarbon("m-xylene", "108-38-3", 412.3, 0.869),
    ModelHydrocarbon("butylbenzene", "104-51-8", 456.5, 0.865),
    ModelHydrocarbon("1-methylnaphthalene", "90-12-0", 517.8, 1.025),
)
# These differences in ln Tb and in ln of Watson's factor count equally in the choice of one.
BOILING_SCALE = 0.08
WATSON_SCALE = 0.06
# What a cut adds to the interval of the hydrocarbon whose parameters it borrows.
CUT_BASE_ERROR = 0.05
CUT_DILUTE_ERROR = 0.3


class CubicParameters(NamedTuple):
    """The parameters of every pair for a cubic. `FluidRecord` explains the arrays."""

    kij: Array
    kij_slope: Array | None
    huron_vidal: Array
    sources: dict[str, str]
    warnings: list[str]


@cache
def pair_of(one: Component, other: Component) -> Pair:
    """Return the measured or else estimated parameters of a pair, in the order of `Binary.of`."""
    binary = Binary.of(one, other)
    if one.own or other.own:
        return _pair_with_own_component(binary)

    def compute() -> dict[str, Any]:
        if measured := measured_pair(binary.numbers):
            return asdict(measured)
        from vminlab.bridge.fluid.pairs.estimate import estimate

        return asdict(estimate(binary))

    fields = cached(f"pair {binary.numbers} {table_checksum()}", compute)
    tuples = {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return Pair(**fields | tuples)


def cubic_parameters(
    components: tuple[Component, ...], choice: str | KijMatrix, use_huron_vidal: bool
) -> CubicParameters:
    """Return every pair's parameters for the case's `kij`. A None in a matrix means "auto"."""
    C = len(components)
    kij = np.zeros((C, C))
    slopes = np.zeros((C, C))
    terms = np.zeros((C, C, 6))
    sources = {}
    warnings: list[str] = []
    has_oil = any(c.is_hydrocarbon and c.Tc > GAS_MAX_TC for c in map(constants_of, components))
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name = pair_name(first, second)
        if choice == ZERO:
            sources[name] = ZERO
        elif choice == "chemsep":
            tabulated = _cached_chemsep_kij(first, second)
            kij[i, j] = tabulated.kij or 0.0
            sources[name] = ZERO if tabulated.kij is None else CHEMSEP
            if tabulated.is_outlier:
                warnings.append(_outlier_warning(name, tabulated))
        elif not isinstance(choice, str) and choice[i][j] is not None:
            kij[i, j] = choice[i][j]
            sources[name] = GIVEN if choice[i][j] else ZERO
        elif use_huron_vidal and (own := _huron_vidal_terms(first, second)) is not None:
            terms[i, j], terms[j, i] = own
            sources[name] = pair_of(first, second).source
        else:
            kij[i, j], slopes[i, j], sources[name] = _best_kij(first, second, has_oil)
    if choice == "chemsep" and ZERO in sources.values():
        missing = some_of([name for name, source in sources.items() if source == ZERO])
        text = (
            f"ChemSep has no kij for {missing}, so zero is used. Leave `kij` out to get a fitted "
            "or estimated value."
        )
        warnings.append(Caution(text, Code.ESTIMATED_DATA))
    kij += kij.T
    slopes += slopes.T
    kij.flags.writeable = slopes.flags.writeable = terms.flags.writeable = False
    return CubicParameters(kij, slopes if slopes.any() else None, terms, sources, warnings)


def nrtl_parameters(
    components: Sequence[Component], given: Sequence[NrtlPair]
) -> tuple[Array, dict[str, str]]:
    """Return NRTL's terms for every ordered pair (C, C, 6), and the source of each pair."""
    terms = np.zeros((len(components), len(components), 6))
    sources = {}
    given_pairs = {(pair.first, pair.second): pair for pair in given}
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name = pair_name(first, second)
        if pair := given_pairs.get((i, j)):
            terms[i, j] = pair.forward
            terms[j, i] = pair.backward
            sources[name] = GIVEN
        else:
            binary = Binary.of(first, second)
            best, sources[name] = _best_nrtl(binary)
            terms[i, j], terms[j, i] = best if binary.first == first else best[::-1]
    terms.flags.writeable = False
    return terms, sources


def _huron_vidal_terms(one: Component, other: Component) -> Array | None:
    """Return a pair's terms from `one` to `other` and back (2, 6), or None if it uses a kij."""
    binary = Binary.of(one, other)
    if not (binary.is_polar and (terms := pair_of(one, other).terms)):
        return None
    both = np.reshape(terms, (2, 6))
    return both if binary.first == one else both[::-1]


def _best_kij(first: Component, second: Component, has_oil: bool) -> tuple[float, float, str]:
    """Return a pair's kij, its slope and its source."""
    if are_paraffins(first, second):
        return 0.0, 0.0, ZERO
    if has_oil and WATER in (first.cas, second.cas):
        other = constants_of(second if first.cas == WATER else first)
        if other.is_hydrocarbon:
            kij = WATER_AROMATIC_KIJ if other.family == Family.AROMATIC else WATER_ALIPHATIC_KIJ
            return kij, 0.0, WATER_IN_OIL
    pair = pair_of(first, second)
    return pair.kij, pair.kij_slope, pair.kij_source


def _best_nrtl(binary: Binary) -> tuple[Array, str]:
    """Return a pair's NRTL terms and their source: ChemSep's row, or those that match PR-HV."""
    pair = pair_of(binary.first, binary.second)
    if pair.source == UNKNOWN or (binary.has_a_gas and binary.are_gases):
        return np.zeros((2, 6)), IDEAL

    def compute() -> list[list[float]]:
        from vminlab.bridge.fluid.pairs.matching import nrtl_from_cubic

        terms = chemsep_nrtl(*binary.numbers)
        if terms is None or pair.source != CHEMSEP or binary.has_a_gas:
            terms = nrtl_from_cubic(binary, binary.with_parameters(pair))
        return list(terms.tolist())

    first, second = (each.cas or each.own for each in binary.components)
    return np.array(cached(f"nrtl {first} {second} {table_checksum()}", compute)), pair.source


def _cached_chemsep_kij(first: Component, second: Component) -> ChemSepKij:
    if first.own or second.own:
        return ChemSepKij(None)
    one, other = sorted((str(first.cas), str(second.cas)))
    return ChemSepKij(*cached(f"kij {one} {other}", lambda: list(chemsep_kij((one, other)))))


def _outlier_warning(name: str, tabulated: ChemSepKij) -> Caution:
    comparison = "is unusually large"
    if tabulated.median is not None:
        comparison = f"is far from the {tabulated.median:.3f} of similar pairs"
    text = (
        f"ChemSep's kij of {tabulated.kij:.3f} for {name} {comparison}, and may hold at only one "
        "temperature. Give `kij` if you know a better value."
    )
    return Caution(text, Code.DOUBTFUL_DATA)


def _pair_with_own_component(binary: Binary) -> Pair:
    """Return the parameters of a pair in which the user defines at least one component."""
    defined, other = binary.components if binary.first.own else binary.components[::-1]
    assert defined.own is not None
    if defined.own.Tb and defined.own.SG and not (other.own or constants_of(other).is_hydrocarbon):
        model = _nearest_hydrocarbon(defined.own.Tb, defined.own.SG)
        return _borrowed_pair(model, other, is_cut_first=binary.first == defined)
    if not binary.is_polar:
        return UNKNOWN_NONPOLAR
    if binary.has_a_gas:
        return UNKNOWN_POLAR

    def ideal_liquid_terms() -> list[float]:
        from vminlab.bridge.fluid.pairs.matching import match_huron_vidal

        at = binary.usual_liquids()
        return list(match_huron_vidal(binary, np.zeros((2, len(at.x))), at).ravel().tolist())

    terms = cached(f"ideal pair {defined.own} {other.cas}", ideal_liquid_terms)
    return replace(UNKNOWN_POLAR, terms=tuple(terms))


def _nearest_hydrocarbon(Tb: float, SG: float) -> Component:
    """Return the hydrocarbon that is nearest to a petroleum cut in Tb and in Watson's factor."""

    def distance(model: ModelHydrocarbon) -> float:
        boiling = log(model.Tb / Tb)
        watson = boiling / 3 - log(model.SG / SG)
        return hypot(boiling / BOILING_SCALE, watson / WATSON_SCALE)

    nearest = min(MODEL_HYDROCARBONS, key=distance)
    return Component(nearest.name, nearest.name, nearest.cas)


def _borrowed_pair(model: Component, other: Component, is_cut_first: bool) -> Pair:
    """Return the parameters of a petroleum cut with `other`, taken from the hydrocarbon `model`."""
    pair = pair_of(model, other)
    if (Binary.of(model, other).first == model) != is_cut_first:
        pair = replace(pair, terms=pair.terms[6:] + pair.terms[:6])
    return replace(
        pair,
        source=ESTIMATED,
        kij_source=f"that of {model.name}",
        base_error=hypot(pair.base_error, CUT_BASE_ERROR),
        dilute_error=hypot(pair.dilute_error, CUT_DILUTE_ERROR),
        offset=0.0,
    )
