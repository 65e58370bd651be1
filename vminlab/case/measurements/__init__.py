"""Measured vapour-liquid equilibrium of a binary, from a file or from arrays."""

from vminlab.case.measurements.model import Measurements, Unused

__all__ = ["Measurements", "Unused"]
