"""What a view draws on, and the colours and labels that all plots share.

This module imports matplotlib only when something is drawn, so a page can import it for free.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from vminlab.errors import Code, InputError
from vminlab.report.document import printable
from vminlab.result.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
REAL, IDEAL = COLOURS[:2]
GREY = "0.4"
LINE_STYLES = ("-", "--", ":", "-.")
DEFAULT_SIZE = (8.0, 5.5)  # inches
DPI = 140  # the same for a new figure and a saved image, so that they can share a renderer
PHONE_WIDTH = 4.4  # inches
PHONE_LETTERS = 56  # of small text, across a phone
CELL = 2  # points; a label is placed on a grid of such cells, with one free cell around it
LONGEST_WITHOUT_LEADER = 7  # cells between a label and its point
# The `label` properties that mark the texts of `add_label`.
POINT_LABEL = "_label of a point"
AREA_LABEL = "_label of an area"


class Canvas:
    """The place where one view is drawn: a new figure, or axes that the user gave.

    A view calls `axes` or `panels` once, and then `legend` if it needs one. Titles are plain text.
    `max_width` limits a new figure's width in inches. `is_narrow` is true for a phone.
    `is_for_report` tells a view to label every panel, because a phone shows each panel alone.
    """

    def __init__(self, user_axes: Sequence[Axes] = (), max_width: float = np.inf) -> None:
        self.user_axes = list(user_axes)
        self.max_width = max_width
        self.is_for_report = max_width < np.inf
        self.is_narrow = max_width <= PHONE_WIDTH
        self.figure: Figure | None = None

    def axes(self, title: str, size: tuple[float, float] = DEFAULT_SIZE, **settings: Any) -> Axes:
        """Return the axes of a view with one panel. `settings`, like xlabel, go to `Axes.set`."""
        (axes,) = self.panels("", 1, size=size)
        axes.set(title=literal(title), **settings)
        return axes

    def panels(
        self,
        title: str,
        count: int,
        across: int | None = None,
        size: tuple[float, float] = DEFAULT_SIZE,
        **options: Any,
    ) -> list[Axes]:
        """Return `count` axes, row by row, with `across` in a row. The default is a single row.

        `size` is the figure's size in inches. `options`, such as sharey, go to `Figure.subplots`.
        """
        if self.user_axes:
            if len(self.user_axes) != count:
                raise InputError(
                    f"This view needs {count} axes, one for each panel, but `ax` has "
                    f"{len(self.user_axes)}. Give a list of {count}, or choose another `view`.",
                    Code.CONFLICT,
                )
            self.figure = self.user_axes[0].get_figure(root=True)
            return self.user_axes
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        across = min(across or count, count)
        rows = -(-count // across)
        width, height = size
        self.figure = Figure((min(width, self.max_width), height), DPI, layout="constrained")
        FigureCanvasAgg(self.figure)  # it keeps one renderer, which measures each text only once
        if title:
            self.figure.suptitle(literal(title), fontsize="medium")
        grid = list(self.figure.subplots(rows, across, squeeze=False, **options).flat)
        for unused in grid[count:]:
            unused.remove()
        if self.is_for_report:
            for axes in grid:
                axes.tick_params(labelleft=True, labelbottom=True)
        return grid[:count]

    def fit_to(self, width: float, height: float) -> None:
        """Give a new figure the size in inches that a drawing to scale needs, however wide."""
        if self.figure and not self.user_axes:
            self.figure.set_size_inches(max(width, self.figure.get_figwidth()), height)

    def legend(self, *entries: Any, ncols: int = 3, title: str | None = None) -> None:
        """Add the view's legend. `entries` are handles and labels, by default those of all panels.

        The legend goes below a new figure, but inside axes that the user gave.
        """
        if self.user_axes:
            self.user_axes[0].legend(*entries, title=title, title_fontsize="small")
        elif self.figure:
            if self.is_narrow:
                ncols = max(ncols // 3, 1)
                title = title and textwrap.fill(title, PHONE_LETTERS)
            legend = self.figure.legend(
                *entries,
                loc="outside lower center",
                ncols=ncols,
                title=title,
                title_fontsize="small",
            )
            for text in legend.texts if self.is_narrow else ():
                text.set_text(textwrap.fill(text.get_text(), PHONE_LETTERS // ncols))


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib shows it as it was typed.

    Matplotlib reads dollar signs as mathematics, and hides a label that starts with an underscore.
    """
    text = printable(text).replace("$", r"\$")
    return f"\u200b{text}" if text.startswith("_") else text


def log_if_wide(axes: Axes, which: Literal["x", "y"], values: Array, ratio: float) -> None:
    """Make an axis logarithmic, with plain numbers, if the values span more than `ratio`."""
    from matplotlib.ticker import LogLocator, NullFormatter

    span = values.max() / values.min()
    if span > ratio:
        axes.set(**{f"{which}scale": "log"})
        axis = axes.xaxis if which == "x" else axes.yaxis
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 1e3 else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def add_label(
    axes: Axes,
    point: Sequence[float] | Array,
    text: str,
    colour: str = "black",
    size: float = 9,
    is_area: bool = False,
) -> None:
    """Label a point, or the area around it. `place_labels` later moves the label to a clear place.

    A point's label prefers to stand above the point, and an area's label to be centred on it.
    """
    from matplotlib.patheffects import withStroke

    kind = AREA_LABEL if is_area else POINT_LABEL
    label = axes.text(point[0], point[1], text, color=colour, size=size, label=kind)
    halo = withStroke(linewidth=2.5, foreground="white")
    label.set(ha="center", va="center", in_layout=False, path_effects=[halo])


def place_labels(axes: Axes) -> None:
    """Move each label of `add_label` to the nearest place that no line, marker or label covers."""
    labels = [text for text in axes.texts if text.get_label() in (POINT_LABEL, AREA_LABEL)]
    if not labels:
        return
    from matplotlib.transforms import Affine2D

    axes.autoscale_view()
    pixels = max(round(CELL * axes.figure.dpi / 72), 1)  # of one cell
    covered = _cells_under_lines(axes, pixels)
    to_cells = axes.transData + Affine2D().translate(*-axes.bbox.p0).scale(1 / pixels)
    for label in labels:
        point = to_cells.transform(label.get_position())
        size = np.ceil(np.divide(label.get_window_extent().size, pixels)).astype(int) + 2
        size = np.minimum(size, covered.shape)
        wanted = point - size / 2
        if label.get_label() == POINT_LABEL:
            wanted[1] += size[1] / 4
        corner = _clearest_corner(covered, size, wanted)
        (left, bottom), (right, top) = corner, corner + size
        covered[left + 1 : right - 1, bottom + 1 : top - 1] = covered.size  # worse than any lines
        label.set_position(tuple(to_cells.inverted().transform(corner + size / 2)))
        nearest = np.clip(point, corner, corner + size)
        if np.hypot(*(nearest - point)) > LONGEST_WITHOUT_LEADER:
            leader = to_cells.inverted().transform([point, nearest])
            axes.plot(*leader.T, color="0.6", lw=0.6, zorder=0.9, scalex=False, scaley=False)


def _cells_under_lines(axes: Axes, pixels: int) -> Array:
    """Return the grid of the axes, indexed by x and y, with 1 wherever a line or a marker is."""
    from matplotlib.backends.backend_agg import RendererAgg

    left, bottom, right, top = map(int, axes.bbox.extents)
    renderer: Any = RendererAgg(right, top, axes.figure.dpi)  # type: ignore[no-untyped-call]
    for line in axes.lines:
        line.draw(renderer)
    opacity = np.asarray(renderer.buffer_rgba())[::-1, :, 3].T
    x, y = np.nonzero(opacity[left:, bottom:])
    covered = np.zeros(((right - left) // pixels + 1, (top - bottom) // pixels + 1))
    covered[x // pixels, y // pixels] = 1
    return covered


def _clearest_corner(covered: Array, size: Any, wanted: Array) -> Any:
    """Return the lower left cell of the least covered box of this size, nearest to `wanted`."""
    width, height = size
    sums = np.pad(covered.cumsum(axis=0).cumsum(axis=1), (1, 0))  # a summed-area table
    strips = sums[width:] - sums[:-width]
    overlap = strips[:, height:] - strips[:, :-height]
    x, y = np.nonzero(overlap == overlap.min())
    best = np.hypot(x - wanted[0], y - wanted[1]).argmin()
    return np.array([x[best], y[best]])
