"""From a solution to the result that the user sees."""

import numpy as np

from vminlab.bridge.flowsheet.azeotropes import second_liquid
from vminlab.bridge.flowsheet.figures import Profile, Residuals, Shell, Stream, rates_of
from vminlab.bridge.flowsheet.heat import compression, warnings_of_links
from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.result import ColumnResult, letters_of
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.flowsheet.solve import Solved
from vminlab.bridge.flowsheet.specs import wall_ports
from vminlab.bridge.flowsheet.validity import beyond_the_model
from vminlab.bridge.fluid.feed import temperature_of
from vminlab.bridge.fluid.mixture import ABSENT, doubts
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.case.model import Case
from vminlab.case.shell import Column
from vminlab.result.arrays import Array, Rows

NO_DUTY = 1e-5  # J/mol: the rounding of an idle condenser's or reboiler's duty


def result_of(solved: Solved, case: Case | None = None) -> ColumnResult:
    """`case` is the one that was asked for, if that left its stages open."""
    found, network = solved.found, solved.found.network
    case, mixture, state = case or network.case, network.mixture, found.state
    x = state.fractions * (np.array(case.feed) > 0)
    outlets = {name: _outlet(found, name, x) for name in network.wiring.outlets}
    shells = {name: _shell(found, column, x) for name, column in network.columns.items()}
    feeds = tuple(_feed(network, inlet) for inlet in network.inlets)
    pumps = tuple(compression(found, pump) for pump in case.heat_pumps)
    power, passed = sum(each.power for each in pumps), sum(each.duty for each in pumps)
    passed += sum(shells[link.target].Q_reboiler for link in case.heat_links)
    Q_condenser = _rounded(sum(each.Q_condenser for each in shells.values()) + power - passed)
    Q_reboiler = _rounded(sum(each.Q_reboiler for each in shells.values()) - passed)

    column = network.columns[network.inlets[0].place.column]
    first, VT = shells[column.name], found.vapour(column.name)
    top, bottom = outlets[column.outlets[0]], outlets[column.outlets[-1]]
    V_boilup = found.flow(*network.returned(column.name, VAPOUR))
    ln_products = np.array(
        [found.ln_flows(network.wiring.outlets[name]) for name in network.products]
    )
    ln_top = found.ln_flows(network.wiring.outlets[column.outlets[0]])
    warnings = (*doubts(case, mixture), *solved.warnings, *warnings_of_links(found))
    warnings += beyond_the_model(state.T, state.fractions, found.outcome.contrast, mixture.record)
    return ColumnResult(
        components=case.names, letters=letters_of(network.feed.K), stages=column.stages,
        feed_stage=feeds[0].stage, q=network.feed.q, D=top.flow, VT=VT, V_boilup=V_boilup,
        reflux_ratio=first.reflux_ratio, boilup_ratio=first.boilup_ratio, T_top=top.T,
        T_bottom=bottom.T, Q_condenser=Q_condenser, Q_reboiler=Q_reboiler, power=float(power),
        H_feed=sum(each.flow * each.H for each in feeds), H_top=top.H, H_bottom=bottom.H,
        x_top=top.x, x_bottom=bottom.x, recovery=np.exp(ln_top - np.logaddexp.reduce(ln_products)),
        rates=rates_of(case, top, bottom, VT, V_boilup, Q_condenser, Q_reboiler, power),
        residuals=Residuals(*found.outcome.residuals), newton_steps=solved.steps,
        liquid_split=first.liquid_split, vapour_split=first.vapour_split,
        products={name: outlets[name] for name in network.products}, feeds=feeds,
        streams={each.source: outlets[each.source] for each in case.streams},
        columns=shells if case.columns else {}, heat_pumps=pumps, profile=first.profile,
        feed_side=first.feed_side, fluid=mixture.record, case=case,
        warnings=warnings + second_liquid(found), _flasher=mixture.flasher, _state=state,
    )  # fmt: skip


def _rounded(duty: float) -> float:
    return float(duty) if abs(duty) > NO_DUTY else 0.0


def _outlet(found: Solution, name: str, x: Array) -> Stream:
    network = found.network
    node, phase, _ = port = network.wiring.outlets[name]
    return Stream(
        found.flow(port), float(found.state.T[node]), float(network.P[node]), x[node, phase],
        float(found.outcome.H[node, phase]), float(phase), int(network.layout.stage[node]),
    )  # fmt: skip


def _feed(network: Network, inlet: Inlet) -> Stream:
    feed, (column, _, stage) = inlet.feed, inlet.place
    P = network.columns[column].pressure_on(stage)
    T, vapour = temperature_of(network.fluid, feed, P), min(max(1 - feed.q, 0.0), 1.0)
    return Stream(inlet.flow, T, P, feed.z * (feed.z > ABSENT), feed.H, vapour, stage)


def _shell(found: Solution, column: Column, x: Array) -> Shell:
    network, layout, name = found.network, found.network.layout, column.name
    total = np.zeros((layout.size, 2))  # of the phases that a stream carries away
    total[layout.streams[:, 0], layout.streams[:, 1]] = 1.0
    total *= found.state.total

    def profile(nodes: Rows) -> Profile:
        (L, V), K = total[nodes].T.copy(), np.exp(found.outcome.ln_K[nodes])
        T, P = found.state.T[nodes], network.P[nodes]
        return Profile(T, P, L, V, x[nodes, LIQUID], x[nodes, VAPOUR], K)

    ends = top, bottom = network.ends(name)
    first, last = int(layout.row_of[top]), int(layout.row_of[bottom]) + 1
    duties = found.outcome.duty[list(ends)] * (-1, 1)
    duties *= [end != "none" for end in (column.condenser, column.reboiler)]
    ratios = (
        found.flow(*network.returned(name, phase)) / found.flow(network.wiring.outlets[outlet])
        for phase, outlet in enumerate((column.outlets[0], column.outlets[-1]))
    )
    splits, feed_side = [None, None], None
    if wall := column.wall:
        splits = [found.splits[wall_ports(network, name, p)[0].stream].item() for p in (0, 1)]
        feed_side = profile(layout.rows[last:][: wall.last - wall.first + 1])
    return Shell(
        _rounded(duties[0]), _rounded(duties[1]), next(ratios), next(ratios), splits[0], splits[1],
        profile(layout.rows[first + (column.condenser == "total") : last]), feed_side,
    )  # fmt: skip
