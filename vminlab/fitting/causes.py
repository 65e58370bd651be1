"""Where the shortcut's error comes from, by solving with each of its assumptions alone."""

from dataclasses import dataclass, replace

from vminlab.arrays import Array
from vminlab.bridge.column_result import ColumnResult
from vminlab.bridge.constant_alpha import constant_alpha_mixture
from vminlab.bridge.mixture import Mixture
from vminlab.bridge.simulate import simulate
from vminlab.fitting.one_assumption import WithConstantAlpha, WithConstantFlows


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
    """Solve the column three times more, with the same specs, stages and liquid fraction."""
    case = replace(
        column.case, stages=column.stages, feed_stage=column.feed_stage, q=column.q,
        feed_temperature=None, feed_pressure=None,
    )  # fmt: skip
    plain = replace(mixture, nonideal=False)  # the real column has been searched for azeotropes
    ideal = constant_alpha_mixture(alpha, case.pressure)
    latent_heat = column.Q_reboiler / column.V_boilup
    both = simulate(case, ideal).VT
    only_alpha, only_flows = (
        simulate(case, replace(plain, fluid=fluid), near=column).VT
        for fluid in (
            WithConstantAlpha(mixture.fluid, alpha),
            WithConstantFlows(mixture.fluid, abs(latent_heat)),
        )
    )
    real = column.VT
    return Causes(
        alpha=(only_alpha - real) / VT,
        flows=(only_flows - real) / VT,
        interaction=(both - only_alpha - only_flows + real) / VT,
        stages=(VT_ideal - both) / VT,
        simulator=real / VT - 1,
    )
