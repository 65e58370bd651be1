"""`vminlab options`."""

from typing import Annotated

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.result import Result


@delivers("options")
@takes_case
def run(
    case: Case,
    purity: Annotated[
        str | None,
        Option(
            metavar="NUMBER",
            help="Each product's purity, if the case has no limits. Default: 0.99.",
        ),
    ] = None,
    option: Annotated[
        str | None,
        Option(metavar="RANK", help="The option to show, draw and save. Default: the best."),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="The number of processes. Default: one for each core.")
    ] = None,
) -> Result:
    """Find the arrangement of least annual cost for 2 to 5 products, and what it saves.

    The case gives the feed, its `products` and the site's `utilities`. --save FILE.toml writes an
    option as a case for `column`. A case with `stages`, `diameter` and `specs` is treated as an
    existing column, and its options are the changes that can be made to it. The views are
    flowsheet and costs, and for an existing column also diagram.
    """
    from vminlab.studies.options import options

    with progress_bar("Options") as progress:
        study = options(case, purity=purity, workers=workers, progress=progress)
    return study if option is None else study.choose(option)
