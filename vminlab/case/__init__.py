"""The case: what the user asks for, as checked and frozen data in SI units.

`model.py` has `Case`, and `keys.py` explains how each of its keys is declared.
"""

from vminlab.case.components import Component, OwnConstants
from vminlab.case.model import CASE_KEYS, Case
from vminlab.case.specs import Spec

__all__ = ["CASE_KEYS", "Case", "Component", "OwnConstants", "Spec"]
