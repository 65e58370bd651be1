"""A sketch of each ranked arrangement."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from vminlab.ideal.arrangements import multi_effect, two_products
from vminlab.ideal.arrangements.multi_effect import Scheme
from vminlab.report.figures import COLOURS
from vminlab.report.plots.flowsheet import (
    RADIUS,
    Tower,
    blank,
    draw_link,
    draw_product,
    draw_stream,
    draw_tower,
)

HEAT = COLOURS[3]
_SCHEMES = multi_effect.SCHEMES | two_products.SCHEMES


def draw_scheme(axes: Axes, name: str, products: Sequence[str], notes: Mapping[str, str]) -> None:
    """`notes` are for the columns C1 and C2, such as their pressures."""
    scheme = _SCHEMES.get(name, Scheme("alone"))
    first, second = Tower(0, 0), Tower(2.5, 0, 1.3 if scheme.first == "prefractionator" else 1)
    blank(axes)
    draw_stream(axes, (-1.1, 0), first.inlet())
    axes.text(-1.1, 0.08, "feed")
    for part, tower in (("C1", first), ("C2", second))[: 1 + bool(scheme.second)]:
        level = "high P" if any(each.startswith(part) for each in scheme.high) else "low P"
        note = f"{part}, {notes.get(part, level)}" if scheme.heat or part in notes else part
        draw_tower(axes, tower, note * bool(scheme.second))
    top, *middle, bottom = products
    made = {
        "direct": (top, "", *middle, bottom),
        "indirect": ("", bottom, top, *middle),
        "prefractionator": ("", "", top, bottom),
        "light": (top, "", top, bottom),
        "feed": (top, bottom, top, bottom),
        "alone": (top, bottom),
    }[scheme.first]
    for end, product in zip(
        (first.top, first.bottom, second.top, second.bottom), made, strict=False
    ):
        if product:
            draw_product(axes, end, product)
    rise = 0.7 * (len(scheme.passed_on) - 1)
    for k in scheme.passed_on:
        draw_link(axes, (first.top, first.bottom)[k], second.inlet(-rise if k else rise))
    if scheme.first == "feed":
        draw_stream(axes, (-0.65, 0), (-0.65, -1.75), (1.85, -1.75), (1.85, 0), second.inlet())
    if middle and scheme.first in ("prefractionator", "alone"):
        draw_product(axes, (second if scheme.second else first).side, middle[0], 0.82)
    if name == "Petlyuk":
        axes.plot((0, 0), (-0.55, 0.55), color="black", linewidth=2.5)
    if scheme.heat:
        _draw_heat(axes, *((first, second) if scheme.heat == "forward" else (second, first)))


def _draw_heat(axes: Axes, hot: Tower, cold: Tower) -> None:
    """From the hot column's condenser to the cold one's reboiler, through the gap between them."""
    (x0, y0), (x1, y1), gap = hot.top, cold.bottom, 1.55
    above, below = max(y0, cold.top[1]) + 0.35, min(y1, hot.bottom[1]) - 0.35
    path = (x0, y0), (x0, above), (gap, above), (gap, below), (x1, below), (x1, y1 - RADIUS)
    draw_stream(axes, *path, colour=HEAT, style="--")
    axes.text((x0 + gap) / 2, above + 0.06, "heat", color=HEAT, ha="center", size="small")
