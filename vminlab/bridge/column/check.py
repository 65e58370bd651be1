"""The last look at a converged column, before any figure of it is shown."""

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.equations import Balances
from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.newton import Converged
from vminlab.bridge.column.question import IMPURITY, Question
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.specs import PURITY_KINDS, Spec

# Beyond this, a change of 1% in a spec moves V_T by a third.
LOOSE_SENSITIVITY = 30.0


def ln_products(balances: Balances) -> tuple[Array, Array]:
    """The logarithms of the component flows in the distillate and in the bottoms."""
    top = balances.ln_fractions[:, balances.column.distillate_phase, 0]
    return top + balances.ln_total[VAPOUR, 0], balances.state.ln_flow[:, LIQUID, -1]


def worst_residuals(balances: Balances) -> tuple[float, float, float]:
    """Mass, equilibrium and energy, over every row and over the whole column.

    Each component's balance is relative to its own feed, so a lost trace shows.
    """
    column, count = balances.column, len(balances.fractions)
    rows = np.abs(balances.residual).max(axis=1)
    drawn = column.draw * balances.total
    ln_top, ln_bottom = ln_products(balances)
    leaving = np.exp(ln_top) + np.exp(ln_bottom) + (balances.fractions * drawn).sum(axis=(1, 2))
    mass = np.abs(leaving / column.inflow.sum(axis=1) - 1).max()

    H, (removed, supplied) = balances.phases.H, balances.duties()
    in_products = (
        balances.total[VAPOUR, 0] * H[column.distillate_phase, 0]
        + balances.total[LIQUID, -1] * H[LIQUID, -1]
        + (drawn * H).sum()
    )
    energy = abs(column.heat.sum() + supplied - removed - in_products)
    energy /= max(removed, supplied, column.feed.latent_heat)
    return (
        float(max(mass, rows[:count].max())),
        float(rows[count + 1 :].max()),
        float(max(energy, rows[count])),
    )


def doubts_about(found: Converged, question: Question) -> tuple[str, ...]:
    """Warnings where the specs leave room for another column than this one."""
    if np.sort(np.minimum(*ln_products(found.balances)))[-2] < np.log(1e-6):
        # With one component distributing, the response moves by decades in Newton's last step.
        found = Converged.at(found.balances)
    (a, b), (c, d), (e, f) = found.gauge((*question.goals, Goal(Spec("VT", 1), 0)))[1].tolist()
    # d ln V_T / d level, by Cramer's rule
    if max(abs(e * d - f * c), abs(f * a - e * b)) > LOOSE_SENSITIVITY * abs(a * d - b * c):
        return (
            "These specs hardly fix the vapour: other flows meet them almost as well. "
            "Near total reflux, add stages; otherwise replace one spec with VT or a ratio.",
        )
    if len(question.estimates) > 1:
        places = "; ".join(f"D = {e.D:.4g}, VT = {e.VT:.4g}" for e in question.estimates)
        cause = f"Underwood's equations give {places}"
    elif middle := _middle_purity(question):
        cause = f"the fraction of {middle} rises and falls again as D grows"
    else:
        return ()
    return (
        f"More than one column may meet these specs: {cause}. "
        "To be sure which you get, specify recoveries.",
    )


def _middle_purity(question: Question) -> str | None:
    """A component between others whose fraction is specified, and not as a key's impurity."""
    feed = question.column.feed
    for spec, _ in question.goals:
        if spec.kind in PURITY_KINDS and IMPURITY < spec.value < 1 - IMPURITY:
            others = feed.K[feed.z > 1e-12]
            if spec.component is not None and others.min() < feed.K[spec.component] < others.max():
                return question.names[spec.component]
    return None
