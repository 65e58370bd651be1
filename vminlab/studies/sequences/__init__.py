"""Which sequence of columns parts a feed with the least vapour, and whether real columns agree."""

from vminlab.studies.sequences.from_alpha import rank_sequences
from vminlab.studies.sequences.from_case import compare_sequences
from vminlab.studies.sequences.result import Sequences

__all__ = ["Sequences", "compare_sequences", "rank_sequences"]
