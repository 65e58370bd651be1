"""The command `vminlab stages`."""

from typing import Annotated

from vminlab.case import Case
from vminlab.case.ranges import parse_range
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.result import Result


@delivers("stages")
@takes_case
def run(
    case: Case,
    counts: Annotated[
        str | None,
        Option(help="Stage counts, such as 30,50,100 or 30:200:10. Default: up to 10·Nmin."),
    ] = None,
    point: Annotated[
        str | None, Option(help="A sharp split such as AB, whose specs replace the case's own.")
    ] = None,
) -> Result:
    """Show how the vapour falls toward its minimum as stages are added."""
    from vminlab.studies.stages import stage_curve

    stages = None if counts is None else parse_range(counts, None, "--counts")
    with progress_bar("Columns") as progress:
        return stage_curve(case, stages, point=point, progress=progress)
