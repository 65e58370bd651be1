"""`vminlab arrangements`."""

from typing import Annotated

from vminlab.case.numerals import parse_numbers
from vminlab.case.units import parse_quantity
from vminlab.cli.alpha_flags import ideal_feed_from, refuse_mixture_flags
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.cli.scheme_case import WriteCase, check_case_file, write_case_file
from vminlab.errors import Code, InputError
from vminlab.result import Result

Text = str | None


@delivers("arrangements")
@takes_case_flags
def run(
    flags: CaseFlags,
    alpha: Annotated[
        Text, Option(metavar="LIST", help="In place of a case: relative volatilities, 4,2,1.")
    ] = None,
    alpha_hp: Annotated[Text, Option(metavar="LIST", help="α at the high pressure.")] = None,
    alpha_lp: Annotated[Text, Option(metavar="LIST", help="α at the low pressure.")] = None,
    products: Annotated[
        Text, Option(metavar="GROUPS", help="The products of a larger feed: AB,CD,E.")
    ] = None,
    approach: Annotated[
        Text, Option(metavar="ΔT", help='The approach between two columns, such as "10 K".')
    ] = None,
    hp: Annotated[
        Text, Option(metavar="P", help='One high pressure for all schemes, such as "6 bar".')
    ] = None,
    rigorous: Annotated[
        bool, Option("--rigorous", help="Rank by the heat of rigorous columns.")
    ] = False,
    scheme: Annotated[
        Text, Option(metavar="NAME", help="For --write-case: a scheme such as PB.")
    ] = None,
    write_case: WriteCase = None,
    force: Force = False,
) -> Result:
    """Rank arrangements for two or three products, including double effects, by their heat.

    Give a case, whose pressure is the low pressure, or give only --feed and --alpha. Components are
    named A, B, C… by falling volatility. Views: scheme, diagram, ranking, entropy, reversible.
    """
    if any(text is not None for text in (alpha, alpha_hp, alpha_lp)):
        own = {"approach": approach, "hp": hp, "scheme": scheme, "write_case": write_case}
        given = [name for name, value in own.items() if value is not None]
        refuse_mixture_flags(flags, ["rigorous", *given] if rigorous else given)
        return _from_alpha(flags, alpha, alpha_hp, alpha_lp, products)
    if not flags.source:
        raise InputError(
            'Give a case, as in benzene toluene m-xylene --feed 1,1,1 --pressure "1 bar", '
            "or give relative volatilities, as in --alpha 4,2,1 --feed 1,1,1.",
            Code.MISSING,
        )
    from vminlab.studies.real_arrangements import compare_arrangements

    dT = P_hot = None
    if approach is not None:
        dT = parse_quantity(approach, "temperature difference", "--approach")
    if hp is not None:
        P_hot = parse_quantity(hp, "pressure", "--hp")
    check_case_file(scheme, write_case, flags, force, "--scheme PB")
    case = flags.build()
    with progress_bar("Arrangements") as progress:
        study = compare_arrangements(
            case,
            approach=dT,
            hp=P_hot,
            rigorous=rigorous or scheme is not None,
            products=products,
            progress=progress,
        )
    write_case_file(study, scheme, write_case, force)
    return study


def _from_alpha(
    flags: CaseFlags, alpha: Text, alpha_hp: Text, alpha_lp: Text, products: Text
) -> Result:
    from vminlab.studies.arrangements import rank_arrangements

    if not (alpha is None) == (alpha_hp is not None) == (alpha_lp is not None):
        raise InputError("Give either --alpha, or both --alpha-hp and --alpha-lp.", Code.CONFLICT)
    low, flag = (alpha_lp or "", "--alpha-lp") if alpha is None else (alpha, "--alpha")
    return rank_arrangements(
        *ideal_feed_from(flags, low, flag),
        alpha_hp=None if alpha_hp is None else parse_numbers(alpha_hp, "--alpha-hp"),
        products=products,
    )
