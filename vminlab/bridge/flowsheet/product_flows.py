"""A guess of what a decanter gets and gives. It starts a search, or explains why one failed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from math import log, log1p
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.problem import spec_weights
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.liquids import layers_of
from vminlab.case.shell import BOTTOM, WATER
from vminlab.case.specs import PURITY_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR as V_T
from vminlab.ideal.underwood.points import corner, mesh_of
from vminlab.kernel.conventions import VAPOUR, WATER_LAYER
from vminlab.result.arrays import Array

MOST_BOILINGS = 12  # at total reflux, which is enough for a trace of an entrainer to reach the top

MORE_BOILINGS = 2  # after the first condensate that splits

# Of the most water that the feed could give: if water is more volatile than the feed, and if not.
DECANTED = 0.99

HARDLY_DECANTED = 0.05

MAIN = 0.02  # the least mole fraction of a main component


class Overhead(NamedTuple):
    """A condensate at its bubble point, and its water layer's share, and both layers."""

    flash: Saturation
    water: float
    layers: Array  # (C, 2)

    def main_in(self, layer: int) -> int:
        """The component that a layer is richest in, beside the other layer."""
        x = self.layers[:, layer]
        return int(np.argmax(x / self.layers.sum(axis=1) * (x > MAIN)))


@lru_cache(maxsize=16)
def overhead_of(network: Network, name: str) -> Overhead:
    """Boil and condense the whole feed again and again, until its condensate splits."""
    column, record = network.columns[name], network.mixture.record
    flash = network.feed.flash
    found = Overhead(flash, 0.0, flash.fractions[:, [VAPOUR, VAPOUR], 0])
    splits = 0
    with suppress(NoSolutionError):  # a light gas does not condense
        for _ in range(MOST_BOILINGS):
            condensate = flash.fractions[:, VAPOUR]
            vented = 0.0 if column.condenser == "total" else 0.5
            flash = saturate(network.fluid, column.pressure, condensate, vented)
            T = min(flash.T.item(0), column.reflux_temperature or np.inf)
            layers = layers_of(network.fluid, record, T, column.pressure, flash.fractions[:, 0])
            if layers.water[0]:
                found = Overhead(flash, layers.water.item(0), layers.fractions[:, :, 0])
                splits += 1
            if splits > MORE_BOILINGS or (splits and not layers.water[0]):
                break
    return found


def water_product(network: Network, name: str) -> str:
    """The outlet by which a decanter's water leaves: its own, or the bottom that it is led to."""
    outlet = network.columns[name].outlet(WATER)
    for stream in network.streams:
        if stream.source == outlet:
            return network.columns[stream.target].outlet(BOTTOM)
    return outlet


def decanted(network: Network, name: str, fed: Array) -> Array:
    """About the component flows that the `water_product` takes from these."""
    overhead = overhead_of(network, name)
    x = overhead.layers[:, WATER_LAYER]
    main = overhead.main_in(WATER_LAYER)
    if water_product(network, name) != network.columns[name].outlet(WATER):
        if not overhead.water:  # a bottom product is then the heaviest
            main = int(np.where(fed > MAIN * fed.sum(), network.feed.K, np.inf).argmin())
        return np.where(np.arange(len(fed)) == main, DECANTED * fed, 0.0)
    if not overhead.water:
        return np.zeros(len(fed))
    part = DECANTED if network.feed.K[main] > 1 else HARDLY_DECANTED
    return np.asarray(part * np.minimum(fed[main] * x / x[main], fed))


SMEAR = 0.02  # of a component, in each neighbour of its own product

WITHIN = (1.0, 0.5, 0.2, 0.8)  # where in a component's slice a cut may fall

MOST_KEPT = 400

APART = 0.05  # of the feed: choices whose flows are closer than this lead to the same solution


@dataclass(frozen=True, eq=False)
class Train:
    """Columns that are joined by streams. `spans` has the products that each outlet leads to.

    A column's own name stands for all of its outlets. The `waters` that decanters draw off are no
    slices, and are not in what is `fed`.
    """

    network: Network
    products: tuple[str, ...]
    spans: dict[str, range]
    fed: Array
    waters: dict[str, float]

    @cached_property
    def edges(self) -> Array:
        """Where each component's slice begins and ends, (2, C)."""
        order = np.argsort(-self.network.feed.K)
        ends = np.cumsum(self.fed[order])[order.argsort()]
        return np.array([ends - self.fed, ends])

    def between(self, start: Array, end: Array) -> Array:
        """The component flows of slices."""
        low, high = self.edges
        return np.asarray((np.minimum(end, high) - np.maximum(start, low)).clip(min=0))

    def choices(self, specs: tuple[Spec, ...], count: int) -> list[Array]:
        """The places at which the products begin and end, likeliest first: a beam search."""
        F, (low, high), last = float(self.fed.sum()), self.edges, len(self.products) - 1
        places = np.append(low + np.outer(WITHIN, high - low), np.linspace(0, F, 2 * last + 1))
        own = [(spec, span) for spec in specs if (span := self.spans.get(str(spec.of)))]
        flows = {span: s.value for s, span in own if not s.components and s.basis == "mole"}
        bottoms = np.cumsum([flows.get(range(k, k + 1), F) for k in range(last, 0, -1)])
        places = np.unique(np.append(places, F - bottoms).round(12))
        cuts, residual = np.zeros((1, 1)), np.zeros(1)
        for k in range(last + 1):
            ends = np.tile(places if k < last else F, (len(cuts), 1))
            given = [
                cuts[:, s.start] + flow for s, flow in flows.items() if s.stop == k + 1 <= last
            ]
            ends = np.column_stack(given) if given else ends
            limit = F * (1 - 1e-9 * (last - k))
            row, end = np.nonzero((ends > cuts[:, -1:] + 1e-10 * F) & (ends <= limit))
            if not len(row):
                return [np.linspace(0, F, last + 2)]
            cuts, residual = np.column_stack((cuts[row], ends[row, end])), residual[row]
            # Of choices that suit the specs alike, a sharp and even one is likelier.
            residual += 0.3 * (abs(cuts[:, -1:] - high).min(axis=1) > 1e-9)
            residual -= 0.01 * np.log(cuts[:, -1] - cuts[:, -2])
            for spec, span in own:
                if span.stop == k + 1:
                    residual += self._residual(spec, cuts[:, [span.start]], cuts[:, -1:])
            best = residual.argsort(kind="stable")[:MOST_KEPT]
            cuts, residual = cuts[best], residual[best]
        return list(islice(_distinct(cuts, APART * F), count))

    def _residual(self, spec: Spec, start: Array, end: Array) -> Array:
        weight, own = spec_weights(self.network.case, spec)
        held = self.between(start, end)
        held = (1 - 2 * SMEAR) * held + SMEAR * np.minimum(self.fed, end - start)
        if not spec.components:
            return np.asarray(
                3 * abs(np.log(held @ own / (own @ self.network.case.feed) / spec.value))
            )
        rest = held @ (weight - own) if spec.kind in PURITY_KINDS else (self.fed - held) @ own
        # A spec that is sharper than the smear says no more than one that is as sharp.
        wanted = np.clip(log(spec.value) - log1p(-spec.value), -3.5, 3.5)
        return np.asarray(abs(np.log(held @ own / rest).clip(-3.5, 3.5) - wanted))

    def sharp_split(self, places: Array, first: int, last: int) -> tuple[float, float]:
        """Underwood's D and V_T for the slice that the places span, parted at those of the cuts.

        What lies between the `first` cut and the `last` distributes.
        """
        flows = self.between(places[:1], places[-1:]) + 1e-9 * self.fed
        F, feed = float(flows.sum()), self.network.feed
        mesh = mesh_of(IdealFeed(feed.K, flows, feed.q if F > 0.999 * self.fed.sum() else 1.0))
        gaps = abs((places[[first, last], None] - places[0]) / F - mesh.z.cumsum()[:-1])
        light, heavy = gaps.argmin(axis=1).tolist()
        state = mesh.corners[corner(light, heavy + 1, mesh.size)]
        return F * float(mesh.top(state) @ mesh.z), F * float(state[V_T])


def trains_of(network: Network) -> list[Train]:
    """Each set of columns that shares no stream with the others."""
    group = {name: {name} for name in network.columns}
    owner = {outlet: name for name, column in network.columns.items() for outlet in column.outlets}
    for stream in network.streams:
        joined = group[owner[stream.source]] | group[stream.target]
        group |= dict.fromkeys(joined, joined)
    wiring, trains = network.wiring, []
    for names in dict.fromkeys(map(frozenset, group.values())):
        inflows = [k.flow * k.feed.z for k in network.inlets if k.place.column in names]
        fed, waters = np.sum(inflows, axis=0), dict[str, float]()
        products = [name for name in network.products if owner[name] in names]
        products = [k for k in products if wiring.outlets[k].stream not in wiring.shut]
        for name in (name for name in wiring.decanters if name in names):
            outlet = water_product(network, name)
            if outlet in products and len(products) > 1:
                water = decanted(network, name, fed)
                products.remove(outlet)
                waters[outlet] = float(water.sum())
                fed = fed - water
        spans = {}
        for name, downstream in wiring.downstream.items():
            if own := [products.index(each) for each in downstream if each in products]:
                spans[name] = range(own[0], own[-1] + 1)
        trains.append(Train(network, tuple(products), spans, fed, waters))
    return trains


def _distinct(cuts: Array, apart: float) -> Iterator[Array]:
    while len(cuts):
        yield cuts[0]
        cuts = cuts[abs(np.diff(cuts - cuts[0])).sum(axis=1) >= apart]
