"""A label for an area, which finds a place in it that nothing else is drawn on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from vminlab.result.arrays import Array

MARGIN = 2.0  # points
GRID = 25  # places to try, each way


class RoamingLabel(Text):
    """Text that stays at `home` if that is clear, and else moves to the nearest clear place.

    It chooses as it is drawn, like a legend, so it also avoids what was added after it.
    """

    def __init__(self, axes: Axes, text: str, area: Array, home: Array, **style: Any) -> None:
        super().__init__(home[0], home[1], text, ha="center", va="center", **style)
        self._host, self._area, self._home = axes, area, home
        self.set_in_layout(False)
        axes.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        place = self._clearest(renderer)
        self.set_position(tuple(self._host.transData.inverted().transform(place)))
        super().draw(renderer)

    def _clearest(self, renderer: RendererBase) -> Array:
        """The place on the screen with the fewest things under the label."""
        point = self._host.figure.dpi / 72
        half = np.array(self.get_window_extent(renderer).size) / 2 + MARGIN * point
        lines, boxes = list(self._lines()), list(self._boxes(renderer, point))
        area, home = map(self._host.transData.transform, (self._area, self._home))
        best, fewest = home, np.inf
        for place in _places_within(area, home, half):
            box = Bbox(np.array([place - half, place + half]))
            hits = sum(line.intersects_bbox(box, filled=False) for line in lines)
            hits += sum(map(box.overlaps, boxes))
            if hits < fewest:
                best, fewest = place, hits
            if not hits:
                break
        return best

    def _lines(self) -> Iterator[Path]:
        for line in self._host.lines:
            if line.get_linestyle() != "None":
                yield line.get_transform().transform_path(line.get_path())
        for group in self._host.collections:
            if isinstance(group, LineCollection):
                yield from map(group.get_transform().transform_path, group.get_paths())

    def _boxes(self, renderer: RendererBase, point: float) -> Iterator[Bbox]:
        """The markers and the other labels."""
        for line in self._host.lines:
            if line.get_marker() != "None":
                radius = line.get_markersize() * point / 2
                for centre in line.get_transform().transform(line.get_xydata()):
                    yield Bbox(np.array([centre - radius, centre + radius]))
        yield from (
            text.get_window_extent(renderer) for text in self._host.texts if text is not self
        )


def _places_within(area: Array, home: Array, half: Array) -> Array:
    """Centres at which a box of this half size lies in the area, nearest to `home` first."""
    across, up = np.linspace(area.min(axis=0) + half + 1, area.max(axis=0) - half - 1, GRID).T
    places = np.vstack([home, np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)])
    corners = places[:, None] + half * [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    inside = Path(area).contains_points(corners.reshape(-1, 2)).reshape(-1, 4).all(axis=1)
    places = places[inside]
    return places[np.argsort(np.hypot(*(places - home).T), kind="stable")]
