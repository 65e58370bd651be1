"""Where the shortcut's error comes from, found by solving with one of its assumptions at a time.

Underwood's equations assume constant α, constant molar flows and infinitely many stages.
"""

from dataclasses import dataclass, replace

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import constant_alpha_mixture, simulate
from vminlab.bridge.fluid.mixture import Mixture, feed_of
from vminlab.bridge.points.pinch import lengthened_case
from vminlab.case.model import Case
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid, Foreign
from vminlab.kernel.records import Phases, Slopes
from vminlab.result.arrays import Array

EXTRA_STAGES = 0.5  # the share added to a section: its excess vapour falls exponentially
STEP_LIMIT = 250  # Newton steps; the causes are not worth a long search
PINCH_TOLERANCE = 0.001  # tighter than for the diagram's points, because a small share is measured
SAME_AS_INFINITE = 1e-6  # so near to Underwood's V_T, more stages would change nothing
FAR_RATIO = 1.25  # beyond this ratio in V_T, the real profile is a worse start than Underwood's


@dataclass(frozen=True)
class Causes:
    """The parts of the shortcut's error, VT_ideal / VT − 1. They add up to that error.

    `alpha` is the error from taking α as constant while the flows are real. `flows` is the error
    from taking the molar flows as constant while α is real. `interaction` is what those two
    assumptions together add to their sum. `stages` is the error from assuming infinitely many
    stages. If VT comes from another simulator, `simulator` is its gap to vminlab's column.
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

    A column whose α falls toward one end needs more stages than one with constant α. Its lack of
    stages would look like an effect of α, so the columns with real K-values are made longer. If the
    real column is pinched, any lack of stages in the constant-α column counts as an effect of α.
    """
    case = column.case
    # The specs are known to be within reach, so the search for non-ideal mixtures is not needed.
    quick = replace(mixture, nonideal=False, iteration_limit=STEP_LIMIT)
    longer_case = lengthened_case(column, EXTRA_STAGES, PINCH_TOLERANCE)
    longer = simulate(longer_case, quick, column) if longer_case else column

    ideal = constant_alpha_mixture(alpha, case.pressure)
    VT_both = simulate(_case_with_q(column), ideal).VT
    if not longer_case:
        VT_both_longer = VT_ideal
    elif abs(VT_both / VT_ideal - 1) > SAME_AS_INFINITE:
        VT_both_longer = simulate(_case_with_q(longer), ideal).VT
    else:
        VT_both_longer = VT_both

    constant_alpha = replace(quick, fluid=with_constant_alpha(mixture.fluid, alpha))
    start = column if 1 / FAR_RATIO < VT_both / column.VT < FAR_RATIO else None
    VT_alpha = simulate(_case_with_q(column), constant_alpha, start).VT
    VT_alpha += VT_both_longer - VT_both

    latent_heat = feed_of(case, mixture).latent_heat
    constant_flows = replace(quick, fluid=with_constant_flows(mixture.fluid, latent_heat))
    VT_flows = simulate(_case_with_q(longer), constant_flows, longer).VT
    return Causes(
        alpha=(VT_alpha - longer.VT) / VT,
        flows=(VT_flows - longer.VT) / VT,
        interaction=(VT_both_longer - VT_alpha - VT_flows + longer.VT) / VT,
        stages=(VT_ideal - VT_both_longer + longer.VT - column.VT) / VT,
        simulator=column.VT / VT - 1,
    )


def _case_with_q(column: ColumnResult) -> Case:
    """Return the column's case with q in place of a feed temperature, so all models share one q."""
    return case_as_solved(column).copy_with(q=column.q, feed_temperature=None, feed_pressure=None)


def with_constant_flows(fluid: Fluid, latent_heat: float) -> Fluid:
    """Return a fluid with the real K-values, but one heat of vaporisation and no sensible heat."""

    def phases(T: Array, P: Array, fractions: Array) -> Phases:
        real = fluid.phases(T, P, fractions)
        H = np.zeros_like(real.H)
        H[VAPOUR] = latent_heat

        def slopes() -> Slopes:
            return real.slopes()._replace(H_T=np.zeros_like(H), H_n=np.zeros_like(fractions))

        return real._replace(H=H, slopes=slopes)

    return Foreign(fluid.boiling_line, phases)


def with_constant_alpha(fluid: Fluid, alpha: Array) -> Fluid:
    """Return a fluid with the real enthalpies and boiling temperatures, but with y = αx / Σαx.

    K = (α / Σαx)·(Σxφ)_liquid / (Σyφ)_vapour. A stage is then at the temperature at which the two
    phases' fugacities have the same sum, as they do at the real bubble point.
    """
    alpha = alpha[:, None]

    def phases(T: Array, P: Array, fractions: Array) -> Phases:
        real = fluid.phases(T, P, fractions)
        x = fractions[:, LIQUID]
        fugacity = fractions * np.exp(real.ln_phi)  # (C, 2, n), over the pressure
        total = fugacity.sum(axis=0)
        mean_alpha = (alpha * x).sum(axis=0)
        ln_phi = np.zeros_like(fractions) + np.log(total)
        ln_phi[:, LIQUID] += np.log(alpha / mean_alpha)

        def slopes() -> Slopes:
            of_real = real.slopes()
            share = fugacity / total
            by_T = (share * of_real.ln_phi_T).sum(axis=0)
            by_n = share - fractions + (share[:, None] * of_real.ln_phi_n).sum(axis=0)
            by_n[:, LIQUID] -= x * (alpha / mean_alpha - 1)
            return of_real._replace(
                ln_phi_T=np.broadcast_to(by_T, of_real.ln_phi_T.shape),
                ln_phi_n=np.broadcast_to(by_n, of_real.ln_phi_n.shape),
            )

        return real._replace(ln_phi=ln_phi, slopes=slopes)

    return Foreign(fluid.boiling_line, phases)
