"""Where a converged column lies beyond what its model can vouch for, or where it may freeze."""

import numpy as np

from vminlab.bridge.flowsheet.network import Inlet, Network
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.fluid.data_warnings import extrapolated
from vminlab.bridge.fluid.pairs.binary import GAS
from vminlab.bridge.fluid.record import VAPOUR_PRESSURE_MODELS
from vminlab.errors import Caution, Code
from vminlab.kernel.conventions import LIQUID
from vminlab.reading.spoken import say_T
from vminlab.result.arrays import Rows
from vminlab.result.wording import quote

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
            and not (record.nrtl is not None and record.vapour and component.Tc < GAS)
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
    return (*warnings, *extrapolated(T, x, record))


def _frozen_feed(network: Network, inlet: Inlet) -> list[Caution]:
    """A warning if its q makes a feed colder than any of its compounds melts."""
    from vminlab.bridge.fluid.solids import LOWEST_MELTING, cooled

    components, feed = network.mixture.record.components, inlet.feed
    if not components or network.case.feed_temperature:  # `common_warnings` checks a temperature
        return []
    T = min(each.Tm or LOWEST_MELTING * each.Tc for each in components)
    P = network.columns[inlet.place.column].pressure
    if feed.H > cooled(network.fluid, T, P, feed.z, LIQUID)[0]:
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
