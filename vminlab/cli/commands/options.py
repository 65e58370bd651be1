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
        Option(metavar="NUMBER", help="With no `products`: each one's purity; default 0.99."),
    ] = None,
    option: Annotated[
        str | None,
        Option(metavar="RANK", help="The option to show, draw and save; default the best."),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes; default one for each core.")
    ] = None,
) -> Result:
    """Find the arrangement of least annual cost for 2 to 5 products, and what it saves.

    The case gives the feed, its `products` and the site's `utilities`. --save FILE.toml writes an
    option as a case for `column`. A case with `stages`, `diameter` and `specs` is a column that
    stands, and gets what can be done to it. Views: flowsheet, costs; for such a column, diagram.
    """
    from vminlab.studies.options import options

    with progress_bar("Options") as progress:
        study = options(case, purity=purity, workers=workers, progress=progress)
    return study if option is None else study.choose(option)
