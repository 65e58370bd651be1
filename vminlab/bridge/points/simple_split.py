"""One column of a sequence: a part of the feed, parted between two keys at its least heat."""

from dataclasses import replace

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.choice import with_its_model
from vminlab.bridge.fluid.mixture import common_warnings, feed_of, mixture_of
from vminlab.bridge.points.at_most import Pair
from vminlab.bridge.points.sharp_split import Missing, sharp_column, sharp_splits
from vminlab.case.model import Case, KeyPair
from vminlab.case.products import KeyOrderError
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

NEGLIGIBLE = 1e-9  # of a part of the feed


def part_of(case: Case, flows: Array, keys: KeyPair, *, is_first: bool, is_top: bool) -> Case:
    """The case of the column that is fed these flows, with `keys` as its one cut.

    A first column has the case's own feed, and any other saturated liquid. Only the one whose
    distillate `is_top`, the lightest product, keeps a partial condenser.
    """
    kept = np.flatnonzero(flows > NEGLIGIBLE * flows.sum()).tolist()
    kept, size = sorted({*kept, *keys}), float(flows.sum())
    kij = case.kij
    if not isinstance(kij, str):
        kij = tuple(tuple(kij[i][j] for j in kept) for i in kept)
    part = replace(
        with_its_model(case),
        components=tuple(case.components[k] for k in kept),
        feed=tuple((flows[kept] / flows[kept].sum()).tolist()),
        feed_rate=case.feed_rate and case.feed_rate * size,
        kij=kij,
        nrtl=tuple(
            replace(pair, first=kept.index(pair.first), second=kept.index(pair.second))
            for pair in case.nrtl
            if pair.first in kept and pair.second in kept
        ),
        cuts=((kept.index(keys[0]), kept.index(keys[1])),),
        condenser=case.condenser if is_top else "total",
        stages=None, feed_stage=None, specs=(), warnings=(),
    )  # fmt: skip
    return part if is_first else replace(part, q=1.0, feed_temperature=None, feed_pressure=None)


def recovery_specs(keys: KeyPair, losses: tuple[float, float]) -> Pair:
    """The specs that let these shares of the light and the heavy key into the wrong product."""
    return Spec("recovery", 1 - losses[0], keys[0]), Spec("recovery", losses[1], keys[1])


def parted(part: Case, losses: tuple[float, float] | None = None) -> ColumnResult:
    """The column with stages to spare: sharp, or with these losses of its keys.

    It has only the warnings that are its own, and not its mixture's.
    """
    mixture = mixture_of(part)
    feed = feed_of(part, mixture)
    try:
        ((name, specs),) = sharp_splits(part, feed).items()
    except KeyOrderError:
        light, heavy = (part.names[k] for k in part.cuts[0])
        raise NoSolutionError(f"In this column's feed, {heavy} is lighter than {light}.") from None
    specs = recovery_specs(part.cuts[0], losses) if losses else specs
    found = sharp_column(replace(part, specs=specs, cuts=()), mixture, feed, name)
    if isinstance(found, Missing):
        named = found.reason.replace(f"sharp point P_{name}", "column")
        raise NoSolutionError(named.replace(f"P_{name}", "The column"), found.proven)
    common = common_warnings(part, mixture)
    return replace(found, warnings=tuple(text for text in found.warnings if text not in common))
