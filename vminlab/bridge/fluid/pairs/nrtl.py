"""NRTL's parameters: the case's own, or else the best that are known."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from vminlab.bridge.fluid.pairs.binary import GAS, Binary
from vminlab.bridge.fluid.pairs.excess import from_cubic
from vminlab.bridge.fluid.pairs.kij import GIVEN
from vminlab.bridge.fluid.pairs.known import UNKNOWN, pair_of
from vminlab.case.model import Component, NrtlPair
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

IDEAL = "ideal"


def nrtl_parameters(
    components: Sequence[Component], given: Sequence[NrtlPair]
) -> tuple[Array, dict[str, str], list[str]]:
    """Aspen's a to f for each ordered pair (C, C, 6), each pair's source, and warnings."""
    terms, sources = np.zeros((len(components), len(components), 6)), {}
    own, unknown = {(pair.first, pair.second): pair for pair in given}, []
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name = f"{first.name}/{second.name}"
        if pair := own.get((i, j)):
            terms[i, j], terms[j, i], sources[name] = pair.forward, pair.backward, GIVEN
            continue
        binary = Binary.of(first, second)
        found, sources[name] = _best(binary)
        terms[i, j], terms[j, i] = found if binary.first is first else found[::-1]
        unknown += [name] * (pair_of(first, second).source == UNKNOWN)
    terms.flags.writeable = False
    warning = (
        f"There are no NRTL parameters for {some_of(unknown)}, so these pairs mix ideally. Give "
        "parameters as `nrtl`."
    )
    return terms, sources, [warning] * bool(unknown)


def _best(binary: Binary) -> tuple[Array, str]:
    pair = pair_of(binary.first, binary.second)
    if pair.nrtl:
        return np.reshape(pair.nrtl, (2, 6)), pair.nrtl_source
    if pair.source == UNKNOWN or (binary.has_a_gas and binary.critical[0].max() < GAS):
        return np.zeros((2, 6)), IDEAL
    key = f"nrtl {binary.numbers} {pair.kij} {pair.kij_slope}"
    terms = cached(key, lambda: from_cubic(binary, pair.kij, pair.kij_slope).tolist())
    return np.array(terms), f"{pair.source}, by way of kij"
