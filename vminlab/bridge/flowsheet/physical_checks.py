"""Checks that a solution is physically possible, beyond its mass and heat balances.

The balances allow a liquid that would freeze, a vapour that flows to a higher pressure, and heat
that flows from cold to hot. They also hold where the thermodynamic model is not valid.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.solution import NO_FLOW, Solution
from vminlab.bridge.flowsheet.state import TINY
from vminlab.bridge.fluid.compounds.constants import VAPOUR_PRESSURE_MODELS
from vminlab.bridge.fluid.data_warnings import extrapolation_warnings
from vminlab.bridge.fluid.flash import saturate, saturation_pressure
from vminlab.bridge.fluid.liquids import has_third_liquid
from vminlab.bridge.fluid.pairs.binary import GAS_MAX_TC
from vminlab.bridge.fluid.solids import (
    LOWEST_MELTING,
    cooled_state,
    freezing_point,
    freezing_range,
    solubility,
)
from vminlab.case.columns import TOP, Column
from vminlab.case.connections import HeatLink, Transfer
from vminlab.case.display import say_dT, say_P, say_Q, say_T
from vminlab.case.flowsheet import column_named, outlets_of
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.result.arrays import Rows
from vminlab.result.wording import quote

NEAR_CRITICAL = 0.35  # ln(liquid density / vapour density), so a ratio of about 1.4
DISSOLVED = 1e-3  # a smaller mole fraction in the liquid hardly changes a column
# A mole fraction under 0.1 ppm plugs nothing. That is the limit for water in an LNG plant's feed.
HARMLESS_TRACE = 1e-7
# The model's solubility of a solid is too high by the factor 1 + 0.2·ln(0.2/solubility), up to 2.2.
# These numbers fit the measured solubility of CO2 in methane from 112 K up.
DILUTE_SOLUBILITY = 0.2
SOLUBILITY_ERROR = 0.2
MAX_SOLUBILITY_FACTOR = 2.2
VERY_SUBCOOLED = 1.25  # with a smaller q, an ordinary liquid is above its melting point
SAME_PRESSURE = 1.02  # a smaller ratio is only rounding, as between 1 bar and 1 atm
SAME_TEMPERATURE = 0.05  # K
USUAL_APPROACH = 10.0  # K
CLOSE_APPROACH = 2.0  # K


def check_solution(found: Solution) -> list[str]:
    """Return a solution's warnings. Raises NoSolutionError if it is physically impossible."""
    network = found.network
    warnings: list[str] = []
    refuse_uphill_vapour(network)
    for stream in network.streams:
        refuse_wrong_cooling(found, stream)
        if found.passing(network.wiring.ends[stream.target][1]) < NO_FLOW:
            raise no_water_layer(stream.source)  # that layer was the column's only feed
    for link in network.case.heat_links:
        warnings += _check_heat_link(found, link)
    for column in network.columns.values():
        if column.reflux_temperature:
            warnings += _check_reflux(found, column, column.reflux_temperature)
    warnings += _check_stages(found)
    for inlet in network.inlets:
        if inlet.feed.q > VERY_SUBCOOLED:
            warnings += _check_cold_feed(network, inlet)
    x = found.state.fractions[:, LIQUID].T
    warnings += extrapolation_warnings(found.state.T, x, network.mixture.record)
    if found.has_two_liquids:
        warnings += _check_for_third_liquid(found)
    return warnings


def of_column(name: str | None) -> str:
    """Return words such as " of 'main'" for a message, or nothing for a case's lone column."""
    return f" of {quote(name)}" if name else ""


def no_water_layer(outlet: str) -> NoSolutionError:
    """Return the error for a decanter whose water is needed, but which holds only one liquid."""
    return NoSolutionError(
        f"The condensate does not split into two liquids, so the outlet {quote(outlet)} has no "
        "flow. Cool the condensate with `reflux_temperature`, or add an entrainer that makes it "
        "split.",
        proven=False,
        code=Code.DRY,
    )


def refuse_uphill_vapour(network: Network) -> None:
    """Raise NoSolutionError if a vapour that is not cooled is led to a higher pressure."""
    for stream in network.streams:
        if stream.duty >= 0 and (rise := _pressure_rise(network, stream)):
            advice = "Give the columns the same pressure, or condense the stream with a `duty`."
            raise NoSolutionError(f"{rise} {advice}", code=Code.COMPRESSION)


def _pressure_rise(network: Network, stream: Transfer) -> str | None:
    """Describe a vapour stream whose pressure rises by more than its columns' pressure drops.

    Coupled columns are often given the same top pressure, so some rise is allowed.
    """
    port = network.wiring.outlets[stream.source]
    if port.phase != VAPOUR:
        return None
    source = outlets_of(network.case)[stream.source]
    target = column_named(network.case, stream.target)
    low = network.P.item(port.node)
    high = target.pressure_on(stream.stage)
    if high <= SAME_PRESSURE * low + source.pressure_drop + target.pressure_drop:
        return None
    return (
        f"The vapour {quote(stream.source)} cannot flow from {say_P(low)} up to {say_P(high)}, "
        "because a stream has no compressor."
    )


def refuse_wrong_cooling(found: Solution, stream: Transfer) -> None:
    """Raise NoSolutionError if a stream's duty freezes it, or leaves vapour that must be pumped.

    Neither proves that no solution exists, because another steady state may have another flow.
    """
    if stream.duty >= 0:
        return
    network = found.network
    fluid = network.fluid
    record = network.mixture.record
    port = network.wiring.outlets[stream.source]
    z = found.state.fractions[port.node, port.phase]
    P = network.P.item(port.node)
    H = found.outcome.H.item(port.node, port.phase)
    flow = found.flow(port) * (network.case.feed_rate or 1.0)  # mol/s
    H_cooled = H + stream.duty / flow

    surely_molten = freezing_range(record, z)[1]
    if H_cooled < cooled_state(fluid, surely_molten, P, z, port.phase)[0]:
        frozen = freezing_point(fluid, record, P, z, port.phase)
        if H_cooled < frozen.H:
            raise NoSolutionError(
                f"The stream {quote(stream.source)} cannot give {say_Q(-stream.duty)}. It can give "
                f"at most about {say_Q(max(flow * (H - frozen.H), 0.0))}, which cools it from "
                f"{say_T(found.leaving_at(port.node))} to {say_T(frozen.T, 0)}, where "
                f"{frozen.solid or 'the liquid'} freezes. Take less heat from the stream, or raise "
                "its flow.",
                proven=False,
                code=Code.FREEZING,
            )
    if rise := _pressure_rise(network, stream):
        advice = "Give the columns the same pressure"
        with suppress(NoSolutionError):  # a vapour that holds a light gas has no bubble point
            H_bubble = saturate(fluid, P, z[:, None], 0.0).H.item(LIQUID)
            if H_cooled <= H_bubble:
                return
            advice += f", or take about {say_Q(flow * (H - H_bubble))} to condense the whole stream"
        raise NoSolutionError(f"{rise} {advice}.", proven=False, code=Code.COMPRESSION)


def _check_heat_link(found: Solution, link: HeatLink) -> Iterator[Caution]:
    """Warn of a small approach. Raises NoSolutionError if the condenser is the colder side."""
    hot = found.leaving_at(found.network.wiring.ends[link.source][0])
    cold = found.leaving_at(found.network.wiring.ends[link.target][1])
    if hot >= cold + CLOSE_APPROACH:
        return
    comparison = f"less than {say_dT(CLOSE_APPROACH)} warmer" if hot > cold else "colder"
    text = (
        f"The condenser of {quote(link.source)}, at {say_T(hot)}, is {comparison} than the "
        f"reboiler of {quote(link.target)} that it should heat, at {say_T(cold)}. "
        + _pressure_advice(found, link, cold + USUAL_APPROACH)
    )
    if hot <= cold:
        raise NoSolutionError(text, proven=False, code=Code.TEMPERATURE_CROSS)
    yield Caution(text, Code.TEMPERATURE_CROSS)


def _pressure_advice(found: Solution, link: HeatLink, T: float) -> str:
    """Return a sentence with the pressure at which the link's condenser is at T."""
    network = found.network
    node, phase, _ = network.wiring.outlets[network.columns[link.source].outlet(TOP)]
    z = found.state.fractions[node, phase]
    try:
        P = saturation_pressure(network.fluid, z, phase, T, network.P.item(node))
    except NoSolutionError:
        return (
            f"The top product of {quote(link.source)} does not condense at {say_T(T)} at any "
            f"pressure. Lower the pressure of {quote(link.target)}, or reverse the heat link."
        )
    return (
        f"Run {quote(link.source)} at {say_P(P, 3)} for an approach of {say_dT(USUAL_APPROACH)}, "
        f"or lower the pressure of {quote(link.target)}."
    )


def _check_reflux(found: Solution, column: Column, T: float) -> Iterator[Caution]:
    """Warn if the reflux's T is above its bubble point. Raises NoSolutionError if it freezes."""
    network = found.network
    record = network.mixture.record
    condenser = network.wiring.ends[column.name][0]
    bubble_point = found.state.T.item(condenser)
    x = found.state.fractions[condenser, LIQUID]
    if T <= freezing_range(record, x)[1]:
        frozen = freezing_point(network.fluid, record, column.pressure, x, LIQUID)
        if T < min(frozen.T, bubble_point):
            raise NoSolutionError(
                f"The reflux{of_column(column.name)} cannot be cooled to {say_T(T)}, because "
                f"{frozen.solid or 'the liquid'} freezes at about {say_T(frozen.T, 0)}. Raise "
                "`reflux_temperature`, or check its unit.",
                proven=False,
                code=Code.FREEZING,
            )
    if T > bubble_point + SAME_TEMPERATURE:
        yield Caution(
            f"`reflux_temperature` is {say_T(T)}, but the distillate{of_column(column.name)} "
            f"already boils at {say_T(bubble_point)}. The reflux is returned at that boiling "
            "point. Check the pressure.",
            Code.IGNORED,
        )


def _check_stages(found: Solution) -> Iterator[Caution]:
    """Warn of a nearly critical stage, a solid, or a vapour pressure that is extrapolated."""
    T = found.state.T
    x = found.state.fractions[:, LIQUID]
    record = found.network.mixture.record
    contrast = found.outcome.contrast
    if contrast[contrast.argmin()] < NEAR_CRITICAL:
        yield Caution(
            f"The stage at {say_T(T[contrast.argmin()])} is close to the mixture's critical point. "
            "There the liquid and the vapour hardly separate, and α is very uncertain. Lower the "
            "pressure.",
            Code.CRITICAL,
        )
    coldest = T.item(T.argmin())
    hottest = T.item(T.argmax())
    for k, component in enumerate(record.components):
        if component.Tm and coldest < component.Tm:
            nodes = np.flatnonzero((T < component.Tm) & (x[:, k] > HARMLESS_TRACE))
            if len(nodes):
                yield from _check_solubility(found, k, nodes)
        if record.model in VAPOUR_PRESSURE_MODELS and hottest > component.Tc:
            is_modelled_as_gas = (
                record.nrtl is not None and record.vapour and component.Tc < GAS_MAX_TC
            )
            if not is_modelled_as_gas and np.any((T > component.Tc) & (x[:, k] > DISSOLVED)):
                yield Caution(
                    f"The liquid holds {component.name} above its critical temperature of "
                    f"{say_T(component.Tc)}, where {record.model} can only extrapolate the vapour "
                    'pressure. Compare the result with that of model = "PR".',
                    Code.EXTRAPOLATION,
                )


def _check_solubility(found: Solution, k: int, nodes: Rows) -> Iterator[Caution]:
    """Warn of each column in which component k exceeds its solubility on any of these nodes."""
    network = found.network
    component = network.mixture.record.components[k]
    T = found.state.T[nodes]
    fractions = found.state.fractions[nodes].T
    x = fractions[k, LIQUID]
    soluble = solubility(network.fluid, k, component, T, network.P[nodes], fractions).clip(min=TINY)
    overestimate = 1 + SOLUBILITY_ERROR * np.log(DILUTE_SOLUBILITY / soluble)
    saturation = x / soluble
    freezes = saturation * overestimate.clip(1, MAX_SOLUBILITY_FACTOR) > 1
    for position, name in enumerate(network.columns):
        frozen = np.flatnonzero(freezes & (network.layout.column[nodes] == position))
        if len(frozen):
            worst = frozen[saturation[frozen].argmax()]
            where = _say_stages(network.layout.stage[nodes[frozen]].tolist()) + of_column(name)
            yield Caution(
                f"{component.name} may freeze {where}. At {say_T(T[worst])} the liquid holds "
                f"{_say_fraction(x[worst])} of it, and only about {_say_fraction(soluble[worst])} "
                "stays dissolved. The column is solved as if no solid formed. Raise the pressure, "
                f"let light gases leave as vapour, or remove {component.name} from the feed.",
                Code.FREEZING,
            )


def _say_stages(stages: list[float]) -> str:
    places = ["in the condenser"] if 0 in stages else []
    if trays := [stage for stage in stages if stage]:
        if min(trays) == max(trays):
            places.append(f"on stage {trays[0]:g}")
        else:
            places.append(f"on stages {min(trays):g} to {max(trays):g}")
    return " and ".join(places)


def _say_fraction(x: float) -> str:
    rounded = float(f"{x:.2g}")
    return f"{1e6 * rounded:g} ppm by mole" if x < 1e-3 else f"{100 * rounded:g} mol%"


def _check_cold_feed(network: Network, inlet: Inlet) -> Iterator[Caution]:
    """Warn if a feed's q puts it below the melting point of all its components."""
    components = network.mixture.record.components
    if not components or network.case.feed_temperature:  # `common_warnings` checks a temperature
        return
    feed = inlet.feed
    T = min(each.Tm or LOWEST_MELTING * each.Tc for each in components)
    P = network.columns[inlet.place.column].pressure
    if feed.H <= cooled_state(network.fluid, T, P, feed.z, LIQUID)[0]:
        yield Caution(
            f"With q = {feed.q:.3g} the feed is colder than {say_T(T, 0)}, where all its "
            "components freeze. Lower `q`, or give `feed_temperature`.",
            Code.FREEZING,
        )


def _check_for_third_liquid(found: Solution) -> Iterator[Caution]:
    """Warn if a layer would split again. With the model `auto`, that raises NoSolutionError."""
    network = found.network
    nodes = np.flatnonzero(found.outcome.second_liquid)
    T = np.array([found.leaving_at(node) for node in nodes.tolist()])
    x = found.state.fractions[nodes, LIQUID].T
    has_three = has_third_liquid(network.fluid, T, network.P[nodes], x)
    if not has_three.any():
        return
    cause = (
        f"At {say_T(T[has_three][0])} the model splits the liquid into three layers, but vminlab "
        "solves a column with at most two."
    )
    if network.case.model == "auto":
        advice = (
            "If that is the condenser's temperature, run the condenser warmer. To accept a result "
            "with two layers, name a `model`."
        )
        raise NoSolutionError(f"{cause} {advice}", proven=False, code=Code.THREE_LIQUIDS)
    yield Caution(f"{cause} Compare the result with that of another model.", Code.THREE_LIQUIDS)
