"""The ternary example of the paper on minimum energy and entropy production, as printed."""

from typing import NamedTuple

ALPHA = (4.0, 2.0, 1.0)
FEED = (1.0, 1.0, 1.0)


class Printed(NamedTuple):
    """Text, so that each figure keeps its number of digits."""

    V: str
    entropy: str | None = None
    V_over_reversible: str | None = None


PRINTED = {
    "DS": Printed("2.072", "0.59"),
    "IS": Printed("2.032", "1.21"),
    "side-stripper": Printed("1.882"),
    "side-rectifier": Printed("1.882"),
    "P": Printed("1.556", "0.63"),
    "Petlyuk": Printed("1.366", "0.72", "1.72"),
    "side-exchanger": Printed("1.366", "0.54"),
    "feed-preheat": Printed("1.181", "0.49"),
    "wall-exchange": Printed("1.22", "0.54"),
    "reversible": Printed("1.667", "0.0"),
    "internal-exchange": Printed("1.000", "0.26"),
    "heat-pump": Printed("0.793", "0.0"),
    "DSF": Printed("1.072", "0.59", "1.63"),
    "PF": Printed("0.778", "0.63", "1.63"),
}
