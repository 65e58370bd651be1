"""`vminlab fit-kij`."""

from pathlib import Path
from typing import Annotated

from vminlab.cli.output import delivers, progress_bar
from vminlab.cli.parser import Argument, Option
from vminlab.result import Result


@delivers("kij")
def run(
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
    from vminlab.studies.fit_kij import fit_kij
    from vminlab.tables.measurements import Measurements

    measurements = Measurements.load(data, components, "; ".join(columns or ()))
    with progress_bar("Fitting") as progress:
        return fit_kij(measurements, model=model, progress=progress)
