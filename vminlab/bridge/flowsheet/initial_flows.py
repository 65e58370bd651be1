"""A start for any network: its streams at constant molar flows, and flat profiles.

At constant molar flows, the streams are linear in the degrees of freedom. They are chosen by
weighted least squares among *targets*. The specs on flows weigh most, then the guessed products,
and then the vapour that the Vmin diagram asks for.

A *row* is a linear expression in the flows. It has a coefficient for each of the wiring's streams,
and its last entry is a constant.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import (
    Problem,
    feed_junction,
    ratio_equation,
    spec_equation,
    wall_ports,
)
from vminlab.bridge.flowsheet.product_flows import (
    Train,
    decanted_flows,
    likely_cuts,
    overhead_of,
    trains_of,
)
from vminlab.bridge.flowsheet.state import TINY
from vminlab.bridge.flowsheet.tuning import Weight
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import ADIABATIC, HEAT_IN, LIQUID, PRODUCT, SHUT, VAPOUR, WHOLE
from vminlab.kernel.records import Equation, Port
from vminlab.kernel.start import start
from vminlab.result.arrays import Array

TRICKLE = 1e-9  # of the feed: the least flow of any stream, which keeps its logarithm finite


class Target(NamedTuple):
    """A row that should be zero or, if it is a lower bound, should not be negative."""

    row: Array
    weight: float
    is_lower_bound: bool = False


def initial_flows(
    problem: Problem,
    cuts: Sequence[Array] | None = None,
    vapour_factor: float = 1.0,
    lean: float = 0.0,
) -> Array:
    """Return a guess of the flow of each of the wiring's streams, per mole of feed.

    `cuts` is one of the `likely_cuts`, by default the likeliest. `vapour_factor` multiplies the
    usual vapour. `lean`, from −1 to 1, moves a prefractionator from its preferred split toward the
    sharp split that sends all the middle products down, or up.
    """
    network = problem.network
    on_flows = [spec_equation(network, s) for s in problem.specs if not (s.components or s.stage)]
    on_flows += problem.equations[len(problem.specs) :]
    targets = [_target(network, equation, Weight.SPEC) for equation in on_flows]
    for train, own_cuts in zip(trains_of(network), cuts or likely_cuts(problem, 1)[0], strict=True):
        flows = dict(zip(train.products, np.diff(own_cuts).tolist(), strict=True))
        flows |= {name: flow + SHUT for name, flow in train.waters.items()}
        for name, flow in flows.items():
            product = ratio_equation([network.wiring.outlets[name]], [], flow)
            targets.append(_target(network, product, Weight.PRODUCT))
        for name, column in network.columns.items():
            if span := train.spans.get(name):
                column_cuts = own_cuts[span.start : span.stop + 1]
                targets += _peak_targets(train, column, column_cuts, vapour_factor)
                targets += _prefractionator_targets(train, column, column_cuts, vapour_factor, lean)
    targets += _decanter_targets(network)
    targets += _usual_targets(network, vapour_factor)
    return np.maximum(_least_squares(_balances(network), targets), TRICKLE * network.flow)


def _peak_targets(
    train: Train, column: Column, cuts: Array, vapour_factor: float
) -> Iterator[Target]:
    """Yield targets that give each end of a column the vapour of its highest Vmin peak."""
    network = train.network
    first = train.spans[column.name].start
    stops = [train.spans[name].stop - first for name in column.outlets if name in train.spans]
    peaks = [train.sharp_split(cuts, stop, stop)[1] for stop in stops[:-1]]
    if not peaks:
        return
    margin = tuning.PEAK_MARGIN * vapour_factor
    if column.wall and len(peaks) > 2:
        margin *= tuning.KAIBEL_MARGIN
    top, bottom = network.wiring.ends[column.name]
    vaporised = float(network.vaporised @ network.junctions_in(column.name))
    for row, needed in (
        (_entering(network, top, VAPOUR), margin * max(peaks[:-1] or peaks)),
        (_row(network, Port(bottom, VAPOUR)), margin * max(peaks[1:] or peaks) - vaporised),
    ):
        surplus = row - _constant_row(network, needed)
        yield Target(surplus, Weight.ENOUGH_VAPOUR, is_lower_bound=True)
        yield Target(surplus, Weight.NO_EXTRA_VAPOUR)


def _prefractionator_targets(
    train: Train, column: Column, cuts: Array, vapour_factor: float, lean: float
) -> Iterator[Target]:
    """Yield the targets for the vapour and the net top flow of a prefractionator.

    That is the feed side of a wall, or a column whose top and bottom both go to one other column.
    """
    network = train.network
    led_to = {stream.source: stream.target for stream in network.streams}
    above = led_to.get(column.outlet(TOP))
    feeds_one_column = above is not None and above == led_to.get(column.outlet(BOTTOM))
    products = len(cuts) - 1
    if products < 2 or not (column.wall or feeds_one_column):
        return
    if products <= 3:  # the preferred split
        first, last = 1, products - 1
    else:  # a sharp split in the middle, as in a Kaibel column
        first = last = len(cuts) // 2
    D, V = train.sharp_split(cuts, first, last)
    peak = last if lean > 0 else first
    V += abs(lean) * (train.sharp_split(cuts, peak, peak)[1] - V)
    D += abs(lean) * (cuts[peak] - cuts[0] - D)
    node = feed_junction(network, column.name)
    rising = _row(network, Port(node, VAPOUR))
    falling = _entering(network, node, LIQUID)
    needed = tuning.PREFRACTIONATOR_MARGIN * vapour_factor * V
    yield Target(rising - _constant_row(network, needed), Weight.PREFRACTIONATOR_VAPOUR)
    yield Target(rising - falling - _constant_row(network, D), Weight.PREFERRED_SPLIT)


def _decanter_targets(network: Network) -> Iterator[Target]:
    """Yield targets that give each decanter's water layer its guessed share of the condensate."""
    for name, (_, water) in network.wiring.decanters.items():
        condensate = Port(network.wiring.ends[name][0], LIQUID)
        share = overhead_of(network, name).water + SHUT
        is_product = network.columns[name].outlet(WATER) in network.products
        weight = Weight.USUAL if is_product else Weight.RECYCLED_WATER
        yield _target(network, ratio_equation([Port(water, LIQUID)], [condensate], share), weight)


def _usual_targets(network: Network, vapour_factor: float) -> Iterator[Target]:
    """Yield a lower bound on each stream's flow, and default values for the splits and ratios."""
    wiring = network.wiring
    for stream, (node, phase, destination) in enumerate(wiring.streams.tolist()):
        port = Port(node, phase, stream)
        if stream in wiring.shut:
            yield _target(network, ratio_equation([port], [], SHUT), Weight.NOT_DRY)
        is_inside = destination != PRODUCT and stream not in wiring.may_be_dry
        least = tuning.LEAST_START_FLOW * network.flow if is_inside else TRICKLE
        not_dry = _target(network, ratio_equation([port], [], least), Weight.NOT_DRY)
        yield not_dry._replace(is_lower_bound=True)
        if 1 in wiring.routes[stream].tolist():
            split = ratio_equation([port], [Port(node, phase)], tuning.USUAL_SPLIT)
            yield _target(network, split, Weight.USUAL)
    for column in network.columns.values():
        for returned, product in _end_ratios(network, column):
            usual = ratio_equation(returned, [product], tuning.USUAL_RATIO * vapour_factor)
            yield _target(network, usual, Weight.USUAL)


def _end_ratios(network: Network, column: Column) -> list[tuple[list[Port], Port]]:
    """Return the ports of the reflux ratio and of the boil-up ratio, if both their streams flow."""
    ratios = []
    for phase, end in ((LIQUID, TOP), (VAPOUR, BOTTOM)):
        returned = network.returned(column.name, phase)
        product = network.wiring.outlets[column.outlet(end)]
        if returned and product.stream not in network.wiring.shut:
            ratios.append((returned, product))
    return ratios


def _constant_row(network: Network, constant: float) -> Array:
    row = np.zeros(len(network.wiring.streams) + 1)
    row[-1] = constant
    return row


def _row(network: Network, port: Port) -> Array:
    """Return the row of a flow, or of a duty as the kernel reads it."""
    if port.phase > VAPOUR:
        made = _row(network, Port(port.node, VAPOUR)) - _entering(network, port.node, VAPOUR)
        made[-1] = -network.vaporised[port.node]
        sign = 1 if port.phase == HEAT_IN else -1
        return network.feed.latent_heat * (_constant_row(network, 1.0) + sign * made)
    row = _constant_row(network, 0.0)
    if port.stream == WHOLE:
        source, phase, _ = network.wiring.streams.T
        row[:-1] = (source == port.node) & (phase == port.phase)
    else:
        row[port.stream] = 1.0
    return row


def _entering(network: Network, node: int, phase: int) -> Array:
    """Return the row of the flow of one phase that the streams bring to a junction."""
    _, phases, destinations = network.wiring.streams.T
    row = _constant_row(network, 0.0)
    row[:-1] = (destinations == node) & (phases == phase)
    return row


def _target(network: Network, equation: Equation, weight: float) -> Target:
    """Return an equation on flows as a linear target, scaled to a largest coefficient of 1."""

    def side(terms: Sequence[tuple[Port, ArrayLike]], constant: float) -> Array:
        row = _constant_row(network, constant)
        for port, weights in terms:
            mean = weights if isinstance(weights, float) else np.asarray(weights).mean()
            row += mean * _row(network, port)
        return row

    over = side(equation.over, equation.constants[0])
    under = side(equation.under, equation.constants[1])
    row = over - np.exp(equation.level) * under
    return Target(row / max(abs(row[:-1]).max(), TINY), weight)


def _balances(network: Network) -> Array:
    """Return the rows of each junction's balances. A junction with a duty has only a total one."""
    rows = []
    for node, driven in enumerate(network.wiring.driven.tolist()):
        liquid = _row(network, Port(node, LIQUID)) - _entering(network, node, LIQUID)
        vapour = _row(network, Port(node, VAPOUR)) - _entering(network, node, VAPOUR)
        liquid[-1] = network.vaporised[node] - network.inflow[node].sum()
        vapour[-1] = -network.vaporised[node]
        rows += [liquid, vapour] if driven == ADIABATIC else [liquid + vapour]
    return np.array(rows)


def _least_squares(balances: Array, targets: Sequence[Target]) -> Array:
    """Return the flows that keep the balances exactly, and come nearest to the targets.

    A lower bound joins the least squares only when the flows fall below it.
    """
    balanced = np.append(np.linalg.lstsq(balances[:, :-1], -balances[:, -1])[0], 1.0)
    _, singular_values, axes = np.linalg.svd(balances[:, :-1])
    null_space = axes[np.count_nonzero(singular_values > 1e-9) :].T
    rows = np.array([target.weight * target.row for target in targets])
    slopes = rows[:, :-1] @ null_space
    levels = rows @ balanced
    is_active = np.array([not target.is_lower_bound for target in targets])
    for _ in targets:
        moves = np.linalg.lstsq(slopes[is_active], -levels[is_active])[0]
        slack = np.where(is_active, 0.0, levels + slopes @ moves)
        if slack.min() > -1e-9:
            break
        is_active[slack.argmin()] = True
    return np.asarray(balanced[:-1] + null_space @ moves)


def holding_equations(
    network: Network, flows: Array, *, by_ratios: bool = False, ratio_factor: float = 1.0
) -> list[Equation]:
    """Return one equation for each degree of freedom, which keeps the network near these flows.

    The equations hold the outlets' flows, and the smaller of each column's reflux and boil-up.
    `by_ratios` holds only ratios and splits, which fit less well but always have a solution.
    `ratio_factor` multiplies the reflux and boil-up ratios.
    """
    wiring = network.wiring

    def total(ports: Sequence[Port]) -> float:
        return float(sum(flows[port.stream] for port in ports))

    def held(over: Sequence[Port], under: Sequence[Port] = (), factor: float = 1.0) -> Equation:
        return ratio_equation(over, under, factor * total(over) / (total(under) or 1.0))

    equations = []
    for name, column in network.columns.items():
        top = wiring.outlets[column.outlet(TOP)]
        bottom = wiring.outlets[column.outlet(BOTTOM)]
        for draw in column.side_draws:
            port = wiring.outlets[column.outlet(draw.name)]
            rest = wiring.onward.get((wiring.landmarks[name, draw.name], port.phase))
            rest = rest or [top if port.node == top.node else bottom]
            equations.append(held([port], rest if by_ratios else ()))
        if column.wall:
            for phase in (LIQUID, VAPOUR):
                feed_side, draw_side = wall_ports(network, name, phase)
                equations.append(held([feed_side], [draw_side]))
        ratios = _end_ratios(network, column)
        if len(ratios) == 2 and not by_ratios:
            equations.append(held([top]))
            ratios = [min(ratios, key=lambda ratio: total(ratio[0]))]
        equations += [held(returned, [product], ratio_factor) for returned, product in ratios]
    return equations


def flat_profile(network: Network, flows: Array) -> Array:
    """Return a start with these flows, and the same liquid and vapour on every stage of a column.

    Such a start is far from the solution, but it has two phases on every stage.
    """
    layout = network.layout
    wiring = network.wiring
    source, phase, destination = wiring.streams.T
    leaving = np.zeros((len(wiring.junctions), 2))
    np.add.at(leaving, (source, phase), flows)
    passing = np.zeros_like(leaving)  # through the section below each junction
    through = wiring.on_trays
    above = np.where(phase[through] == LIQUID, destination[through] - 1, destination[through])
    passing[above, phase[through]] = flows[through]
    total = np.vstack((leaving, passing[layout.junction[len(leaving) :]]))
    total = np.where(total > 0, total, tuning.LEAST_START_FLOW * network.flow)
    logits = np.log(flows @ (wiring.routes == 1) / (flows @ (wiring.routes == -1)))

    flashes = [network.feed.flash]
    if len(network.columns) > 1 or wiring.decanters:
        flashes = _column_flashes(network, flows, total, logits)
    flash_of_node = layout.column.copy()
    for name in wiring.decanters:
        flash_of_node[wiring.ends[name][0]] = len(flashes)
        flashes.append(overhead_of(network, name).flash)
    ln_fractions = np.log(np.maximum([flash.fractions[:, :, 0].T for flash in flashes], TINY))
    ln_flow = ln_fractions[flash_of_node] + np.log(total)[:, :, None]
    T = np.array([flash.T[0] for flash in flashes])[flash_of_node]
    return np.concatenate((ln_flow.ravel(), T, logits))


def _column_flashes(
    network: Network, flows: Array, total: Array, logits: Array
) -> list[Saturation]:
    """Return, for each column, a flash of all that enters it when α is constant."""
    wiring = network.wiring
    source, phase, destination = wiring.streams.T
    state = start(network.in_kernel, network.feed.flash.ln_K[:, 0], logits, total)
    node_flows = np.exp(state[: total.size * len(network.feed.z)])
    x = node_flows.reshape(network.layout.size, 2, -1)[source, phase]
    for name, nodes in wiring.decanters.items():
        for node, layer in zip(nodes, overhead_of(network, name).layers.T, strict=True):
            x[source == node] = layer
    carried = flows[:, None] * x / x.sum(axis=1, keepdims=True)
    layers = [node for nodes in wiring.decanters.values() for node in nodes]

    flashes = []
    for name, column in network.columns.items():
        inside = network.junctions_in(name)
        if column.decanter and column.condenser == "total":
            inside[wiring.ends[name][0]] = False  # the layers stand for all that it condenses
        enters = (destination != PRODUCT) & inside[destination] & ~np.isin(destination, layers)
        enters &= ~inside[source] | np.isin(source, layers)
        z = network.inflow[inside].sum(axis=0)
        if column.outlet(WATER) in network.products:  # wet trays would take many steps to dry
            z = z - decanted_flows(network, name, z)
        z = z + carried[enters].sum(axis=0)
        vapour = network.vaporised[inside].sum() + flows[enters] @ phase[enters]
        flashes.append(_two_phases(network, column.pressure, z / z.sum(), vapour / z.sum()))
    return flashes


def _two_phases(network: Network, P: float, z: Array, vapour: float) -> Saturation:
    """Return a flash of z near this vapour fraction. With a light gas, it may need more vapour."""
    for fraction in (float(np.clip(vapour, 0.1, 0.9)), 0.5, 1.0):
        with suppress(NoSolutionError):
            return saturate(network.fluid, P, z[:, None], fraction)
    return network.feed.flash
