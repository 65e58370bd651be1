"""The ideal diagram over the real one."""

from itertools import combinations, pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vminlab.report.figures import REAL, literal, new_figure
from vminlab.report.fluid_blocks import title_of
from vminlab.report.plots.ideal_diagram import HALO, draw_diagram
from vminlab.specs import letter
from vminlab.studies.compare import Comparison

MOST_LABELS = 10


def _diagram(comparison: Comparison) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot(title=literal(title_of(comparison.case, "Vmin diagram")))
    highest = max(max(point.VT, point.VT_ideal or 0) for point in comparison.points.values())
    draw_diagram(
        axes, comparison.ideal_feed, linestyle="--", label="Underwood, constant α",
        point_names=False, ceiling=1.2 * highest,
    )  # fmt: skip
    _draw_real(axes, comparison)
    key = sorted(zip(comparison.letters, comparison.components, strict=True))
    names = ",  ".join(f"{symbol} {literal(name)}" for symbol, name in key[:MOST_LABELS])
    figure.legend(loc="outside lower center", ncols=3, title=names, title_fontsize="small")
    return figure


def _draw_real(axes: Axes, comparison: Comparison) -> None:
    """Straight lines between the rigorous points, and on to the two trivial splits."""
    in_feed = {s for s, z in zip(comparison.letters, comparison.case.feed, strict=True) if z > 0}
    order = [s for s in map(letter, range(len(comparison.letters))) if s in in_feed]
    places = {name: (point.D, point.VT) for name, point in comparison.points.items()}
    places |= {"P0": (0.0, 0.0), "P1": (1.0, 1 - comparison.q)}
    paths = [["P0", *(light + key for light in order[:k])] for k, key in enumerate(order)]
    paths += [[*(key + heavy for heavy in order[k + 1 :]), "P1"] for k, key in enumerate(order)]
    for start, end in (pair for path in paths for pair in pairwise(path)):
        if start in places and end in places:
            axes.plot(*zip(places[start], places[end], strict=True), color=REAL, zorder=1.5)
    real = [places[name] for name in comparison.points]
    axes.plot(*zip(*real, strict=True), "o", color=REAL, zorder=3)
    axes.plot([], [], "o-", color=REAL, label=f"rigorous, {comparison.fluid.model}")
    peaks = {light + heavy for light, heavy in pairwise(order)}
    for name in (light + heavy for light, heavy in combinations(order, 2)):
        point = comparison.points.get(name)
        if point and (name in peaks or len(real) <= MOST_LABELS):
            error = "" if point.error is None or len(real) > 6 else f"  {point.error:+.1%}"
            axes.annotate(
                f"$P_{{{name}}}${error}".replace("-", "−"),
                (point.D, max(point.VT, point.VT_ideal or 0)),
                (0, 8 if name in peaks else 14),
                textcoords="offset points", ha="center", path_effects=HALO,
            )  # fmt: skip


VIEWS = {"diagram": _diagram}
