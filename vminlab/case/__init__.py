"""What the user asks for, as frozen and checked data in SI units. `reading` makes it from text."""

from vminlab.case.model import Case, Component, OwnConstants
from vminlab.case.specs import Spec

__all__ = ["Case", "Component", "OwnConstants", "Spec"]
