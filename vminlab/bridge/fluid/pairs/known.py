"""The best that is known of any two components, by way of the disk cache."""

from dataclasses import replace
from functools import cache
from typing import Any

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.case.model import Component
from vminlab.data.pairs import Pair, edition, measured_pairs
from vminlab.result.codec import decode_fields, encode_fields
from vminlab.storage.cache import cached

UNKNOWN = "unknown"
# Of the user's own component: with a nonpolar one, and with a polar one.
_LIKE = Pair(UNKNOWN, 0.0, 1e4, 0.05, 0.02, 0.12, 0.0, 0.0, 0.0, 0.0, "zero")
_UNLIKE = replace(_LIKE, level=0.3, tilt=1.0)


@cache
def pair_of(one: Component, other: Component) -> Pair:
    """Measured or else estimated, and in the order of `Binary.of`."""
    if one.own or other.own:
        return _UNLIKE if constants_of(one).polar or constants_of(other).polar else _LIKE
    binary = Binary.of(one, other)

    def look_up() -> dict[str, Any]:
        if found := measured_pairs().get(binary.numbers):
            return encode_fields(found)
        from vminlab.bridge.fluid.pairs.estimate import estimate

        return encode_fields(estimate(binary))

    return Pair(**decode_fields(Pair, cached(f"pair {binary.numbers} {edition()}", look_up)))
