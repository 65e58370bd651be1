"""The user's own column: its result, or an error with all that is known of the cause."""

from dataclasses import replace
from typing import Any

from vminlab.bridge.column.azeotropes import in_context
from vminlab.bridge.column.least_stages import least_stages
from vminlab.bridge.column.plain.diagnosis import too_few_stages
from vminlab.bridge.column.result import ColumnResult
from vminlab.bridge.column.simulate import require_case, simulate
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.case.model import Case
from vminlab.errors import NoSolutionError, TooFewStagesError


def solve_column(case: Case, *, flasher: Any = None) -> ColumnResult:
    """Solve the case's column or shell for its specs. It needs no estimate.

    A thermo `flasher`, such as a `FlashVL`, takes the place of the case's model.
    """
    require_case(case)
    mixture = mixture_of(case, flasher)
    try:
        if case.feed_stage == "best" and (short := _too_short(case, mixture)):
            try:  # near total reflux the feed's place does not matter, so one try tells
                simulate(replace(case, feed_stage=None), mixture)
            except NoSolutionError:
                raise short from None
        return simulate(case, mixture)
    except NoSolutionError as error:
        cause = (
            error
            if error.proven or case.feed_stage == "best"
            else _too_short(case, mixture) or error
        )
        raise in_context(cause, case, mixture) from None


def _too_short(case: Case, mixture: Mixture) -> TooFewStagesError | None:
    """For specs on sums or by mass, which the plain solver's own diagnosis does not see."""
    specs = tuple(spec.in_plain_terms() for spec in case.specs)
    if not (case.is_plain and case.stages and len(specs) == 2 and all(spec.of for spec in specs)):
        return None
    if all(spec.is_plain for spec in specs):
        return None
    needed = least_stages(replace(case, specs=specs), mixture)
    if needed is None or needed <= case.stages:
        return None
    return too_few_stages(case.stages, needed, "cannot", proven=False)
