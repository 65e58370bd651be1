"""One sharp split of a real mixture: its specs, its column, or why it has none."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.flowsheet.stages import LEAST_STAGES, middle_stage, point_stages
from vminlab.bridge.fluid.azeotropes import least_alpha
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.pinch import (
    PINCHED,
    WELL_PINCHED,
    column_without_a_flow,
    first_column,
    until_pinched,
)
from vminlab.bridge.points.sharp_splits import (
    SpecPair,
    is_barred,
    is_sharp,
    keys_azeotrope,
    loss_limit,
    without_a_flow,
)
from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.specs import NO_BOILUP, NO_REFLUX
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError
from vminlab.ideal import IdealFeed, solve_specs

SHORT_TRY = 150  # Newton steps

# Times ε, for Underwood's column without a flow. On the plant feeds, no real one was sharp above 1.
MARGIN = 1.5

SHORT_SHARE = 1 / 6  # of a point's stages, for the general search's first try

NEARLY_AZEOTROPIC = 1.05

_LACKS = {NO_REFLUX: "no reflux", NO_BOILUP: "no boil-up"}

# The columns without a flow that were tried, by their specs and their stages above and below.
# Such a column holds only one key, so all the points of that key share it.
StandIns = dict[tuple[SpecPair, int, int], ColumnResult | None]


class MissingPoint(NamedTuple):
    """Why a diagram goes on without a point.

    It is `proven` not to exist, or else was not found. The mixture `bars` it, unless the case's
    own stages are at fault.
    """

    reason: str
    proven: bool
    bars: bool = True


def sharp_column(
    case: Case, mixture: Mixture, feed: Feed, name: str, known: StandIns | None = None
) -> ColumnResult | MissingPoint:
    """The column of the point whose specs the case holds, or why there is none.

    `known` is shared by the points of one diagram, and gains the stand-ins that this one solves.
    """
    specs, known = (case.specs[0], case.specs[1]), {} if known is None else known
    fixed = case.stages is not None or isinstance(case.feed_stage, int)
    stages, pinched = case.stages or point_stages(case, mixture, feed), PINCHED
    likely, unlikely = _stand_ins(case, feed, specs)
    column = _without_a_flow(case, mixture, stages, likely, known)
    if column is None:
        # A curved boundary can still carry the keys past their azeotrope, so it gets a short try.
        barred = is_barred(case, mixture, feed)
        try:
            column = _solved(
                case, _brief(mixture) if barred else mixture, None if fixed else stages
            )
        except NoSolutionError as error:
            if not barred:
                column = _without_a_flow(case, mixture, stages, unlikely, known)
            if column is None:
                return _reason(case, mixture, name, error, barred)
        else:
            pinched = WELL_PINCHED if column.stages < stages else PINCHED
    column = until_pinched(column, mixture, fixed=fixed, pinched=pinched)
    if strays := _strays(column, feed, specs):
        return replace(column, warnings=(*column.warnings, *strays))
    return column


def _solved(case: Case, mixture: Mixture, stages: int | None) -> ColumnResult:
    """The column with these stages or fewer, or with the case's own if `stages` is None.

    Where a column is hard to find, a front usually has to cross a long pinch. A shorter column has
    less of it, and serves as well once `until_pinched` has lengthened it.
    """
    if stages is None:
        return simulate(case, mixture)
    if case.feed_stage == "best" or stages == MAX_STAGES:
        with suppress(NoSolutionError):
            return simulate(case, _brief(mixture), stages=stages)
    elif column := first_column(case, mixture, stages):
        return column
    try:
        return simulate(case, mixture, stages=max(round(SHORT_SHARE * stages), LEAST_STAGES))
    except NoSolutionError as error:
        if error.proven:
            raise
    return simulate(case, mixture, stages=stages)


def _without_a_flow(
    case: Case, mixture: Mixture, stages: int, choices: list[SpecPair], known: StandIns
) -> ColumnResult | None:
    """The column with no reflux or no boil-up, if that makes the split. It has no idle trays."""
    feed_stage = case.feed_stage if isinstance(case.feed_stage, int) else middle_stage(case, stages)
    for choice in choices:
        above = feed_stage if NO_REFLUX not in choice else 1 + (case.condenser == "partial")
        below = max(stages - feed_stage, 0) if NO_BOILUP not in choice else 1
        if (choice, above, below) not in known:
            asked = replace(
                case, specs=choice, stages=above + below, feed_stage=above, feed_entry="on-stage"
            )
            known[choice, above, below] = _stand_in(asked, mixture)
        column = known[choice, above, below]
        if column and is_sharp((case.specs[0], case.specs[1]), column.recovery, case.feed):
            return column
    return None


def _stand_in(case: Case, mixture: Mixture) -> ColumnResult | None:
    if (column := column_without_a_flow(case, _brief(mixture))) is None:
        return None
    lack = " and ".join(word for spec, word in _LACKS.items() if spec in case.specs)
    note = f"With {lack}, both impurities are within ε, so that column is the point."
    return replace(column, warnings=(*column.warnings, note))


def _stand_ins(case: Case, feed: Feed, specs: SpecPair) -> tuple[list[SpecPair], list[SpecPair]]:
    """The columns without a flow that all but make the split by Underwood, and the others."""
    ideal = IdealFeed(feed.K, feed.z, feed.q)

    def is_likely(choice: SpecPair) -> bool:
        try:
            twins = solve_specs(ideal, choice)
        except (NoSolutionError, InputError):
            return False
        return any(is_sharp(specs, twin.recovery, case.feed, MARGIN) for twin in twins)

    choices = without_a_flow(specs, feed.q)
    likely = list(filter(is_likely, choices))
    return likely, [choice for choice in choices if choice not in likely]


def _brief(mixture: Mixture) -> Mixture:
    return replace(mixture, iteration_limit=min(SHORT_TRY, mixture.iteration_limit))


def _least_alpha(case: Case, mixture: Mixture) -> float:
    light, heavy = (spec.component or 0 for spec in case.specs)
    return least_alpha(mixture.fluid, case.pressure, light, heavy)


def _reason(
    case: Case, mixture: Mixture, name: str, error: NoSolutionError, barred: bool
) -> MissingPoint:
    is_short = isinstance(error, TooFewStagesError)
    if azeotrope := keys_azeotrope(case, mixture):
        text = azeotrope.describe(case.names, mixture.record)
        if not (barred and azeotrope.is_firm(mixture.record)):
            return MissingPoint(f"P_{name} was not found. {text}", proven=False)
        return MissingPoint(f"The sharp point P_{name} does not exist. {text}", proven=True)
    keys = "/".join(case.names[spec.component or 0] for spec in case.specs)
    if is_short and case.stages is not None:
        return MissingPoint(
            f"P_{name}, the sharp split of {keys}, needs more than the case's "
            f"`stages = {case.stages}`. {error.reason}",
            error.proven,
            bars=False,
        )
    if error.proven:
        return MissingPoint(f"The sharp point P_{name} does not exist. {error.reason}", proven=True)
    if (alpha := _least_alpha(case, mixture)) < NEARLY_AZEOTROPIC:
        why = (
            f"α of {keys} falls to {alpha:.3f}, which is nearly an azeotrope. Raise `epsilon` or "
            "`stages`."
            if alpha > 1
            else f"{keys} have this order in the feed, and the other order on their own."
        )
        return MissingPoint(
            f"P_{name} was not found. With {mixture.record.model}, {why}", proven=False
        )
    return MissingPoint(f"P_{name} was not found. {error.reason}", proven=False)


def _strays(column: ColumnResult, feed: Feed, specs: SpecPair) -> list[str]:
    """A warning if a component beyond the keys leaves in the wrong product."""
    light, heavy = (feed.K[spec.component] for spec in specs)
    wrong_way = (light < feed.K) * (1 - column.recovery) + (heavy > feed.K) * column.recovery
    # A scarce key's own loss may be large. Only what strays more than its key is out of order.
    losses = 1 - column.recovery[specs[0].component], column.recovery[specs[1].component]
    wrong_way *= wrong_way > np.where(light < feed.K, *losses)
    limit = loss_limit(column.case.epsilon)
    strays = [
        n
        for n, share, z in zip(column.components, wrong_way, column.case.feed, strict=True)
        if z and share > limit
    ]
    if not strays:
        return []
    return [
        f"Much of the {', '.join(strays)} leaves in the wrong product, because the order of "
        "volatility changes along the column. The split is not sharp."
    ]
