"""Table 3 of Halvorsen and Skogestad (2003): 14 columns, rigorous and ideal."""

from dataclasses import dataclass, field, replace

from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import FluidRecord, mixture_of
from vminlab.bridge.points.locate import feed_stage_alpha
from vminlab.case.model import Case
from vminlab.case.names import find_component
from vminlab.data import table3 as paper
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.result import Progress, Result
from vminlab.result.arrays import Array

PREFERRED_SPLIT = 3


@dataclass(frozen=True)
class Printed:
    D: float
    VT: float
    VT_ideal: float


@dataclass(frozen=True)
class Row:
    """One run. The ideal figures use the paper's α, so that they compare with the printed ones."""

    row: int
    specs: tuple[str, ...]
    D: float
    VT: float
    D_ideal: float
    VT_ideal: float
    paper: Printed
    misprint: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Table3(Result):
    """`alpha` is the paper's, and `alpha_computed` is ours from the same stage of run 3."""

    kind = "table3"

    rows: tuple[Row, ...]
    alpha: tuple[float, ...]
    alpha_computed: Array
    fluid: FluidRecord = field(repr=False)


def table3_cases() -> list[Case]:
    """The case of each run."""
    components = tuple(map(find_component, paper.COMPONENTS))
    case = Case(
        components=components, feed=(1 / 3,) * 3, pressure=paper.PRESSURE, q=paper.Q,
        stages=paper.STAGES,
    )  # fmt: skip
    return [replace(case, specs=run.specs) for run in paper.RUNS]


def reproduce_table3(progress: Progress | None = None) -> Table3:
    """Compute every row, and set it beside the printed one."""
    cases = table3_cases()
    mixture, feed = mixture_of(cases[0]), IdealFeed(paper.ALPHA, cases[0].feed, paper.Q)
    rows: list[Row] = []
    columns = {}
    for number, (case, run) in enumerate(zip(cases, paper.RUNS, strict=True), start=1):
        if progress:
            progress(len(rows), len(cases))
        real = columns[number] = simulate(case, mixture)
        ideal = solve_specs(feed, run.specs)[0]
        specs = tuple(spec.describe(feed.letters) for spec in run.specs)
        printed, misprint = Printed(run.D, run.VT, run.VT_ideal), paper.MISPRINTS.get(number)
        rows.append(Row(number, specs, real.D, real.VT, ideal.D, ideal.VT, printed, misprint))
    return Table3(
        rows=tuple(rows),
        alpha=paper.ALPHA,
        alpha_computed=feed_stage_alpha(columns[PREFERRED_SPLIT]),
        fluid=mixture.record,
        warnings=tuple(dict.fromkeys(w for column in columns.values() for w in column.warnings)),
    )
