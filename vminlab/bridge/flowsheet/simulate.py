"""The solver's entry point: it checks a case, fills in its default stages, and solves it."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, inf, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.impossible_specs import (
    refuse_to_cross_azeotrope,
    with_azeotrope_notes,
)
from vminlab.bridge.flowsheet.problem import problem_for
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.shortcut import shortcut_for
from vminlab.bridge.flowsheet.solution import logger
from vminlab.bridge.flowsheet.stages import (
    STAGES_PER_NMIN,
    check_feed_stage,
    default_stages,
    feed_stage_range,
    middle_stage,
    minimise_over,
)
from vminlab.bridge.flowsheet.state import TINY, State
from vminlab.bridge.flowsheet.strategy import Solved, solve_case
from vminlab.bridge.flowsheet.total_reflux import least_stages
from vminlab.bridge.fluid.mixture import Mixture, feed_of, mixture_of
from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.checks import check_parts, check_specs
from vminlab.case.columns import MAX_STAGES, TOP
from vminlab.case.components import MAX_COMPONENTS, Component
from vminlab.case.flowsheet import column_named, column_of, is_idle
from vminlab.case.model import Case, require_case
from vminlab.case.specs import FLOW_KINDS, FRACTION_KINDS, RATIO_KINDS, Spec
from vminlab.errors import Caution, Code, InputError, NoSolutionError, TooFewStagesError, wrong_kind
from vminlab.ideal import IdealFeed
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

# The largest product of a flowsheet's stages and its components. It is that of the largest column.
MAX_SIZE = MAX_STAGES * MAX_COMPONENTS
ANY_PRESSURE = 1e5  # Pa, for a mixture with constant α
# The causes of a failure that no other feed stage can remove.
_ON_ANY_FEED_STAGE = (Code.TOO_FEW_STAGES, Code.CRITICAL, Code.NOT_CONDENSABLE)


def solve_column(
    case: Case, *, flasher: Any = None, near: ColumnResult | None = None
) -> ColumnResult:
    """Solve the columns of a case, with the case's own model or with a thermo `flasher`.

    `near` is an earlier result to start from. A failure names any azeotrope that may have caused
    it.
    """
    require_case(case)
    if near is not None:
        _check_neighbour(case, near)
    mixture = mixture_of(case, flasher)
    try:
        return simulate(case, mixture, near)
    except NoSolutionError as error:
        raise with_azeotrope_notes(error, case, mixture) from None


def _check_neighbour(case: Case, near: object) -> None:
    if not isinstance(near, ColumnResult):
        raise wrong_kind(near, "a column as `near`", "Give an earlier result of solve_column.")
    if near.case.components != case.components:
        raise InputError(
            f"`near` is a column of {listed(near.components, 'and')}, but the case has "
            f"{listed(case.names, 'and')}. Give a column of the same components in the same order, "
            "or leave `near` out.",
            Code.CONFLICT,
        )


def feed_case(case: Case) -> Case:
    """Return the case with one plain column, for a study that lays out columns of its own."""
    require_case(case)
    if len(case.feeds) > 1:
        raise InputError(
            "This study takes one feed, but the case has several `feeds`. Give their mixture as "
            "`feed`, or solve the case as it is with `vminlab column`.",
            Code.UNSUPPORTED,
        )
    if case.column.efficiencies or case.column.reflux_temperature or case.column.diameter:
        case = case.copy_with(efficiencies=(), reflux_temperature=None, diameter=None)
    if case.is_plain and not case.heat_pumps:
        return case
    plain = replace(
        case.column,
        name="",
        stages=0,
        condenser="total" if case.column.condenser == "total" else "partial",
        reboiler="partial",
        wall=None,
        side_draws=(),
        side_duties=(),
        decanter=False,
        inherits=(),
    )
    warning = Caution(
        "This study uses only the case's feed. It ignores the stages, the specs and the other "
        "parts of the case's columns, which only `vminlab column` uses.",
        Code.IGNORED,
    )
    return case.copy_with(
        columns=(plain,),
        feeds=(replace(case.feeds[0], column="", feed_stage=None),),
        specs=(),
        streams=(),
        heat_links=(),
        heat_pumps=(),
        warnings=(*case.warnings, warning),
    )


def simulate(
    case: Case, mixture: Mixture, near: ColumnResult | None = None, stages: int | None = None
) -> ColumnResult:
    """Solve the columns of a case with this mixture, starting from any result `near`.

    If the case gives no stages, `stages` takes the place of the default of 4·Nmin.
    """
    is_plain = case.is_plain
    if not (is_plain and len(case.specs) == 2):
        check_parts(case)
        check_specs(case)
    _check_case(case)
    start = near._state if near else None
    if not is_plain:
        return result_of(solve_case(case, mixture, start))
    plain = case
    if (specs := tuple(map(Spec.in_plain_terms, case.specs))) != case.specs:
        plain = replace(case, specs=specs)
    if mixture.nonideal and all(spec.is_plain for spec in specs):
        refuse_to_cross_azeotrope(plain, mixture)
    if case.stages:
        return result_of(_solve_with_stages(plain, mixture, case.stages, start), case)

    default, warnings = default_stages(plain, feed_of(plain, mixture).K)
    tried = stages or default
    # Fenske's estimate uses the feed's α, which may be much larger than α elsewhere in the column.
    try:
        solved = _solve_with_stages(plain, mixture, tried, start)
        Nmin = None if stages else _Nmin_if_underestimated(solved, default)
    except TooFewStagesError as error:
        Nmin = error.needed
        if min(STAGES_PER_NMIN * Nmin, MAX_STAGES) <= max(tried, Nmin):
            raise
    if Nmin:
        logger.debug("Total reflux needs %.0f stages, so %d are too few.", Nmin, tried)
        longer = min(ceil(STAGES_PER_NMIN * Nmin), MAX_STAGES)
        solved = _solve_with_stages(plain, mixture, longer, start)
    column = result_of(solved, case)
    return replace(column, warnings=column.warnings + warnings) if warnings else column


def stages_at_total_reflux(case: Case, mixture: Mixture) -> float | None:
    """Return the least stages that meet a plain case's two specs, or None if they are not found."""
    try:
        stages, _ = default_stages(case, feed_of(case, mixture).K)
        case = case.copy_with(stages=stages, feed_stage=middle_stage(case, stages))
        problem = problem_for(case, mixture)
        shortcut = shortcut_for(problem)
        return least_stages(problem.network, shortcut) if shortcut else None
    except NoSolutionError:
        return None


def _Nmin_if_underestimated(solved: Solved, stages: int) -> float | None:
    """Return Nmin at total reflux if `stages` is so close to Nmin that the vapour is high."""
    shortcut = solved.shortcut
    if stages == MAX_STAGES or not (shortcut and shortcut.estimates and shortcut.fixes_the_keys):
        return None
    if shortcut.is_near_the_least_vapour(solved.found):
        return None
    Nmin = least_stages(solved.found.network, shortcut)
    return Nmin if Nmin and stages < tuning.FEWEST_STAGES_PER_NMIN * Nmin else None


def _solve_with_stages(case: Case, mixture: Mixture, stages: int, near: State | None) -> Solved:
    """Solve a plain case with these stages, at its own, its default or its best feed stage."""
    if case.stages != stages:
        case = case.copy_with(stages=stages)
    if case.feed_stage == "best":
        return _solve_at_best_feed_stage(case, mixture, stages)
    check_feed_stage(case)
    return solve_case(case, mixture, near)


def _solve_at_best_feed_stage(case: Case, mixture: Mixture, stages: int) -> Solved:
    """Solve at the feed stage with the least V_T.

    If a spec sets the vapour, the best feed stage is the one whose products have the least entropy
    of mixing.
    """
    outcomes: dict[int, Solved | NoSolutionError] = {}

    def cost(feed_stage: int) -> float:
        logger.debug("Trying the feed on stage %d", feed_stage)
        trial = case.copy_with(feed_stage=feed_stage)
        try:
            solved = outcomes[feed_stage] = _solve_with_stages(trial, mixture, stages, None)
        except NoSolutionError as error:
            if error.proven and error.code in _ON_ANY_FEED_STAGE:
                raise
            outcomes[feed_stage] = error
            return inf
        found = solved.found
        if not any(spec.kind in FLOW_KINDS for spec in case.specs):
            return log(found.vapour())
        flows = np.maximum(
            [found.flows(port) for port in found.network.wiring.outlets.values()], TINY
        )
        entropy = -(flows * np.log(flows / flows.sum(axis=1, keepdims=True))).sum()
        return log(max(entropy, TINY))

    best = outcomes[minimise_over(feed_stage_range(case, stages), middle_stage(case, stages), cost)]
    if isinstance(best, NoSolutionError):
        raise best
    return best


def _check_case(case: Case) -> None:
    """Raise InputError if a valid case is not one that a rigorous column can solve."""
    stages = 0
    for column in case.columns:
        stages += column.stages
        if (
            column.decanter
            and column.condenser == "partial"
            and is_idle(case, column, "reflux_ratio")
        ):
            raise InputError(
                "With a reflux ratio of 0, a partial condenser makes no liquid for its decanter. "
                "Make the condenser total, or give it some reflux.",
                Code.CONFLICT,
            )
    if stages * len(case.feed) > MAX_SIZE:
        raise InputError(
            f"This flowsheet has {stages:,} stages in all, but with {len(case.feed)} components "
            f"the limit is {MAX_SIZE // len(case.feed):,}, because stages times components may be "
            f"at most {MAX_SIZE:,}. Use fewer stages or components, or solve the columns as "
            "separate cases.",
            Code.TOO_LARGE,
        )
    for spec in case.specs:
        _check_spec(case, spec)


def _check_spec(case: Case, spec: Spec) -> None:
    if 0 in case.feed and spec.components and not any(case.feed[k] for k in spec.components):
        raise InputError(
            f"The spec {spec.describe(case.names)} names a component that is not in the feed. "
            "Choose another component.",
            Code.CONFLICT,
        )
    if spec.kind in RATIO_KINDS or spec.value not in (0, 1):
        return
    is_led_onward = any(stream.source == spec.of for stream in case.streams)
    if spec.value == 1 and (spec.kind not in FRACTION_KINDS or is_led_onward):
        return
    advice = f"Give a value close to it, such as {abs(spec.value - 0.001):g}."
    column = column_named(case, column_of(case, spec))
    if spec.value == 0 and spec.kind in ("D", "flow") and spec.of == column.outlet(TOP):
        if column.decanter and column.condenser == "total":  # all of one layer returns as reflux
            return
        advice += " To draw off only a water layer, use a total condenser with `decanter = true`."
    raise InputError(
        f"The spec {spec.describe(case.names)} is a limit that no real column reaches. {advice}",
        Code.OUT_OF_RANGE,
    )


def constant_alpha_mixture(alpha: Array, P: float) -> Mixture:
    """Return a mixture that obeys Underwood's assumptions, for `simulate` at the pressure P."""
    return Mixture(constant_alpha_fluid(alpha, P), FluidRecord("constant α", (), {}))


def solve_ideal_column(
    alpha: ArrayLike,
    z: ArrayLike,
    q: float,
    specs: Sequence[Spec],
    stages: int | None = None,
    feed_stage: int | None = None,
) -> ColumnResult:
    """Solve a column with constant α and constant molar flows, by default with 4·Nmin stages.

    The temperatures, pressures and duties in the result have no physical meaning.

    >>> specs = [Spec("recovery", 0.95, 0), Spec("recovery", 0.05, 2)]
    >>> round(solve_ideal_column([4, 2, 1], [1, 1, 1], 1, specs).VT, 4)
    0.7
    """
    feed = IdealFeed(alpha, z, q)
    if len(feed.z) > MAX_COMPONENTS:
        raise InputError(
            f"A column with stages can have at most {MAX_COMPONENTS} components, but this feed has "
            f"{len(feed.z)}. Group some of them.",
            Code.TOO_LARGE,
        )
    if stages is not None and not 1 <= stages <= MAX_STAGES:
        raise InputError(
            f"stages = {stages} is out of range. Give 1 to {MAX_STAGES:,}.", Code.OUT_OF_RANGE
        )
    if feed_stage is not None and not 1 <= feed_stage <= (stages or MAX_STAGES):
        raise InputError(
            f"feed_stage = {feed_stage} is not in the column. Give a number from 1 to `stages`.",
            Code.OUT_OF_RANGE,
        )
    if any(spec.basis != "mole" for spec in specs):
        raise InputError(
            "A column with constant α has no molar masses. Give its purities by mole.",
            Code.UNSUPPORTED,
        )
    case = Case.of(
        tuple(Component(name, name) for name in feed.letters),
        feed=tuple(feed.z.tolist()),
        pressure=ANY_PRESSURE,
        q=feed.q,
        stages=stages,
        feed_stage=feed_stage,
        specs=tuple(specs),
    )
    return simulate(case, constant_alpha_mixture(feed.alpha, ANY_PRESSURE))
