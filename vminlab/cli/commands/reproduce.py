"""`vminlab reproduce`."""

from enum import StrEnum
from importlib import import_module
from typing import Annotated

from typer import Argument

from vminlab.cli.output import delivers, progress_bar
from vminlab.result import Result


class Published(StrEnum):
    """Each is a module of `studies.reproduce`."""

    table3 = "table3"
    savings = "savings"
    btx = "btx"
    entropy = "entropy"


@delivers
def run(table: Annotated[Published, Argument(case_sensitive=False)]) -> Result:
    """Compute a published table, and show the printed figures beside it.

    table3 is the comparison with Hysys. savings and btx are the multi-effect paper's Tables 2
    and 3. entropy is the second-law paper's table.
    """
    study = getattr(import_module(f"vminlab.studies.reproduce.{table}"), f"reproduce_{table}")
    with progress_bar("Computing") as progress:
        result: Result = study(progress=progress)
    return result
