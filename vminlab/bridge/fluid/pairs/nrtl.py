"""NRTL's parameters: the case's own, or else the best that are known."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from vminlab.bridge.fluid.pairs.binary import GAS, Binary
from vminlab.bridge.fluid.pairs.chemsep import CHEMSEP, tabulated_nrtl
from vminlab.bridge.fluid.pairs.excess import nrtl_like
from vminlab.bridge.fluid.pairs.kij import GIVEN
from vminlab.bridge.fluid.pairs.known import UNKNOWN, fluid_of, pair_of
from vminlab.case.model import Component, NrtlPair
from vminlab.data.pairs import edition
from vminlab.result.arrays import Array
from vminlab.storage.cache import cached

IDEAL = "ideal"


def nrtl_parameters(
    components: Sequence[Component], given: Sequence[NrtlPair]
) -> tuple[Array, dict[str, str]]:
    """Aspen's a to f for each ordered pair (C, C, 6), and each pair's source."""
    terms, sources = np.zeros((len(components), len(components), 6)), {}
    own = {(pair.first, pair.second): pair for pair in given}
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name = f"{first.name}/{second.name}"
        if pair := own.get((i, j)):
            terms[i, j], terms[j, i], sources[name] = pair.forward, pair.backward, GIVEN
            continue
        binary = Binary.of(first, second)
        found, sources[name] = _best(binary)
        terms[i, j], terms[j, i] = found if binary.first is first else found[::-1]
    terms.flags.writeable = False
    return terms, sources


def _best(binary: Binary) -> tuple[Array, str]:
    pair = pair_of(binary.first, binary.second)
    if pair.source == UNKNOWN or (binary.has_a_gas and binary.critical[0].max() < GAS):
        return np.zeros((2, 6)), IDEAL

    def look_up() -> list[list[float]]:
        row = tabulated_nrtl(*binary.numbers)
        if row is None or pair.source != CHEMSEP or binary.has_a_gas:
            row = nrtl_like(binary, fluid_of(binary, pair))
        return list(row.tolist())

    key = f"nrtl {binary.first.cas or binary.first.own} {binary.second.cas or binary.second.own}"
    return np.array(cached(f"{key} {edition()}", look_up)), pair.source
