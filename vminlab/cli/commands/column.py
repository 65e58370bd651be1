"""`vminlab column`."""

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.result import Result


@delivers("column")
@takes_case
def run(case: Case) -> Result:
    """Solve one rigorous column, or any other shell, for its specs.

    Views: profiles, shell and, with a wall, splits.
    """
    from vminlab.bridge.column.solve import solve_column

    with progress_bar("Solving"):
        return solve_column(case)
