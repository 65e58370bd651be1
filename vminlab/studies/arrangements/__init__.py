"""Which arrangement of columns makes three products with the least heat."""

from vminlab.studies.arrangements.from_alpha import rank_arrangements
from vminlab.studies.arrangements.from_case import compare_arrangements
from vminlab.studies.arrangements.result import Arrangement, Arrangements

__all__ = ["Arrangement", "Arrangements", "compare_arrangements", "rank_arrangements"]
