"""What results are made of: their base, their JSON, and the words and arrays that all share."""

from vminlab.result.base import FORMAT, Progress, Result, require_progress
from vminlab.result.records import UNSAVED

__all__ = ["FORMAT", "UNSAVED", "Progress", "Result", "require_progress"]
