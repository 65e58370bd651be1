"""`vminlab column`."""

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.result import Result


@delivers("column")
@takes_case
def run(case: Case) -> Result:
    """Solve one rigorous column, or a flowsheet of columns, for its specs.

    Views: profiles; shell, or for several columns flowsheet; with a feed rate, flooding; and with
    a wall, splits.
    """
    from vminlab.studies.column import solve_column

    with progress_bar("Solving"):
        return solve_column(case, ranges=True)
