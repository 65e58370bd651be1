"""Whether the stages were enough to stand for infinitely many."""

from dataclasses import dataclass

from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.flowsheet.stages import with_stages
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import MAX_STAGES
from vminlab.errors import NoSolutionError
from vminlab.result import Progress

ENOUGH = 0.005  # the most that V_T may fall when the stages double


@dataclass(frozen=True)
class StageCheck:
    """The same point with more stages. `shift` is the relative change in V_T."""

    stages: int
    D: float
    VT: float
    shift: float


def recheck_stages(
    columns: dict[str, ColumnResult], mixture: Mixture, progress: Progress | None = None
) -> tuple[dict[str, StageCheck], list[str]]:
    """Solve each point again with twice the stages, and warn of those that move."""
    checks, warnings = {}, []
    for done, (name, column) in enumerate(columns.items()):
        if progress:
            progress(done, len(columns))
        stages = min(2 * column.stages, MAX_STAGES)
        if stages == column.stages:
            warnings.append(f"P_{name} is at the limit of {stages:,} stages, so it is not checked.")
            continue
        try:
            longer = simulate(with_stages(case_as_solved(column), stages), mixture)
        except NoSolutionError as error:
            warnings.append(f"P_{name} could not be checked with {stages} stages. {error}")
            continue
        checks[name] = StageCheck(stages, longer.D, longer.VT, longer.VT / column.VT - 1)
        if abs(checks[name].shift) > ENOUGH:
            warnings.append(
                f"{column.stages} stages are too few for P_{name}: with {stages}, its V_T moves "
                f"by {checks[name].shift:+.1%}. Raise `stages`."
            )
    return checks, warnings
