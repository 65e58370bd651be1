"""The peer, stages-thermo, at its best. Run this file for its whole process on Table 3.

It cannot start these columns itself, so it is handed a profile from Underwood's solution, and
the feed as a temperature, which is its faster input. Neither is timed.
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
    """The least CPU time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def job_for(case: Any) -> dict[str, Any]:
    """A vminlab case as plain numbers, with the hints that the peer needs."""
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
    """A call that solves the job and returns V_T. It raises if the peer does not converge."""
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
    from vminlab.studies.reproduce import table3_cases

    return [job_for(case) for case in table3_cases()]


def peer_column_seconds(repeats: int = 3) -> float:
    """The peer's median time for one column of Table 3: the unit of the other benchmarks."""
    return statistics.median(best_seconds(prepared(job), repeats) for job in table3_jobs())


if __name__ == "__main__":
    for each in json.loads(sys.argv[1]) if sys.argv[1:] else table3_jobs():
        print(prepared(each)())
