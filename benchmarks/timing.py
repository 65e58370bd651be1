"""Time work beside the peer, and print each figure as a row of a table."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

import peer

import vminlab

SPARE = 0.8  # a target is met with a fifth to spare, because machines differ


def in_turns(works: Sequence[Callable[[], object]], rounds: int = 7) -> list[float]:
    """Return each work's least processor time. They take turns, so they meet the same load."""
    times = [[peer.best_seconds(work, 2) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def wall_seconds(*arguments: str, **environment: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, capture_output=True, env={**os.environ, **environment})
    return time.perf_counter() - start


def report(measure: str, figure: str, target: str, met: bool) -> bool:
    print(f"| {measure} | {figure} | {target} | {'met' if met else 'MISSED'} |", flush=True)
    return met


def in_peer_columns(measure: str, work: Callable[[], object], target: float) -> bool:
    """Time the work once it is warm, between two timings of the peer."""
    before, seconds = peer.peer_column_seconds(1), peer.best_seconds(work, 1)
    if seconds < 5:
        seconds = peer.best_seconds(work, 1 if seconds > 0.3 else 5)
    columns = 2 * seconds / (before + peer.peer_column_seconds(1))
    return report(measure, f"{columns:.3g} peer columns", f"{target:g}", columns <= SPARE * target)


def waited_for(measure: str, study: Callable[[], object], target: float) -> bool:
    """Time a study that uses every core, by the clock. A refusal counts as an answer."""
    before, start = peer.peer_column_seconds(1), time.perf_counter()
    try:
        study()
    except vminlab.NoSolutionError:
        measure += ", refused"
    columns = 2 * (time.perf_counter() - start) / (before + peer.peer_column_seconds(1))
    return report(measure, f"{columns:.0f} peer columns", f"{target:g}", columns <= SPARE * target)
