"""How a sweep scales with cores and with points. Run it on an idle machine.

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

LEAST_SPEED_UP = 1.8
MOST_SLOW_DOWN = 11.0  # for ten times the points
MOST_GROWTH = 0.02  # of a worker's memory: the allocator's noise
ROUNDS = 3  # of the short sweeps, in turns, since a machine's speed drifts; the median counts
Q_VALUES = 10
SAMPLE_SECONDS = 0.5


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float  # of the command and its workers
    worker_bytes: int  # the most that any one held


def run_sweep(points: int, cores: int) -> Run:
    """Table 3's mixture over pressure and q, held to so many cores where the system can."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        command = [
            sys.executable, "-m", "vminlab", "sweep", "pentane", "hexane", "heptane",
            "--feed", "1,1,1", "--vary", f"pressure=1 bar:15 bar:{points // Q_VALUES}",
            "--vary", f"q=0:1:{Q_VALUES}", "--out", str(Path(folder, "sweep.csv")),
            "--workers", str(cores), "--json",
        ]  # fmt: skip
        start, before, peak = time.perf_counter(), _children_cpu(), 0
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
    speed_up, slow_down = one.seconds / two.seconds, long.seconds / two.seconds
    growth = long.worker_bytes / two.worker_bytes - 1
    print(f"\nTwo cores: {speed_up:.2f} times as fast (target: at least {LEAST_SPEED_UP:g})")
    print(f"Ten times the points: {slow_down:.2f} times as long (at most {MOST_SLOW_DOWN:g})")
    print(f"A worker's memory: {growth:+.1%} (at most {MOST_GROWTH:+.0%})")
    return int(speed_up < LEAST_SPEED_UP or slow_down > MOST_SLOW_DOWN or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
