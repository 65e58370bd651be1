"""The command `vminlab reproduce`."""

from typing import Annotated

from vminlab.cli.output import delivers
from vminlab.cli.parser import Argument
from vminlab.result import Result
from vminlab.studies.reproduce import TABLES, reproduce


@delivers("reproduce")
def run(name: Annotated[str, Argument(metavar="|".join(TABLES))]) -> Result:
    """Compute a published table, and show the printed figures beside it.

    table3 is the comparison with Hysys by Halvorsen and Skogestad (2003). savings and btx are
    Tables 2 and 3 of the paper on multi-effect arrangements. entropy is the table of the paper on
    entropy production.
    """
    return reproduce(name)
