"""From a case to its rigorous column."""

from dataclasses import replace
from math import ceil, inf, log

import numpy as np

from vminlab.bridge.column.azeotropes import refuse_to_cross, second_liquid
from vminlab.bridge.column.plain.building import lay_out, result_of, state_of
from vminlab.bridge.column.plain.diagnosis import NotCondensableError
from vminlab.bridge.column.plain.question import ask
from vminlab.bridge.column.plain.solver import Solution, solve
from vminlab.bridge.column.result import ColumnResult
from vminlab.bridge.column.stages import (
    STAGES_PER_NMIN,
    default_stages,
    feed_stage_range,
    least_on,
    middle_stage,
)
from vminlab.bridge.column.validity import beyond_the_model
from vminlab.bridge.fluid.flash import SupercriticalError
from vminlab.bridge.fluid.mixture import PATIENT, Mixture, doubts, feed_of
from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.specs import FLOW_KINDS, FRACTION_KINDS, NO_BOILUP, NO_REFLUX, RATIO_KINDS
from vminlab.errors import InputError, NoSolutionError, TooFewStagesError, wrong_kind
from vminlab.reading.cases.shell import check_shell, check_spec_count, check_specs

_WHEREVER_FED = (TooFewStagesError, SupercriticalError, NotCondensableError)


def require_case(case: object) -> None:
    if not isinstance(case, Case):
        raise wrong_kind(case, "a Case", "Make one with Case.from_dict({...}) or Case.load(path).")


def feed_case(case: Case) -> Case:
    """The case for a study of its feed, which lays out columns of its own."""
    require_case(case)
    if case.feeds:
        raise InputError(
            "This study is of one feed, and the case has several `feeds`. Give their mixture as "
            "`feed`, or solve the case as it stands with `vminlab column`."
        )
    if case.is_plain:
        return case
    note = "Only `column` uses a case's shell, so its parts, stages and specs are left out here."
    return replace(
        case, wall=None, side_draws=(), side_duties=(), stages=None, feed_stage=None, specs=(),
        reboiler="partial", condenser="total" if case.condenser == "total" else "partial",
        warnings=(*case.warnings, note),
    )  # fmt: skip


def simulate(
    case: Case, mixture: Mixture, near: ColumnResult | None = None, stages: int | None = None
) -> ColumnResult:
    """The case's column with this mixture, started from `near` if that is no longer.

    `stages` takes the place of 4·Nmin, for a case that names none.
    """
    _check_specs(case)
    if not case.is_plain:
        return _as_a_shell(case, mixture)
    if (specs := tuple(spec.in_plain_terms() for spec in case.specs)) != case.specs:
        return replace(simulate(replace(case, specs=specs), mixture, near, stages), case=case)
    if mixture.nonideal and all(spec.is_plain for spec in specs):
        refuse_to_cross(case, mixture)
    if case.stages is not None:
        return _with_stages(case, mixture, case.stages, near)
    usual, capped = default_stages(case, feed_of(case, mixture).K)
    stages = stages or usual
    try:
        column = _with_stages(case, mixture, stages, near)
    except TooFewStagesError as error:
        # α is far less elsewhere in the column than at the feed.
        more = min(ceil(STAGES_PER_NMIN * error.needed), MAX_STAGES)
        if more <= max(stages, error.needed):
            raise
        column = _with_stages(case, mixture, more, near)
    return replace(column, warnings=column.warnings + capped * (column.stages == MAX_STAGES))


def _as_a_shell(case: Case, mixture: Mixture) -> ColumnResult:
    from vminlab.bridge.column.shell.simulate import simulate_shell

    return simulate_shell(case, mixture)


def _with_stages(
    case: Case, mixture: Mixture, stages: int, near: ColumnResult | None
) -> ColumnResult:
    if case.feed_stage == "best":
        return _at_best_feed_stage(case, mixture, stages)
    return _solved(case, mixture, stages, case.feed_stage or middle_stage(case, stages), near)


def _solved(
    case: Case, mixture: Mixture, stages: int, feed_stage: int, near: ColumnResult | None = None
) -> ColumnResult:
    _check_feed_stage(case, stages, feed_stage)
    if not all(spec.is_plain for spec in case.specs):
        return replace(
            _as_a_shell(replace(case, stages=stages, feed_stage=feed_stage), mixture), case=case
        )
    column = lay_out(case, mixture, stages, feed_stage)
    start = state_of(near, column) if near else None
    question = ask(column, case.specs, case.names, mixture.nonideal)
    # Two flows nearly always have a column, so a longer search for it is seldom wasted.
    are_flows = all(spec.component is None for spec in case.specs)
    patience = mixture.patience * (3 if are_flows else 1)
    try:
        solution = solve(question, start, patience)
    except NoSolutionError as error:
        from vminlab.bridge.column.shell.simulate import found_as_a_shell

        fixed = replace(case, stages=stages, feed_stage=feed_stage)
        is_hopeful = not error.proven and mixture.patience >= PATIENT
        if not (is_hopeful and (found := found_as_a_shell(fixed, mixture, patience // 4))):
            raise
        solution = solve(question, state_of(found, column), mixture.patience)
        if _second_liquid(solution, mixture):  # that is why the first search failed
            raise
    warnings = doubts(case, mixture) + solution.warnings
    T, fractions = solution.found.T, solution.found.fractions
    warnings += beyond_the_model(T, fractions, solution.found.outcome.contrast, mixture.record)
    return result_of(case, mixture, solution, warnings + _second_liquid(solution, mixture))


def _second_liquid(solution: Solution, mixture: Mixture) -> tuple[str, ...]:
    if not mixture.nonideal:
        return ()
    found, column = solution.found, solution.found.column
    stage = np.arange(column.size) + (not column.total_condenser)
    return second_liquid(column.fluid, found.T, column.P, found.fractions, stage)


def _at_best_feed_stage(case: Case, mixture: Mixture, stages: int) -> ColumnResult:
    """The least V_T or, where a spec sets the flows, the least mixed products."""
    tried: dict[int, ColumnResult | NoSolutionError] = {}

    def cost(feed_stage: int) -> float:
        try:
            found = tried[feed_stage] = _solved(case, mixture, stages, feed_stage)
        except NoSolutionError as error:
            if error.proven and isinstance(error, _WHEREVER_FED):
                raise
            tried[feed_stage] = error
            return inf
        if not any(spec.kind in FLOW_KINDS for spec in case.specs):
            return log(found.VT)
        x = np.maximum([found.x_top, found.x_bottom], 1e-300)
        return float(np.log(-(x * np.log(x)).sum(axis=1) @ (found.D, 1 - found.D)))

    best = tried[least_on(feed_stage_range(case, stages), middle_stage(case, stages), cost)]
    if isinstance(best, NoSolutionError):
        raise best
    return best


def _check_feed_stage(case: Case, stages: int, feed_stage: int) -> None:
    """With no reflux or no boil-up, the feed must enter at that end."""
    if NO_REFLUX not in case.specs and NO_BOILUP not in case.specs:
        return
    if not (allowed := feed_stage_range(case, stages)):
        raise InputError(
            f"{stages} stages do not suit a ratio of 0: the feed needs a stage of its own, and "
            "with neither reflux nor boil-up only that one works. Leave `stages` out."
        )
    if feed_stage not in allowed:
        lack = "reflux, the stages above the feed are dry"
        lack = lack if NO_REFLUX in case.specs else "boil-up, no vapour rises below the feed"
        raise InputError(f"With no {lack}. Give feed_stage = {allowed[0]}, or leave it out.")


def _check_specs(case: Case) -> None:
    if not (case.is_plain and len(case.specs) == 2):
        check_shell(case)
        check_spec_count(case)
        check_specs(case)
    for spec in case.specs:
        if spec.components and not any(case.feed[k] for k in spec.components):
            text = spec.describe(case.names)
            raise InputError(f"{text} names a component that is not in the feed. Choose another.")
        is_limit = spec.value == 0 or (spec.value == 1 and spec.kind in FRACTION_KINDS)
        if is_limit and spec.kind not in RATIO_KINDS:
            raise InputError(
                f"{spec.describe(case.names)} is a limit that no real column reaches. "
                f"Stay just short of it, as with {abs(spec.value - 0.001):g}."
            )
