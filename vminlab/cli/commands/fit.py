"""`vminlab fit`."""

from pathlib import Path
from typing import Annotated

from vminlab.case.ranges import parse_range
from vminlab.case.units import spell_quantity
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError
from vminlab.result import Result


@delivers("fit", "pressures")
@takes_case_flags
def run(
    flags: CaseFlags,
    runs: Annotated[
        Path | None,
        Option(
            metavar="TABLE", help="Fit α to a simulator's runs. Each row has 2 specs, D and VT."
        ),
    ] = None,
    pressures: Annotated[
        str | None,
        Option(metavar="LIST", help='Give α against pressure: "1 bar,6 bar" or "1 bar:15 bar:8".'),
    ] = None,
    alpha_method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="With --pressures: feed-flash (default), feed-stage, geometric-mean, "
            "least-squares or minimax.",
        ),
    ] = None,
) -> Result:
    """Compare ways to choose α, or fit α against pressure."""
    if pressures is None:
        from vminlab.studies.fit_alpha import fit_alpha

        if alpha_method is not None:
            raise InputError(
                "Without --pressures, `fit` compares all the methods. Leave out --alpha-method.",
                Code.CONFLICT,
            )
        with progress_bar("Columns") as progress:
            return fit_alpha(flags.build(), runs=runs, progress=progress)

    from vminlab.studies.pressures import fit_pressures

    if runs is not None:
        raise InputError(
            "The runs in a table are at one pressure. Give either --runs or --pressures.",
            Code.CONFLICT,
        )
    values = parse_range(pressures, "pressure", "--pressures")
    case = flags.build(pressure=spell_quantity(min(values), "pressure"))
    with progress_bar("Pressures") as progress:
        method = alpha_method or "feed-flash"
        return fit_pressures(case, values, alpha_method=method, progress=progress)
