"""`vminlab fit-column`."""

from dataclasses import replace
from typing import Annotated

from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError
from vminlab.result import Result


@delivers("column_fit")
@takes_case_flags
def run(
    flags: CaseFlags,
    by_section: Annotated[
        bool, Option("--by-section", help="Fit one efficiency above the feed, and one below.")
    ] = False,
    accuracy: Annotated[
        str, Option(metavar="NUMBER", help="The standard error of a meter or an analysis.")
    ] = "2 %",
    columns: Annotated[
        list[str] | None,
        Option(metavar="HEADING=TAG", help='Name the tag for a heading: "reflux [t/h]=FI102".'),
    ] = None,
    at_run: Annotated[
        str | None, Option("--run", metavar="N", help="Save the case with the flows of this run.")
    ] = None,
) -> Result:
    """Fit a column's tray efficiency to test runs. Give CASE, and then a CSV or xlsx file.

    Each row is a run, under headings such as feed_rate [t/h], reflux [t/h], x_top:toluene [wt%] and
    T:22 [°C]. --save FILE.toml writes the matched case.
    """
    from vminlab.studies.fit_column import fit_column

    if not flags.source or len(flags.source) < 2:
        raise InputError(
            "Give the case, and then the file of its runs: fit-column CASE RUNS.csv.", Code.MISSING
        )
    *source, runs = flags.source
    case = replace(flags, source=source).build()
    with progress_bar("Fitting") as progress:
        fit = fit_column(
            case,
            runs,
            by_section=by_section,
            accuracy=accuracy,
            columns="; ".join(columns or ()),
            progress=progress,
        )
    return fit if at_run is None else fit.at_run(at_run)
