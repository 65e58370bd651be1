"""One column or flowsheet, with its equipment and costs where the case has utilities."""

from dataclasses import replace
from typing import Any

from vminlab.bridge.flowsheet import simulate
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.case.model import Case
from vminlab.errors import NoSolutionError
from vminlab.studies.sureness import too_wide


def solve_column(case: Case, *, flasher: Any = None, ranges: bool = False) -> ColumnResult:
    """Solve the case's column or flowsheet for its specs. It needs no estimate.

    With `utilities` and a feed rate, the result has sizes and costs too. A thermo `flasher`, such
    as a `FlashVL`, takes the place of the case's model. `ranges` adds `VT_range` and
    `Q_reboiler_range`: where the truth lies nine times in ten, given the mixture's data.
    """
    column = simulate.solve_column(case, flasher=flasher)
    if ranges and flasher is None:
        from vminlab.bridge.flowsheet.ranges import with_ranges

        column = with_ranges(column, mixture_of(case))
        wide = too_wide("V_T for these specs", column.VT, column.VT_range)
        column = replace(column, warnings=(*column.warnings, *wide))
    return with_costs(column, mixture_of(case, flasher)) if case.site.utilities else column


def with_costs(column: ColumnResult, mixture: Mixture) -> ColumnResult:
    """The same with its costs, or else with a warning that says why there are none."""
    from vminlab.equipment.costing import costed

    if not column.case.feed_rate:
        reason = "They need a `feed_rate`."
    elif not all(each.molar_mass for each in column.case.components):
        reason = "They need the molar_mass of every component."
    else:
        try:
            return replace(column, **vars(costed(column, mixture)))
        except NoSolutionError as error:
            reason = f"{error.reason} Change the pressure, or add to `utilities`."
    return replace(column, warnings=(*column.warnings, f"There are no sizes or costs. {reason}"))
