"""A scheme's least heat at given pressures, by the shortcut and by rigorous columns.

`arrangements`, `sequences` and `design` take all their heats from here and from `simple_columns`.
The same scheme, with the same products and pressures, therefore has the same heat in all three.
"""

from dataclasses import replace
from typing import NamedTuple

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.connections import HeatLink
from vminlab.case.display import say_dT, say_P
from vminlab.case.model import Case
from vminlab.errors import Code, NoSolutionError
from vminlab.ideal.arrangements.sequences import Split
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.fewest_stages import balanced
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.screen import at_least_heat
from vminlab.synthesis.simple_columns import SimpleColumns
from vminlab.synthesis.specs import flow_specs
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import Scheme, outlet
from vminlab.synthesis.tuning import PatternSearch, share_moves

# A case can state the shares of a split feed only as feed rates, so its title gives their basis.
UNIT_BASIS = "on a basis of 1 mol/s of feed"


class LeastHeat(NamedTuple):
    """A scheme's rigorous columns with stages to spare.

    Attributes:
        case: The whole case, for which `solve_column` gives the same heat.
        parts: The solved flowsheet, or else each simple column, with its feed per mole of the
            whole feed.
        is_settled: Whether more stages would save no heat.
    """

    case: Case
    parts: list[tuple[ColumnResult, float]]
    is_settled: bool = True


def estimate_at_pressure(
    task: SeparationTask, scheme: Scheme, P_hot: float | None = None
) -> Estimate:
    """Return a scheme's shortcut at its least heat, with its columns at the case's pressure.

    The hot column of a heat link runs at `P_hot`, or else at the least pressure that keeps the
    approach. Reading a figure of the estimate raises NoSolutionError if the scheme cannot run.
    """
    pressures = {tower.name: task.case.pressure for tower in scheme.towers}
    if link := scheme.link:
        pressures[link.source] = P_hot or 0.0
    return at_least_heat(Estimate(task, scheme, pressures))


def temperature_cross(P_hot: float, approach: float) -> NoSolutionError:
    """Return the error for a double effect whose hot column has too low a pressure."""
    return NoSolutionError(
        f"At {say_P(P_hot)}, the hot column's condenser is {say_dT(-approach)} colder than the "
        "reboiler that it should heat. Raise the high pressure.",
        code=Code.TEMPERATURE_CROSS,
    )


def least_heat(estimate: Estimate, *, is_hot_pressure_fixed: bool = False) -> LeastHeat:
    """Solve an estimate's scheme rigorously, with stages to spare.

    Unless its pressure is fixed, the hot column of a heat link is moved to the pressure that just
    keeps the approach. Raises NoSolutionError if no flowsheet is found.
    """
    scheme = estimate.scheme
    if scheme.kind == "simple":
        simple = SimpleColumns(estimate.task, passes_vapour=scheme.passes_vapour)
        columns = simple.solve(tuple(Split(s.first, s.cuts[0], s.last) for s in scheme.steps))
        parts = [(each.result, each.size) for each in columns.values()]
        return LeastHeat(simple.whole_case(columns), parts)
    solver = SchemeSolver(estimate)
    trials, is_settled = ever_longer(solver)
    trial = trials[-1]
    if link := scheme.link:
        if not is_hot_pressure_fixed:
            trial = _at_the_approach(solver, trial, link)
        condensate, T_reboiler = _linked_streams(trial.column, link)
        if is_hot_pressure_fixed and T_reboiler > condensate.T:
            raise temperature_cross(condensate.P, condensate.T - T_reboiler)

    result = result_of(Solved(trial.solution))
    # With stages to spare, flows and ratios lead back to the flowsheet more surely than purities.
    case = result.case.copy_with(specs=flow_specs(solver, trial, "reflux_ratio"), cuts=())
    if case.feed_rate and not estimate.task.case.feed_rate:
        case = replace(case, title=", ".join(filter(None, (case.title, UNIT_BASIS))))
    return LeastHeat(case, [(result, 1.0)], is_settled)


def ever_longer(solver: SchemeSolver) -> tuple[list[Trial], bool]:
    """Return ever longer flowsheets of a scheme, and whether the last one has the least heat."""
    if len(solver.scheme.towers) == 1:
        trial = balanced(solver, solver.solve(), *settings.FIRST_BALANCE)
    else:
        trial = solver.solve(ample=True)
    if moves := list(share_moves(solver.scheme)):
        search = PatternSearch(solver, lambda each: each.heat, moves)
        trial = search.minimise(trial, settings.FEED_SHARE_STRIDES)
    return solver.lengthen(trial, settings.RANKED_HEAT_TOLERANCE)


def _at_the_approach(solver: SchemeSolver, trial: Trial, link: HeatLink) -> Trial:
    """Set the pressure of a heat link's hot column to give the site's temperature approach."""
    task = solver.task
    for _ in range(settings.MAX_PRESSURE_ADJUSTMENTS):
        condensate, T_reboiler = _linked_streams(trial.column, link)
        T = T_reboiler + task.case.site.approach
        if abs(condensate.T - T) < settings.LINK_APPROACH_TOLERANCE:
            break
        P = task.flashes.pressure_at(condensate.x, T, condensate.vapour_fraction)
        trial = solver.resolve(trial.plan.with_pressures({link.source: P}), trial) or trial
    return trial


def _linked_streams(column: ColumnResult, link: HeatLink) -> tuple[Stream, float]:
    """Return the hot column's top stream, and the temperature of the reboiler that it heats."""
    streams = column.products | column.streams
    return streams[outlet(link.source, TOP)], streams[outlet(link.target, BOTTOM)].T
