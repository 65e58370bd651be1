"""A network together with its specs, written as equations for the kernel.

Each equation has the form ln(over / under) = level. So a fraction becomes a logit, and a flow
becomes a logarithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import fsum, log, log1p
from operator import mul

import numpy as np

from vminlab.bridge.flowsheet.network import Network, inlets_of, network_of
from vminlab.bridge.flowsheet.wiring import ABOVE_WALL, BELOW_WALL, Wiring, entry_of, place_of
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.components import sizes_of
from vminlab.case.connections import HeatLink
from vminlab.case.flowsheet import column_of
from vminlab.case.model import Case
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT, LIQUID, TEMPERATURE, VAPOUR
from vminlab.kernel.records import Equation, Port
from vminlab.result.arrays import Array

OVER_ONE = (0.0, 1.0)  # the constants of an equation that holds one sum, and not a ratio
SAME_FLOW = 1e-12  # of the feed: two flows that are this close differ only by rounding


@dataclass(frozen=True, eq=False)
class Problem:
    """A network and the specs that it must meet.

    A ratio or a flow of zero is part of the network's wiring, and is not among the `specs`. If the
    specs leave degrees of freedom, those are spent on the least `cost`, which by default is the
    reboilers' heat. Each of the `limits` must be at or above its level. `binding` has the positions
    of the limits that are held exactly at their levels.
    """

    network: Network
    specs: tuple[Spec, ...]
    limits: tuple[Equation, ...] = ()
    binding: tuple[int, ...] = ()
    cost: Equation | None = None

    @property
    def links(self) -> list[HeatLink]:
        """The heat links between the columns of this network."""
        network = self.network
        return [link for link in network.case.heat_links if link.source in network.columns]

    @cached_property
    def equations(self) -> list[Equation]:
        """One equation for each spec, then for each heat link, and then for each binding limit."""
        network = self.network
        cuts = _cut_equations(network, self.specs)
        equations = [cuts.get(k) or spec_equation(network, s) for k, s in enumerate(self.specs)]
        for link in self.links:
            given = Port(network.wiring.ends[link.source][0], HEAT_OUT)
            taken = Port(network.wiring.ends[link.target][1], HEAT_IN)
            equations.append(ratio_equation([given], [taken], 1.0))
        return equations + [self.limits[k] for k in self.binding]

    @property
    def reboilers(self) -> list[int]:
        """The junctions of the reboilers that take heat from outside."""
        return _outside_reboilers(self.network.wiring, self.network.case.heat_links)

    @cached_property
    def watched(self) -> list[Equation]:
        """The quantities that the kernel measures but does not hold: V_T, the limits, the cost."""
        network = self.network
        cost = self.cost or _heat_equation(network.wiring, network.case.heat_links)
        return [vapour_equation(network, network.inlets[0].place.column), *self.limits, cost]

    @cached_property
    def keys(self) -> list[int]:
        """The key components: those in the specs and, if there are limits, the keys of the cuts."""
        keys = [spec.component for spec in self.specs if spec.component is not None]
        if self.limits:
            keys += [key for cut in self.network.case.cuts for key in cut]
        return keys

    @property
    def spare(self) -> int:
        """The number of degrees of freedom that the equations leave."""
        return self.network.wiring.freedom - len(self.equations)

    @property
    def specs_on_profile(self) -> list[int]:
        """The positions of the specs on a composition or a temperature.

        Unlike a flow, such a quantity can rise and fall again along a curve of columns.
        """
        return [k for k, spec in enumerate(self.specs) if spec.components or spec.stage]

    def resized(self, trays: Sequence[int]) -> "Problem":
        """Return the problem with these numbers of trays in its sections."""
        resized = replace(self, network=self.network.resized(trays))
        # The equations name only junctions, so the cached ones still hold.
        vars(resized).update(equations=self.equations, watched=self.watched)
        return resized


def problem_for(case: Case, mixture: Mixture) -> Problem:
    """Return the problem of a whole case. Every column of the case must have its `stages`."""
    return problem_of(network_of(case, mixture, inlets_of(case, mixture)))


def problem_of(network: Network) -> Problem:
    """Return the problem of a network, with those specs of its case that are on its columns."""
    case = network.case
    specs = [spec for spec in case.specs if spec.value and column_of(case, spec) in network.columns]
    return Problem(network, tuple(specs))


def _outside_reboilers(wiring: Wiring, links: tuple[HeatLink, ...]) -> list[int]:
    linked = [link.target for link in links if link.source in wiring.ends]
    return [
        bottom
        for name, (_, bottom) in wiring.ends.items()
        if wiring.driven[bottom] == VAPOUR and name not in linked
    ]


@lru_cache(maxsize=256)
def _heat_equation(wiring: Wiring, links: tuple[HeatLink, ...]) -> Equation:
    """Return the equation that measures the heat from outside.

    The kernel adds one latent heat to each duty, which keeps its logarithm finite.
    """
    heats = [(Port(node, HEAT_IN), 1.0) for node in _outside_reboilers(wiring, links)]
    return Equation(heats, [], 0.0, OVER_ONE if heats else (1.0, 1.0))


def ratio_equation(over: Sequence[Port], under: Sequence[Port], value: float) -> Equation:
    """Return the equation Σ over / Σ under = value. With no ports `under`, it is Σ over = value."""
    return Equation(
        [(port, 1.0) for port in over],
        [(port, 1.0) for port in under],
        log(value),
        (0.0, 0.0) if under else OVER_ONE,
    )


def spec_equation(network: Network, spec: Spec) -> Equation:
    """Return the equation that holds one spec."""
    if spec.of is not None:
        return _product_equation(network, spec, spec.of)
    name = column_of(network.case, spec)
    column = network.columns[name]
    wiring = network.wiring
    if spec.kind in DUTY_KINDS:
        top, bottom = wiring.ends[name]
        duty = Port(bottom, HEAT_IN) if spec.kind == "Q_reboiler" else Port(top, HEAT_OUT)
        return ratio_equation([duty], [], network.feed.latent_heat + spec.value)
    if spec.kind in RATIO_KINDS:
        phase = RATIO_KINDS.index(spec.kind)
        product = wiring.outlets[column.outlet(TOP if phase == LIQUID else BOTTOM)]
        return ratio_equation(network.returned(name, phase), [product], spec.value)
    if spec.kind == "reflux":
        weights, _ = spec_weights(network.case, spec)
        reflux = [(port, weights) for port in network.returned(name, LIQUID)]
        level = log(spec.value * float(weights.dot(network.case.feed)))
        return Equation(reflux, [], level, OVER_ONE)
    if spec.kind in SPLIT_KINDS:
        feed_side, draw_side = wall_ports(network, name, SPLIT_KINDS.index(spec.kind))
        return ratio_equation([feed_side], [draw_side], spec.value / (1 - spec.value))
    if spec.stage is not None:
        node = wiring.junctions[place_of(column, spec.stage)]
        return ratio_equation([Port(node, TEMPERATURE)], [], spec.value)
    return vapour_equation(network, name)._replace(level=log(spec.value))


def _product_equation(network: Network, spec: Spec, outlet: str) -> Equation:
    """Return the equation of a purity, a recovery or a flow of one outlet."""
    whole, named = spec_weights(network.case, spec)
    ports = network.wiring.outlets
    if spec.kind in PURITY_KINDS:
        return Equation(
            [(ports[outlet], named)], [(ports[outlet], whole - named)], logit(spec.value)
        )
    weights = named.tolist()
    in_case_feed = fsum(map(mul, weights, network.case.feed)) + ABSENT
    if outlet not in network.products:
        return Equation([(ports[outlet], named)], [], log(spec.value * in_case_feed), OVER_ONE)

    # A ratio to the other products keeps the digits of a recovery that is close to 1.
    left_over = 1 - spec.value
    surplus = network.flow * fsum(map(mul, weights, network.feed.z.tolist())) / in_case_feed - 1
    if abs(surplus) > SAME_FLOW:  # the network is only a part of the case
        left_over += surplus
    if left_over <= 0:
        raise NoSolutionError(
            f"The spec {spec.describe(network.case.names)} asks for more than enters this column. "
            "Give a smaller value.",
            code=Code.MASS_BALANCE,
        )
    others = [(ports[other], named) for other in network.products if other != outlet]
    return Equation([(ports[outlet], named)], others, log(spec.value / left_over))


def logit(fraction: float) -> float:
    """Return ln(fraction / (1 − fraction))."""
    return log(fraction) - log1p(-fraction)


def spec_weights(case: Case, spec: Spec) -> tuple[Array, Array]:
    """Return the size of a mole of each component in the spec's basis, such as its molar mass.

    The first array has all the components. In the second, a component is zero unless the spec
    names it. A spec on a whole flow names all the components.
    """
    whole = np.array(sizes_of(case.components, spec.basis))
    if spec.component is None:
        return whole, whole
    named = np.zeros(len(whole))
    for component in spec.components:
        named[component] = whole[component]
    return whole, named


def fraction_in_feed(network: Network, spec: Spec) -> float:
    """Return the fraction of a purity spec's components in the network's feed, in its basis."""
    whole, named = spec_weights(network.case, spec)
    return float(named @ network.feed.z / (whole @ network.feed.z))


def wall_ports(network: Network, column: str, phase: int) -> list[Port]:
    """Return the streams of one phase into a wall's feed side and into its draw side."""
    corner = network.wiring.landmarks[column, ABOVE_WALL if phase == LIQUID else BELOW_WALL]
    return network.wiring.onward[corner, phase]


def feed_junction(network: Network, column: str) -> int:
    """Return the junction of a column's first feed, or else of the first stream into the column.

    For a feed into a total condenser, this is the junction of the first stage.
    """
    shell = network.columns[column]
    places = [inlet.place for inlet in network.inlets if inlet.place.column == column]
    for stream in network.streams:
        if stream.target == column and stream.source not in shell.outlets:
            places.append(entry_of(stream, shell))
    return network.wiring.junctions[places[0] if places[0].stage else place_of(shell, 1)]


def vapour_equation(network: Network, column: str) -> Equation:
    """Return the equation that measures V_T, the vapour that leaves a column's feed stage.

    If the vapour of a case's only feed joins the stage above, that vapour counts too.
    """
    inlet = network.inlets[0]
    feed_vapour = 0.0
    if inlet.place != inlet.vapour_place and len(network.case.feeds) == 1:
        feed_vapour = min(max(1 - inlet.feed.q, 0.0), 1.0)
    leaving = Port(feed_junction(network, column), VAPOUR)
    return Equation([(leaving, 1.0)], [], 0.0, (feed_vapour, 1.0))


def _cut_equations(network: Network, specs: Sequence[Spec]) -> dict[int, Equation]:
    """Return better equations for some specs on products' flows, by their positions in `specs`.

    If the flows of all the products above a cut are given, or of all those below it, they fix
    where the feed is cut. `_cut_equation` then replaces the spec that is next to the cut.
    """
    given = {s.of: k for k, s in enumerate(specs) if s.kind in ("D", "flow") and s.basis == "mole"}
    if not given:
        return {}
    names = network.products
    ports = [network.wiring.outlets[name] for name in names]
    equations = {}
    for cut in range(1, len(names)):
        if all(name in given for name in names[:cut]):
            D = sum(specs[given[name]].value for name in names[:cut])
            equations[given[names[cut - 1]]] = _cut_equation(network, ports[:cut], ports[cut:], D)
        if all(name in given for name in names[cut:]):
            D = network.flow - sum(specs[given[name]].value for name in names[cut:])
            equations[given[names[cut]]] = _cut_equation(network, ports[:cut], ports[cut:], D)
    return equations


def _cut_equation(
    network: Network, above: Sequence[Port], below: Sequence[Port], D: float
) -> Equation:
    """Return the equation that the products `above` have the flow D, as a balance of impurities.

    The light components are those whose total feed z is nearest to D. Then D − z equals the heavy
    components above the cut, less the light components below it. If D equals z and the products
    are pure, D itself has no digits left to show those impurities, and Newton's method would stall.
    """
    feed = network.feed
    order = np.argsort(-feed.K)
    gaps = D - network.flow * np.append(0.0, np.cumsum(feed.z[order]))
    light_count = int(np.abs(gaps).argmin())
    rounding = SAME_FLOW * abs(min(D, network.flow - D))
    gap = gaps[light_count] if abs(gaps[light_count]) > rounding else 0.0
    is_light = np.zeros(len(order))
    is_light[order[:light_count]] = 1.0
    return Equation(
        over=[(port, 1 - is_light) for port in above],
        under=[(port, is_light) for port in below],
        level=0.0,
        constants=(max(-gap, 0.0), max(gap, 0.0)),
        floor=rounding,
    )
