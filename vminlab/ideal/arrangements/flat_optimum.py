"""How the vapour of a Petlyuk column depends on the distillate of its prefractionator.

From its preferred split, the prefractionator can follow either boundary of the Vmin diagram on
which it still keeps its keys apart. With more distillate, some roots of its top section leave the
common roots. These roots carry over to the columns above, and raise their peaks. The optimum is
flat until one of those peaks reaches the highest peak. With less distillate, the same happens in
the bottom section, which is treated as the mirror image of the top section.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.ideal.underwood.points import VAPOUR, corner, mesh_of
from vminlab.ideal.underwood.sections import section_roots
from vminlab.result.arrays import Array

SAME_PEAK = 1e-12  # two peaks are level if they differ by less than this share


@dataclass(frozen=True, eq=False)
class Cut:
    """One split of the whole feed at its least vapour, as a `state` of the diagram's mesh.

    The volatility groups from `light` to `heavy` distribute, or are about to distribute. So the
    roots between these groups are active.
    """

    state: Array
    light: int
    heavy: int


@dataclass(frozen=True, eq=False)
class _Side:
    """One direction from the preferred split, written as if it concerned a top section.

    A row of `path` or `cuts` holds the net flow of each group, and then the reflux. `poles` ends in
    0 to match, so that Σ row / (poles − root) = 0 at each root of the row. A "step" is a place
    along the path, counted in corners.
    """

    poles: Array
    D: Array  # the prefractionator's distillate at each corner of the path
    path: Array
    cuts: Array
    peaks: list[float]  # the least V_T of each cut
    active: list[range]  # the active roots of each cut
    first_key: int  # the light key at the start of the path; each corner moves it on by one


def sharp_cut(feed: IdealFeed, light: int, heavy: int) -> Cut:
    """Return the sharp split between two volatility groups."""
    mesh = mesh_of(feed)
    return Cut(mesh.corners[corner(light, heavy, mesh.size)], light, heavy)


def flat_range(feed: IdealFeed, cuts: Sequence[Cut]) -> tuple[float, float]:
    """Return the prefractionator's least and greatest distillate that cost no extra vapour."""
    left, right = (float(_along(side.D, _last_flat_step(side))) for side in _sides(feed, cuts))
    return left, right


def vapour_curve(feed: IdealFeed, cuts: Sequence[Cut], samples: int) -> Array:
    """Return rows of the prefractionator's D and the whole column's V_T, including every kink."""
    halves = []
    for side in _sides(feed, cuts):
        end = _last_feasible_step(side)
        corners = np.arange(len(side.D))
        kinks = [*corners[corners < end], _last_flat_step(side)]
        steps = np.unique([*np.linspace(0, end, samples), *kinks])
        halves.append([(_along(side.D, step), _vapour(side, step)) for step in steps])
    left, right = halves
    return np.array([*reversed(left[1:]), *right])


def _sides(feed: IdealFeed, cuts: Sequence[Cut]) -> tuple[_Side, _Side]:
    """Return the direction towards less distillate, and the direction towards more."""
    mesh = mesh_of(feed)
    size = mesh.size
    light, heavy = cuts[0].light, cuts[-1].heavy
    states = np.array([cut.state for cut in cuts])
    peaks = states[:, VAPOUR].tolist()

    def tops(states: Array) -> Array:
        flows = mesh.top(states) * mesh.z
        return np.column_stack([flows, states[:, VAPOUR] - flows.sum(axis=1)])

    def bottoms(states: Array) -> Array:
        flows = mesh.bottom(states) * mesh.z
        return np.column_stack([flows[:, ::-1], states[:, VAPOUR] - (1 - feed.q)])

    down = mesh.corners[[corner(light, j, size) for j in range(heavy, cuts[0].heavy - 1, -1)]]
    up = mesh.corners[[corner(i, heavy, size) for i in range(light, cuts[-1].light + 1)]]
    left = _Side(
        poles=np.append(1 / mesh.alpha[::-1], 0.0),
        D=mesh.top(down) @ mesh.z,
        path=bottoms(down),
        cuts=bottoms(states)[::-1],
        peaks=peaks[::-1],
        active=[range(size - 1 - cut.heavy, size - 1 - cut.light) for cut in reversed(cuts)],
        first_key=size - 1 - heavy,
    )
    right = _Side(
        poles=np.append(mesh.alpha, 0.0),
        D=mesh.top(up) @ mesh.z,
        path=tops(up),
        cuts=tops(states),
        peaks=peaks,
        active=[range(cut.light, cut.heavy) for cut in cuts],
        first_key=light,
    )
    return left, right


def _last_flat_step(side: _Side) -> float:
    """Return the end of the flat optimum, as a position on the prefractionator's path."""
    end = _last_feasible_step(side)
    highest = max(side.peaks)
    for cut, peak, active in zip(side.cuts, side.peaks, side.active, strict=True):
        if active[0] - side.first_key >= end:
            break
        # With all of the column's vapour, the cut allows the prefractionator's roots up to these.
        allowed, gaps = section_roots(side.poles[:-1], cut[:-1], cut[-1] + highest - peak)
        for root in active:
            last_common = root - side.first_key
            if peak >= highest * (1 - SAME_PEAK):
                end = min(end, last_common)
            elif last_common < end:
                margins = side.path[last_common:] @ (1 / np.append(gaps[root], -allowed[root]))
                end = min(end, last_common + _first_negative(margins))
    return end


def _last_feasible_step(side: _Side) -> float:
    """Return how far along its path the prefractionator can supply the far product's impurities."""
    margins = side.cuts[-1, :-1] - side.path[:, :-1] + SAME_PEAK * side.path[:, :-1]
    return min(_first_negative(margin) for margin in margins.T)


def _vapour(side: _Side, step: float) -> float:
    """Return the whole column's V_T with the prefractionator at this step."""
    row = _along(side.path, step)
    roots, gaps = section_roots(side.poles[:-1], row[:-1], row[-1])
    needs = list(side.peaks)
    for cut, peak, active in zip(side.cuts, side.peaks, side.active, strict=True):
        is_carried = cut[:-1] > 0
        for root in (each for each in active if each - side.first_key < step):
            reflux = roots[root] * np.sum(cut[:-1][is_carried] / gaps[root][is_carried])
            needs.append(peak + reflux - cut[-1])
    return max(needs)


def _along(corners: Array, step: float) -> Array:
    """Interpolate linearly between the values at the corners of a path."""
    whole, part = int(step), step % 1
    following = corners[min(whole + 1, len(corners) - 1)]
    return np.asarray((1 - part) * corners[whole] + part * following)


def _first_negative(values: Array) -> float:
    """Return the step at which a line through these values falls below zero, or else its end."""
    for k in range(1, len(values)):
        if values[k] < 0:
            before = max(float(values[k - 1]), 0.0)
            return k - 1 + before / (before - float(values[k]))
    return len(values) - 1
