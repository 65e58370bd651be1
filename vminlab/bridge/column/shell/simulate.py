"""From a shell's case to its result."""

import numpy as np

from vminlab.bridge.column.azeotropes import second_liquid
from vminlab.bridge.column.figures import Profile, Residuals, Stream, rates_of
from vminlab.bridge.column.plain.building import NO_DUTY, feed_stream, letters_of
from vminlab.bridge.column.plain.steady import Work
from vminlab.bridge.column.result import ColumnResult
from vminlab.bridge.column.shell.building import build_shell
from vminlab.bridge.column.shell.diagnosis import dead_end, refuse_the_unbalanced
from vminlab.bridge.column.shell.goals import vapour_goal
from vminlab.bridge.column.shell.layout import FEED_SIDE, Shell
from vminlab.bridge.column.shell.least_heat import least_heat
from vminlab.bridge.column.shell.solver import search, twins
from vminlab.bridge.column.shell.steady import SteadyShell
from vminlab.bridge.column.validity import beyond_the_model
from vminlab.bridge.fluid.mixture import Mixture, doubts
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.case.model import Case
from vminlab.case.specs import BOTTOM, NO_BOILUP, NO_REFLUX, SPLIT_KINDS, TOP, Spec

TWIN = "Another column meets these specs too"
UNFINISHED = "The search for the least heat ended early. Other splits may need less."


def simulate_shell(case: Case, mixture: Mixture) -> ColumnResult:
    """The case's shell. Splits that its specs leave free are those of the least heat."""
    found, steps, is_least = solve_shell(build_shell(case, mixture), mixture.patience)
    others = twins(found, Work.allowing(mixture.patience // 5, found.shell))
    found, *others = sorted((found, *others), key=lambda each: each.heat)
    notes = [UNFINISHED] * (not is_least) + [
        f"{TWIN}, with {other.heat / found.heat - 1:.1%} more heat. "
        "To be sure which you get, specify a ratio and the products' flows."
        for other in others[:1]
        if found.heat > 0
    ]
    return shell_result(found, mixture, steps, tuple(notes))


def found_as_a_shell(case: Case, mixture: Mixture, patience: int) -> ColumnResult | None:
    """A plain column by a shell's strategy, whose start owes nothing to Underwood's answer."""
    shell = build_shell(case, mixture)
    found, is_met = search(shell, _open_specs(case), Work.allowing(patience, shell))
    return shell_result(found, mixture, 0) if found and is_met else None


def _open_specs(case: Case) -> tuple[Spec, ...]:
    """A ratio of zero is in the shell's wiring."""
    return tuple(spec for spec in case.specs if spec not in (NO_REFLUX, NO_BOILUP))


def solve_shell(shell: Shell, patience: int) -> tuple[SteadyShell, int, bool]:
    """The steady shell, the Newton steps that it took, and whether its heat is surely the least."""
    specs = _open_specs(shell.case)
    work = Work.allowing(patience, shell)
    found, is_met = search(shell, specs, work)
    if not (found and is_met):
        refuse_the_unbalanced(shell, specs)
        raise dead_end(shell, found, Work.allowing(patience // 2, shell))
    more = Work.allowing(2 * patience, shell)
    found, is_least = least_heat(found, more)
    return found, work.steps + more.steps, is_least


def shell_result(
    found: SteadyShell, mixture: Mixture, steps: int, notes: tuple[str, ...] = ()
) -> ColumnResult:
    shell, case, outcome = found.shell, found.shell.case, found.outcome
    x = found.fractions * (np.array(case.feed) > 0)
    total = np.zeros((shell.size, 2))
    leaving = tuple(np.array(shell.wiring.links)[:, :2].T)
    total[leaving] = np.exp(found.ln_flow).sum(axis=2)[leaving]

    def product(name: str) -> Stream:
        node, phase, _ = stream = shell.wiring.streams[name]
        return Stream(
            float(found.flows(stream).sum()), float(found.T[node]), float(shell.P[node]),
            x[node, phase], float(outcome.H[node, phase]), float(phase == VAPOUR),
            int(shell.stage[node]),
        )  # fmt: skip

    def profile(nodes: np.typing.NDArray[np.bool_]) -> Profile:
        L, V = total[nodes].T
        K = np.exp(outcome.ln_K[nodes])
        return Profile(found.T[nodes], shell.P[nodes], L, V, x[nodes, LIQUID], x[nodes, VAPOUR], K)

    products = {name: product(name) for name in shell.products}
    top, bottom = products[TOP], products[BOTTOM]
    reflux_ratio = found.reached(Spec("reflux_ratio", 1.0)) if shell.refluxed else 0.0
    boilup_ratio = found.reached(Spec("boilup_ratio", 1.0)) if shell.reboiled else 0.0
    duties = (
        outcome.duty[[0, -1]] * (-1, 1) * [end != "none" for end in (case.condenser, case.reboiler)]
    )
    Q_condenser, Q_reboiler = np.where(abs(duties) > NO_DUTY, duties, 0.0).tolist()
    VT, V_boilup = float(np.exp(found.level(vapour_goal(shell)))), boilup_ratio * bottom.flow
    splits = [found.reached(Spec(kind, 0.5)) if case.wall else None for kind in SPLIT_KINDS]
    feeds = tuple(
        feed_stream(case, mixture, each, float(shell.P[shell.node(each.feed_stage)]))
        for each in case.feed_streams
    )
    warnings = doubts(case, mixture) + notes
    warnings += beyond_the_model(found.T, found.fractions, outcome.contrast, mixture.record)
    if mixture.nonideal:
        warnings += second_liquid(shell.fluid, found.T, shell.P, found.fractions, shell.stage)
    return ColumnResult(
        components=case.names, letters=letters_of(shell.feed.K), stages=case.stages or 0,
        feed_stage=feeds[0].stage, q=shell.feed.q, D=top.flow, VT=VT, V_boilup=V_boilup,
        reflux_ratio=reflux_ratio, boilup_ratio=boilup_ratio, T_top=top.T, T_bottom=bottom.T,
        Q_condenser=Q_condenser, Q_reboiler=Q_reboiler,
        H_feed=sum(each.flow * each.H for each in feeds), H_top=top.H, H_bottom=bottom.H,
        x_top=top.x, x_bottom=bottom.x,
        recovery=found.flows(shell.wiring.streams[TOP]) / shell.inflow.sum(axis=0),
        rates=rates_of(case, top, bottom, VT, V_boilup, Q_condenser, Q_reboiler),
        residuals=Residuals(*outcome.residuals), newton_steps=steps,
        products=products, feeds=feeds, liquid_split=splits[0], vapour_split=splits[1],
        profile=profile((shell.zone != FEED_SIDE) & (shell.stage > 0)),
        feed_side=profile(shell.zone == FEED_SIDE) if case.wall else None,
        fluid=mixture.record, case=case, warnings=warnings, _flasher=mixture.flasher,
    )  # fmt: skip
