"""The commands that take no case."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import vminlab
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Argument, Option
from vminlab.errors import Code, InputError
from vminlab.result import Result

Texts = list[str] | None


@delivers("ideal")
def ideal(
    alpha: Annotated[
        str, Option(metavar="LIST", help="Relative volatilities, in any order: 4,2,1.")
    ],
    feed: Annotated[str, Option(metavar="LIST", help="Feed amounts, in the same order: 1,1,1.")],
    q: Annotated[str, Option(metavar="NUMBER", help="The feed's liquid fraction.")] = "1",
    spec: Annotated[Texts, Option(help="Two specs mark a column: recovery:A=0.95, D=0.4.")] = None,
    contour: Annotated[
        Texts, Option(metavar="SPEC", help="An extra line to draw: recovery:B=0.5.")
    ] = None,
    products: Annotated[str | None, Option(help="The Petlyuk column's products: AB/CD/E.")] = None,
    top_spec: Annotated[
        Texts, Option(metavar="SPEC", help="Two specs for an impure Petlyuk top product.")
    ] = None,
    bottom_spec: Annotated[
        Texts, Option(metavar="SPEC", help="Two specs for an impure Petlyuk bottom product.")
    ] = None,
    stages: Annotated[
        int | None, Option(metavar="N", help="Also solve columns with this many stages.")
    ] = None,
    feed_stage: Annotated[
        int | None, Option(metavar="N", help="Counted from the top. Default: the middle.")
    ] = None,
) -> Result:
    """Solve the Vmin diagram and the Petlyuk column at constant relative volatility.

    Components are named A, B, C… by falling α. Views: diagram, contours, petlyuk, profile.
    """
    from vminlab.case.numerals import parse_number, parse_numbers

    with progress_bar("Columns") if stages else nullcontext() as progress:
        return vminlab.study_ideal(
            parse_numbers(alpha, "--alpha"),
            parse_numbers(feed, "--feed"),
            parse_number(q, "--q"),
            specs=spec or (),
            products=products,
            top=top_spec or (),
            bottom=bottom_spec or (),
            contours=contour or (),
            stages=stages,
            feed_stage=feed_stage,
            progress=progress,
        )


@delivers("components")
def components(
    names: Annotated[
        list[str], Argument(metavar="NAMES", help="Names, CAS numbers or shorthand such as iC5.")
    ],
) -> Result:
    """Show which compound each name means, and its constants."""
    from vminlab.case.names import split_names
    from vminlab.studies.components import look_up_components

    return look_up_components([name for word in names for name in split_names(word)])


@delivers("example")
def example(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="The example. Without a name, all are listed.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The file to write. Default: NAME.toml.")
    ] = None,
    force: Force = False,
) -> Result:
    """Write a commented case file to start from."""
    from vminlab.studies.example import list_examples, write_example

    if name is None and out is not None:
        raise InputError(
            "--out needs an example's name. Run `vminlab example` to list them.", Code.MISSING
        )
    return list_examples() if name is None else write_example(name, out, force=force)


@delivers()
def show(
    file: Annotated[
        Path,
        Argument(metavar="RESULT.json", help="A file that --save or --json wrote."),
    ],
    option: Annotated[
        str | None, Option(metavar="RANK", help="For a result of `options`: the option to show.")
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
            f"{file} is damaged: its parts do not fit together. Compute it again.",
            Code.UNREADABLE_FILE,
        ) from error
    if option is None:
        return result
    if not hasattr(result, "choose"):
        raise InputError(
            f"{file} is not a result of `options`. Leave out --option.", Code.UNSUPPORTED
        )
    chosen: Result = result.choose(option)
    return chosen


@delivers("reproduce")
def reproduce(name: Annotated[str, Argument(metavar="table3|savings|btx|entropy")]) -> Result:
    """Compute a published table, and show the printed figures beside it.

    table3 is the comparison with Hysys by Halvorsen and Skogestad (2003). savings and btx are
    Tables 2 and 3 of the paper on multi-effect arrangements. entropy is the table of the paper on
    entropy production.
    """
    return vminlab.reproduce(name)
