"""`vminlab sequences`."""

from typing import Annotated

from vminlab.cli.alpha_flags import ideal_feed_from, refuse_mixture_flags
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.cli.scheme_case import WriteCase, check_case_file, write_case_file
from vminlab.errors import Code, InputError
from vminlab.result import Result

Text = str | None


@delivers("sequences")
@takes_case_flags
def run(
    flags: CaseFlags,
    alpha: Annotated[
        Text, Option(metavar="LIST", help="In place of a case: relative volatilities, 8,4,2,1.")
    ] = None,
    products: Annotated[
        Text, Option(metavar="GROUPS", help="With --alpha, group the components: AB,C,D,EF.")
    ] = None,
    cooling: Annotated[
        Text, Option(metavar="T", help='Run each column so that its top condenses at T: "35 C".')
    ] = None,
    column: Annotated[
        Text, Option(metavar="NAME", help="For --write-case: a column such as B/CD, or a sequence.")
    ] = None,
    write_case: WriteCase = None,
    force: Force = False,
) -> Result:
    """Rank every sequence of columns for 3 to 8 products by its heat.

    Give a case, with --cuts to group its components, or give only --feed and --alpha. The products
    are named A, B, C… from the top down. Views: flowsheets, totals.
    """
    from vminlab.studies.sequences import compare_sequences, rank_sequences

    if alpha is not None:
        own = {"cooling": cooling, "column": column, "write_case": write_case}
        refuse_mixture_flags(flags, [name for name, value in own.items() if value is not None])
        return rank_sequences(*ideal_feed_from(flags, alpha, "--alpha"), products=products)
    if products is not None:
        raise InputError(
            "--products can only be used with --alpha. For a case, name the keys with --cuts.",
            Code.CONFLICT,
        )
    check_case_file(column, write_case, flags, force, "--column B/CD")
    case = flags.build()
    with progress_bar("Sequences") as progress:
        study = compare_sequences(case, cooling=cooling, progress=progress)
    write_case_file(study, column, write_case, force)
    return study
