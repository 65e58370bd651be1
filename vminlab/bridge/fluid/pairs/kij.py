"""The binary interaction parameters of a cubic, as the case chooses them."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import GAS, are_paraffins
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, Tabulated, tabulated_kij
from vminlab.bridge.fluid.pairs.known import is_hydrocarbon, pair_of, terms_of
from vminlab.case.model import Component, KijMatrix
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

WATER = "7732-18-5"
GIVEN = "given"
ZERO = "zero"
IN_OIL = "usual for water in hydrocarbons"
PLAIN_KIJ = (ZERO, "chemsep")  # the choices that take nothing from the shipped pairs
# These give the water that a hydrocarbon dissolves. No kij gives the reverse as well.
WITH_WATER, AROMATIC_WITH_WATER = 0.5, 0.27


class Kij(NamedTuple):
    """At room temperature, with its change per kelvin. `sources` are by pair, as "A/B".

    `terms` (C, C, 6) are Huron and Vidal's, which take the place of a polar pair's kij.
    """

    values: Array
    slopes: Array | None
    terms: Array
    sources: dict[str, str]
    warnings: list[str]


def kij_matrix(
    components: tuple[Component, ...], choice: str | KijMatrix, has_terms: bool = False
) -> Kij:
    """A None in a matrix is as `auto`."""
    kij, slopes = np.zeros((2, len(components), len(components)))
    terms = np.zeros((len(components), len(components), 6))
    sources, missing, warnings = {}, [], []
    has_oil = any(is_hydrocarbon(each) and constants_of(each).Tc > GAS for each in components)
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name, value, slope = f"{first.name}/{second.name}", 0.0, 0.0
        if choice == "chemsep":
            found = _tabulated(first, second)
            value, sources[name] = found.kij or 0.0, ZERO if found.kij is None else CHEMSEP
            missing += [name] * (found.kij is None)
            warnings += [_outlier(name, found)] if found.is_outlying else []
        elif choice == ZERO:
            sources[name] = ZERO
        elif not isinstance(choice, str) and (given := choice[i][j]) is not None:
            value, sources[name] = given, GIVEN if given else ZERO
        elif has_terms and (own := terms_of(first, second)) is not None:
            terms[i, j], terms[j, i] = own
            sources[name] = pair_of(first, second).source
        else:
            value, slope, sources[name] = _best(first, second, has_oil)
        kij[i, j] = kij[j, i] = value
        slopes[i, j] = slopes[j, i] = slope
    if missing:
        warnings.append(
            f"ChemSep has no kij for {some_of(missing)}, so it is zero. Leave `kij` out for one "
            "that is fitted or estimated."
        )
    kij.flags.writeable = slopes.flags.writeable = terms.flags.writeable = False
    return Kij(kij, slopes if slopes.any() else None, terms, sources, warnings)


def _best(first: Component, second: Component, has_oil: bool) -> tuple[float, float, str]:
    if are_paraffins(first, second):
        return 0.0, 0.0, ZERO
    other = second if first.cas == WATER else first
    if has_oil and WATER in (first.cas, second.cas) and is_hydrocarbon(other):
        is_aromatic = constants_of(other).kind == "aromatic"
        return AROMATIC_WITH_WATER if is_aromatic else WITH_WATER, 0.0, IN_OIL
    pair = pair_of(first, second)
    return pair.kij, pair.kij_slope, pair.kij_source


def _outlier(name: str, found: Tabulated) -> str:
    usual = found.usual
    beside = "is unusually large" if usual is None else f"is far from the {usual:.3f} of like pairs"
    return (
        f"ChemSep's kij of {found.kij:.3f} for {name} {beside}, and may suit one temperature only. "
        "Give `kij` if you know it."
    )


def _tabulated(first: Component, second: Component) -> Tabulated:
    if first.own or second.own:
        return Tabulated(None)
    one, other = sorted((str(first.cas), str(second.cas)))
    return Tabulated(*cached(f"kij {one} {other}", lambda: tabulated_kij((one, other))))
