"""A guess of what a decanter gets and gives. It starts a search, or explains why one failed."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.flowsheet.specs import Problem
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.two_liquids import layers_of
from vminlab.case.shell import BOTTOM, WATER
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import OTHER_LAYER, VAPOUR, WATER_LAYER
from vminlab.result.arrays import Array
from vminlab.result.wording import quote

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


def refuse_dry_decanters(problem: Problem, closest: Solution | None) -> None:
    """After a search that failed, raise if a decanter seems to lack one of its layers."""
    network = problem.network
    needed = [spec.of for spec in problem.specs] + [stream.source for stream in network.streams]
    for name in network.wiring.decanters:
        water, overhead = network.columns[name].outlet(WATER), overhead_of(network, name)
        flows = closest is not None and closest.has_flow(network.wiring.outlets[water])
        if water in needed and not (overhead.water or flows):
            raise without_water(water)
        if overhead.water and water in network.products:
            _refuse_scarce_entrainer(network, overhead, closest is None)


def without_water(outlet: str) -> NoSolutionError:
    return NoSolutionError(
        f"The condensate stays one liquid, so {quote(outlet)} has no flow. Cool it with "
        "`reflux_temperature`, or add an entrainer that makes it split.",
        False,
        Code.DRY,
    )


def _refuse_scarce_entrainer(network: Network, overhead: Overhead, is_lost: bool) -> None:
    """`is_lost` if the search came to rest nowhere."""
    water, entrainer = overhead.main_in(WATER_LAYER), overhead.main_in(OTHER_LAYER)
    x, fed = overhead.layers[:, WATER_LAYER], network.inflow.sum(axis=0)
    lost, name = fed[water] * x[entrainer] / x[water], network.case.names[entrainer]
    if fed.sum() - fed[water] - fed[entrainer] < MAIN * fed.sum():  # nothing is being dried
        return
    if lost > fed[entrainer]:
        cause = (
            f"The water layer would take {lost / fed[entrainer]:.2g} times as much {name} as is "
            "fed, and leave no other layer."
        )
    elif is_lost and fed[entrainer] < MAIN * fed.sum():
        cause = f"The water layer seems to take more {name} than is fed."
    else:
        return
    advice = f"Feed more {name}, or lead the water on to a stripper that returns it."
    raise NoSolutionError(f"{cause} {advice}", False, Code.DRY)
