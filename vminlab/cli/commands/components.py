"""`vminlab components`."""

from typing import Annotated

from vminlab.case.names import split_names
from vminlab.cli.output import delivers
from vminlab.cli.parser import Argument
from vminlab.result import Result


@delivers("components")
def run(
    names: Annotated[
        list[str], Argument(metavar="NAMES", help="Names, CAS numbers or shorthand such as iC5.")
    ],
) -> Result:
    """Show which compound a name is taken to be, and its constants."""
    from vminlab.studies.components import look_up_components

    return look_up_components([name for word in names for name in split_names(word)])
