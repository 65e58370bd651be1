"""A first guess of what a decanter gets, and of what it takes out of the flowsheet."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.network import Network
from vminlab.bridge.fluid.flash import Saturation, saturate
from vminlab.bridge.fluid.two_liquids import layers_of
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import VAPOUR, WATER_LAYER
from vminlab.result.arrays import Array

MOST_BOILINGS = 12  # at total reflux, which is enough for a trace of an entrainer to reach the top
MORE_BOILINGS = 2  # after the first condensate that splits
# Of the most water that the feed could give: if water is more volatile than the feed, and if not.
DECANTED = 0.95
HARDLY_DECANTED = 0.05


class Overhead(NamedTuple):
    """A condensate at its bubble point, and its water layer's share and mole fractions."""

    flash: Saturation
    water: float
    x_water: Array


def overhead_of(network: Network, name: str) -> Overhead:
    """Boil and condense the whole feed again and again, until its condensate splits."""
    column, record = network.columns[name], network.mixture.record
    flash = network.feed.flash
    found = Overhead(flash, 0.0, network.feed.z)
    splits = 0
    with suppress(NoSolutionError):  # a light gas does not condense
        for _ in range(MOST_BOILINGS):
            condensate = flash.fractions[:, VAPOUR]
            vented = 0.0 if column.condenser == "total" else 0.5
            flash = saturate(network.fluid, column.pressure, condensate, vented)
            T = min(flash.T.item(0), column.reflux_temperature or np.inf)
            layers = layers_of(network.fluid, record, T, column.pressure, flash.fractions[:, 0])
            if layers.water[0]:
                found = Overhead(flash, layers.water.item(0), layers.fractions[:, WATER_LAYER, 0])
                splits += 1
            if splits > MORE_BOILINGS or (splits and not layers.water[0]):
                break
    return found


def decanted(network: Network, name: str, fed: Array) -> Array:
    """About the component flows that a decanter's water takes from these."""
    overhead = overhead_of(network, name)
    if not overhead.water:
        return np.zeros(len(fed))
    main = overhead.x_water.argmax()
    part = DECANTED if network.feed.K[main] > 1 else HARDLY_DECANTED
    most = fed[main] * overhead.x_water / overhead.x_water[main]
    return np.asarray(part * np.minimum(most, fed))
