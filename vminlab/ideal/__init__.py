"""Underwood's theory, for constant relative volatility, constant molar flows and infinite stages.

Flows are per mole of feed. Arrays keep the order of the components in the feed, but the letters
A, B, C… go from the most volatile component to the least.
"""

from vminlab.case.specs import Spec
from vminlab.ideal.arrangements.petlyuk import Petlyuk, Section, petlyuk, petlyuk_curve
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.geometry import Diagram, Region, contour, diagram
from vminlab.ideal.underwood.points import OperatingPoint, recoveries, vmin_points
from vminlab.ideal.underwood.sections import (
    Interior,
    MinimumStages,
    interior,
    king_vapour,
    minimum_stages,
)
from vminlab.ideal.underwood.solve import operating_point, solve_specs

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
