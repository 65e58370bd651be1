"""Compare the time of a refused column with that of a solved one, in a random batch.

The columns are like those that a user's batch or an optimiser would ask for. Each has an ordinary
feed and a usual pair of specs. Its stages and its reflux may be too few for those specs.

Usage: batch.py [FIRST_SEED [COUNT]]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from vminlab import Case, NoSolutionError, solve_column

FIRST_SEED, COUNT = 500_000, 2000
TARGET = 4.0  # the mean time of a refusal, over that of a solved column
SOLVED = "solved"


class Family(NamedTuple):
    """A family has components from light to heavy, and their range of pressure in bar."""

    names: str
    lowest: float
    highest: float


FAMILIES = (
    Family("ethane propane isobutane butane isopentane pentane hexane heptane", 5, 20),
    Family("propane butane pentane hexane heptane octane nonane decane", 1, 12),
    Family("pentane hexane heptane octane nonane decane undecane dodecane", 0.3, 5),
    Family("cyclopentane benzene toluene ethylbenzene cumene decane naphthalene", 0.3, 5),
)


class Outcome(NamedTuple):
    status: str
    seconds: float


def draw(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    family = FAMILIES[rng.integers(len(FAMILIES))]
    pool = family.names.split()
    count = min(int(rng.integers(3, 9)), len(pool))
    first = int(rng.integers(len(pool) - count + 1))
    names = pool[first : first + count]
    feed = rng.dirichlet(np.full(count, 3.0)).tolist()
    stages = int(rng.integers(15, 81))
    return Case.from_dict(
        {
            "components": names,
            "feed": feed,
            "pressure": f"{_log_uniform(rng, family.lowest, family.highest)} bar",
            "q": float(rng.choice([1.0, rng.uniform(0, 1.1)])),
            "stages": stages,
            "feed_stage": round(stages * rng.uniform(0.3, 0.7)),
            "specs": _specs(rng, names, feed),
        }
    )


def _specs(rng: np.random.Generator, names: Sequence[str], feed: Sequence[float]) -> list[str]:
    """Return a usual pair of specs, for a random cut between two neighbouring components."""
    cut = int(rng.integers(1, len(names)))
    light, heavy = names[cut - 1], names[cut]
    sharp_D = sum(feed[:cut])
    top = f"x_top:{heavy}={_log_uniform(rng, 1e-4, 0.05)}"
    bottom = f"x_bottom:{light}={_log_uniform(rng, 1e-4, 0.05)}"
    purity = f"x_top:{'+'.join(names[:cut])}={1 - _log_uniform(rng, 1e-3, 0.05)}"
    recovered = f"recovery:{light}={1 - _log_uniform(rng, 1e-4, 0.05)}"
    lost = f"recovery:{heavy}={_log_uniform(rng, 1e-4, 0.05)}"
    reflux = f"reflux_ratio={_log_uniform(rng, 1, 10)}"
    boilup = f"boilup_ratio={_log_uniform(rng, 1, 10)}"
    D = f"D={sharp_D + min(sharp_D, 1 - sharp_D) * rng.uniform(-0.1, 0.05)}"
    pairs = (
        (top, bottom),
        (recovered, lost),
        (purity, recovered),
        (top, reflux),
        (purity, reflux),
        (bottom, boilup),
        (bottom, reflux),
        (recovered, reflux),
        (D, purity),
        (D, reflux),
    )
    return list(pairs[rng.integers(len(pairs))])


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def attempt(case: Case) -> Outcome:
    start = time.process_time()
    try:
        solve_column(case)
        status = SOLVED
    except NoSolutionError as error:
        status = f"{'none exists' if error.proven else 'none found'}: {error.code}"
    return Outcome(status, time.process_time() - start)


def load_the_constants() -> None:
    """Use each component once, so that no timing includes the reading of its constants."""
    for family in FAMILIES:
        names = family.names.split()
        keys = {"components": names, "feed": [1] * len(names), "pressure": "5 bar"}
        solve_column(Case.from_dict({**keys, "stages": 20, "specs": ["D=0.5", "reflux_ratio=3"]}))


def _print_row(name: str, times: Sequence[float], total: float) -> None:
    figures = f"{1e3 * mean(times):.2f} | {1e3 * median(times):.2f} | {sum(times) / total:.0%}"
    print(f"| {name} | {len(times)} | {figures} |")


def main(first: int = FIRST_SEED, count: int = COUNT) -> bool:
    load_the_constants()
    times = defaultdict[str, list[float]](list)
    for seed in range(first, first + count):
        outcome = attempt(draw(seed))
        times[outcome.status].append(outcome.seconds)
    total = sum(map(sum, times.values()))
    solved = times.pop(SOLVED)
    refused = [seconds for own in times.values() for seconds in own]
    print("| outcome | columns | mean, ms | median, ms | share of the time |")
    print("|---|---|---|---|---|")
    for name, own in [(SOLVED, solved), ("refused", refused), *sorted(times.items())]:
        _print_row(name, own, total)
    ratio = mean(refused) / mean(solved)
    print(f"\nA refusal takes {ratio:.1f} times a solved column, for a target of {TARGET:g}.")
    print(f"Their medians are in the ratio {median(refused) / median(solved):.1f}.")
    return ratio <= TARGET


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
