"""Underwood's theory: constant relative volatility, constant molar flows, infinitely many stages.

Flows are per mole of feed. Arrays keep the order of the feed; letters go by falling volatility.
"""

from vminlab.ideal.feed import IdealFeed
from vminlab.ideal.points import OperatingPoint, recoveries, vmin_points
from vminlab.ideal.solve import operating_point, solve_specs
from vminlab.specs import Spec

__all__ = [
    "IdealFeed",
    "OperatingPoint",
    "Spec",
    "operating_point",
    "recoveries",
    "solve_specs",
    "vmin_points",
]
