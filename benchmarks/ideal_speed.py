"""Time the functions of `vminlab.ideal`. The exit status is 1 if a target is missed."""

import sys
import time
from collections.abc import Callable

import numpy as np
from peer import peer_column_seconds

from vminlab.ideal import IdealFeed, Spec, recoveries, solve_specs, vmin_points

GRID = 200
LEAST_SPEED_UP = 50
MOST_PEER_COLUMNS = 5


def seconds(work: Callable[[], object], runs: int, calls: int = 1) -> float:
    """Return the processor time of one call, in seconds, from the fastest of several runs."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        for _ in range(calls):
            work()
        times.append((time.process_time() - start) / calls)
    return min(times)


def feed_of(size: int) -> IdealFeed:
    """Return a new feed, so that the timing includes the work on its roots and its regions."""
    return IdealFeed(np.geomspace(size**1.5, 1, size), np.arange(size) % 3 + 1, q=0.8)


def grid() -> bool:
    D, VT = np.meshgrid(np.linspace(0, 1, GRID), np.linspace(0, 2, GRID))
    feed, places = feed_of(5), list(zip(D.ravel().tolist(), VT.ravel().tolist(), strict=True))
    at_once = seconds(lambda: recoveries(feed_of(5), D, VT), runs=7)
    looped = seconds(lambda: [recoveries(feed, *place) for place in places], runs=2)
    print(
        f"Recoveries of 5 components on a {GRID} × {GRID} grid: {at_once * 1e3:.1f} ms in one "
        f"call, {looped:.1f} s in a loop: {looped / at_once:.0f} times faster "
        f"(target: {LEAST_SPEED_UP})"
    )
    return looped / at_once >= LEAST_SPEED_UP


def fifty_components() -> bool:
    own, peer = seconds(lambda: vmin_points(feed_of(50)), runs=7), peer_column_seconds()
    print(
        f"All {len(vmin_points(feed_of(50))):,} points of 50 components: {own * 1e3:.1f} ms, or "
        f"{own / peer:.2f} of stages-thermo's columns at {peer * 1e3:.1f} ms "
        f"(target: at most {MOST_PEER_COLUMNS})"
    )
    return own <= MOST_PEER_COLUMNS * peer


def two_specs(size: int) -> None:
    feed, specs = feed_of(size), [Spec("x_top", 1e-3, size - 1), Spec("x_bottom", 1e-3, 0)]
    each = seconds(lambda: solve_specs(IdealFeed(feed.alpha, feed.z, feed.q), specs), 10, calls=100)
    print(f"Two purities on a new feed of {size} components: {each * 1e3:.2f} ms")


if __name__ == "__main__":
    two_specs(3)
    two_specs(10)
    sys.exit(0 if all([grid(), fifty_components()]) else 1)
