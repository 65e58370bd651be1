"""`vminlab vle`."""

from pathlib import Path
from typing import Annotated

from vminlab.case.ranges import parse_range
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import delivers
from vminlab.cli.parser import Option
from vminlab.result import Result


@delivers("vle")
@takes_case_flags
def run(
    flags: CaseFlags,
    x: Annotated[
        str | None,
        Option("--x", help="The first component's mole fractions: 0.25,0.5 or 0:1:21."),
    ] = None,
    data: Annotated[
        Path | None, Option(help="A file of measurements, to show beside the model.")
    ] = None,
    columns: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADING", help="Name the columns of --data.")
    ] = None,
) -> Result:
    """Show a binary's T-x-y, y-x and α, with their uncertainty and any azeotrope."""
    from vminlab.studies.vle import vle

    case = flags.build(feed=[1] * flags.count())
    measured = None
    if data and len(case.components) == 2:
        from vminlab.tables.measurements import Measurements

        measured = Measurements.load(data, case.components, "; ".join(columns or ()))
    return vle(case, x=None if x is None else parse_range(x, None, "--x"), data=measured)
