"""From a feed and a purity to one shell: a plain, a dividing-wall or a Kaibel column."""

from vminlab.studies.design.result import Design
from vminlab.studies.design.study import design

__all__ = ["Design", "design"]
