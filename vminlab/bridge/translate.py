"""From a case to the solver's arrays, and from its solution to a result."""

from dataclasses import replace

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.check import ln_products
from vminlab.bridge.column.layout import Column, State, simple_column
from vminlab.bridge.column.solver import Solution
from vminlab.bridge.column_result import ColumnResult, Profile, Rates, Residuals
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.mixture import Mixture, feed_of
from vminlab.case.model import Case
from vminlab.specs import letter

KMOL_H = 3.6  # in one mol/s


def letters_of(K: Array) -> tuple[str, ...]:
    """Each component's letter, by falling volatility."""
    return tuple(map(letter, np.argsort(np.argsort(-K, kind="stable")).tolist()))


def lay_out(case: Case, mixture: Mixture, stages: int, feed_stage: int) -> Column:
    """The case's column, with its feed flashed at the feed stage's pressure."""
    P = case.pressure + np.arange(stages) * (case.pressure_drop / max(stages - 1, 1))
    masses = [component.molar_mass for component in case.components]
    return simple_column(
        mixture.fluid,
        feed_of(case, mixture, float(P[feed_stage - 1])),
        P,
        feed_stage,
        total_condenser=case.condenser == "total",
        murphree=case.murphree,
        vapour_above=case.feed_entry == "above-stage",
        molar_mass=None if None in masses else np.array(masses),
    )


def as_solved(column: ColumnResult) -> Case:
    """The column's case, with the stages and the feed stage that it was solved with."""
    return replace(column.case, stages=column.stages, feed_stage=column.feed_stage)


def state_of(near: ColumnResult, column: Column) -> State:
    """A solved column with the same stages, as a start."""
    profile = near.profile
    flow, T = np.stack((profile.x.T * profile.L, profile.y.T * profile.V), axis=1), profile.T
    if column.total_condenser:
        bubble = near.x_top * profile.K[0]
        condenser = near.D * np.array([near.reflux_ratio * near.x_top, bubble / bubble.sum()]).T
        flow, T = np.concatenate((condenser[:, :, None], flow), axis=2), np.append(near.T_top, T)
    return State(np.log(np.maximum(flow, 1e-300)), T)


def result_of(
    case: Case, mixture: Mixture, solution: Solution, warnings: tuple[str, ...]
) -> ColumnResult:
    balances = solution.balances
    column, (L, V), phases = balances.column, balances.total, balances.phases
    staged = slice(int(column.total_condenser), None)
    fractions = balances.fractions.transpose(1, 2, 0) * (np.array(case.feed) > 0)
    x_top, x_bottom = fractions[column.distillate_phase, 0], fractions[LIQUID, -1]
    ln_top, ln_bottom = ln_products(balances)
    D, B, VT = float(V[0]), float(L[-1]), float(V[column.feed_row]) + column.bypass
    V_boilup, (Q_condenser, Q_reboiler) = float(V[-1]), balances.duties()
    rates = None
    if case.feed_rate:
        F, kilo = KMOL_H * case.feed_rate, case.feed_rate / 1000
        rates = Rates(
            F, F * D, F * B, F * VT, F * V_boilup, F * D * x_top, F * B * x_bottom,
            kilo * Q_condenser, kilo * Q_reboiler,
        )  # fmt: skip
    return ColumnResult(
        components=case.names,
        letters=letters_of(column.feed.K),
        stages=column.stages,
        feed_stage=column.feed_row + (not column.total_condenser),
        q=column.feed.q,
        D=D,
        VT=VT,
        V_boilup=V_boilup,
        reflux_ratio=float(L[0]) / D,
        boilup_ratio=V_boilup / B,
        T_top=float(balances.state.T[0]),
        T_bottom=float(balances.state.T[-1]),
        Q_condenser=Q_condenser,
        Q_reboiler=Q_reboiler,
        H_feed=column.feed.H,
        H_top=float(phases.H[column.distillate_phase, 0]),
        H_bottom=float(phases.H[LIQUID, -1]),
        x_top=x_top,
        x_bottom=x_bottom,
        recovery=np.exp(ln_top - np.logaddexp(ln_top, ln_bottom)),
        rates=rates,
        residuals=Residuals(*solution.residuals),
        newton_steps=solution.steps,
        profile=Profile(
            T=balances.state.T[staged],
            P=column.P[staged],
            L=L[staged],
            V=V[staged],
            x=fractions[LIQUID, staged],
            y=fractions[VAPOUR, staged],
            K=np.exp(phases.ln_phi[:, LIQUID, staged] - phases.ln_phi[:, VAPOUR, staged]).T,
        ),
        fluid=mixture.record,
        case=case,
        warnings=warnings,
        _flasher=mixture.flasher,
    )
