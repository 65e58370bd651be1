"""From a case to its rigorous column."""

from dataclasses import replace
from math import inf, log
from typing import Any

import numpy as np

from vminlab.arrays import Array
from vminlab.bridge.column.check import ln_products
from vminlab.bridge.column.layout import Column, State, simple_column
from vminlab.bridge.column.question import ask
from vminlab.bridge.column.solver import Solution, solve
from vminlab.bridge.column_result import ColumnResult, Profile, Rates, Residuals
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.mixture import Mixture, doubts, feed_of, mixture_of
from vminlab.bridge.stages import default_stages, feed_stage_range, least_on, middle_stage
from vminlab.case.model import Case
from vminlab.errors import InputError, NoSolutionError
from vminlab.specs import FLOW_KINDS, letter

KMOL_H = 3.6  # in one mol/s


def solve_column(case: Case, *, flasher: Any = None) -> ColumnResult:
    """Solve the case's column for its two specs. It needs no estimate.

    A thermo `flasher`, such as a `FlashVL`, takes the place of the case's model.
    """
    require_case(case)
    return simulate(case, mixture_of(case, flasher))


def require_case(case: object) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"Expected a Case, not a {type(case).__name__}. "
            "Make one with Case.from_dict({...}) or Case.load(path)."
        )


def simulate(case: Case, mixture: Mixture, near: ColumnResult | None = None) -> ColumnResult:
    """The case's column with this mixture, started from `near` if that has the same stages."""
    _check_specs(case)
    stages, warnings = case.stages, doubts(case, mixture)
    if stages is None:
        stages, capped = default_stages(case, feed_of(case, mixture).K)
        warnings += capped
    if case.feed_stage == "best":
        best = _at_best_feed_stage(replace(case, stages=stages), mixture)
        return replace(best, case=case, warnings=tuple(dict.fromkeys(warnings + best.warnings)))
    feed_stage = case.feed_stage or middle_stage(case, stages)
    column = _lay_out(case, mixture, stages, feed_stage)
    state = _state_of(near, column) if near and near.stages == stages else None
    solution = solve(ask(column, case.specs, case.names, mixture.nonideal), state)
    return _result(case, mixture, solution, warnings + solution.warnings)


def letters_of(K: Array) -> tuple[str, ...]:
    """Each component's letter, by falling volatility."""
    return tuple(map(letter, np.argsort(np.argsort(-K, kind="stable")).tolist()))


def _check_specs(case: Case) -> None:
    if len(case.specs) != 2:
        raise InputError(
            f"A column needs exactly two specs, and this case has {len(case.specs)}. Add them "
            f'to `specs`, or as flags: --spec "recovery:{case.names[0]}=0.99" --spec reflux_ratio=2'
        )
    for spec in case.specs:
        text = spec.describe(case.names)
        if spec.component is not None and case.feed[spec.component] == 0:
            raise InputError(f"{text} names a component that is not in the feed. Choose another.")
        if spec.value == 0 or (spec.value == 1 and spec.kind not in FLOW_KINDS):
            raise InputError(
                f"{text} is a limit that no real column reaches. "
                f"Stay just short of it, as with {abs(spec.value - 0.001):g}."
            )


def _lay_out(case: Case, mixture: Mixture, stages: int, feed_stage: int) -> Column:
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


def _at_best_feed_stage(case: Case, mixture: Mixture) -> ColumnResult:
    """The least V_T or, where a spec sets the flows, the least mixed products."""
    stages = case.stages or 0
    tried: dict[int, ColumnResult | NoSolutionError] = {}

    def cost(feed_stage: int) -> float:
        try:
            found = tried[feed_stage] = simulate(replace(case, feed_stage=feed_stage), mixture)
        except NoSolutionError as error:
            tried[feed_stage] = error
            return inf
        if not any(spec.kind in FLOW_KINDS for spec in case.specs):
            return log(found.VT)
        x = np.maximum([found.x_top, found.x_bottom], 1e-300)
        return float(np.log(-(x * np.log(x)).sum(axis=1) @ (found.D, 1 - found.D)))

    best = tried[least_on(feed_stage_range(case, stages), middle_stage(case, stages), cost)]
    if isinstance(best, NoSolutionError):
        raise best
    return best


def _state_of(near: ColumnResult, column: Column) -> State:
    profile = near.profile
    flow, T = np.stack((profile.x.T * profile.L, profile.y.T * profile.V), axis=1), profile.T
    if column.total_condenser:
        bubble = near.x_top * profile.K[0]
        condenser = near.D * np.array([near.reflux_ratio * near.x_top, bubble / bubble.sum()]).T
        flow, T = np.concatenate((condenser[:, :, None], flow), axis=2), np.append(near.T_top, T)
    return State(np.log(np.maximum(flow, 1e-300)), T)


def _result(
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
