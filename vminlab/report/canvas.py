"""What a view draws on, and the colours and labels that all plots share.

This module imports matplotlib only when something is drawn, so a page can import it for free.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import redirect_stdout
from io import StringIO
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
MOVABLE = "movable label"  # the `label` property of a text that `add_label` made


class Canvas:
    """The place where one view is drawn: a new figure, or axes that the user gave.

    A view calls `axes` or `panels` once, and then `legend` if it needs one. Titles are plain text.
    """

    def __init__(self, user_axes: Sequence[Axes] = ()) -> None:
        self.user_axes = list(user_axes)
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
        from matplotlib.figure import Figure

        self.figure = Figure(figsize=size, layout="constrained")
        if title:
            self.figure.suptitle(literal(title), fontsize="medium")
        across = min(across or count, count)
        rows = -(-count // across)
        grid = list(self.figure.subplots(rows, across, squeeze=False, **options).flat)
        for unused in grid[count:]:
            unused.remove()
        return grid[:count]

    def legend(self, *entries: Any, ncols: int = 3, title: str | None = None) -> None:
        """Add the view's legend. `entries` are handles and labels, by default those of all panels.

        The legend goes below a new figure, but inside axes that the user gave.
        """
        options: dict[str, Any] = {"title": title, "title_fontsize": "small"}
        if self.user_axes:
            self.user_axes[0].legend(*entries, **options)
        elif self.figure:
            self.figure.legend(*entries, loc="outside lower center", ncols=ncols, **options)


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib shows it as it was typed.

    Matplotlib reads dollar signs as mathematics, and hides a label that starts with an underscore.
    """
    text = printable(text).replace("$", r"\$")
    return f"\u200b{text}" if text.startswith("_") else text


def halo() -> list[Any]:
    """Return the `path_effects` that give a text a white edge, so that it can be read on a line."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=2.5, foreground="white")]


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
    axes: Axes, point: Sequence[float] | Array, text: str, colour: str = "black", size: float = 9
) -> None:
    """Label a point. When the view is finished, the label moves to a clear place near the point."""
    axes.annotate(text, (point[0], point[1]), color=colour, size=size, label=MOVABLE)


def place_labels(axes: Axes) -> None:
    """Move the labels of `add_label` clear of each other, and of the lines and markers."""
    labels: list[Any] = [text for text in axes.texts if text.get_label() == MOVABLE]
    if not labels:
        return
    import textalloc

    drawn = [line for line in axes.lines if line.get_transform() == axes.transData]
    lines = [np.array(line.get_xydata()) for line in drawn if line.get_linestyle() != "None"]
    anchors = np.array([label.xy for label in labels])
    dots = np.vstack([anchors, *(line.get_xydata() for line in drawn)])
    with redirect_stdout(StringIO()):  # textalloc prints a line if it finds no clear place
        textalloc.allocate(
            axes,
            *anchors.T,
            [label.get_text() for label in labels],
            x_scatter=dots[:, 0],
            y_scatter=dots[:, 1],
            x_lines=[line[:, 0] for line in lines] or None,
            y_lines=[line[:, 1] for line in lines] or None,
            textsize=[label.get_size() for label in labels],
            textcolor=[label.get_color() for label in labels],
            linecolor="0.6",
            linewidth=0.6,
            path_effects=halo(),
        )
    for label in labels:
        label.remove()
