"""The best that is known of any two components, by way of the disk cache."""

from dataclasses import replace
from functools import cache
from math import hypot, log
from typing import Any

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.case.model import Component, OwnConstants
from vminlab.data.pairs import ESTIMATED, Pair, edition, measured_pair
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array
from vminlab.result.codec import decode_fields, encode_fields
from vminlab.storage.cache import cached

UNKNOWN = "unknown"
# Of the user's own component: with a nonpolar one, and with a polar one.
_LIKE = Pair(UNKNOWN, 0.0, 1e4, 0.05, 0.02, 0.12, 0.0, 0.0, 0.0, 0.0, "zero")
_UNLIKE = replace(_LIKE, level=0.3, tilt=1.0)
# What a petroleum cut may take its parameters from, with each one's Tb and specific gravity.
HYDROCARBONS = (
    ("pentane", "109-66-0", 309.2, 0.631),
    ("hexane", "110-54-3", 341.9, 0.664),
    ("heptane", "142-82-5", 371.6, 0.688),
    ("octane", "111-65-9", 398.8, 0.707),
    ("nonane", "111-84-2", 424.0, 0.722),
    ("decane", "124-18-5", 447.3, 0.734),
    ("dodecane", "112-40-3", 489.5, 0.753),
    ("tetradecane", "629-59-4", 526.7, 0.767),
    ("hexadecane", "544-76-3", 560.0, 0.777),
    ("cyclohexane", "110-82-7", 353.9, 0.783),
    ("methylcyclohexane", "108-87-2", 374.1, 0.774),
    ("benzene", "71-43-2", 353.2, 0.884),
    ("toluene", "108-88-3", 383.8, 0.872),
    ("m-xylene", "108-38-3", 412.3, 0.869),
    ("butylbenzene", "104-51-8", 456.5, 0.865),
    ("1-methylnaphthalene", "90-12-0", 517.8, 1.025),
)
ALIKE_BOILING, ALIKE_WATSON = 0.08, 0.06  # differences in the logarithms that count alike
CUT_LEVEL, CUT_TILT = 0.05, 0.3  # what a cut adds to the band of its like hydrocarbon


@cache
def pair_of(one: Component, other: Component) -> Pair:
    """Measured or else estimated, and in the order of `Binary.of`."""
    binary = Binary.of(one, other)
    if one.own or other.own:
        return _of_own(binary)

    def look_up() -> dict[str, Any]:
        if found := measured_pair(binary.numbers):
            return encode_fields(found)
        from vminlab.bridge.fluid.pairs.estimate import estimate

        return encode_fields(estimate(binary))

    return Pair(**decode_fields(Pair, cached(f"pair {binary.numbers} {edition()}", look_up)))


def terms_of(one: Component, other: Component) -> Array | None:
    """Huron and Vidal's terms from one to the other and back (2, 6), if the pair has some."""
    binary = Binary.of(one, other)
    if not (binary.is_polar and (terms := pair_of(one, other).terms)):
        return None
    both = np.reshape(terms, (2, 6))
    return both if binary.first is one else both[::-1]


def fluid_of(binary: Binary, pair: Pair) -> Fluid:
    """The two alone, under PR-HV."""
    if pair.terms:
        return binary.local(np.reshape(pair.terms, (2, 6)))
    return binary.cubic(pair.kij, pair.kij_slope)


def is_hydrocarbon(component: Component) -> bool:
    return constants_of(component).kind in ("hydrocarbon", "aromatic")


def like_hydrocarbon(cut: OwnConstants) -> Component:
    """The one that is nearest to a petroleum cut in its boiling point and in Watson's factor."""

    def distance(row: tuple[str, str, float, float]) -> float:
        boiling = log(row[2] / float(cut.Tb or 0))
        watson = boiling / 3 - log(row[3] / float(cut.SG or 0))
        return hypot(boiling / ALIKE_BOILING, watson / ALIKE_WATSON)

    name, cas, _, _ = min(HYDROCARBONS, key=distance)
    return Component(name, name, cas)


def _of_own(binary: Binary) -> Pair:
    own, other = (
        (binary.first, binary.second) if binary.first.own else (binary.second, binary.first)
    )
    if own.own and own.own.Tb and not (other.own or is_hydrocarbon(other)):
        return _of_cut(like_hydrocarbon(own.own), other, is_cut_first=binary.first is own)
    if not binary.is_polar:
        return _LIKE
    if binary.has_a_gas:
        return _UNLIKE

    def ideal() -> list[float]:
        from vminlab.bridge.fluid.pairs.excess import matched_local

        at = binary.usual_liquids()
        return list(matched_local(binary, np.zeros((2, len(at.x))), at).ravel().tolist())

    return replace(_UNLIKE, terms=tuple(cached(f"ideal pair {own.own} {other.cas}", ideal)))


def _of_cut(like: Component, other: Component, is_cut_first: bool) -> Pair:
    pair = pair_of(like, other)
    if (Binary.of(like, other).first is like) != is_cut_first:
        pair = replace(pair, terms=pair.terms[6:] + pair.terms[:6])
    return replace(
        pair,
        source=ESTIMATED,
        kij_source=f"that of {like.name}",
        level=hypot(pair.level, CUT_LEVEL),
        tilt=hypot(pair.tilt, CUT_TILT),
        offset=0.0,
    )
