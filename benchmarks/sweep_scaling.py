"""Measure how a sweep scales with cores and with points. Run this on an idle machine.

Each figure is the wall-clock time of a whole `vminlab sweep` process, start-up and file included.
The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its bytecode

MIN_SPEED_UP = 1.8
MAX_SLOW_DOWN = 11.0  # for ten times the points
MAX_GROWTH = 0.02  # of a worker's memory; less than this is the allocator's noise
ROUNDS = 3  # the short sweeps take turns and their median counts, because a machine's speed drifts
Q_VALUES = 10
SAMPLE_SECONDS = 0.5


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float  # of the command and its workers
    worker_bytes: int  # the greatest memory of any one worker


def run_sweep(points: int, cores: int) -> Run:
    """Time a sweep of Table 3's mixture over pressure and q, on this many cores."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        command = [sys.executable, "-m", "vminlab", "sweep", "pentane", "hexane", "heptane"]
        command += ["--feed", "1,1,1", "--vary", f"pressure=1 bar:15 bar:{points // Q_VALUES}"]
        command += ["--vary", f"q=0:1:{Q_VALUES}", "--out", str(Path(folder, "sweep.csv"))]
        command += ["--workers", str(cores), "--json"]
        start = time.perf_counter()
        before = _children_cpu()
        peak = 0
        process = psutil.Popen(command, stdout=output)
        if hasattr(process, "cpu_affinity"):
            process.cpu_affinity(process.cpu_affinity()[:cores])
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max([peak, *(child.memory_info().rss for child in process.children())])
            with suppress(psutil.TimeoutExpired):
                process.wait(SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        result = json.load(output)
    if (result["points"], result["failed"]) != (points, 0):
        sys.exit(f"{result['failed']} of {result['points']} points failed: {result['warnings']}")
    return Run(seconds, _children_cpu() - before, peak)


def _children_cpu() -> float:
    times = psutil.Process().cpu_times()
    return float(times.children_user + times.children_system)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000, help="a multiple of 10, from 20 up")
    points = parser.parse_args().points
    if points % Q_VALUES or points < 2 * Q_VALUES:
        parser.error("--points must be a multiple of 10, from 20 up")
    run_sweep(2 * Q_VALUES, 1)  # fills the disk cache
    runs: dict[tuple[int, int], list[Run]] = {}
    print("points  cores  time [s]  CPU [s]  worker [MB]")
    for count, cores in (*[(points, 1), (points, 2)] * ROUNDS, (10 * points, 2)):
        runs.setdefault((count, cores), []).append(run := run_sweep(count, cores))
        memory = f"{run.worker_bytes / 1e6:.1f}" if cores > 1 else "-"
        row = f"{count:6}  {cores:5}  {run.seconds:8.1f}  {run.cpu_seconds:7.1f}  {memory:>11}"
        print(row, flush=True)
    one, two, long = (
        sorted(each, key=lambda r: r.seconds)[len(each) // 2] for each in runs.values()
    )
    speed_up = one.seconds / two.seconds
    slow_down = long.seconds / two.seconds
    growth = long.worker_bytes / two.worker_bytes - 1
    print(f"\nTwo cores: {speed_up:.2f} times as fast (target: at least {MIN_SPEED_UP:g})")
    print(f"Ten times the points: {slow_down:.2f} times as long (at most {MAX_SLOW_DOWN:g})")
    print(f"A worker's memory: {growth:+.1%} (at most {MAX_GROWTH:+.0%})")
    return int(speed_up < MIN_SPEED_UP or slow_down > MAX_SLOW_DOWN or growth > MAX_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
