"""Old forms."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from vminlab.report.canvas import Canvas
from vminlab.report.column_plots import COLUMN_VIEWS, draw_flowsheet
from vminlab.report.diagram_plots import draw_along_column


def _old(view: Any, result: Any) -> Any:
    view(result, canvas := Canvas())
    return canvas.figure


def drawing(result: Any, heading: str = "", titles: Mapping[str, str] | None = None) -> Figure:
    figure: Figure = _old(partial(draw_flowsheet, heading=heading, titles=titles), result)
    return figure


def along_column(column: Any, feed: Any, where: str) -> Figure | None:
    draw_along_column(canvas := Canvas(), column, feed, where)
    return canvas.figure


def _halo() -> Any:
    from vminlab.report.canvas import halo

    return halo()


HALO = _halo()
VIEWS = {name: partial(_old, view) for name, view in COLUMN_VIEWS.items()}
