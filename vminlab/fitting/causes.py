"""Where the shortcut's error comes from, by solving with each of its assumptions alone."""

from dataclasses import dataclass, replace
from math import ceil

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.constant_alpha import constant_alpha_mixture
from vminlab.bridge.mixture import Mixture, feed_of
from vminlab.bridge.simulate import simulate
from vminlab.bridge.stages import with_stages
from vminlab.case.model import MAX_STAGES, Case
from vminlab.fitting.one_assumption import WithConstantAlpha, WithConstantFlows

LONGER = 1.5  # the excess vapour falls exponentially with the stages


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
    lack would pass for an effect of α. So the columns with real K-values are made longer.
    """
    plain = replace(mixture, nonideal=False)  # the specs are known to be within reach
    stages = min(ceil(LONGER * column.stages), MAX_STAGES)
    longer = simulate(with_stages(_fixed(column), stages), plain)
    ideal = constant_alpha_mixture(alpha, column.case.pressure)
    both, both_longer = (simulate(_at_its_q(each), ideal).VT for each in (column, longer))
    only_alpha, only_flows = (
        simulate(_at_its_q(real), replace(plain, fluid=fluid), near=real).VT
        for real, fluid in (
            (column, WithConstantAlpha(mixture.fluid, alpha)),
            (longer, WithConstantFlows(mixture.fluid, feed_of(column.case, mixture).latent_heat)),
        )
    )
    only_alpha += both_longer - both
    return Causes(
        alpha=(only_alpha - longer.VT) / VT,
        flows=(only_flows - longer.VT) / VT,
        interaction=(both_longer - only_alpha - only_flows + longer.VT) / VT,
        stages=(VT_ideal - both_longer + longer.VT - column.VT) / VT,
        simulator=column.VT / VT - 1,
    )


def _fixed(column: ColumnResult) -> Case:
    return replace(column.case, stages=column.stages, feed_stage=column.feed_stage)


def _at_its_q(column: ColumnResult) -> Case:
    """The column's case for another fluid, in which a feed temperature would mean another q."""
    return replace(_fixed(column), q=column.q, feed_temperature=None, feed_pressure=None)
