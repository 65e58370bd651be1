"""Where the shortcut's error comes from, by solving with each of its assumptions alone."""

from dataclasses import dataclass, replace

from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import constant_alpha_mixture, simulate
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.bridge.points.pinch import lengthened_case
from vminlab.case.model import Case
from vminlab.result.arrays import Array
from vminlab.studies.diagram.one_assumption import with_constant_alpha, with_constant_flows

MORE = 0.5  # of a section's stages: the excess vapour falls exponentially with them
BRIEF = 250  # Newton steps: the causes are not worth a long search
PINCHED = 0.001  # tighter than for the points, as a small share is to be measured
ENDLESS = 1e-6  # a gap to Underwood's V_T, within which more stages would change nothing
UNLIKE = 1.25  # a ratio in V_T beyond which Underwood's profile is a better start than the real one


@dataclass(frozen=True)
class Causes:
    """Shares of VT_ideal / VT − 1, which add up to it.

    `alpha` is the error of taking α as constant while the flows are real, and `flows` that of
    taking the molar flows as constant while α is real. `interaction` is what the two together add
    to their sum. `stages` is the error of taking the stages as infinitely many. `simulator` is the
    gap between vminlab's column and another simulator's, where VT is that one's.
    """

    alpha: float
    flows: float
    interaction: float
    stages: float
    simulator: float = 0.0


def split_error(
    column: ColumnResult, mixture: Mixture, alpha: Array, VT_ideal: float, VT: float
) -> Causes:
    """Solve the column's specs with each assumption alone, with both, and with more stages.

    A column whose α falls toward one end needs more stages than the constant-α one, and their
    lack would pass for an effect of α. So the columns with real K-values are made longer. If
    the real column is pinched, any lack of stages in the constant-α one is an effect of α.
    """
    plain = replace(mixture, nonideal=False, iteration_limit=BRIEF)  # the specs are within reach
    case, more = column.case, lengthened_case(column, MORE, PINCHED)
    longer = simulate(more, plain, column) if more else column
    ideal = constant_alpha_mixture(alpha, case.pressure)
    both = simulate(_at_its_q(column), ideal).VT
    both_longer = both if more else VT_ideal
    if more and abs(both / VT_ideal - 1) > ENDLESS:
        both_longer = simulate(_at_its_q(longer), ideal).VT
    constant_alpha = with_constant_alpha(mixture.fluid, alpha)
    constant_flows = with_constant_flows(mixture.fluid, feed_of(case, mixture).latent_heat)
    near = column if 1 / UNLIKE < both / column.VT < UNLIKE else None
    only_alpha = simulate(_at_its_q(column), replace(plain, fluid=constant_alpha), near).VT
    only_flows = simulate(_at_its_q(longer), replace(plain, fluid=constant_flows), longer).VT
    only_alpha += both_longer - both
    return Causes(
        alpha=(only_alpha - longer.VT) / VT,
        flows=(only_flows - longer.VT) / VT,
        interaction=(both_longer - only_alpha - only_flows + longer.VT) / VT,
        stages=(VT_ideal - both_longer + longer.VT - column.VT) / VT,
        simulator=column.VT / VT - 1,
    )


def _at_its_q(column: ColumnResult) -> Case:
    """The column's case for another fluid, in which a feed temperature would mean another q."""
    return replace(case_as_solved(column), q=column.q, feed_temperature=None, feed_pressure=None)
