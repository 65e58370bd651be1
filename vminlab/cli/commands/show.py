"""`vminlab show`."""

from pathlib import Path
from typing import Annotated

from vminlab.cli.output import delivers
from vminlab.cli.parser import Argument, Option
from vminlab.errors import InputError
from vminlab.result import Result


@delivers()
def run(
    file: Annotated[
        Path,
        Argument(metavar="RESULT.json", help="What --save or --json wrote."),
    ],
    option: Annotated[
        str | None, Option(metavar="RANK", help="Of `options`: the one to show, draw and save.")
    ] = None,
) -> Result:
    """Show a saved result again, or turn it into a plot, a report or a spreadsheet."""
    from vminlab.report.kinds import load_result, page_of

    result = load_result(file)
    try:
        # Every value has the right type by now, but an edit may have left a list too short.
        for table in page_of(result).tables:
            table.shown()
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{file} is damaged: its parts do not fit together. Compute it again."
        ) from error
    if option is None:
        return result
    if not hasattr(result, "choose"):
        raise InputError(
            f"--option is for a result of `options`, and {file} is none. Leave it out."
        )
    chosen: Result = result.choose(option)
    return chosen
