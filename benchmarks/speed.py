"""The column's speed beside stages-thermo's, on one thread, in one run.

A solve is timed from a checked case to its result, with the feed's flash and the start profile.
"""

import os

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import peer

import vminlab
from vminlab.bridge.fluid.azeotrope import azeotropes
from vminlab.studies.reproduce.table3 import table3_cases

TEN = {
    "components": [
        "propane", "isobutane", "butane", "isopentane", "pentane",
        "hexane", "heptane", "octane", "nonane", "decane",
    ],
    "feed": [1] * 10,
    "pressure": "700 kPa",
    "q": 0.8,
    "stages": 100,
    "specs": [
        {"kind": "recovery", "component": "pentane", "value": 0.99},
        {"kind": "recovery", "component": "hexane", "value": 0.01},
    ],
}  # fmt: skip
ALCOHOLS = {"components": ["methanol", "ethanol", "propanol"], "feed": [1] * 3, "pressure": "1 atm"}
PEAK_MEMORY = """
import json, resource, sys, vminlab
per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
vminlab.solve_column(vminlab.Case.from_dict(json.loads(sys.argv[1])))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte)
"""


def in_turns(works: Sequence[Callable[[], object]], rounds: int = 7) -> list[float]:
    """Each one's least CPU time. Taking turns gives all the same state of the machine."""
    times = [[peer.best_seconds(work, 2) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def beside_the_peer(case: vminlab.Case) -> list[float]:
    """Our time and the peer's, after a check that both solve the same column."""
    ours, theirs = partial(vminlab.solve_column, case), peer.prepared(peer.job_for(case))
    if abs(theirs() / ours().VT - 1) > 0.01:
        raise RuntimeError("the two solvers disagree")
    return in_turns([ours, theirs])


def wall_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def seconds_per_step(case: vminlab.Case, stages: int) -> float:
    solve = partial(vminlab.solve_column, replace(case, stages=stages))
    return peer.best_seconds(solve, 9) / solve().newton_steps


def fresh_diagram(case: vminlab.Case) -> None:
    azeotropes.cache_clear()
    vminlab.compare(case)


def report(measure: str, figure: str, target: str, met: bool) -> bool:
    print(f"| {measure} | {figure} | {target} | {'met' if met else 'MISSED'} |", flush=True)
    return met


def main() -> bool:
    print("| measure | result | target | |\n|---|---|---|---|")
    cases = table3_cases()
    times = [beside_the_peer(case) for case in cases]
    ours, unit = map(statistics.median, zip(*times, strict=True))
    least = min(theirs / own for own, theirs in times)
    figure = f"{1e3 * ours:.1f} ms against {1e3 * unit:.1f} ms: {unit / ours:.1f}×"
    met = [
        report("Table 3, median column", figure, "5×", unit >= 5 * ours),
        report("Table 3, our worst row", f"{least:.1f}×", "1×", least >= 1),
    ]

    ten = vminlab.Case.from_dict(TEN)
    ours, theirs = beside_the_peer(ten)
    figure = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms: {theirs / ours:.1f}×"
    met.append(report("10 components, 100 stages", figure, "1×", ours <= theirs))

    commands = (
        ("-m", "vminlab", "reproduce", "table3"),
        (peer.__file__, json.dumps(peer.table3_jobs())),
    )
    rounds = [[wall_seconds(*command) for command in commands] for _ in range(7)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    figure = f"{ours:.2f} s against {theirs:.2f} s"
    met.append(report("whole process, Table 3, warm cache", figure, "no slower", ours <= theirs))

    growth = max(seconds_per_step(c, 1000) / seconds_per_step(c, 100) for c in (cases[2], ten))
    met.append(
        report("Newton step, 1,000 stages against 100", f"{growth:.1f}×", "12×", growth <= 12)
    )

    long = json.dumps({**TEN, "stages": 1000})
    megabytes = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, long]))
    measure = "peak memory, 10 components, 1,000 stages"
    met.append(report(measure, f"{megabytes:.0f} MB", "500 MB", megabytes < 500))

    solves = [peer.prepared(job) for job in peer.table3_jobs()]

    def peer_table() -> list[float]:
        return [solve() for solve in solves]

    for model in ("NRTL", "UNIFAC"):
        case = vminlab.Case.from_dict({**ALCOHOLS, "model": model})
        audited = all(point.column.audit() for point in vminlab.compare(case).points.values())
        ours, theirs = in_turns([partial(fresh_diagram, case), peer_table], rounds=2)
        columns = ours / theirs * len(cases)
        measure = f"methanol/ethanol/propanol diagram, {model}"
        met.append(
            report(measure, f"{columns:.0f} peer columns", "150", audited and columns <= 150)
        )
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
