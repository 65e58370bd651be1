"""A network with its specs, as the kernel's equations.

A fraction is written as a logit, and a flow as a logarithm.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import fsum, log, log1p
from operator import mul

import numpy as np

from vminlab.bridge.flowsheet.network import Network, inlets_of, network_of
from vminlab.bridge.flowsheet.wiring import Wiring, entry_of, place_of
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.flowsheet import column_of
from vminlab.case.model import Case
from vminlab.case.shell import BOTTOM, TOP, HeatLink
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, RATIO_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import HEAT_IN, HEAT_OUT, LIQUID, TEMPERATURE, VAPOUR
from vminlab.kernel.records import Equation, Port
from vminlab.reading.bases import sizes_of
from vminlab.result.arrays import Array

ALONE = (0.0, 1.0)  # the constants of an equation that is no ratio

SAME_FLOW = 1e-12  # of the feed: D this close to a sum of feed fractions is that sum


@dataclass(frozen=True, eq=False)
class Problem:
    """A ratio or a flow of zero is in the network's wiring, and not among the `specs`.

    Any freedom that the specs leave is for the least heat, or else for the least `cost`. Each of
    the `limits` must be at or above its level, and those that are `binding` are held there.
    """

    network: Network
    specs: tuple[Spec, ...]
    limits: tuple[Equation, ...] = ()
    binding: tuple[int, ...] = ()
    cost: Equation | None = None

    @property
    def links(self) -> list[HeatLink]:
        network = self.network
        return [each for each in network.case.heat_links if each.source in network.columns]

    @cached_property
    def equations(self) -> list[Equation]:
        """One for each spec, for each heat link, and for each binding limit."""
        network, cuts, equations = self.network, _cuts(self.network, self.specs), []
        for k, spec in enumerate(self.specs):
            equations.append(cuts.get(k) or spec_equation(network, spec))
        for link in self.links if network.case.heat_links else ():
            given = Port(network.wiring.ends[link.source][0], HEAT_OUT)
            taken = Port(network.wiring.ends[link.target][1], HEAT_IN)
            equations.append(ratio_equation([given], [taken], 1.0))
        for k in self.binding:
            equations.append(self.limits[k])
        return equations

    @property
    def reboilers(self) -> list[int]:
        """The junctions that take heat from outside."""
        network = self.network
        return list(_heated(network.wiring, network.case.heat_links))

    @cached_property
    def watched(self) -> list[Equation]:
        """V_T, the limits, and the cost."""
        network = self.network
        cost = self.cost or _heat_equation(network.wiring, network.case.heat_links)
        return [vapour_equation(network, network.inlets[0].place.column), *self.limits, cost]

    @cached_property
    def keys(self) -> list[int]:
        """The components whose traces matter: those of the specs, and the keys of the cuts."""
        own = [spec.component for spec in self.specs if spec.component is not None]
        return own + [k for keys in self.network.case.cuts for k in keys if self.limits]

    @property
    def spare(self) -> int:
        """How many splits the specs leave free."""
        return self.network.wiring.freedom - len(self.equations)

    def resized(self, trays: Sequence[int]) -> "Problem":
        other = replace(self, network=self.network.resized(trays))
        vars(other).update(equations=self.equations, watched=self.watched)
        return other


def _heated(wiring: Wiring, links: tuple[HeatLink, ...]) -> Iterator[int]:
    linked = [link.target for link in links if link.source in wiring.ends]
    for name, (_, bottom) in wiring.ends.items():
        if wiring.driven[bottom] == VAPOUR and name not in linked:
            yield bottom


@lru_cache(maxsize=256)
def _heat_equation(wiring: Wiring, links: tuple[HeatLink, ...]) -> Equation:
    """The heat from outside, with the latent heat added for each reboiler."""
    heats = [(Port(node, HEAT_IN), 1.0) for node in _heated(wiring, links)]
    return Equation(heats, [], 0.0, (float(not heats), 1.0))


def problem_for(case: Case, mixture: Mixture) -> Problem:
    """The whole of a case whose stages are all given."""
    return problem_of(network_of(case, mixture, inlets_of(case, mixture)))


def problem_of(network: Network) -> Problem:
    """The network with those of its case's specs that are about its columns."""
    specs = []
    for spec in network.case.specs:
        if column_of(network.case, spec) in network.columns and spec.value:
            specs.append(spec)
    return Problem(network, tuple(specs))


def ratio_equation(over: Sequence[Port], under: Sequence[Port], value: float) -> Equation:
    """The equation that holds a ratio of two sums, or with nothing `under` it one sum."""
    sides = [(port, 1.0) for port in over], [(port, 1.0) for port in under]
    return Equation(*sides, log(value), (0.0, float(not under)))


def spec_equation(network: Network, spec: Spec) -> Equation:
    wiring, name, value = network.wiring, column_of(network.case, spec), spec.value
    if spec.of is None:
        column, (top, bottom) = network.columns[name], network.wiring.ends[name]
        if spec.kind in DUTY_KINDS:
            end = Port(bottom, HEAT_IN) if spec.kind == "Q_reboiler" else Port(top, HEAT_OUT)
            return ratio_equation([end], [], network.feed.latent_heat + value)
        if spec.kind in RATIO_KINDS:
            phase = RATIO_KINDS.index(spec.kind)
            product = wiring.outlets[column.outlet((TOP, BOTTOM)[phase])]
            return ratio_equation(network.returned(name, phase), [product], value)
        if spec.kind == "reflux":
            weight = spec_weights(network.case, spec)[0]
            level = log(value * float(weight.dot(network.case.feed)))
            return Equation([(k, weight) for k in network.returned(name, LIQUID)], [], level, ALONE)
        if spec.kind in SPLIT_KINDS:
            feed_side, draw_side = wall_ports(network, name, SPLIT_KINDS.index(spec.kind))
            return ratio_equation([feed_side], [draw_side], value / (1 - value))
        if spec.stage is not None:
            node = wiring.junctions[place_of(column, spec.stage)]
            return ratio_equation([Port(node, TEMPERATURE)], [], value)
        return vapour_equation(network, name)._replace(level=log(value))
    (weight, own), port = spec_weights(network.case, spec), wiring.outlets[spec.of]
    if spec.kind in PURITY_KINDS:
        return Equation([(port, own)], [(port, weight - own)], log(value) - log1p(-value))
    basis = _weighed(own, network.case.feed) + ABSENT
    if spec.of not in network.products:
        return Equation([(port, own)], [], log(value * basis), ALONE)
    surplus = network.flow * _weighed(own, network.feed.z.tolist()) / basis - 1
    if (rest := 1 - value + surplus * (abs(surplus) > SAME_FLOW)) <= 0:
        raise NoSolutionError(
            f"{spec.describe(network.case.names)} is more than this column is fed. Ask for less.",
            code=Code.MASS_BALANCE,
        )
    others = [(wiring.outlets[other], own) for other in network.products if other != spec.of]
    return Equation([(port, own)], others, log(value / rest))


def spec_weights(case: Case, spec: Spec) -> tuple[Array, Array]:
    """What a mole of each component counts for: in the whole, and in what the spec names."""
    weight = np.array(sizes_of(case.components, spec.basis))
    if spec.component is None:
        return weight, weight
    own = np.zeros(len(weight))
    for k in spec.components:
        own[k] = weight[k]
    return weight, own


def _weighed(weight: Array, amounts: Sequence[float]) -> float:
    return fsum(map(mul, weight.tolist(), amounts))


def wall_ports(network: Network, column: str, phase: int) -> list[Port]:
    """The liquid or the vapour that goes to a wall's feed side, and to its other side."""
    corner = network.wiring.landmarks[column, 0 if phase == LIQUID else 3]
    return network.wiring.onward[corner, phase]


def feed_junction(network: Network, column: str) -> int:
    """Where a column's first feed enters, or else the first stream from another column.

    For one that enters a total condenser, it is the first stage.
    """
    shell = network.columns[column]
    places = [inlet.place for inlet in network.inlets if inlet.place.column == column]
    for stream in network.streams:
        if stream.target == column and stream.source not in shell.outlets:
            places.append(entry_of(stream, shell))
    return network.wiring.junctions[places[0] if places[0].stage else place_of(shell, 1)]


def vapour_equation(network: Network, column: str) -> Equation:
    """V_T: what leaves the first feed's stage, and any of a lone feed that joins above it."""
    inlet = network.inlets[0]
    joins = inlet.place != inlet.vapour_place and not network.case.feeds
    bypass = min(max(1 - inlet.feed.q, 0.0), 1.0) * joins
    return Equation([(Port(feed_junction(network, column), VAPOUR), 1.0)], [], 0.0, (bypass, 1.0))


def _cuts(network: Network, specs: Sequence[Spec]) -> dict[int, Equation]:
    """Flows that are given from either end inward fix the cuts there, and are written as those."""
    given = {s.of: k for k, s in enumerate(specs) if s.kind in ("D", "flow") and s.basis == "mole"}
    if not given:
        return {}
    names, cuts = network.products, {}
    ports = [network.wiring.outlets[name] for name in names]
    for cut in range(1, len(names)):
        for side, product, is_above in ((names[:cut], cut - 1, True), (names[cut:], cut, False)):
            if all(name in given for name in side):
                flow = sum(specs[given[name]].value for name in side)
                D = flow if is_above else network.flow - flow
                cuts[given[names[product]]] = _sharp_cut(network, ports[:cut], ports[cut:], D)
    return cuts


def _sharp_cut(
    network: Network, above: Sequence[Port], below: Sequence[Port], D: float
) -> Equation:
    """D, the flow of the products `above`, as a balance of what strays across the nearest cut.

    With the light components' feed z, D − z = heavy above − light below. Where D is z and the
    products are pure, D itself holds no digit of those two, and Newton would have none to use.
    """
    feed, least = network.feed, SAME_FLOW * abs(min(D, network.flow - D))
    order = np.argsort(-feed.K)
    gaps = D - network.flow * np.append(0.0, np.cumsum(feed.z[order]))
    cut = int(np.abs(gaps).argmin())
    gap, light = gaps[cut] * (abs(gaps[cut]) > least), np.zeros(len(order))
    light[order[:cut]] = 1.0
    strays = [(port, 1 - light) for port in above], [(port, light) for port in below]
    return Equation(*strays, 0.0, (max(-gap, 0.0), max(gap, 0.0)), least)
