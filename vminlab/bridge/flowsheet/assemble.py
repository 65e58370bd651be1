"""From a solution to the result that the user sees."""

from collections.abc import Iterator
from functools import reduce
from math import inf
from operator import add

import numpy as np

from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.physical_checks import (
    beyond_the_model,
    third_liquid,
    warnings_of_links,
)
from vminlab.bridge.flowsheet.problem import wall_ports
from vminlab.bridge.flowsheet.result import (
    ColumnResult,
    Compression,
    Profile,
    Residuals,
    Shell,
    Stream,
    rates_of,
    volatility_letters,
)
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.fluid.feed import temperature_of
from vminlab.bridge.fluid.flash import isentropic_work, saturate, saturation_pressure
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.bridge.fluid.mixture import ABSENT, common_warnings
from vminlab.case.model import Case
from vminlab.case.shell import BOTTOM, TOP, Column, HeatPump
from vminlab.errors import Code, NoSolutionError, code_of
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Port
from vminlab.reading.spoken import say_dT, say_T
from vminlab.result.arrays import Array, Rows


def compression(found: Solution, pump: HeatPump) -> Compression:
    """What the heat pump does. Its condensate is let down into the condenser, which trims it."""
    network, duty, fluid = found.network, found.outcome.duty, found.network.fluid
    top, bottom = network.wiring.ends[pump.source][0], network.wiring.ends[pump.target][1]
    node = int(network.layout.rows[network.layout.row_of[top] + 1])
    T, P, y = (
        float(found.state.T[node]),
        float(network.P[node]),
        found.state.fractions[node, VAPOUR],
    )
    T_hot = float(found.state.T[bottom]) + pump.approach
    try:
        P_hot = max(saturation_pressure(fluid, y, 0.0, T_hot, P), P)
        condensate = saturate(fluid, P_hot, y[:, None], 0.0)
    except NoSolutionError as error:
        raise NoSolutionError(
            f"The heat pump's vapour condenses at no pressure at {say_T(T_hot)}, which is "
            f"{say_dT(pump.approach)} above the reboiler: that lies beyond its critical point. "
            "Lower the column's pressure or the approach, or leave the heat pump out.",
            False,
            Code.CRITICAL,
        ) from error
    work = isentropic_work(fluid, y, T, P, P_hot) / pump.efficiency
    latent = float(found.outcome.H[node, VAPOUR] - condensate.H[0, 0])
    limits = duty[bottom] / (latent + work), found.state.total[node, VAPOUR], -duty[top] / latent
    flow = max(float(np.min(limits[: 2 + (latent > 0)])), 0.0)
    return Compression(flow, P, P_hot, float(condensate.T[0]), flow * work, flow * (latent + work))


NOT_SUBCOOLED = 0.05  # K

NO_DUTY = 1e-5  # J/mol: the rounding of an idle condenser's or reboiler's duty


def result_of(solved: Solved, case: Case | None = None) -> ColumnResult:
    """`case` is the one that was asked for, if that left its stages open."""
    found = solved.found
    case, mixture = case or found.network.case, found.network.mixture
    warnings = (*common_warnings(case, mixture), *solved.warnings)
    if case.streams or case.columns or case.reflux_temperature:
        from vminlab.bridge.flowsheet.physical_checks import refuse_impossible_streams

        refuse_impossible_streams(found)
        warnings += (*warnings_of_links(found), *_not_subcooled(found))
    warnings += (*beyond_the_model(found), *third_liquid(found))
    return unchecked_result(found, case, solved.steps, warnings)


def unchecked_result(
    found: Solution, case: Case, steps: int = 0, warnings: tuple[str, ...] = ()
) -> ColumnResult:
    """The result with no check of its own, for a search that weighs many."""
    network, state = found.network, found.state
    x = state.fractions if all(case.feed) else state.fractions * (np.array(case.feed) > 0)
    outlets, products, streams = {}, {}, {}
    for name, port in network.wiring.outlets.items():
        outlets[name] = _outlet(found, port, x)
    for name in network.products:
        products[name] = outlets[name]
    for stream in case.streams:
        streams[stream.source] = outlets[stream.source]
    feeds, H_feed = [], 0.0
    for inlet in network.inlets:
        feeds.append(_feed(network, inlet))
        H_feed += inlet.flow * inlet.feed.H

    shells, pumps = {}, []
    Q_condenser = Q_reboiler = power = passed = 0.0
    for name, column in network.columns.items():
        shell = shells[name] = _shell(found, column, x, outlets)
        Q_condenser += shell.Q_condenser
        Q_reboiler += shell.Q_reboiler
    for pump in case.heat_pumps:
        pumps.append(compression(found, pump))
        power += pumps[-1].power
        passed += pumps[-1].duty
    for link in case.heat_links:
        passed += shells[link.target].Q_reboiler
    Q_condenser, Q_reboiler = _rounded(Q_condenser + power - passed), _rounded(Q_reboiler - passed)

    column = network.columns[network.inlets[0].place.column]
    first, VT, names = shells[column.name], found.vapour(), column.outlets
    top, bottom = outlets[names[0]], outlets[names[-1]]
    V_boilup = first.boilup_ratio * bottom.flow
    cautions: list[str] = []
    remarks: list[str] = []
    for warning in warnings:
        (remarks if code_of(warning) == Code.REMARK else cautions).append(warning)
    return ColumnResult(
        components=case.names,
        letters=volatility_letters(network.feed.K),
        stages=column.stages,
        feed_stage=feeds[0].stage,
        q=network.feed.q,
        D=top.flow,
        VT=VT,
        V_boilup=V_boilup,
        reflux=first.reflux,
        reflux_ratio=first.reflux_ratio,
        boilup_ratio=first.boilup_ratio,
        T_top=top.T,
        T_bottom=bottom.T,
        Q_condenser=Q_condenser,
        Q_reboiler=Q_reboiler,
        power=float(power),
        H_feed=H_feed,
        H_top=top.H,
        H_bottom=bottom.H,
        x_top=top.x,
        x_bottom=bottom.x,
        recovery=found.flows(network.wiring.outlets[names[0]]) / _leaving(found),
        rates=rates_of(case, top, bottom, VT, V_boilup, Q_condenser, Q_reboiler, power),
        residuals=Residuals(*found.outcome.residuals),
        newton_steps=steps,
        remarks=tuple(remarks),
        liquid_split=first.liquid_split,
        vapour_split=first.vapour_split,
        products=products,
        feeds=tuple(feeds),
        streams=streams,
        columns=shells if case.columns else {},
        heat_pumps=tuple(pumps),
        profile=first.profile,
        feed_side=first.feed_side,
        fluid=network.mixture.record,
        case=case,
        warnings=tuple(cautions),
        _flasher=network.mixture.flasher,
        _state=state,
    )


def _leaving(found: Solution) -> Array:
    """Each component's flow in all the products. Beside its feed, no recovery then exceeds 1."""
    wiring = found.network.wiring
    return reduce(add, map(found.flows, map(wiring.outlets.__getitem__, wiring.products)))


def _not_subcooled(found: Solution) -> Iterator[str]:
    for name, column in found.network.columns.items():
        if not (T := column.reflux_temperature):
            continue
        bubble = found.state.T.item(found.network.wiring.ends[name][0])
        if T > bubble + NOT_SUBCOOLED:
            yield (
                f"reflux_temperature is {say_T(T)}, and the distillate{f' of {name}' * bool(name)} "
                f"boils at {say_T(bubble)}, so the reflux is taken at that. Check the pressure."
            )


def _rounded(duty: float) -> float:
    return float(duty) if abs(duty) > NO_DUTY else 0.0


def _outlet(found: Solution, port: Port, x: Array) -> Stream:
    network, (node, phase, _) = found.network, port
    return Stream(
        found.flow(port) if found.has_flow(port) else 0.0,
        found.leaving_at(node),
        network.P.item(node),
        x[node, phase],
        found.outcome.H.item(node, phase),
        float(phase),
        int(network.layout.stage.item(node)),
        second_liquid=found.outcome.second_liquid.item(node) if phase == LIQUID else 0.0,
    )


def _feed(network: Network, inlet: Inlet) -> Stream:
    feed, (column, _, stage) = inlet.feed, inlet.place
    P = network.columns[column].pressure_on(stage)
    T, vapour = temperature_of(network.fluid, feed, P), min(max(1 - feed.q, 0.0), 1.0)
    z = feed.z if min(feed.z.tolist()) > ABSENT else feed.z * (feed.z > ABSENT)
    second_liquid = 0.0
    if network.mixture.nonideal and vapour < 1:
        liquid = feed.flash.fractions[:, LIQUID] if vapour else feed.z[:, None]
        layers = layers_of(network.fluid, network.mixture.record, T, P, liquid)
        second_liquid = layers.second_liquid.item(0)
    return Stream(inlet.flow, T, P, z, feed.H, vapour, stage, second_liquid=second_liquid)


def _shell(found: Solution, column: Column, x: Array, outlets: dict[str, Stream]) -> Shell:
    network, name = found.network, column.name
    (top, bottom), duty, layout = network.wiring.ends[name], found.outcome.duty, network.layout
    first, last = layout.row_of.item(top), layout.row_of.item(bottom) + 1
    liquid = vapour = feed_side = None
    if wall := column.wall:
        liquid, vapour = (found.split(wall_ports(network, name, phase)[0]) for phase in (0, 1))
        feed_side = _profile(found, x, layout.rows[last : last + wall.last - wall.first + 1])
    if column.condenser == "total":
        first += 1
    reflux = found.flow(*network.returned(name, LIQUID))
    return Shell(
        0.0 if column.condenser == "none" else _rounded(-duty.item(top)),
        0.0 if column.reboiler == "none" else _rounded(duty.item(bottom)),
        reflux / D if (D := outlets[column.outlet(TOP)].flow) else inf,
        found.flow(*network.returned(name, VAPOUR)) / outlets[column.outlet(BOTTOM)].flow,
        liquid,
        vapour,
        _profile(found, x, layout.rows[first:last]),
        feed_side,
        reflux,
    )


def _profile(found: Solution, x: Array, nodes: Rows) -> Profile:
    network = found.network
    total = (found.outcome.total * network.layout.is_carried).take(nodes, 0)
    fractions = x.take(nodes, 0)
    return Profile(
        found.state.T.take(nodes),
        network.P.take(nodes),
        total[:, LIQUID],
        total[:, VAPOUR],
        fractions[:, LIQUID],
        fractions[:, VAPOUR],
        np.exp(found.outcome.ln_K.take(nodes, 0)),
        found.outcome.second_liquid.take(nodes),
    )
