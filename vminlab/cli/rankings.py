"""The commands that rank or design arrangements of columns."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import vminlab
from vminlab.case import Case
from vminlab.case.model import case_toml
from vminlab.case.numerals import parse_number, parse_numbers
from vminlab.cli.case_flags import CaseFlags, takes_case, takes_case_flags
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError
from vminlab.result import Result
from vminlab.result.wording import listed
from vminlab.storage.files import check_replaceable, write_output

if TYPE_CHECKING:
    from vminlab.synthesis.ranking import Ranking

Text = str | None
WriteCase = Annotated[
    Path | None, Option(metavar="FILE.toml", help="Write the chosen scheme's case to this file.")
]


@delivers("options")
@takes_case
def options(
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
    with progress_bar("Options") as progress:
        study = vminlab.options(case, purity=purity, workers=workers, progress=progress)
    return study if option is None else study.choose(option)


@delivers("design")
@takes_case
def design(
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
    with progress_bar("Designing") as progress:
        return vminlab.design(case, purity=purity, margin=margin, progress=progress)


@delivers("arrangements")
@takes_case_flags
def arrangements(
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
        _refuse_mixture_flags(flags, ["rigorous", *given] if rigorous else given)
        return _from_alpha(flags, alpha, alpha_hp, alpha_lp, products)
    if not flags.source:
        raise InputError(
            'Give a case, as in benzene toluene m-xylene --feed 1,1,1 --pressure "1 bar", '
            "or give relative volatilities, as in --alpha 4,2,1 --feed 1,1,1.",
            Code.MISSING,
        )
    _check_case_file(scheme, write_case, flags, force, "--scheme PB")
    case = flags.build()
    with progress_bar("Arrangements") as progress:
        study = vminlab.compare_arrangements(
            case,
            approach=approach,
            hp=hp,
            rigorous=rigorous or scheme is not None,
            products=products,
            progress=progress,
        )
    _write_case_file(study, scheme, write_case, force)
    return study


def _from_alpha(
    flags: CaseFlags, alpha: Text, alpha_hp: Text, alpha_lp: Text, products: Text
) -> Result:
    given = [text is not None for text in (alpha, alpha_hp, alpha_lp)]
    if given not in ([True, False, False], [False, True, True]):
        raise InputError("Give either --alpha, or both --alpha-hp and --alpha-lp.", Code.CONFLICT)
    low, flag = (alpha_lp or "", "--alpha-lp") if alpha is None else (alpha, "--alpha")
    return vminlab.rank_arrangements(
        *_ideal_feed_from(flags, low, flag),
        alpha_hp=None if alpha_hp is None else parse_numbers(alpha_hp, "--alpha-hp"),
        products=products,
    )


@delivers("sequences")
@takes_case_flags
def sequences(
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
    if alpha is not None:
        own = {"cooling": cooling, "column": column, "write_case": write_case}
        _refuse_mixture_flags(flags, [name for name, value in own.items() if value is not None])
        return vminlab.rank_sequences(*_ideal_feed_from(flags, alpha, "--alpha"), products=products)
    if products is not None:
        raise InputError(
            "--products can only be used with --alpha. For a case, name the keys with --cuts.",
            Code.CONFLICT,
        )
    _check_case_file(column, write_case, flags, force, "--column B/CD")
    case = flags.build()
    with progress_bar("Sequences") as progress:
        study = vminlab.compare_sequences(case, cooling=cooling, progress=progress)
    _write_case_file(study, column, write_case, force)
    return study


def _refuse_mixture_flags(flags: CaseFlags, own: list[str]) -> None:
    """Raise InputError if --alpha comes with a case, or with a flag that only a case can use."""
    if flags.source:
        raise InputError(
            f"Give a case or α, but not both. {flags.source[0]!r} was read as a "
            "case. Write a list with commas and no spaces: --alpha 4,2,1.",
            Code.CONFLICT,
        )
    keys = [key.replace("specs", "spec") for key in flags.given() if key not in ("feed", "q")]
    if stray := [f"--{key.replace('_', '-')}" for key in (*own, *keys)]:
        raise InputError(
            f"{listed(stray, 'and')} cannot be used with relative volatilities alone. "
            "Leave out the extra flags, or give a case in place of α.",
            Code.CONFLICT,
        )


def _ideal_feed_from(
    flags: CaseFlags, alpha: str, flag: str
) -> tuple[tuple[float, ...], tuple[float, ...], float]:
    """Return α, the feed's amounts and q. `flag` is the flag that gave α."""
    if flags.typed.get("feed") is None:
        raise InputError(
            "α needs a feed too. Add --feed 1,1,1, with your own amounts.", Code.MISSING
        )
    q = 1.0 if flags.typed.get("q") is None else parse_number(flags.typed.get("q"), "--q")
    return parse_numbers(alpha, flag), parse_numbers(flags.typed["feed"], "--feed"), q


def _check_case_file(
    name: str | None, path: Path | None, flags: CaseFlags, force: bool, example: str
) -> None:
    """Raise InputError before any work, if a scheme's case could not be written as asked."""
    if name is None and path is None:
        return
    if name is None or path is None or path.suffix.lower() != ".toml":
        raise InputError(
            f"Give a name and a TOML file together, as in {example} --write-case b.toml.",
            Code.MISSING,
        )
    if any(path.resolve() == Path(word).resolve() for word in flags.source or ()):
        raise InputError(f"This command reads {path}. Write to another file.", Code.CONFLICT)
    if not force:
        check_replaceable(path)


def _write_case_file(study: "Ranking", name: str | None, path: Path | None, force: bool) -> None:
    """Write the named scheme's case, if the user asked for one."""
    if name and path:
        write_output(path, f"{case_toml(study.case_of(name))}\n".encode(), force)
        print(f"Wrote {path}", file=sys.stderr)
