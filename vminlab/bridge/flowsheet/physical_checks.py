"""Where a converged column lies beyond what its model can vouch for, or where it may freeze."""

from contextlib import suppress
from functools import partial
from math import isclose

import numpy as np

from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.solution import NO_FLOW, Solution
from vminlab.bridge.fluid.compounds.constants import VAPOUR_PRESSURE_MODELS
from vminlab.bridge.fluid.data_warnings import extrapolation_warnings
from vminlab.bridge.fluid.flash import saturate, saturation_pressure
from vminlab.bridge.fluid.liquids import has_third_liquid
from vminlab.bridge.fluid.pairs.binary import GAS_MAX_TC
from vminlab.bridge.fluid.solids import FreezingPoint, cooled_state, freezing_point, freezing_range
from vminlab.case.flowsheet import columns_of, outlets_of
from vminlab.case.shell import HeatLink, Transfer
from vminlab.errors import Caution, Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.reading.spoken import say_dT, say_P, say_Q, say_T
from vminlab.result.arrays import Rows
from vminlab.result.wording import quote


def without_water(outlet: str) -> NoSolutionError:
    return NoSolutionError(
        f"The condensate stays one liquid, so {quote(outlet)} has no flow. Cool it with "
        "`reflux_temperature`, or add an entrainer that makes it split.",
        False,
        Code.DRY,
    )


def third_liquid(found: Solution) -> tuple[Caution, ...]:
    """A warning if a layer would split again. Raises NoSolutionError for that under `auto`."""
    network = found.network
    if not (network.mixture.nonideal and found.has_two_liquids):
        return ()
    nodes = np.flatnonzero(found.outcome.second_liquid)
    T = np.array([found.leaving_at(node) for node in nodes.tolist()])
    x = found.state.fractions[nodes, LIQUID].T
    has_three = has_third_liquid(network.fluid, T, network.P[nodes], x)
    if not has_three.any():
        return ()
    cause = (
        f"At {say_T(T[has_three][0])} the model parts the liquid into three layers, and a column "
        "is solved with at most two."
    )
    if network.case.model == "auto":
        advice = "Name a `model` to go on with two, or warm the condenser if it is that cold."
        raise NoSolutionError(f"{cause} {advice}", False, Code.THREE_LIQUIDS)
    return (Caution(f"{cause} Compare with another model.", Code.THREE_LIQUIDS),)


NEAR_CRITICAL = 0.35  # the contrast of a liquid with about 1.4 times its vapour's density

# Less than 0.1 ppm plugs nothing: it is the limit for water in the feed of an LNG plant.
TRACE = 1e-7

# A solubility is too high by 1 + DOUBT·ln(DILUTE/solubility), as CO2's in methane is from 112 K up.
DILUTE = 0.2

DOUBT = 0.2

MOST_DOUBT = 2.2

MUCH_SUBCOOLED = 1.25  # a q below this leaves a usual liquid above its melting point


def beyond_the_model(found: Solution) -> tuple[str, ...]:
    """Warnings of a critical stage, a liquid that would freeze, or an extrapolated Psat."""
    T, contrast, record = found.state.T, found.outcome.contrast, found.network.mixture.record
    x, warnings = found.state.fractions[:, LIQUID].T, list[str]()
    if contrast[contrast.argmin()] < NEAR_CRITICAL:
        warnings.append(
            f"At {say_T(T[contrast.argmin()])} the column is close to its critical "
            "point, where the phases hardly part and the range of α is wide. Lower the pressure."
        )
    coldest, hottest = T.item(T.argmin()), T.item(T.argmax())
    for k, component in enumerate(record.components):
        if component.Tm and coldest < component.Tm:
            nodes = ((component.Tm > T) & (x[k] > TRACE)).nonzero()[0]
            if len(nodes):
                warnings += _freezing(found, k, nodes)
        if (
            record.model in VAPOUR_PRESSURE_MODELS
            and not (record.nrtl is not None and record.vapour and component.Tc < GAS_MAX_TC)
            and hottest > component.Tc
            and np.any((component.Tc < T) & (x[k] > 1e-3))
        ):
            warnings.append(
                f"{component.name} is in the liquid above its critical {say_T(component.Tc)}, "
                f"where {record.model} can only extrapolate its vapour pressure. Compare with PR."
            )
    for inlet in found.network.inlets:
        if inlet.feed.q > MUCH_SUBCOOLED:
            warnings += _frozen_feed(found.network, inlet)
    return (*warnings, *extrapolation_warnings(T, x, record))


def _frozen_feed(network: Network, inlet: Inlet) -> list[Caution]:
    """A warning if its q makes a feed colder than any of its compounds melts."""
    from vminlab.bridge.fluid.solids import LOWEST_MELTING, cooled_state

    components, feed = network.mixture.record.components, inlet.feed
    if not components or network.case.feed_temperature:  # `common_warnings` checks a temperature
        return []
    T = min(each.Tm or LOWEST_MELTING * each.Tc for each in components)
    P = network.columns[inlet.place.column].pressure
    if feed.H > cooled_state(network.fluid, T, P, feed.z, LIQUID)[0]:
        return []
    text = (
        f"With q = {feed.q:.3g} the feed is colder than {say_T(T, 0)}, where all its compounds "
        "freeze. Lower `q`, or give `feed_temperature`."
    )
    return [Caution(text, Code.FREEZING)]


def _freezing(found: Solution, k: int, nodes: Rows) -> list[Caution]:
    """A warning for each column where these nodes' liquid holds more of k than stays dissolved."""
    from vminlab.bridge.fluid.solids import solubility

    network, layout, state = found.network, found.network.layout, found.state
    component = network.mixture.record.components[k]
    T, fractions = state.T[nodes], state.fractions[nodes].T
    most = solubility(network.fluid, k, component, T, network.P[nodes], fractions)
    x = fractions[k, LIQUID]
    most = most.clip(min=1e-300)
    saturation = x / most
    freezes = saturation * (1 + DOUBT * np.log(DILUTE / most)).clip(1, MOST_DOUBT) > 1
    said = []
    for position, name in enumerate(network.columns):
        own = (freezes & (layout.column[nodes] == position)).nonzero()[0]
        if len(own):
            worst = own[saturation[own].argmax()]
            where = _stages(layout.stage[nodes[own]].tolist())
            if name:
                where += f" of {quote(name)}"
            text = (
                f"{component.name} may freeze {where}. At {say_T(T[worst])} the liquid holds "
                f"{_share(x[worst])} of it, and the solid's solubility there is about "
                f"{_share(most[worst])}. The column is solved with no solid. Raise the pressure, "
                f"let light gases leave as vapour, or remove {component.name} from the feed."
            )
            said.append(Caution(text, Code.FREEZING))
    return said


def _stages(stages: list[float]) -> str:
    """A total condenser is on stage 0."""
    trays = [stage for stage in stages if stage]
    places = ["in the condenser"] if 0 in stages else []
    if trays:
        first, last = min(trays), max(trays)
        places.append(
            f"on stage {first:g}" if first == last else f"on stages {first:g} to {last:g}"
        )
    return " and ".join(places)


def _share(x: float) -> str:
    if x < 1e-3:
        return f"{float(f'{1e6 * x:.2g}'):g} ppm by mole"
    return f"{float(f'{100 * x:.2g}'):g} mol%"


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
    if H_cooled < cooled_state(fluid, surely_molten, P, z, port.phase)[0]:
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


USUAL_APPROACH, CLOSE_APPROACH = 10.0, 2.0  # K


def warnings_of_links(found: Solution) -> list[Caution]:
    """Raise for a heat link that is too cold. Warn of a close one."""
    network, said = found.network, []
    for link in network.case.heat_links:
        ends = network.wiring.ends[link.source][0], network.wiring.ends[link.target][1]
        hot, cold = map(found.leaving_at, ends)
        if hot < cold + CLOSE_APPROACH:
            text = (
                f"The condenser of {quote(link.source)}, at {say_T(hot)}, is "
                f"{'hardly warmer' if hot > cold else 'colder'} than the reboiler of "
                f"{quote(link.target)} that it should heat, at {say_T(cold)}. "
                + _pressure_that_works(found, link, cold)
            )
            if hot <= cold:
                raise NoSolutionError(text, False, Code.TEMPERATURE_CROSS)
            said.append(Caution(text, Code.TEMPERATURE_CROSS))
    return said


def _pressure_that_works(found: Solution, link: HeatLink, cold: float) -> str:
    network = found.network
    top = network.wiring.outlets[network.columns[link.source].outlets[0]]
    at = partial(saturation_pressure, network.fluid, found.state.fractions[top[:2]], top.phase)
    with suppress(NoSolutionError):
        P = float(network.P[top.node])
        return (
            f"Run {quote(link.source)} at {say_P(at(cold + USUAL_APPROACH, P), 3)} for an "
            f"approach of {say_dT(USUAL_APPROACH)}, or lower the pressure of {quote(link.target)}."
        )
    return (
        f"At no pressure does its top condense {say_dT(USUAL_APPROACH)} above that. Lower the "
        f"pressure of {quote(link.target)}, or turn the link round."
    )
