"""Installed costs of carbon-steel equipment, in USD of `YEAR`.

The purchase costs and the installation factor for a fluids plant are from Towler and Sinnott,
Chemical Engineering Design. The vacuum pump's cost is from Seider and others, Product and Process
Design Principles. All are taken as the OpenPyTEA package lists them.
"""

from math import inf
from typing import NamedTuple

YEAR = 2024
ACCURACY = 0.3  # the relative error of the capital, either way, as for any study estimate
INSTALLED = 3.2  # times the purchase cost: erection, piping, instruments, civil work and so on
_COST_INDEX = {2010: 550.8, 2013: 567.3, 2024: 800.0}  # the Chemical Engineering Plant Cost Index


class Correlation(NamedTuple):
    """A purchase cost of a + b·sizeⁿ, in USD of `year`.

    Equipment that is larger than `largest` is bought as several units.
    """

    a: float
    b: float
    n: float
    largest: float
    year: int = 2010

    def installed(self, size: float) -> float:
        """Return the installed cost of equipment of this size, in USD of `YEAR`."""
        units = max(size / self.largest, 1.0)
        purchase = units * (self.a + self.b * (size / units) ** self.n)
        return float(purchase * INSTALLED * _COST_INDEX[YEAR] / _COST_INDEX[self.year])


# Each comment gives the unit of the size.
SHELL = Correlation(11_600, 34, 0.85, inf)  # kg: fitted up to 250 t
DRUM = Correlation(10_200, 31, 0.85, 50_000)  # kg: a horizontal vessel, fitted from 160
TRAY = Correlation(130, 440, 1.8, inf)  # m of diameter: fitted up to 5
REBOILER = Correlation(29_000, 400, 0.9, 500)  # m²: a kettle
CONDENSER = Correlation(28_000, 54, 1.2, 1000)  # m²: U-tubes
COMPRESSOR = Correlation(580_000, 20_000, 0.6, 30_000)  # kW
VACUUM_PUMP = Correlation(0, 8250, 0.35, 350, 2013)  # ft³/min at its suction: a liquid ring
# The next two are vminlab's own round figures, and have no published source.
NOZZLE = 80_000.0  # USD, installed: a new feed point, with its pipe and its distributor
BETTER_TRAY = 1.5  # times an ordinary tray's cost, for a better tray in an existing shell
