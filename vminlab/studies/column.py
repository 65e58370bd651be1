"""One column or flowsheet, with its size for a feed rate, and its costs for utilities."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

from vminlab.bridge.flowsheet import simulate
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case, for_flasher
from vminlab.errors import NoSolutionError
from vminlab.reading.spoken import in_its_units
from vminlab.studies.uncertainty import wide_interval_warnings

NEAR_FLOODING = 0.9


@in_its_units
def solve_column(
    case: Case, *, flasher: Any = None, ranges: bool = False, near: ColumnResult | None = None
) -> ColumnResult:
    """Solve the case's column or flowsheet for its specs. It needs no estimate.

    With a feed rate the result has its size and flooding, and with `utilities` too its costs. A
    thermo `flasher`, such as a `FlashVL`, takes the place of the case's model. `ranges` adds
    `VT_range`, `Q_reboiler_range` and each product's `x_range`: where the truth lies nine times in
    ten, given the mixture's data.

    `near` is an earlier result for the same components, from which the solver starts. That saves
    time in a loop that changes the case in small steps. Where several columns meet the specs, the
    one that continues from `near` is returned, and no other is looked for. A result that was loaded
    from a file, or that lacks one of the case's walls, draws or feeds, is not used.
    """
    if flasher is not None:
        case = for_flasher(case, flasher)
    column = simulate.solve_column(case, flasher=flasher, near=near)
    if ranges and flasher is None:
        from vminlab.bridge.flowsheet.ranges import with_ranges

        column = with_ranges(column, mixture_of(case))
        if case.is_plain or not column.Q_reboiler:
            wide = wide_interval_warnings("V_T for these specs", column.VT, column.VT_range)
        else:  # V_T is then of one stage among many, and may be next to nothing
            wide = wide_interval_warnings(
                "the heat for these specs", column.Q_reboiler, column.Q_reboiler_range
            )
        column = replace(column, warnings=(*column.warnings, *wide))
    diameters = map(attrgetter("diameter"), columns_of(case))
    if not (case.feed_rate or case.site.utilities or any(diameters)):
        return column
    mixture = mixture_of(case, flasher)
    column = rated(column, mixture)
    return with_costs(column, mixture) if case.site.utilities and column.ratings else column


def rated(column: ColumnResult, mixture: Mixture) -> ColumnResult:
    """The same with its sizes and flooding. Where they were asked for, a warning says why not."""
    from vminlab.equipment.sizing import ratings_of

    case = column.case
    if not (case.feed_rate and all(each.molar_mass for each in case.components)):
        need = "the molar_mass of every component" if case.feed_rate else "a `feed_rate`"
        is_asked = case.site.utilities or any(each.diameter for each in column.layouts)
        said = [f"There are no sizes or costs. They need {need}."] * bool(is_asked)
        return replace(column, warnings=(*column.warnings, *said))
    ratings = ratings_of(column, mixture)
    first = ratings[case.feed_streams[0].column]
    said = [
        f"Stage {each.stage}{f' of {name}' * bool(name)} is at {each.flooding:.0%} of flooding, so "
        f"its trays {'will' if each.flooding > 1 else 'may'} not reach their efficiency. Lower "
        "the feed rate or the reflux."
        for name, each in ratings.items()
        if each.flooding > NEAR_FLOODING
    ]
    return replace(
        column, diameter=first.diameter, height=first.height, ratings=ratings,
        flooding=max(each.flooding for each in ratings.values()),
        warnings=(*column.warnings, *said),
    )  # fmt: skip


def with_costs(column: ColumnResult, mixture: Mixture) -> ColumnResult:
    """A rated column with its costs, or else with a warning that says why there are none."""
    from vminlab.equipment.costing import flowsheet_costs

    try:
        return replace(column, **vars(flowsheet_costs(column, mixture)))
    except NoSolutionError as error:
        said = f"There are no costs. {error.reason} Change the pressure, or add to `utilities`."
        return replace(column, warnings=(*column.warnings, said))
