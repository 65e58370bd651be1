"""From a case to the solver's arrays, and from its solution to a result."""

from dataclasses import replace

import numpy as np

from vminlab.bridge.column.figures import Profile, Residuals, Stream, rates_of
from vminlab.bridge.column.plain.growth import lengthened
from vminlab.bridge.column.plain.layout import Column, simple_column
from vminlab.bridge.column.plain.solver import Solution
from vminlab.bridge.column.result import ColumnResult
from vminlab.bridge.fluid.feed import Feed, temperature_of
from vminlab.bridge.fluid.flash import flash_at
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR, Fluid
from vminlab.case.model import Case
from vminlab.case.shell import FeedStream
from vminlab.case.specs import BOTTOM, NO_BOILUP, NO_REFLUX, TOP, letter
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array

NO_DUTY = 1e-8  # J/mol: the rounding of an idle condenser's or reboiler's duty
TRICKLE = 1e-3  # what a start takes for a flow of zero


def letters_of(K: Array) -> tuple[str, ...]:
    """Each component's letter, by falling volatility."""
    return tuple(map(letter, (-K).argsort(kind="stable").argsort().tolist()))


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
        refluxed=NO_REFLUX not in case.specs,
        reboiled=NO_BOILUP not in case.specs,
    )


def as_solved(column: ColumnResult) -> Case:
    """The column's case, with the stages and the feed stage that it was solved with."""
    return replace(column.case, stages=column.stages, feed_stage=column.feed_stage)


def state_of(near: ColumnResult, column: Column) -> Array | None:
    """A solved column as a start, unless one of its sections is longer than this one's."""
    feed_row = near.feed_stage - (not column.total_condenser)
    if not 0 <= column.feed_row - feed_row <= column.stages - near.stages:
        return None
    profile, ratio = near.profile, max(near.reflux_ratio, TRICKLE)
    total = np.maximum(np.column_stack((profile.L, profile.V)), TRICKLE)
    flow, T = np.stack((profile.x, profile.y), axis=1) * total[:, :, None], profile.T
    if column.total_condenser:
        bubble = near.x_top * profile.K[0]
        condenser = near.D * np.array([(1 + ratio) * near.x_top, bubble / bubble.sum()])
        flow, T = np.concatenate((condenser[None], flow)), np.append(near.T_top, T)
    ln_flow = np.log(np.maximum(flow, 1e-300))
    return lengthened(ln_flow, T, np.log(ratio), feed_row, column, near.case.specs)


def feed_stream(case: Case, mixture: Mixture, given: FeedStream, P: float) -> Stream:
    """One of a shell's feeds, as it enters a stage at P."""
    flow, T = given.feed_rate / (case.feed_rate or 1.0), given.feed_temperature
    try:
        feed = feed_of(replace(case, **vars(given)), mixture, P)
    except NoSolutionError:
        if T is None:
            raise
        z, P = np.maximum(given.feed, ABSENT), given.feed_pressure or P
        H, vapour, _ = flash_at(mixture.fluid, T, P, z)
        return Stream(flow, T, P, np.array(given.feed), H, vapour, given.feed_stage)
    return _as_stream(mixture.fluid, feed, flow, P, given.feed_stage)


def _as_stream(fluid: Fluid, feed: Feed, flow: float, P: float, stage: int) -> Stream:
    T, vapour = temperature_of(fluid, feed, P), min(max(1 - feed.q, 0.0), 1.0)
    return Stream(flow, T, P, feed.z * (feed.z > ABSENT), feed.H, vapour, stage)


def result_of(
    case: Case, mixture: Mixture, solution: Solution, warnings: tuple[str, ...]
) -> ColumnResult:
    found = solution.found
    column, outcome, (L, V) = found.column, found.outcome, found.total.T.copy()
    L[0], V[-1] = L[0] * column.refluxed, V[-1] * column.reboiled
    staged = slice(int(column.total_condenser), None)
    fractions = found.fractions.transpose(1, 0, 2) * (np.array(case.feed) > 0)
    x_top, x_bottom = fractions[column.top.phase, 0], fractions[LIQUID, -1]
    ln_top, ln_bottom = found.ln_products
    D, B, VT, V_boilup = found.D, float(L[-1]), found.VT, float(V[-1])
    duties = outcome.duty[[0, -1]] * (-1, 1)
    Q_condenser, Q_reboiler = np.where(abs(duties) > NO_DUTY, duties, 0.0).tolist()
    T, P, H, end = found.T.tolist(), column.P, outcome.H, column.top.phase
    top = Stream(D, T[0], float(P[0]), x_top, float(H[0, end]), float(end), end)
    bottom = Stream(B, T[-1], float(P[-1]), x_bottom, float(H[-1, LIQUID]), 0.0, column.stages)
    feed_stage = column.feed_row + (not column.total_condenser)
    feed = _as_stream(column.fluid, column.feed, 1.0, float(P[column.feed_row]), feed_stage)
    return ColumnResult(
        components=case.names,
        letters=letters_of(column.feed.K),
        stages=column.stages,
        feed_stage=feed_stage,
        q=column.feed.q,
        D=D,
        VT=VT,
        V_boilup=V_boilup,
        reflux_ratio=found.reflux_ratio,
        boilup_ratio=V_boilup / B,
        T_top=top.T,
        T_bottom=bottom.T,
        Q_condenser=Q_condenser,
        Q_reboiler=Q_reboiler,
        H_feed=column.feed.H,
        H_top=top.H,
        H_bottom=bottom.H,
        x_top=x_top,
        x_bottom=x_bottom,
        recovery=np.exp(ln_top - np.logaddexp(ln_top, ln_bottom)),
        rates=rates_of(case, top, bottom, VT, V_boilup, Q_condenser, Q_reboiler),
        products={TOP: top, BOTTOM: bottom},
        feeds=(feed,),
        residuals=Residuals(*outcome.residuals),
        newton_steps=solution.steps,
        profile=Profile(
            T=found.T[staged],
            P=column.P[staged],
            L=L[staged],
            V=V[staged],
            x=fractions[LIQUID, staged],
            y=fractions[VAPOUR, staged],
            K=np.exp(outcome.ln_K[staged]),
        ),
        fluid=mixture.record,
        case=case,
        warnings=warnings,
        _flasher=mixture.flasher,
    )
