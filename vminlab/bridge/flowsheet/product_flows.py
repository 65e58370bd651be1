"""A first guess of the products' flows, from the specs alone.

The feed is laid out along a line that is as long as its flow, from its lightest component to its
heaviest. Each product is taken to be one slice of that line, and a *cut* is the position at which
one product ends and the next begins. The water that a decanter draws off is not a slice. It is
guessed first, and taken out of the feed.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet import tuning
from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import Problem, logit, spec_weights
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.case.columns import BOTTOM, WATER
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR as V_T
from vminlab.ideal.underwood.points import corner, mesh_of
from vminlab.kernel.conventions import LIQUID, VAPOUR, WATER_LAYER
from vminlab.result.arrays import Array


def likely_cuts(problem: Problem, count: int) -> list[list[Array]]:
    """Return up to `count` guesses, the likeliest first. Each has the cuts of every train."""
    by_train = [train.likely_cuts(problem.specs, count) for train in trains_of(problem.network)]
    most = max(map(len, by_train))
    return [[guesses[k % len(guesses)] for guesses in by_train] for k in range(most)]


@dataclass(frozen=True, eq=False)
class Train:
    """Columns that are joined by streams, and so share one feed among their products."""

    network: Network
    products: tuple[str, ...]  # the slices, from light to heavy
    spans: dict[str, range]  # the positions of the products that each outlet or column leads to
    fed: Array  # the component flows of the feed, less the decanted water
    waters: dict[str, float]  # the flow of each product that is decanted water

    @cached_property
    def edges(self) -> Array:
        """The positions on the line at which each component begins and ends, of shape (2, C)."""
        order = np.argsort(-self.network.feed.K)
        ends = np.cumsum(self.fed[order])[order.argsort()]
        return np.array([ends - self.fed, ends])

    def flows_between(self, start: Array, end: Array) -> Array:
        """Return the component flows of the slices between these positions."""
        begins, ends = self.edges
        return np.asarray((np.minimum(end, ends) - np.maximum(start, begins)).clip(min=0))

    def likely_cuts(self, specs: tuple[Spec, ...], count: int) -> list[Array]:
        """Return up to `count` different sets of cuts that suit the specs, the likeliest first.

        Each set begins at 0 and ends at the feed's flow. A beam search places one cut after
        another.
        """
        F = float(self.fed.sum())
        last = len(self.products) - 1
        on_products = [(spec, span) for spec in specs if (span := self.spans.get(str(spec.of)))]
        flows = {span: s.value for s, span in on_products if not s.components and s.basis == "mole"}
        candidates = self._candidate_cuts(flows)
        cuts = np.zeros((1, 1))  # one guess a row
        misfit = np.zeros(1)
        for product in range(last + 1):
            ends = np.tile(candidates if product < last else F, (len(cuts), 1))
            ending = [span for span in flows if span.stop == product + 1]
            if ending and product < last:  # a spec on a flow leaves no choice
                ends = np.column_stack([cuts[:, span.start] + flows[span] for span in ending])
            # This product and all the later ones must have some flow.
            furthest = F * (1 - 1e-9 * (last - product))
            row, end = np.nonzero((ends > cuts[:, -1:] + 1e-10 * F) & (ends <= furthest))
            if not len(row):
                return [np.linspace(0, F, last + 2)]
            cuts = np.column_stack((cuts[row], ends[row, end]))
            is_sloppy = abs(cuts[:, -1:] - self.edges[1]).min(axis=1) > 1e-9
            misfit = misfit[row] + np.where(is_sloppy, tuning.SLOPPY_CUT_PENALTY, 0.0)
            misfit -= tuning.SMALL_PRODUCT_PENALTY * np.log(cuts[:, -1] - cuts[:, -2])
            for spec, span in on_products:
                if span.stop == product + 1:
                    misfit += self._misfit(spec, cuts[:, [span.start]], cuts[:, -1:])
            best = misfit.argsort(kind="stable")[: tuning.BEAM_WIDTH]
            cuts = cuts[best]
            misfit = misfit[best]

        distinct: list[Array] = []
        while len(cuts) and len(distinct) < count:
            distinct.append(cuts[0])
            cuts = cuts[abs(np.diff(cuts - cuts[0])).sum(axis=1) >= tuning.DISTINCT_CUTS * F]
        return distinct

    def _candidate_cuts(self, flows: dict[range, float]) -> Array:
        """Return trial cuts: inside each component, evenly spaced, and set by the flow specs."""
        F = float(self.fed.sum())
        last = len(self.products) - 1
        begins, ends = self.edges
        within = begins + np.outer(tuning.CUT_POSITIONS, ends - begins)
        even = np.linspace(0, F, 2 * last + 1)
        bottoms = np.cumsum([flows.get(range(k, k + 1), F) for k in range(last, 0, -1)])
        return np.unique(np.concatenate((within.ravel(), even, F - bottoms)).round(12))

    def _misfit(self, spec: Spec, start: Array, end: Array) -> Array:
        """Return how far the product between each `start` and `end` is from a spec, in logits."""
        whole, named = spec_weights(self.network.case, spec)
        strays = np.minimum(self.fed, end - start)
        flows = (1 - 2 * tuning.SMEAR) * self.flows_between(start, end) + tuning.SMEAR * strays
        if not spec.components:
            share = flows @ named / (named @ self.network.case.feed)
            return np.asarray(tuning.FLOW_MISFIT_WEIGHT * abs(np.log(share / spec.value)))
        rest = flows @ (whole - named) if spec.kind in PURITY_KINDS else (self.fed - flows) @ named
        sharpest = tuning.SHARPEST_LOGIT
        reached = np.log(flows @ named / rest).clip(-sharpest, sharpest)
        return np.asarray(abs(reached - np.clip(logit(spec.value), -sharpest, sharpest)))

    def sharp_split(self, cuts: Array, first: int, last: int) -> tuple[float, float]:
        """Return Underwood's D and V_T for a sharp split of the slice from `cuts[0]` to `cuts[-1]`.

        The components between `cuts[first]` and `cuts[last]` distribute.
        """
        flows = self.flows_between(cuts[:1], cuts[-1:]) + 1e-9 * self.fed
        F = float(flows.sum())
        feed = self.network.feed
        is_whole_feed = F > 0.999 * self.fed.sum()  # any other slice is fed as a liquid
        mesh = mesh_of(IdealFeed(feed.K, flows, feed.q if is_whole_feed else 1.0))
        gaps = abs((cuts[[first, last], None] - cuts[0]) / F - mesh.z.cumsum()[:-1])
        light, heavy = gaps.argmin(axis=1).tolist()
        state = mesh.corners[corner(light, heavy + 1, mesh.size)]
        return F * float(mesh.top(state) @ mesh.z), F * float(state[V_T])


def trains_of(network: Network) -> list[Train]:
    """Return each set of columns that has no stream to or from the other columns."""
    group_of = {name: frozenset([name]) for name in network.columns}
    owner = {outlet: name for name, column in network.columns.items() for outlet in column.outlets}
    for stream in network.streams:
        joined = group_of[owner[stream.source]] | group_of[stream.target]
        group_of |= dict.fromkeys(joined, joined)

    wiring = network.wiring
    trains = []
    for names in dict.fromkeys(group_of.values()):
        inlets = [inlet for inlet in network.inlets if inlet.place.column in names]
        fed = np.sum([inlet.flow * inlet.feed.z for inlet in inlets], axis=0)
        products = [
            product
            for product in network.products
            if owner[product] in names and wiring.outlets[product].stream not in wiring.shut
        ]
        waters = {}
        for name in wiring.decanters:
            outlet = _water_product(network, name)
            if name in names and outlet in products and len(products) > 1:
                water = decanted_flows(network, name, fed)
                products.remove(outlet)
                waters[outlet] = float(water.sum())
                fed = fed - water
        spans = {}
        for name, downstream in wiring.downstream.items():
            if positions := [products.index(each) for each in downstream if each in products]:
                spans[name] = range(positions[0], positions[-1] + 1)
        trains.append(Train(network, tuple(products), spans, fed, waters))
    return trains


class Overhead(NamedTuple):
    """A guess of the condensate that enters a decanter."""

    flash: Saturation  # at its bubble point
    water: float  # the water layer's share, or 0 if the condensate is one liquid
    layers: Array  # (C, 2): the mole fractions of the other layer and of the water layer

    def main_component(self, layer: int) -> int:
        """Return the component in which one layer is richest, compared with the other layer."""
        x = self.layers[:, layer]
        enrichment = x / self.layers.sum(axis=1)
        return int(np.argmax(np.where(x > tuning.MAIN_FRACTION, enrichment, 0.0)))


@lru_cache(maxsize=16)
def overhead_of(network: Network, name: str) -> Overhead:
    """Guess a column's condensate, by boiling and condensing the feed until the liquid splits."""
    column = network.columns[name]
    record = network.mixture.record
    vented = 0.0 if column.condenser == "total" else 0.5
    flash = network.feed.flash
    overhead = Overhead(flash, 0.0, flash.fractions[:, [VAPOUR, VAPOUR], 0])
    splits = 0
    with suppress(NoSolutionError):  # a light gas does not condense
        for _ in range(tuning.MAX_BOILINGS):
            flash = saturate(network.fluid, column.pressure, flash.fractions[:, VAPOUR], vented)
            T = min(flash.T.item(0), column.reflux_temperature or np.inf)
            layers = layers_of(
                network.fluid, record, T, column.pressure, flash.fractions[:, LIQUID]
            )
            if layers.water[0]:
                overhead = Overhead(flash, layers.water.item(0), layers.fractions[:, :, 0])
                splits += 1
            if splits > tuning.BOILINGS_AFTER_SPLIT or (splits and not layers.water[0]):
                break
    return overhead


def _water_product(network: Network, name: str) -> str:
    """Return the product that takes a decanter's water: the layer, or the bottoms of a stripper."""
    outlet = network.columns[name].outlet(WATER)
    for stream in network.streams:
        if stream.source == outlet:
            return network.columns[stream.target].outlet(BOTTOM)
    return outlet


def decanted_flows(network: Network, name: str, fed: Array) -> Array:
    """Guess the component flows that leave with a decanter's water, out of the flows `fed`."""
    overhead = overhead_of(network, name)
    main = overhead.main_component(WATER_LAYER)
    if _water_product(network, name) != network.columns[name].outlet(WATER):
        # A stripper's bottoms is one component. With no water layer, it is the heaviest one.
        if not overhead.water:
            is_main = fed > tuning.MAIN_FRACTION * fed.sum()
            main = int(np.where(is_main, network.feed.K, np.inf).argmin())
        return np.where(np.arange(len(fed)) == main, tuning.DECANTED_IF_LIGHT * fed, 0.0)
    if not overhead.water:
        return np.zeros(len(fed))
    x = overhead.layers[:, WATER_LAYER]
    share = tuning.DECANTED_IF_LIGHT if network.feed.K[main] > 1 else tuning.DECANTED_IF_HEAVY
    return np.asarray(share * np.minimum(fed[main] * x / x[main], fed))
