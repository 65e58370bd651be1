"""The commands that compare a model with data, or fit it to data."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import vminlab
from vminlab.case.ranges import parse_range
from vminlab.case.units import spell_quantity
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Argument, Option
from vminlab.errors import Code, InputError
from vminlab.result import Result


@delivers("fit", "pressures")
@takes_case_flags
def fit(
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
        if alpha_method is not None:
            raise InputError(
                "Without --pressures, `fit` compares all the methods. Leave out --alpha-method.",
                Code.CONFLICT,
            )
        with progress_bar("Columns") as progress:
            return vminlab.fit_alpha(flags.build(), runs=runs, progress=progress)

    if runs is not None:
        raise InputError(
            "The runs in a table are at one pressure. Give either --runs or --pressures.",
            Code.CONFLICT,
        )
    values = parse_range(pressures, "pressure", "--pressures")
    case = flags.build(pressure=spell_quantity(min(values), "pressure"))
    with progress_bar("Pressures") as progress:
        method = alpha_method or "feed-flash"
        return vminlab.fit_pressures(case, values, alpha_method=method, progress=progress)


@delivers("column_fit")
@takes_case_flags
def fit_column(
    flags: CaseFlags,
    by_section: Annotated[
        bool, Option("--by-section", help="Fit one efficiency above the feed, and one below.")
    ] = False,
    accuracy: Annotated[
        str, Option(metavar="NUMBER", help="The standard error of a meter or an analysis.")
    ] = "2 %",
    columns: Annotated[
        list[str] | None,
        Option(metavar="HEADING=TAG", help='Name the tag for a heading: "reflux [t/h]=FI102".'),
    ] = None,
    at_run: Annotated[
        str | None, Option("--run", metavar="N", help="Save the case with the flows of this run.")
    ] = None,
) -> Result:
    """Fit a column's tray efficiency to test runs. Give CASE, and then a CSV or xlsx file.

    Each row is a run, under headings such as feed_rate [t/h], reflux [t/h], x_top:toluene [wt%] and
    T:22 [°C]. --save FILE.toml writes the matched case.
    """
    if not flags.source or len(flags.source) < 2:
        raise InputError(
            "Give the case, and then the file of its runs: fit-column CASE RUNS.csv.", Code.MISSING
        )
    *source, runs = flags.source
    case = replace(flags, source=source).build()
    with progress_bar("Fitting") as progress:
        fit = vminlab.fit_column(
            case,
            runs,
            by_section=by_section,
            accuracy=accuracy,
            columns="; ".join(columns or ()),
            progress=progress,
        )
    return fit if at_run is None else fit.at_run(at_run)


@delivers("kij")
def fit_kij(
    data: Annotated[
        Path,
        Argument(
            metavar="DATA",
            help="A CSV, text or xlsx table with columns such as T [K], P [Pa], x1 and y1.",
        ),
    ],
    components: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="The two components. x1 refers to A, unless the file names its fluids.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=HEADING",
            help='Name the columns: "T=Temp [°C], x1=Liq". Or give one T or P: "P=1 atm".',
        ),
    ] = None,
    model: Annotated[str, Option(metavar="NAME", help="PR, SRK or NRTL.")] = "PR",
) -> Result:
    """Fit a binary's kij, or NRTL, to measured bubble pressures.

    Views: fit, parity.
    """
    measurements = vminlab.Measurements.load(data, components, "; ".join(columns or ()))
    with progress_bar("Fitting") as progress:
        return vminlab.fit_kij(measurements, model=model, progress=progress)


@delivers("vle")
@takes_case_flags
def vle(
    flags: CaseFlags,
    x: Annotated[
        str | None,
        Option("--x", help="The first component's mole fractions: 0.25,0.5 or 0:1:21."),
    ] = None,
    data: Annotated[
        Path | None, Option(help="A file of measurements, to show beside the model.")
    ] = None,
    columns: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADING", help="Name the columns of --data.")
    ] = None,
) -> Result:
    """Show a binary's T-x-y, y-x and α, with their uncertainty and any azeotrope."""
    case = flags.build(feed=[1] * flags.count())
    measured = None
    if data and len(case.components) == 2:
        measured = vminlab.Measurements.load(data, case.components, "; ".join(columns or ()))
    return vminlab.vle(case, x=None if x is None else parse_range(x, None, "--x"), data=measured)
