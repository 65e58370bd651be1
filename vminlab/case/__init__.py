"""What the user asks for: the case, its units, its component names and its files."""

from vminlab.case.model import Case, Component, OwnConstants
from vminlab.case.names import find_component, position_among, split_names
from vminlab.case.numerals import parse_number, parse_numbers
from vminlab.case.ranges import MAX_POINTS, parse_range
from vminlab.case.spec_reader import parse_spec
from vminlab.case.units import Dimension, parse_quantity, spell_quantity

__all__ = [
    "MAX_POINTS",
    "Case",
    "Component",
    "Dimension",
    "OwnConstants",
    "find_component",
    "parse_number",
    "parse_numbers",
    "parse_quantity",
    "parse_range",
    "parse_spec",
    "position_among",
    "spell_quantity",
    "split_names",
]
