"""One rigorous column or flowsheet, with its sizes and costs: the result of `vminlab column`."""

from dataclasses import replace
from typing import Any

from vminlab.bridge.flowsheet import simulate
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.case.display import in_its_units
from vminlab.case.model import Case, for_flasher
from vminlab.studies.uncertainty import wide_interval_warnings


@in_its_units
def solve_column(
    case: Case, *, flasher: Any = None, ranges: bool = False, near: ColumnResult | None = None
) -> ColumnResult:
    """Solve a case's column or flowsheet for its specs. No starting estimate is needed.

    If the case has a feed rate, the result includes the sizes and the flooding. If the case also
    has `utilities`, the result includes the costs. A thermo `flasher`, such as a `FlashVL`,
    replaces the case's model. `ranges` adds `VT_range`, `Q_reboiler_range` and each product's
    `x_range`, which are 90% intervals from the uncertainty in the mixture's data.

    `near` is an earlier result for the same components, from which the solver starts. That saves
    time in a loop that changes the case in small steps. If several columns meet the specs, the
    column that continues from `near` is returned, and the solver looks for no other. `near` is not
    used if it was loaded from a file, or if it lacks one of the case's walls, draws or feeds.
    """
    if flasher is not None:
        case = for_flasher(case, flasher)
    column = simulate.solve_column(case, flasher=flasher, near=near)
    if ranges and flasher is None:
        column = _with_intervals(column, case)
    if case.feed_rate or case.site.utilities or any(each.diameter for each in case.columns):
        column = _with_equipment(column, mixture_of(case, flasher))
    return column


def _with_intervals(column: ColumnResult, case: Case) -> ColumnResult:
    """Add the 90% intervals, and a warning if the interval of the main figure is wide."""
    from vminlab.bridge.flowsheet.ranges import with_ranges

    column = with_ranges(column, mixture_of(case))
    if case.is_plain or not column.Q_reboiler:
        figure = "V_T for these specs", column.VT, column.VT_range
    else:  # V_T then belongs to one feed stage among several, and may be nearly zero
        figure = "the heat for these specs", column.Q_reboiler, column.Q_reboiler_range
    return replace(column, warnings=(*column.warnings, *wide_interval_warnings(*figure)))


def _with_equipment(column: ColumnResult, mixture: Mixture) -> ColumnResult:
    """Add the sizes and the flooding and, if the case has utilities, the costs."""
    from vminlab.equipment.sizing import with_sizes

    column = with_sizes(column, mixture)
    if not (column.case.site.utilities and column.ratings):
        return column
    from vminlab.equipment.costing import with_costs

    return with_costs(column, mixture)
