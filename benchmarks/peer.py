"""Solve columns with stages-thermo, the peer against which the benchmarks are timed.

The peer cannot start these columns itself, so it gets a profile from Underwood's solution. It also
gets the feed as a temperature, which is its faster input. Neither preparation is timed. Run as a
script, this file solves the columns of Table 3 and prints the top vapour of each.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import stages

FEED = 100.0  # kmol/h


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the least processor time of several runs of the work, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def job_for(case: Any) -> dict[str, Any]:
    """Return a case as plain numbers, with the starting estimates that the peer needs."""
    from vminlab.bridge.fluid.mixture import feed_of, mixture_of
    from vminlab.ideal import IdealFeed, solve_specs

    feed = feed_of(case, mixture_of(case))
    ideal = solve_specs(IdealFeed(feed.K, feed.z, feed.q), case.specs)[0]
    return {
        "names": [
            name if name.startswith("iso") or name == "propane" else f"n-{name}"
            for name in case.names
        ],
        "z": case.feed,
        "kPa": case.pressure / 1e3,
        "T": feed.T,
        "stages": case.stages,
        "specs": [(spec.kind, spec.component, spec.value) for spec in case.specs],
        "recovery": ideal.recovery.tolist(),
        "VT": ideal.VT,
    }


@cache
def _system(names: tuple[str, ...]) -> Any:
    return stages.ThermoSystem.peng_robinson(list(names))


def prepared(job: dict[str, Any]) -> Callable[[], float]:
    """Return a function that solves the job for V_T, and raises an error if the peer fails."""
    system, z, middle = _system(tuple(job["names"])), np.array(job["z"]), job["stages"] // 2
    column = stages.Column.simple(job["stages"] + 1, len(z), "total", "partial", job["kPa"])
    column = column.with_feed(middle, (FEED * z).tolist(), "temperature", t=job["T"])
    specs = [
        (stages.Spec.recovery if kind == "recovery" else stages.Spec.purity)(
            "bottoms" if kind == "x_bottom" else "distillate", component, value
        )
        for kind, component, value in job["specs"]
    ]
    d = z * np.clip(job["recovery"], 1e-6, 1 - 1e-6)
    ends = [(flows / flows.sum()).tolist() for flows in (d, z - d)]
    temperatures = [np.ravel(system.bubble_temperature(job["kPa"], x)[0])[0] for x in ends]
    start = stages.seed_profiles(
        column, system, *temperatures, job["VT"] / d.sum() - 1, FEED * d.sum(), *ends
    )
    return partial(_solve, middle, column, system, specs, start)


def _solve(feed_stage: int, *arguments: Any) -> float:
    solution = stages.inside_out(*arguments)
    if not solution.report.converged:
        raise RuntimeError("stages-thermo did not converge")
    return float(solution.profiles.v[feed_stage] / FEED)


def table3_jobs() -> Sequence[dict[str, Any]]:
    from vminlab import table3_cases

    return [job_for(case) for case in table3_cases()]


def peer_column_seconds(repeats: int = 3) -> float:
    """Return the peer's median time for a column of Table 3, which is the benchmarks' unit."""
    return statistics.median(best_seconds(prepared(job), repeats) for job in table3_jobs())


if __name__ == "__main__":
    for each in json.loads(sys.argv[1]) if sys.argv[1:] else table3_jobs():
        print(prepared(each)())
