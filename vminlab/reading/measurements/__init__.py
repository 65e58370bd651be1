"""Measured vapour-liquid equilibrium of a binary, from a file or from arrays."""

from vminlab.reading.measurements.model import Measurements
from vminlab.reading.measurements.points import Unused

__all__ = ["Measurements", "Unused"]
