"""A designed shell: its column's plots, with the drawing first."""

from collections.abc import Callable

from matplotlib.figure import Figure

from vminlab.report.plots import column
from vminlab.studies.design import Design


def _view(name: str) -> Callable[[Design], Figure | None]:
    return lambda design: column.VIEWS[name](design.column)


VIEWS = {name: _view(name) for name in ("shell", "profiles", "splits")}
