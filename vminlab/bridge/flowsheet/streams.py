"""Streams that the balances allow and no plant does: vapour led uphill, or a liquid that froze."""

from contextlib import suppress
from math import isclose

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.overhead import without_water
from vminlab.bridge.flowsheet.solution import NO_FLOW, Solution
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.solids import FreezingPoint, cooled, freezing_point, freezing_range
from vminlab.case.flowsheet import columns_of, outlets_of
from vminlab.case.shell import Transfer
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.reading.spoken import say_P, say_Q, say_T
from vminlab.result.wording import quote

SAME_PRESSURE = 1.02  # a ratio that is only rounding, as between 1 bar and 1 atm
SAME_FLOW = 0.01  # relative: it would not show in the two digits of a message


def refuse_uphill_vapour(network: Network) -> None:
    """Raise for a vapour that is led to a higher pressure uncooled. That takes no solution."""
    for stream in network.streams:
        if stream.duty >= 0 and (rise := _pressure_rise(network, stream)):
            raise NoSolutionError(
                f"{rise} Match the pressures, or condense it first.", True, Code.COMPRESSION
            )


def refuse_impossible_streams(found: Solution) -> None:
    """Raise for any stream or subcooled reflux that could not flow as it was solved."""
    refuse_uphill_vapour(found.network)
    for stream in found.network.streams:
        refuse_wrong_cooling(found, stream)
    for name in found.network.columns:
        _refuse_frozen_reflux(found, name)
        _refuse_an_unfed_column(found, name)


def _refuse_an_unfed_column(found: Solution, name: str) -> None:
    """Raise if all that a column gets is a decanter's water, and that has no flow."""
    network = found.network
    if found.passing(network.wiring.ends[name][1]) < NO_FLOW:
        raise without_water(next(each.source for each in network.streams if each.target == name))


def refuse_wrong_cooling(found: Solution, stream: Transfer) -> None:
    """Raise if the duty freezes the stream, or leaves vapour in one that must be pumped.

    Another steady state might have another flow, so neither is a proof.
    """
    if stream.duty >= 0:
        return
    network = found.network
    port = network.wiring.outlets[stream.source]
    z, P = found.state.fractions[port[:2]], network.P.item(port.node)
    H = found.outcome.H.item(port.node, port.phase)
    flow = found.flow(port) * (network.case.feed_rate or 1.0)  # mol/s
    H_cooled = H + stream.duty / flow
    fluid, record = network.fluid, network.mixture.record
    surely_molten = freezing_range(record, z)[1]
    if H_cooled < cooled(fluid, surely_molten, P, z, port.phase)[0]:
        frozen = freezing_point(fluid, record, P, z, port.phase)
        if H_cooled < frozen.H:
            most = max(flow * (H - frozen.H), 0.0)
            raise _frozen_stream(stream, found.leaving_at(port.node), most, frozen)
    if rise := _pressure_rise(network, stream):
        advice = "Match the pressures."
        with suppress(NoSolutionError):  # a vapour that holds a light gas has no bubble point
            H_bubble = saturate(fluid, P, z[:, None], 0.0).H.item(LIQUID)
            if H_cooled <= H_bubble:
                return
            needed = say_Q(flow * (H - H_bubble))
            advice = f"Match the pressures, or condense all of it, which takes about {needed}."
        raise NoSolutionError(f"{rise} {advice}", False, Code.COMPRESSION)


def _frozen_stream(
    stream: Transfer, T: float, most: float, frozen: FreezingPoint
) -> NoSolutionError:
    return NoSolutionError(
        f"The stream {quote(stream.source)} cannot give {say_Q(-stream.duty)}. The most that it "
        f"can give is about {say_Q(most)}, which cools it from {say_T(T)} to "
        f"{say_T(frozen.T, 0)}, where {frozen.solid or 'any such liquid'} freezes. Take less heat, "
        "or raise its flow.",
        False,
        Code.FREEZING,
    )


def refuse_wrong_cooling_at_set_flows(closest: Solution) -> None:
    """Check the cooled streams of a search that fell short, if they have their specified flows."""
    met = [
        spec.of
        for spec in closest.problem.specs
        if spec.kind == "flow" and isclose(closest.value_of(spec), spec.value, rel_tol=SAME_FLOW)
    ]
    for stream in closest.network.streams:
        if stream.source in met:
            refuse_wrong_cooling(closest, stream)


def _pressure_rise(network: Network, stream: Transfer) -> str | None:
    """The words for it, if a vapour rises in pressure by more than its two columns' drops.

    Coupled columns are often given one top pressure, so their drops lead some vapour uphill.
    """
    port = network.wiring.outlets[stream.source]
    if port.phase != VAPOUR:
        return None
    source = outlets_of(network.case)[stream.source]
    target = next(each for each in columns_of(network.case) if each.name == stream.target)
    low, high = network.P.item(port.node), target.pressure_on(stream.stage)
    if high <= SAME_PRESSURE * low + source.pressure_drop + target.pressure_drop:
        return None
    return (
        f"The vapour {quote(stream.source)} cannot flow from {say_P(low)} up to {say_P(high)}: "
        "that is more than the pressure drops explain, and a stream has no compressor."
    )


def _refuse_frozen_reflux(found: Solution, name: str) -> None:
    network = found.network
    column = network.columns[name]
    if not column.reflux_temperature:
        return
    node = network.wiring.ends[name][0]
    x = found.state.fractions[node, LIQUID]
    if column.reflux_temperature > freezing_range(network.mixture.record, x)[1]:
        return
    frozen = freezing_point(network.fluid, network.mixture.record, column.pressure, x, LIQUID)
    if column.reflux_temperature < min(frozen.T, found.state.T.item(node)):
        where = f" of {quote(name)}" if name else ""
        raise NoSolutionError(
            f"The reflux{where} cannot be cooled to {say_T(column.reflux_temperature)}: "
            f"{frozen.solid or 'any such liquid'} freezes at about {say_T(frozen.T, 0)}. Raise "
            "`reflux_temperature`, or check its unit.",
            False,
            Code.FREEZING,
        )
