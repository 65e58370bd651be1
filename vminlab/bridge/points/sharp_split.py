"""One sharp split of a real mixture: its specs, its column, or why it has none."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, letters_of
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.flowsheet.stages import LEAST_STAGES, middle_stage, point_stages
from vminlab.bridge.fluid.azeotrope import Azeotrope, azeotropes, least_alpha
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.at_most import Pair, is_sharp, without_a_flow
from vminlab.bridge.points.pinch import until_pinched
from vminlab.case.model import Case
from vminlab.case.products import cuts_in_order, point_keys, preferred_keys
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError
from vminlab.ideal import IdealFeed, vmin_points
from vminlab.result.arrays import Array

# The share of a key that an ε purity may let into the wrong product, for a split to be sharp.
LEAST_LOSS_LIMIT, GREATEST_LOSS_LIMIT = 0.05, 0.5
SHORT_TRY = 150  # Newton steps
MARGIN = 3.0  # times ε: a flash that is less pure than this needs a section to purify it
NEARLY_AZEOTROPIC = 1.05
_LACKS = {NO_REFLUX: "no reflux", NO_BOILUP: "no boil-up"}


class Missing(NamedTuple):
    """Why a diagram goes on without a point.

    It is `proven` not to exist, or else was not found. The mixture `bars` it, unless the case's
    own stages are at fault.
    """

    reason: str
    proven: bool
    bars: bool = True


def by_volatility(case: Case, K: Array) -> list[int]:
    """The positions of the components that are in the feed, lightest first."""
    return [k for k in np.argsort(-K, kind="stable").tolist() if case.feed[k] > 0]


def sharp_splits(case: Case, feed: Feed) -> dict[str, tuple[Spec, Spec]]:
    """Each point's specs: the light key at ε in the bottoms and the heavy key at ε on top."""
    letters, epsilon = letters_of(feed.K), case.epsilon
    ideal = vmin_points(IdealFeed(feed.K, feed.z, feed.q))
    splits = {}
    for light, heavy in point_keys(cuts_in_order(case, by_volatility(case, feed.K))):
        name = letters[light] + letters[heavy]
        if name not in ideal:
            raise InputError(
                "Two components have the same volatility, so no column separates them. "
                "List them as one."
            )
        D = ideal[name].D
        if epsilon * max((1 - D) / case.feed[light], D / case.feed[heavy]) <= _loss_limit(epsilon):
            splits[name] = Spec("x_bottom", epsilon, light), Spec("x_top", epsilon, heavy)
        else:
            splits[name] = Spec("recovery", 1 - epsilon, light), Spec("recovery", epsilon, heavy)
    return splits


def preferred_split(case: Case, feed: Feed) -> str:
    """The name of the split between the top and the bottom product, among `sharp_splits`."""
    keys = preferred_keys(cuts_in_order(case, by_volatility(case, feed.K)))
    return "".join(letters_of(feed.K)[k] for k in keys)


def sharp_column(case: Case, mixture: Mixture, feed: Feed, name: str) -> ColumnResult | Missing:
    """The column of the point whose specs the case holds, or why there is none."""
    specs = case.specs[0], case.specs[1]
    likely, unlikely = _stand_ins(case, feed, specs)
    column = _without_a_flow(case, mixture, feed, specs, likely)
    if column is None:
        # A third component can carry the keys past their azeotrope, so that gets a short try.
        is_doubtful = _azeotrope(case, mixture) is not None
        try:
            column = _solved(case, _brief(mixture) if is_doubtful else mixture, feed)
        except NoSolutionError as error:
            column = None if is_doubtful else _without_a_flow(case, mixture, feed, specs, unlikely)
            if column is None:
                return _reason(case, mixture, name, error)
    fixed = case.stages is not None or isinstance(case.feed_stage, int)
    column = until_pinched(column, mixture, fixed=fixed)
    return replace(column, warnings=(*column.warnings, *_strays(column, feed, specs)))


def _solved(case: Case, mixture: Mixture, feed: Feed) -> ColumnResult:
    """The case's column. If it names no stages, they are `point_stages`.

    Where that column is hard to find, a front usually has to cross a long pinch. A shorter column
    has less of it, and serves as well once `until_pinched` has lengthened it.
    """
    if case.stages is not None or isinstance(case.feed_stage, int):
        return simulate(case, mixture)
    stages = point_stages(case, mixture, feed)
    for share, patient in ((1, _brief(mixture)), (1 / 6, mixture)):
        try:
            return simulate(case, patient, stages=max(round(share * stages), LEAST_STAGES))
        except NoSolutionError as error:
            if error.proven:
                raise
    return simulate(case, mixture, stages=stages)


def _without_a_flow(
    case: Case, mixture: Mixture, feed: Feed, specs: Pair, choices: list[Pair]
) -> ColumnResult | None:
    """The column with no reflux or no boil-up, if that makes the split. It has no idle trays."""
    whole = case.stages or point_stages(case, mixture, feed)
    feed_stage = case.feed_stage if isinstance(case.feed_stage, int) else middle_stage(case, whole)
    for choice in choices:
        above = feed_stage if NO_REFLUX not in choice else 1 + (case.condenser == "partial")
        below = max(whole - feed_stage, 0) if NO_BOILUP not in choice else 1
        asked = replace(
            case, specs=choice, stages=above + below, feed_stage=above, feed_entry="on-stage"
        )
        with suppress(NoSolutionError):
            column = simulate(asked, _brief(mixture))
            if is_sharp(specs, column.recovery, case.feed):
                lack = " and ".join(word for spec, word in _LACKS.items() if spec in choice)
                note = f"With {lack}, both impurities are within ε, so that column is the point."
                return replace(column, warnings=(*column.warnings, note))
    return None


def _stand_ins(case: Case, feed: Feed, specs: Pair) -> tuple[list[Pair], list[Pair]]:
    """The columns without a flow that the feed's flash speaks for, and the others.

    A product with no section of its own is much like the feed's own liquid or vapour.
    """
    x, y = feed.flash.fractions[:, :, 0].T
    light, heavy = (spec.component or 0 for spec in specs)
    strays, limit = np.array([x[light], y[heavy]]), MARGIN * case.epsilon
    if specs[0].kind == "recovery":
        products = feed.z @ (feed.K[heavy] >= feed.K), feed.z @ (feed.K[light] <= feed.K)
        strays *= products / feed.z[[light, heavy]]
    hopeless = {
        flow for flow, stray in zip((NO_BOILUP, NO_REFLUX), strays, strict=True) if stray > limit
    }
    choices = without_a_flow(specs, feed.q)
    likely = [choice for choice in choices if hopeless.isdisjoint(choice)]
    return likely, [choice for choice in choices if choice not in likely]


def _brief(mixture: Mixture) -> Mixture:
    return replace(mixture, iteration_limit=min(SHORT_TRY, mixture.iteration_limit))


def _azeotrope(case: Case, mixture: Mixture) -> Azeotrope | None:
    """The azeotrope between the keys, if they have one."""
    keys = sorted(spec.component or 0 for spec in case.specs)
    return next(iter(azeotropes(mixture.fluid, case.pressure, *keys)), None)


def _least_alpha(case: Case, mixture: Mixture) -> float:
    light, heavy = (spec.component or 0 for spec in case.specs)
    return least_alpha(mixture.fluid, case.pressure, light, heavy)


def _reason(case: Case, mixture: Mixture, name: str, error: NoSolutionError) -> Missing:
    is_short = isinstance(error, TooFewStagesError)
    if azeotrope := _azeotrope(case, mixture):
        text = azeotrope.describe(case.names, mixture.record)
        if azeotrope.may_be_false(mixture.record):
            return Missing(f"P_{name} was not found. {text}", proven=False)
        verdict = "needs more than a plain column" if azeotrope.splits else "does not exist"
        return Missing(f"The sharp point P_{name} {verdict}. {text}", proven=True)
    keys = "/".join(case.names[spec.component or 0] for spec in case.specs)
    if is_short and case.stages is not None:
        return Missing(
            f"P_{name}, the sharp split of {keys}, needs more than the case's "
            f"`stages = {case.stages}`. {error.reason}",
            error.proven,
            bars=False,
        )
    if error.proven:
        return Missing(f"The sharp point P_{name} does not exist. {error.reason}", proven=True)
    if (alpha := _least_alpha(case, mixture)) < NEARLY_AZEOTROPIC:
        why = (
            f"α of {keys} falls to {alpha:.3f}, which is nearly an azeotrope. Raise `epsilon` or "
            "`stages`."
            if alpha > 1
            else f"{keys} have this order in the feed, and the other order on their own."
        )
        return Missing(f"P_{name} was not found. With {mixture.record.model}, {why}", proven=False)
    return Missing(f"P_{name} was not found. {error.reason}", proven=False)


def _strays(column: ColumnResult, feed: Feed, specs: Pair) -> list[str]:
    """A warning if a component beyond the keys leaves in the wrong product."""
    light, heavy = (feed.K[spec.component] for spec in specs)
    wrong_way = (light < feed.K) * (1 - column.recovery) + (heavy > feed.K) * column.recovery
    # A scarce key's own loss may be large. Only what strays more than its key is out of order.
    losses = 1 - column.recovery[specs[0].component], column.recovery[specs[1].component]
    wrong_way *= wrong_way > np.where(light < feed.K, *losses)
    limit = _loss_limit(column.case.epsilon)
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


def _loss_limit(epsilon: float) -> float:
    return min(max(LEAST_LOSS_LIMIT, 10 * epsilon), GREATEST_LOSS_LIMIT)
