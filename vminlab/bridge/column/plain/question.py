"""A column with its specs, and what Underwood's equations say of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from vminlab.bridge.column.plain.layout import Column
from vminlab.bridge.column.plain.start import Estimate
from vminlab.case.specs import FLOW_KINDS, NO_BOILUP, NO_REFLUX, PURITY_KINDS, Spec
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.ideal.underwood.reasons import ALREADY_THERE, BREAKS_BALANCE, why_no_column

ROUNDING = 1e-6  # of a logit: specs this near to the possible are searched for, not refused
IMPURITY = 0.02
ONE_SIDE = 0.9  # two components that both go this far to one product are no pair of keys
FIRM_ORDER = 1.3  # a smaller α at the feed may fall below one elsewhere in the column


@dataclass(frozen=True, eq=False)
class Question:
    """`objection` rules the specs out, provided that the order of volatility holds throughout.

    A reflux or boil-up ratio of zero is in the column's layout, and not among the `specs`.
    """

    column: Column
    names: Sequence[str]
    specs: tuple[Spec, ...]
    ideal: IdealFeed
    estimates: tuple[Estimate, ...]
    ideal_fails: bool = False
    objection: str | None = None

    @property
    def fixes_the_keys(self) -> bool:
        """Whether the specs give the same products with any stages, as two keys' impurities do.

        Only then do Underwood's products and total reflux bound what a column can do.
        """
        if len(self.specs) < 2:
            return False
        one, other = self.specs
        purities = [spec.value for spec in (one, other) if spec.kind in PURITY_KINDS]
        recoveries = [spec.value for spec in (one, other) if spec.kind == "recovery"]
        return (
            not (
                len(recoveries) == 2
                and (min(recoveries) > ONE_SIDE or max(recoveries) < 1 - ONE_SIDE)
            )
            and not {one.kind, other.kind} & set(FLOW_KINDS)
            and not (one.kind == other.kind and purities)
            and all(min(purity, 1 - purity) <= IMPURITY for purity in purities)
        )


def ask(column: Column, specs: Sequence[Spec], names: Sequence[str], nonideal: bool) -> Question:
    """Solve the ideal column for estimates, and refuse at once what no column can do."""
    feed, open_specs = column.feed, tuple(s for s in specs if s not in (NO_REFLUX, NO_BOILUP))
    one, other = specs
    if one.kind == other.kind and one.kind in PURITY_KINDS and len(names) == 2:
        raise InputError(
            f"In a binary, {one.describe(names)} and {other.describe(names)} set the same "
            "product. Replace one with a spec on the other product, or on a flow."
        )
    ideal = IdealFeed(feed.K, feed.z, feed.q)
    try:
        points = solve_specs(ideal, specs, column.molar_mass)
    except InputError:  # an endless column meets them over a whole range, a finite one need not
        return Question(column, names, open_specs, ideal, ())
    except NoSolutionError:
        objection = why_no_column(ideal, specs, column.molar_mass, names)
        if objection and ALREADY_THERE not in objection:
            nearby = (
                list(map(_nudged, specs, shifts))
                for shifts in product((-ROUNDING, ROUNDING), repeat=2)
            )
            if not all(why_no_column(ideal, each, column.molar_mass, names) for each in nearby):
                objection = None
        firm = not nonideal and np.diff(np.log(np.sort(feed.K))).min() > np.log(FIRM_ORDER)
        if objection and (firm or BREAKS_BALANCE in objection):
            raise NoSolutionError(objection) from None
        return Question(column, names, open_specs, ideal, (), True, objection)
    return Question(column, names, open_specs, ideal, tuple(Estimate.at(p, feed.z) for p in points))


def _nudged(spec: Spec, shift: float) -> Spec:
    """The spec with its logit, or a flow's logarithm, moved a little."""
    room = 1.0 if spec.kind in FLOW_KINDS else 1 - spec.value
    return replace(spec, value=spec.value * (1 + shift * room))
