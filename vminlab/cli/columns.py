"""The commands that solve the columns of one case."""

from typing import Annotated

import vminlab
from vminlab.case import Case
from vminlab.case.ranges import parse_range
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError
from vminlab.result import Result

LAST_PORT = 65535


@delivers("diagram")
@takes_case
def diagram(
    case: Case,
    alpha_method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="feed-stage (default), feed-flash, geometric-mean, least-squares or minimax.",
        ),
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="Trace the boundaries with rigorous columns.")
    ] = False,
    contours: Annotated[
        list[str] | None,
        Option("--contour", metavar="SPEC", help="Trace a line such as recovery:hexane=0.5."),
    ] = None,
    check_stages: Annotated[
        bool, Option("--check-stages", help="Solve each point again with twice the stages.")
    ] = False,
) -> Result:
    """Find a real mixture's Vmin diagram, and the error of the shortcut."""
    with progress_bar("Columns") as progress:
        return vminlab.compare(
            case,
            alpha_method=alpha_method,
            trace=trace,
            contours=contours or (),
            check_stages=check_stages,
            progress=progress,
        )


@delivers("column")
@takes_case
def column(case: Case) -> Result:
    """Solve one rigorous column, or a flowsheet of columns, for its specs.

    The views are profiles, and shell for one column or flowsheet for several. A case with a feed
    rate also has the view flooding, and a case with a wall has the view splits.
    """
    with progress_bar("Solving"):
        return vminlab.solve_column(case, ranges=True)


@delivers("stages")
@takes_case
def stages(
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
    stages = None if counts is None else parse_range(counts, None, "--counts")
    with progress_bar("Columns") as progress:
        return vminlab.stage_curve(case, stages, point=point, progress=progress)


@takes_case
def explore(
    case: Case,
    port: Annotated[int, Option(metavar="N", help="Default: any free port.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page in the browser that solves the case again whenever you change it.

    Only this machine can reach the page. Press Ctrl-C to stop.
    """
    import threading
    import webbrowser

    from vminlab.explorer import require_extra

    if not 0 <= port <= LAST_PORT:
        raise InputError(
            f"--port cannot be {port}. Give 1 to {LAST_PORT}, or leave it out.", Code.OUT_OF_RANGE
        )
    require_extra()
    from vminlab.explorer.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        if not no_browser:  # in a thread, because a text browser would block the server
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(case, port, announce)
