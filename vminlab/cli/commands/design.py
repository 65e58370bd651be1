"""`vminlab design`."""

from typing import Annotated

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.result import Result


@delivers("design")
@takes_case
def run(
    case: Case,
    purity: Annotated[
        str, Option(metavar="NUMBER", help="The least purity of each product, by mole.")
    ] = "0.99",
    margin: Annotated[
        str, Option(metavar="NUMBER", help="The fraction of extra heat over the least.")
    ] = "0.2",
) -> Result:
    """Design a dividing-wall column for three products, or a Kaibel column for four.

    Two products get a plain column. --cuts groups the components into products, and
    --save FILE.toml writes the design as a case. Views: shell, profiles, splits.
    """
    from vminlab.studies.design import design

    with progress_bar("Designing") as progress:
        return design(case, purity=purity, margin=margin, progress=progress)
