"""Drawing a result's views in one style, and saving them as image files."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from io import BytesIO
from typing import Any, Literal

import matplotlib
import matplotlib.rcsetup
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.errors import Code, InputError, wrong_kind
from vminlab.report.canvas import COLOURS, DPI, Canvas, literal, place_labels
from vminlab.report.kinds import module_of
from vminlab.result import Result
from vminlab.storage.files import PathLike, as_path, write_output

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "svg.hashsalt": "vminlab",  # so that the same plot always gives the same file
    "text.parse_math": True,
    "text.usetex": False,  # TeX would run a user's title as a program
}
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "png": {"Software": "vminlab"}}
_MISSING_GLYPH = r"Glyph \d+ .*missing from"


def house_style() -> AbstractContextManager[None]:
    """Return a context in which plots get vminlab's style. The user's settings return after it."""
    return matplotlib.rc_context(_STYLE)


def all_figures(result: Result, max_width: float = np.inf) -> Iterator[tuple[str, Figure]]:
    """Draw each view that applies to the result, and yield it with its name, the main one first."""
    for name in _views(result.kind):
        if figure := draw_view(result, name, Canvas(max_width=max_width)):
            yield name, figure


def plot(
    result: Result,
    path: PathLike | None = None,
    view: str | None = None,
    force: bool = False,
    ax: object = None,
) -> Figure:
    """Draw the main plot or the named view, and write it to `path`. See `Result.plot`."""
    user_axes = [] if ax is None else list(np.array(ax, dtype=object).flat)
    if ax is not None and not (user_axes and all(isinstance(each, Axes) for each in user_axes)):
        raise wrong_kind(ax, "matplotlib axes as `ax`", "Make them with `plt.subplots()`.")
    wanted = [name for name in _views(result.kind) if view is None or view == name]
    figure = next(
        filter(None, (draw_view(result, name, Canvas(user_axes)) for name in wanted)), None
    )
    if figure is None:
        raise _unknown_view("result", view, [name for name, _ in all_figures(result)])
    if path is not None:
        save_figure(figure, path, force)
    if not user_axes:
        figure.set_layout_engine("constrained")  # for a user who goes on to edit the figure
    return figure


def check_view(view: str, kinds: Iterable[str]) -> None:
    """Raise InputError unless a result of one of these kinds can have the view."""
    names = dict.fromkeys(name for kind in kinds for name in _views(kind))
    if view not in names:
        raise _unknown_view("command", view, list(names))


def _unknown_view(owner: str, view: str | None, names: Sequence[str]) -> InputError:
    if not names:
        return InputError(f"This {owner} has no plot. Ask for its tables.", Code.UNSUPPORTED)
    return InputError(
        f"This {owner} has no view {view!r:.40}. Choose from: {', '.join(names)}.",
        Code.UNKNOWN_NAME,
    )


def check_format(path: PathLike) -> None:
    """Raise InputError unless the file's name ends in the suffix of an image format."""
    if as_path(path).suffix.lower() not in FORMATS:
        raise InputError(
            f"Cannot tell the format of {path}. End its name in {', '.join(FORMATS)}.",
            Code.UNWRITABLE_FILE,
        )


def save_figure(figure: Figure, path: PathLike, force: bool = False) -> None:
    """Write a figure to a file, in the format that the file's suffix names."""
    check_format(path)
    write_output(path, render(figure, as_path(path).suffix.lower()[1:]), force)


def render(figure: Figure, format: str, dpi: int = DPI) -> bytes:
    """Return the content of an image file, in a format such as "png" or "svg".

    If the font lacks some letters, an SVG file holds its text as text, for the viewer's own fonts.
    """

    def drawn(missing_glyph: Literal["error", "ignore"], svg_text: str) -> bytes:
        image = BytesIO()
        style: dict[Any, Any] = {**_STYLE, "svg.fonttype": svg_text}
        with warnings.catch_warnings(), matplotlib.rc_context(style):
            warnings.filterwarnings(missing_glyph, _MISSING_GLYPH)
            figure.savefig(image, format=format, dpi=dpi, metadata=_METADATA.get(format))
        return image.getvalue()

    try:
        return drawn("error", "path")
    except UserWarning:
        if format != "svg":
            warnings.warn(
                "The plot's font lacks some letters of a title or a name. Save the plot as .svg.",
                stacklevel=2,
            )
        return drawn("ignore", "none")


def _views(kind: str) -> dict[str, Callable[[Any, Canvas], None]]:
    return getattr(module_of(kind), "VIEWS", {})


def draw_view(result: Result, view: str, canvas: Canvas) -> Figure | None:
    """Draw one view on the canvas, or return None if the view does not apply to this result."""
    with house_style():
        _views(result.kind)[view](result, canvas)
        figure = canvas.figure
        if figure is None:
            return None
        panels = canvas.user_axes or figure.axes
        for axes in panels:
            for text in (axes.title, axes.xaxis.label):
                text.set_wrap(True)  # it can be wider than a narrow figure
        if not canvas.user_axes:
            _name_the_case(figure, result)
            for title in figure.texts:
                title.set_wrap(True)
            # Jupyter shows the figure through this method, because pyplot does not know of it.
            vars(figure)["_repr_png_"] = partial(render, figure, "png", dpi=100)
            _fix_layout(figure)
        for axes in panels:
            place_labels(axes)
    return figure


def _fix_layout(figure: Figure) -> None:
    """Lay the figure out once. The labels then keep their places, and saving draws it only once."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    if raised:  # a renderer notices a missing letter only once, so `render` needs a new renderer
        type(figure.canvas)(figure)
    figure.set_layout_engine(None)


def _name_the_case(figure: Figure, result: Result) -> None:
    """Add the case's title, mixture and pressure to a figure whose titles do not show them."""
    case = getattr(result, "case", None)
    if case is None:
        return
    from vminlab.report.mixture import mixture_name, title_of

    titles = [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
    if not any(literal(mixture_name(case)) in title for title in titles):
        lines = literal(title_of(case, "Feed")), titles[0]
        figure.suptitle("\n".join(filter(None, lines)), fontsize="medium")
