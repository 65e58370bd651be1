"""The pieces of a small flowsheet: columns, exchangers and streams."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch

from vminlab.report.figures import IDEAL, REAL

Place = tuple[float, float]
HALF, NECK, RADIUS = 0.22, 0.32, 0.11


class Tower(NamedTuple):
    """A column's middle, and half its height."""

    x: float
    y: float
    reach: float = 1.0

    def inlet(self, rise: float = 0.0) -> Place:
        return self.x - HALF, self.y + rise

    @property
    def side(self) -> Place:
        return self.x + HALF, self.y

    @property
    def top(self) -> Place:
        """The condenser, which the distillate leaves from."""
        return self.x + HALF + NECK, self.y + self.reach + NECK / 2

    @property
    def bottom(self) -> Place:
        return self.x + HALF + NECK, self.y - self.reach - NECK / 2


def blank(axes: Axes) -> None:
    axes.set(aspect="equal")
    axes.set_axis_off()
    axes.margins(0.1, 0.05)


def draw_tower(axes: Axes, tower: Tower, note: str = "", size: str = "small") -> None:
    """A column with its condenser and its reboiler. The note stands inside it."""
    x, y, reach = tower
    style = "round,pad=0,rounding_size=0.18"
    axes.add_patch(FancyBboxPatch((x - HALF, y - reach), 2 * HALF, 2 * reach, style, fc="0.96"))
    for (across, level), way, colour in ((tower.top, 1, REAL), (tower.bottom, -1, IDEAL)):
        back = y + way * (reach - 0.2)
        path = (x, x, across, across, x + HALF), (y + way * reach, level, level, back, back)
        axes.plot(*path, color="black", linewidth=0.7)
        axes.add_patch(Circle((across, level), RADIUS, fc=colour, ec="none", zorder=3))
    axes.text(x, y, note, rotation=90, ha="center", va="center", size=size)


def draw_stream(axes: Axes, *path: Place, colour: str = "black", style: str = "-") -> None:
    """A line through these places, with an arrow at its end."""
    axes.plot(*zip(*path[:-1], strict=True), style, color=colour, linewidth=1)
    axes.plot(*path[-1], alpha=0)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linestyle": style}
    axes.annotate("", path[-1], path[-2], arrowprops=arrow)


def draw_link(axes: Axes, start: Place, end: Place, gap: float = 0.45) -> None:
    """A stream that turns twice, a little before its end."""
    draw_stream(axes, start, (end[0] - gap, start[1]), (end[0] - gap, end[1]), end)


def draw_product(axes: Axes, start: Place, name: str, length: float = 0.5) -> None:
    draw_stream(axes, start, (start[0] + length, start[1]))
    axes.text(start[0] + length + 0.05, start[1], name, va="center")
