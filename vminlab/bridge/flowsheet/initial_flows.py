"""A start for any network: its streams at constant molar flows, and flat profiles.

The streams are linear in the network's freedoms. They are chosen by weighted least squares: the
specs on flows first, then the products' slices, then the vapour that the Vmin diagram asks for.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import (
    Problem,
    feed_junction,
    ratio_equation,
    spec_equation,
    wall_ports,
)
from vminlab.bridge.flowsheet.product_flows import Train, decanted, overhead_of, trains_of
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.case.shell import BOTTOM, TOP, WATER
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import ADIABATIC, HEAT_IN, LIQUID, PRODUCT, SHUT, VAPOUR, WHOLE
from vminlab.kernel.records import Equation, Port
from vminlab.kernel.start import start
from vminlab.result.arrays import Array

SPARE, WALL_SPARE = 1.3, 1.2  # times the least vapour

LEAST_FLOW = 0.02  # of the feed, within a column

# The weights of what is asked of the flows.
WET, SPECIFIED, SLICED, PREFERRED, ENOUGH, USUAL = 1e4, 1e3, 1e2, 10.0, 1.0, 0.03


class Wish(NamedTuple):
    """That `row` times the streams' flows, and then 1, be zero, or be `at_least` that."""

    row: Array
    weight: float
    at_least: bool = False


def likely_cuts(problem: Problem, count: int) -> list[list[Array]]:
    """The likeliest places of the cuts, for each train of columns."""
    choices = [train.choices(problem.specs, count) for train in trains_of(problem.network)]
    return [[own[k % len(own)] for own in choices] for k in range(max(map(len, choices)))]


def initial_flows(
    problem: Problem, cuts: Sequence[Array], spare: float = 1.0, lean: float = 0.0
) -> Array:
    """The flow of each of the junctions' streams, with `spare` times the usual vapour.

    A prefractionator sends `lean` of the middle products more to its top than the diagram prefers.
    """
    network, wiring = problem.network, problem.network.wiring
    flows = [spec_equation(network, s) for s in problem.specs if not (s.components or s.stage)]
    wishes = [_wish(network, e, SPECIFIED) for e in flows + problem.equations[len(problem.specs) :]]
    for train, places in zip(trains_of(network), cuts, strict=True):
        for name, flow in zip(train.products, np.diff(places).tolist(), strict=True):
            wishes.append(_wish(network, ratio_equation([wiring.outlets[name]], [], flow), SLICED))
        for name, flow in train.waters.items():
            wishes.append(
                _wish(network, ratio_equation([wiring.outlets[name]], [], flow + SHUT), SLICED)
            )
        wishes += _vapours(train, places, spare, lean)
    for name, (_, water) in wiring.decanters.items():
        share = overhead_of(network, name).water + SHUT
        settled = ratio_equation([Port(water, LIQUID)], [Port(wiring.ends[name][0], LIQUID)], share)
        leaves = network.columns[name].outlet(WATER) in network.products
        wishes.append(_wish(network, settled, USUAL if leaves else PREFERRED))
    least = LEAST_FLOW * network.flow
    for k, (node, phase, target) in enumerate(wiring.streams.tolist()):
        port, is_own = Port(node, phase, k), target != PRODUCT and k not in wiring.may_be_dry
        if k in wiring.shut:
            wishes.append(_wish(network, ratio_equation([port], [], SHUT), WET))
        wishes.append(
            _wish(network, ratio_equation([port], [], least if is_own else 1e-9), WET, True)
        )
        if wiring.routes[k].max(initial=0) == 1:
            wishes.append(_wish(network, ratio_equation([port], [Port(node, phase)], 0.4), USUAL))
    for name, column in network.columns.items():
        for phase, end in enumerate((TOP, BOTTOM)):
            product = wiring.outlets[column.outlet(end)]
            if (returned := network.returned(name, phase)) and product.stream not in wiring.shut:
                usual = ratio_equation(returned, [product], 1.5 * spare)
                wishes.append(_wish(network, usual, USUAL))
    return np.maximum(_least_squares(_balances(network), wishes), 1e-9 * network.flow)


def _vapours(train: Train, places: Array, spare: float, lean: float) -> Iterator[Wish]:
    """What the peaks ask of each column's two ends, and a prefractionator's preferred split."""
    network, led_on = train.network, {s.source: s.target for s in train.network.streams}
    for name, column in network.columns.items():
        if not (span := train.spans.get(name)):
            continue
        own, (top, bottom) = places[span.start : span.stop + 1], network.wiring.ends[name]
        stops = [
            train.spans[each].stop - span.start for each in column.outlets if each in train.spans
        ]
        peaks = [train.sharp_split(own, cut, cut)[1] for cut in stops[:-1]]
        more = SPARE * spare * (1 + 0.3 * (len(peaks) > 2 and bool(column.wall)))
        vaporised = float(network.vaporised @ network.nodes_in(name)[: len(network.vaporised)])
        for row, need in (
            (
                (_entering(network, top, VAPOUR), more * max(peaks[:-1] or peaks, default=0)),
                (
                    _row(network, Port(bottom, VAPOUR)),
                    more * max(peaks[1:] or peaks, default=0) - vaporised,
                ),
            )
            if peaks
            else ()
        ):
            row = row - need * _row(network, None)
            yield from (Wish(row, ENOUGH, True), Wish(row, USUAL * 3))
        ends = {led_on.get(column.outlet(end)) for end in (TOP, BOTTOM)}
        if len(own) > 2 and (column.wall or (len(ends) == 1 and None not in ends)):
            # With three products the split is the preferred one, and with more a sharp one.
            first, last = (1, len(own) - 2) if len(own) < 5 else (len(own) // 2,) * 2
            D, V = train.sharp_split(own, first, last)
            V += abs(lean) * (train.sharp_split(own, *[last if lean > 0 else first] * 2)[1] - V)
            D += abs(lean) * (own[last if lean > 0 else first] - own[0] - D)
            node = feed_junction(network, name)
            rising, one = _row(network, Port(node, VAPOUR)), _row(network, None)
            yield Wish(rising - WALL_SPARE * spare * V * one, PREFERRED / 3)
            yield Wish(rising - _entering(network, node, LIQUID) - D * one, PREFERRED)


def _row(network: Network, port: Port | None) -> Array:
    """What is read at a port, or else 1, as a sum of the streams' flows and then of 1."""
    source, phase, _ = network.wiring.streams.T
    if port is None:
        return np.append(np.zeros(len(source)), 1.0)
    if port.phase > VAPOUR:
        made = _row(network, Port(port.node, VAPOUR)) - _entering(network, port.node, VAPOUR)
        made[-1] = -network.vaporised[port.node]
        sign = 1 if port.phase == HEAT_IN else -1
        return network.feed.latent_heat * (_row(network, None) + sign * made)
    own = (source == port.node) & (phase == port.phase)
    return np.append(own if port.stream == WHOLE else np.arange(len(own)) == port.stream, 0.0)


def _entering(network: Network, node: int, phase: int) -> Array:
    streams = network.wiring.streams
    return np.append((streams[:, 2] == node) & (streams[:, 1] == phase), 0.0)


def _wish(network: Network, equation: Equation, weight: float, at_least: bool = False) -> Wish:
    over, under = (
        sum(
            (np.asarray(each).mean() * _row(network, port) for port, each in side),
            constant * _row(network, None),
        )
        for side, constant in zip((equation.over, equation.under), equation.constants, strict=True)
    )
    row = over - np.exp(equation.level) * under
    return Wish(row / max(abs(row[:-1]).max(), 1e-300), weight, at_least)


def _balances(network: Network) -> Array:
    """Each junction's total balance, and its vapour's unless a duty sets that."""
    rows = []
    for node, driven in enumerate(network.wiring.driven.tolist()):
        liquid, vapour = (
            _row(network, Port(node, phase)) - _entering(network, node, phase)
            for phase in (LIQUID, VAPOUR)
        )
        vapour[-1] = -network.vaporised[node]
        liquid[-1] = network.vaporised[node] - network.inflow[node].sum()
        rows += [liquid, vapour] if driven == ADIABATIC else [liquid + vapour]
    return np.array(rows)


def _least_squares(balances: Array, wishes: Sequence[Wish]) -> Array:
    """The flows that keep the balances, and come nearest to the wishes."""
    base = np.append(np.linalg.lstsq(balances[:, :-1], -balances[:, -1])[0], 1.0)
    _, sizes, turned = np.linalg.svd(balances[:, :-1])
    free = turned[np.count_nonzero(sizes > 1e-9) :].T
    rows = np.array([wish.weight * wish.row for wish in wishes])
    at_least = np.array([wish.at_least for wish in wishes])
    slopes, levels, is_held = rows[:, :-1] @ free, rows @ base, ~at_least
    for _ in range(len(wishes)):
        moves = np.linalg.lstsq(slopes[is_held], -levels[is_held])[0]
        short = np.where(is_held, 0.0, levels + slopes @ moves)
        if short.min() > -1e-9:
            break
        is_held[short.argmin()] = True
    return np.asarray(base[:-1] + free @ moves)


def held_at(
    network: Network, flows: Array, *, surely: bool = False, more: float = 1.0
) -> list[Equation]:
    """One equation for each freedom, that keeps the network near these flows.

    Ratios and splits `surely` have a solution. Otherwise the outlets' flows are held, and of two
    ratios the one that is nearer to running out. The ends get `more` times their ratios.
    """
    wiring, held = network.wiring, []

    def hold(over: Sequence[Port], under: Sequence[Port] = (), times: float = 1.0) -> None:
        above, below = (sum(flows[port.stream] for port in side) for side in (over, under))
        held.append(ratio_equation(over, under, times * above / (below or 1.0)))

    for name, column in network.columns.items():
        top, bottom = (wiring.outlets[column.outlet(end)] for end in (TOP, BOTTOM))
        for draw in column.side_draws:
            port = wiring.outlets[column.outlet(draw.name)]
            rest = wiring.onward.get((wiring.landmarks[name, draw.name], port.phase))
            rest = rest or [top if port.node == top.node else bottom]
            hold([port], rest if surely else ())
        for phase in (LIQUID, VAPOUR) if column.wall else ():
            feed_side, draw_side = wall_ports(network, name, phase)
            hold([feed_side], [draw_side])
        ends = [(network.returned(name, phase), [end]) for phase, end in enumerate((top, bottom))]
        ends = [end for end in ends if end[0] and end[1][0].stream not in wiring.shut]
        if len(ends) == 2 and not surely:
            ends = [([top], []), min(ends, key=lambda end: sum(flows[p.stream] for p in end[0]))]
        for end in ends:
            hold(*end, more)
    return held


def flat_profile(network: Network, flows: Array) -> Array:
    """Each column's own two phases on all its stages: far off, but never without a phase."""
    layout, wiring = network.layout, network.wiring
    source, phase, target = wiring.streams.T
    leaving = np.zeros((len(wiring.junctions), 2))
    np.add.at(leaving, (source, phase), flows)
    passing = np.zeros_like(leaving)  # through the section below each junction
    own = wiring.on_trays
    passing[target[own] - 1 + phase[own], phase[own]] = flows[own]
    total = np.vstack((leaving, passing[layout.junction[len(leaving) :]]))
    total = np.where(total > 0, total, LEAST_FLOW * network.flow)
    logits = np.log(flows @ (wiring.routes == 1) / (flows @ (wiring.routes == -1)))
    flashes = [network.feed.flash]
    if len(network.columns) > 1 or wiring.decanters:
        flashes = list(_flashes(network, flows, total, logits))
    own = layout.column.copy()
    for name in wiring.decanters:
        own[wiring.ends[name][0]] = len(flashes)
        flashes.append(overhead_of(network, name).flash)
    ln_x = np.log(np.maximum([each.fractions[:, :, 0].T for each in flashes], 1e-300))
    T = np.array([each.T[0] for each in flashes])[own]
    return np.concatenate(((ln_x[own] + np.log(total)[:, :, None]).ravel(), T, logits))


def _flashes(network: Network, flows: Array, total: Array, logits: Array) -> Iterator[Saturation]:
    """Of all that enters each column at constant α, at that column's pressure."""
    layout, feed, (source, phase, target) = network.layout, network.feed, network.wiring.streams.T
    values = start(network.in_kernel, feed.flash.ln_K[:, 0], logits, total, flashed=False)
    x = np.exp(values[: total.size * len(feed.z)]).reshape(layout.size, 2, -1)[source, phase]
    is_settled = np.zeros(len(source), bool)
    for name, nodes in network.wiring.decanters.items():
        for node, layer in zip(nodes, overhead_of(network, name).layers.T, strict=True):
            x[source == node] = layer
            is_settled |= source == node
    carried = flows[:, None] * x / x.sum(axis=1, keepdims=True)
    for name, column in network.columns.items():
        own = network.nodes_in(name)[: len(network.inflow)]
        if column.decanter and column.condenser == "total":  # its layers stand for all that it gets
            own[network.wiring.ends[name][0]] = False
        led_in = (target != PRODUCT) & own[target] & (~own[source] | is_settled)
        led_in &= ~np.isin(target, list(network.wiring.decanters.values()))
        z = network.inflow[own].sum(axis=0)
        if column.outlet(WATER) in network.products:  # the trays would be slow to dry
            z = z - decanted(network, name, z)
        z = z + carried[led_in].sum(axis=0)
        vapour = (network.vaporised[own].sum() + flows[led_in] @ phase[led_in]) / z.sum()
        for fraction in (float(np.clip(vapour, 0.1, 0.9)), 0.5, 1.0):
            with suppress(NoSolutionError):
                yield saturate(network.fluid, column.pressure, z[:, None] / z.sum(), fraction)
                break
        else:
            yield feed.flash
