"""Underwood's theory: constant relative volatility, constant molar flows, infinitely many stages.

Flows are per mole of feed. Arrays keep the order of the feed; letters go by falling volatility.
"""

from vminlab.ideal.coupled import Petlyuk, Section, petlyuk, petlyuk_curve
from vminlab.ideal.feed import IdealFeed
from vminlab.ideal.geometry import Diagram, Region, contour, diagram
from vminlab.ideal.points import OperatingPoint, recoveries, vmin_points
from vminlab.ideal.sections import Interior, MinimumStages, interior, king_vapour, minimum_stages
from vminlab.ideal.solve import operating_point, solve_specs
from vminlab.specs import Spec

__all__ = [
    "Diagram",
    "IdealFeed",
    "Interior",
    "MinimumStages",
    "OperatingPoint",
    "Petlyuk",
    "Region",
    "Section",
    "Spec",
    "contour",
    "diagram",
    "interior",
    "king_vapour",
    "minimum_stages",
    "operating_point",
    "petlyuk",
    "petlyuk_curve",
    "recoveries",
    "solve_specs",
    "vmin_points",
]
