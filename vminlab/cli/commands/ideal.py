"""`vminlab ideal`: Underwood's theory for a feed of constant relative volatilities."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option

if TYPE_CHECKING:
    from vminlab.result import Result

Texts = list[str] | None


@delivers("ideal")
def run(
    alpha: Annotated[
        str, Option(metavar="LIST", help="Relative volatilities, in any order: 4,2,1.")
    ],
    feed: Annotated[str, Option(metavar="LIST", help="Feed amounts, in the same order: 1,1,1.")],
    q: Annotated[str, Option(metavar="NUMBER", help="The feed's liquid fraction.")] = "1",
    spec: Annotated[
        Texts, Option(help="Give two, to find and mark a column: recovery:A=0.95, D=0.4.")
    ] = None,
    contour: Annotated[
        Texts, Option(metavar="SPEC", help="A further line to draw: recovery:B=0.5.")
    ] = None,
    products: Annotated[str | None, Option(help="The Petlyuk column's products: AB/CD/E.")] = None,
    top_spec: Annotated[
        Texts, Option(metavar="SPEC", help="Give two, for a non-sharp Petlyuk top.")
    ] = None,
    bottom_spec: Annotated[
        Texts, Option(metavar="SPEC", help="Give two, for a non-sharp Petlyuk bottom.")
    ] = None,
    stages: Annotated[
        int | None, Option(metavar="N", help="Also solve columns with this many stages.")
    ] = None,
    feed_stage: Annotated[
        int | None, Option(metavar="N", help="From the top. Default: the middle.")
    ] = None,
) -> "Result":
    """The Vmin diagram and the Petlyuk column at constant relative volatility.

    Components are A, B, C… by falling volatility. Views: diagram, contours, petlyuk, profile.
    """
    from vminlab.case.numerals import parse_number, parse_numbers
    from vminlab.studies.ideal import study_ideal

    with progress_bar("Columns") if stages else nullcontext() as progress:
        return study_ideal(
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
