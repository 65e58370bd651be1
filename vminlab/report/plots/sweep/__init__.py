"""A sweep's plots: a triangle where it covers a ternary's compositions, and lines."""

from vminlab.report.plots.sweep.lines import lines
from vminlab.report.plots.sweep.triangle import triangle

VIEWS = {"triangle": triangle, "lines": lines}
