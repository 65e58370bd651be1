"""`vminlab diagram`."""

from typing import Annotated

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.result import Result


@delivers("diagram")
@takes_case
def run(
    case: Case,
    alpha_method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="feed-stage (default), feed-flash, geometric-mean, least-squares or minimax.",
        ),
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="Follow the boundaries with rigorous columns.")
    ] = False,
    contours: Annotated[
        list[str] | None,
        Option("--contour", metavar="SPEC", help="Follow a recovery, like recovery:hexane=0.5."),
    ] = None,
    check_stages: Annotated[
        bool, Option("--check-stages", help="Solve each point again with twice the stages.")
    ] = False,
) -> Result:
    """Locate a real mixture's Vmin diagram, and say how wrong the shortcut is."""
    from vminlab.studies.diagram import compare

    with progress_bar("Columns") as progress:
        return compare(
            case,
            alpha_method=alpha_method,
            trace=trace,
            contours=contours or (),
            check_stages=check_stages,
            progress=progress,
        )
