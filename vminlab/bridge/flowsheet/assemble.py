"""From the solver's solution to the result that the user gets."""

from functools import partial, reduce
from math import inf

import numpy as np

from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.physical_checks import check_solution
from vminlab.bridge.flowsheet.problem import wall_ports
from vminlab.bridge.flowsheet.result import (
    ColumnResult,
    Compression,
    Profile,
    Rates,
    Residuals,
    Shell,
    Stream,
    volatility_letters,
)
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.fluid.feed import temperature_of
from vminlab.bridge.fluid.flash import isentropic_work, saturate, saturation_pressure
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import ABSENT, common_warnings
from vminlab.case.columns import BOTTOM, TOP, Column
from vminlab.case.connections import HeatPump
from vminlab.case.display import say_dT, say_T
from vminlab.case.model import Case
from vminlab.errors import Code, NoSolutionError, code_of
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Port
from vminlab.result.arrays import Array, Rows

NO_DUTY = 1e-5  # J/mol: a smaller duty is the rounding error of an idle condenser or reboiler
KMOL_H_PER_MOL_S = 3.6


def result_of(solved: Solved, case: Case | None = None) -> ColumnResult:
    """Return the result of a solution, with all its warnings.

    `case` is the case as the user gave it, if that left the stages open. Raises NoSolutionError if
    no plant could run as the solution does.
    """
    found = solved.found
    case = case or found.network.case
    warnings = common_warnings(case, found.network.mixture)
    warnings += (*solved.warnings, *check_solution(found))
    return unchecked_result(found, case, solved.steps, warnings)


def unchecked_result(
    found: Solution, case: Case, steps: int = 0, warnings: tuple[str, ...] = ()
) -> ColumnResult:
    """Return the result of a solution with no physical checks, for a search that compares many."""
    network = found.network
    x = found.outcome.fractions
    if not all(case.feed):  # the solver carries an absent component as a trace
        x = np.where(np.array(case.feed) > 0, x, 0.0)
    outlets = {}
    flows = {}
    for name, port in network.wiring.outlets.items():
        outlets[name] = _outlet(found, port, x)
        flows[name] = found.flows(port)
    shells = {}
    cooling = heating = 0.0  # with the outside
    for name, column in network.columns.items():
        shell = shells[name] = _shell(found, column, x, outlets)
        cooling += shell.Q_condenser
        heating += shell.Q_reboiler
    pumps = []
    power = passed_inside = 0.0
    for given in case.heat_pumps:
        pump = _compression(found, given)
        pumps.append(pump)
        power += pump.power
        passed_inside += pump.duty
    for link in case.heat_links:
        passed_inside += shells[link.target].Q_reboiler
    cooling = _rounded(cooling + power - passed_inside)
    heating = _rounded(heating - passed_inside)

    column = network.columns[network.inlets[0].place.column]
    shell = shells[column.name]
    top = outlets[column.outlet(TOP)]
    bottom = outlets[column.outlet(BOTTOM)]
    VT = found.vapour()
    V_boilup = shell.boilup_ratio * bottom.flow
    # Recoveries are relative to what leaves, and not to the feed, so rounding cannot exceed 1.
    leaving = reduce(np.add, [flows[name] for name in network.products])
    rates = None
    if case.feed_rate:
        F = KMOL_H_PER_MOL_S * case.feed_rate
        kW = case.feed_rate / 1000
        rates = Rates(
            F_kmol_h=F,
            D_kmol_h=F * top.flow,
            B_kmol_h=F * bottom.flow,
            VT_kmol_h=F * VT,
            V_boilup_kmol_h=F * V_boilup,
            top_kmol_h=F * top.flow * top.x,
            bottom_kmol_h=F * bottom.flow * bottom.x,
            Q_condenser_kW=kW * cooling,
            Q_reboiler_kW=kW * heating,
            power_kW=kW * power,
        )
    return ColumnResult(
        components=case.names,
        letters=volatility_letters(network.feed.K),
        stages=column.stages,
        feed_stage=network.inlets[0].place.stage,
        q=network.feed.q,
        D=top.flow,
        VT=VT,
        V_boilup=V_boilup,
        reflux=shell.reflux,
        reflux_ratio=shell.reflux_ratio,
        boilup_ratio=shell.boilup_ratio,
        T_top=top.T,
        T_bottom=bottom.T,
        Q_condenser=cooling,
        Q_reboiler=heating,
        power=power,
        H_feed=sum([inlet.flow * inlet.feed.H for inlet in network.inlets]),
        H_top=top.H,
        H_bottom=bottom.H,
        x_top=top.x,
        x_bottom=bottom.x,
        recovery=flows[column.outlet(TOP)] / leaving,
        rates=rates,
        residuals=Residuals(*found.outcome.residuals),
        newton_steps=steps,
        remarks=tuple([each for each in warnings if code_of(each) == Code.REMARK]),
        liquid_split=shell.liquid_split,
        vapour_split=shell.vapour_split,
        products={name: outlets[name] for name in network.products},
        feeds=tuple(map(partial(_feed, network), network.inlets)),
        streams={stream.source: outlets[stream.source] for stream in case.streams},
        columns=shells if case.is_flowsheet else {},
        heat_pumps=tuple(pumps),
        profile=shell.profile,
        feed_side=shell.feed_side,
        fluid=network.mixture.record,
        case=case,
        warnings=tuple([each for each in warnings if code_of(each) != Code.REMARK]),
        _flasher=network.mixture.flasher,
        _state=found.state,
    )


def _rounded(duty: float) -> float:
    return float(duty) if abs(duty) > NO_DUTY else 0.0


def _outlet(found: Solution, port: Port, x: Array) -> Stream:
    node, phase, _ = port
    return Stream(
        flow=found.flow(port) if found.has_flow(port) else 0.0,
        T=found.leaving_at(node),
        P=found.network.P.item(node),
        x=x[node, phase],
        H=found.outcome.H.item(node, phase),
        vapour_fraction=1.0 if phase == VAPOUR else 0.0,
        stage=int(found.network.layout.stage.item(node)),
        second_liquid=found.outcome.second_liquid.item(node) if phase == LIQUID else 0.0,
    )


def _feed(network: Network, inlet: Inlet) -> Stream:
    feed = inlet.feed
    P = network.columns[inlet.place.column].pressure_on(inlet.place.stage)
    T = temperature_of(network.fluid, feed, P)
    vapour = min(max(1 - feed.q, 0.0), 1.0)
    second_liquid = 0.0
    if vapour < 1 and network.fluid.may_split(T, P):
        liquid = feed.flash.fractions[:, LIQUID] if vapour else feed.z[:, None]
        layers = layers_of(network.fluid, network.mixture.record, T, P, liquid)
        second_liquid = layers.second_liquid.item(0)
    z = feed.z if min(feed.z.tolist()) > ABSENT else np.where(feed.z > ABSENT, feed.z, 0.0)
    return Stream(inlet.flow, T, P, z, feed.H, vapour, inlet.place.stage, None, second_liquid)


def _shell(found: Solution, column: Column, x: Array, outlets: dict[str, Stream]) -> Shell:
    network = found.network
    layout = network.layout
    top, bottom = network.wiring.ends[column.name]
    first_row = layout.row_of.item(top)
    end_row = layout.row_of.item(bottom) + 1
    if column.condenser == "total":
        first_row += 1
    liquid_split = vapour_split = feed_side = None
    if wall := column.wall:
        liquid_split = found.split(wall_ports(network, column.name, LIQUID)[0])
        vapour_split = found.split(wall_ports(network, column.name, VAPOUR)[0])
        feed_side = _profile(found, x, layout.rows[end_row : end_row + wall.last - wall.first + 1])
    reflux = found.flow(*network.returned(column.name, LIQUID))
    boilup = found.flow(*network.returned(column.name, VAPOUR))
    D = outlets[column.outlet(TOP)].flow
    duty = found.outcome.duty
    return Shell(
        Q_condenser=0.0 if column.condenser == "none" else _rounded(-duty.item(top)),
        Q_reboiler=0.0 if column.reboiler == "none" else _rounded(duty.item(bottom)),
        reflux_ratio=reflux / D if D else inf,
        boilup_ratio=boilup / outlets[column.outlet(BOTTOM)].flow,
        liquid_split=liquid_split,
        vapour_split=vapour_split,
        profile=_profile(found, x, layout.rows[first_row:end_row]),
        feed_side=feed_side,
        reflux=reflux,
    )


def _profile(found: Solution, x: Array, nodes: Rows) -> Profile:
    total = (found.outcome.total * found.network.layout.is_carried).take(nodes, 0)
    fractions = x.take(nodes, 0)
    return Profile(
        T=found.state.T.take(nodes),
        P=found.network.P.take(nodes),
        L=total[:, LIQUID],
        V=total[:, VAPOUR],
        x=fractions[:, LIQUID],
        y=fractions[:, VAPOUR],
        K=np.exp(found.outcome.ln_K.take(nodes, 0)),
        second_liquid=found.outcome.second_liquid.take(nodes),
    )


def _compression(found: Solution, pump: HeatPump) -> Compression:
    """Return the work of a heat pump. Its condensate flashes into the column's trim condenser."""
    network = found.network
    condenser = network.wiring.ends[pump.source][0]
    reboiler = network.wiring.ends[pump.target][1]
    top_tray = network.layout.rows.item(network.layout.row_of[condenser] + 1)
    T = found.state.T.item(top_tray)
    P = network.P.item(top_tray)
    y = found.state.fractions[top_tray, VAPOUR]
    T_hot = found.state.T.item(reboiler) + pump.approach
    try:
        P_hot = max(saturation_pressure(network.fluid, y, 0.0, T_hot, P), P)
        condensate = saturate(network.fluid, P_hot, y[:, None], 0.0)
    except NoSolutionError as error:
        raise NoSolutionError(
            f"The heat pump's vapour must condense at {say_T(T_hot)}, which is "
            f"{say_dT(pump.approach)} above the reboiler, but that is above its critical point. "
            "Lower the column's pressure or the approach, or leave the heat pump out.",
            proven=False,
            code=Code.CRITICAL,
        ) from error
    work = isentropic_work(network.fluid, y, T, P, P_hot) / pump.efficiency
    latent_heat = found.outcome.H.item(top_tray, VAPOUR) - condensate.H.item(LIQUID, 0)
    # It takes what the reboiler needs, but no more than rises, or than the condenser has heat for.
    duty = found.outcome.duty
    flow = min(duty.item(reboiler) / (latent_heat + work), found.state.total.item(top_tray, VAPOUR))
    if latent_heat > 0:
        flow = min(flow, -duty.item(condenser) / latent_heat)
    flow = max(flow, 0.0)
    return Compression(
        flow=flow,
        P_in=P,
        P_out=P_hot,
        T=condensate.T.item(0),
        power=flow * work,
        duty=flow * (latent_heat + work),
    )
