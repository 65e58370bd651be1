"""The rigorous column of one sharp split, or the reason why there is none."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.impossible_specs import refuse_to_cross_azeotrope
from vminlab.bridge.flowsheet.problem import problem_for
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.shortcut import shortcut_for
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.flowsheet.solution import Search, logger
from vminlab.bridge.flowsheet.stages import FEWEST_DEFAULT_STAGES, first_tray, middle_stage
from vminlab.bridge.flowsheet.strategy import Solved, converge
from vminlab.bridge.fluid.azeotropes import least_alpha
from vminlab.bridge.fluid.feed import Feed
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.first_column import first_column, point_stages
from vminlab.bridge.points.pinch import until_pinched, with_pinch_warning
from vminlab.bridge.points.sharp_splits import (
    SpecPair,
    is_barred,
    is_sharp,
    keys_azeotrope,
    keys_in,
    loss_limit,
    specs_without_a_flow,
)
from vminlab.case.columns import MAX_STAGES
from vminlab.case.model import Case
from vminlab.case.specs import NO_BOILUP, NO_REFLUX
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed, solve_specs

NEARLY_AZEOTROPIC = 1.05  # α
# The columns with no reflux or no boil-up that were tried, by their specs and their stages above
# and below the feed. Such a column has a spec on only one key, so all the points of that key share
# it.
TriedColumns = dict[tuple[SpecPair, int, int], ColumnResult | None]


class MissingPoint(NamedTuple):
    """The reason why a diagram lacks one of its points."""

    reason: str
    proven: bool  # whether the point is proven not to exist, and was not merely missed
    code: Code = Code.OTHER
    is_due_to_mixture: bool = True  # False if the case's own stages are too few


def sharp_column(
    case: Case, mixture: Mixture, feed: Feed, name: str, tried: TriedColumns | None = None
) -> ColumnResult | MissingPoint:
    """Solve the point `name`, whose two specs the case holds, with enough stages for its pinches.

    The points of one diagram should share one dictionary `tried`, which this function adds to.
    """
    logger.debug("Solving the point P_%s", name)
    tried = {} if tried is None else tried
    has_own_stages = bool(case.stages) or isinstance(case.feed_stage, int)
    stages = case.stages or point_stages(case, mixture, feed)
    choices = specs_without_a_flow((case.specs[0], case.specs[1]), feed.q)
    likely = [choice for choice in choices if _is_sharp_by_underwood(case, feed, choice)]
    pinched = tuning.PINCHED
    column = _column_without_a_flow(case, mixture, stages, likely, tried)
    if not column:
        # A curved distillation boundary may carry the keys past an azeotrope, so it gets a short
        # try.
        barred = is_barred(case, mixture, feed)
        solving = _with_few_steps(mixture) if barred else mixture
        try:
            column = (
                simulate(case, solving) if has_own_stages else _any_column(case, solving, stages)
            )
        except NoSolutionError as error:
            if not barred:
                unlikely = [choice for choice in choices if choice not in likely]
                column = _column_without_a_flow(case, mixture, stages, unlikely, tried)
            if not column:
                return _missing_point(case, mixture, name, error, barred)
        else:
            if column.stages < stages:
                pinched = tuning.WELL_PINCHED
    column = (
        with_pinch_warning(column) if has_own_stages else until_pinched(column, mixture, pinched)
    )
    return _with_warning_of_strays(column, case, feed)


def _any_column(case: Case, mixture: Mixture, stages: int) -> ColumnResult:
    """Solve the case's sharp split with these stages, or with fewer.

    A long column is hard to solve if a composition front has to cross its pinch. A short column is
    easier, and serves as well once it has been lengthened.
    """
    if case.feed_stage == "best" or stages == MAX_STAGES:
        with suppress(NoSolutionError):
            return simulate(case, _with_few_steps(mixture), stages=stages)
    elif column := first_column(case, mixture, stages):
        return column
    short = max(round(tuning.SHORT_POINT_SHARE * stages), FEWEST_DEFAULT_STAGES)
    try:
        return simulate(case, mixture, stages=short)
    except NoSolutionError as error:
        if error.proven:
            raise
    return simulate(case, mixture, stages=stages)


def _with_few_steps(mixture: Mixture) -> Mixture:
    return replace(mixture, iteration_limit=min(tuning.SHORT_SEARCH_STEPS, mixture.iteration_limit))


def _is_sharp_by_underwood(case: Case, feed: Feed, choice: SpecPair) -> bool:
    """Return whether Underwood's column at the specs `choice` nearly makes the case's split."""
    try:
        points = solve_specs(IdealFeed(feed.K, feed.z, feed.q), choice)
    except (NoSolutionError, InputError):
        return False
    specs = case.specs[0], case.specs[1]
    return any(is_sharp(specs, each.recovery, case.feed, tuning.NEARLY_SHARP) for each in points)


def _column_without_a_flow(
    case: Case, mixture: Mixture, stages: int, choices: list[SpecPair], tried: TriedColumns
) -> ColumnResult | None:
    """Return the first stripper, rectifier or flash in `choices` that makes the sharp split."""
    feed_stage = case.feed_stage if isinstance(case.feed_stage, int) else middle_stage(case, stages)
    for choice in choices:
        above = first_tray(case) if NO_REFLUX in choice else feed_stage
        below = 1 if NO_BOILUP in choice else max(stages - feed_stage, 0)
        if (choice, above, below) not in tried:
            without = case.copy_with(
                specs=choice, stages=above + below, feed_stage=above, feed_entry="on-stage"
            )
            tried[choice, above, below] = _solve_without_a_flow(without, _with_few_steps(mixture))
        column = tried[choice, above, below]
        if column and is_sharp((case.specs[0], case.specs[1]), column.recovery, case.feed):
            return column
    return None


def _solve_without_a_flow(case: Case, mixture: Mixture) -> ColumnResult | None:
    """Solve a stripper, a rectifier or a flash drum, with no search for the cause of a failure."""
    flows = {NO_REFLUX: "no reflux", NO_BOILUP: "no boil-up"}
    lacking = " and ".join(words for spec, words in flows.items() if spec in case.specs)
    logger.debug("Trying the column with %s", lacking)
    with suppress(NoSolutionError):
        refuse_to_cross_azeotrope(case, mixture)
        problem = problem_for(case, mixture)
        search = Search.allowing(1.0, problem.network)
        if found := converge(problem, shortcut_for(problem), search):
            note = f"With {lacking}, both impurities are already within ε, so that column is used."
            return result_of(Solved(found, search.steps, (Caution(note, Code.DRY),)), case)
    return None


def _missing_point(
    case: Case, mixture: Mixture, name: str, error: NoSolutionError, barred: bool
) -> MissingPoint:
    """Return the reason why a point is missing, from the error that the search for it raised."""
    not_found = f"P_{name} was not found."
    impossible = f"The sharp point P_{name} does not exist."
    if azeotrope := keys_azeotrope(case, mixture):
        is_proven = barred and azeotrope.is_firm(mixture.record)
        verdict = impossible if is_proven else not_found
        return MissingPoint(
            f"{verdict} {azeotrope.describe(case.names, mixture.record)}", is_proven, Code.AZEOTROPE
        )
    keys = "/".join(case.names[key] for key in keys_in(case))
    if error.code == Code.TOO_FEW_STAGES and case.stages:
        reason = (
            f"P_{name}, the sharp split of {keys}, needs more than the case's "
            f"`stages = {case.stages}`. {error.reason}"
        )
        return MissingPoint(reason, error.proven, error.code, is_due_to_mixture=False)
    if error.proven:
        return MissingPoint(f"{impossible} {error.reason}", True, error.code)
    alpha = least_alpha(mixture.fluid, case.pressure, *keys_in(case))
    if alpha >= NEARLY_AZEOTROPIC:
        return MissingPoint(f"{not_found} {error.reason}", False, error.code)
    if alpha > 1:
        code = Code.AZEOTROPE
        cause = (
            f"With {mixture.record.model}, α of {keys} falls to {alpha:.3f}, which is nearly an "
            "azeotrope. Raise `epsilon` or `stages`."
        )
    else:
        code = Code.VOLATILITY_ORDER
        cause = (
            f"With {mixture.record.model}, {keys} have this order of volatility in the feed, but "
            "the opposite order without the other components."
        )
    return MissingPoint(f"{not_found} {cause}", False, code)


def _with_warning_of_strays(column: ColumnResult, case: Case, feed: Feed) -> ColumnResult:
    """Return the column, with a warning if a component outside the keys goes the wrong way."""
    light, heavy = keys_in(case)
    limit = loss_limit(case.epsilon)
    recovery = column.recovery.tolist()
    strays = []
    # A scarce key may itself have a large loss. A component strays only if it loses more than that.
    for k, name in enumerate(case.names):
        sinks = feed.K[k] > feed.K[light] and 1 - recovery[k] > max(limit, 1 - recovery[light])
        rises = feed.K[k] < feed.K[heavy] and recovery[k] > max(limit, recovery[heavy])
        if case.feed[k] and (sinks or rises):
            strays.append(name)
    if not strays:
        return column
    warning = Caution(
        f"Much of the {', '.join(strays)} leaves in the wrong product, because the order of "
        "volatility changes along the column. The split is not sharp.",
        Code.VOLATILITY_ORDER,
    )
    return replace(column, warnings=(*column.warnings, warning))
