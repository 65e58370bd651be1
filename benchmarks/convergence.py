"""How many random feasible columns converge with no guess, and whether any is wrong.

Each seed draws a column at fixed D and V_T, and then asks for it again by a random pair of its
own figures. Usage: convergence.py [FIRST_SEED [COUNT]]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from random_cases import FAMILIES, fixed_flow_case, solved_column, with_other_specs

from vminlab import ColumnResult, NoSolutionError, solve_column


class Outcome(NamedTuple):
    status: str
    seconds: float = 0.0
    steps: int = 0
    more_vapour: bool = False
    message: str = ""


def attempt(seed: int) -> Outcome:
    try:
        drawn = fixed_flow_case(seed)[1]
        source = solved_column(drawn)
    except NoSolutionError as error:
        return Outcome("no source column", message=str(error))
    start, more_vapour = time.process_time(), source.case.specs != drawn.specs
    try:
        column = solve_column(with_other_specs(source, seed))
    except NoSolutionError as error:
        status = "wrongly refused" if error.proven else "not found"
        return Outcome(status, more_vapour=more_vapour, message=str(error))
    seconds = time.process_time() - start
    if not (source.audit() and column.audit()):
        return Outcome("failed its audit", message=f"{source.audit()} {column.audit()}")
    same = abs(column.VT / source.VT - 1) < 5e-4 and abs(column.D - source.D) < 5e-4
    status = "same column" if same else "another column" + ", with a warning" * _warned(column)
    return Outcome(status, seconds, column.newton_steps, more_vapour)


def _warned(column: ColumnResult) -> bool:
    return any("these specs" in warning.lower() for warning in column.warnings)


def main(first: int = 10_000, count: int = 1000) -> bool:
    seeds = range(first, first + count)
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(attempt, seeds, chunksize=5))
    for seed, outcome in zip(seeds, outcomes, strict=True):
        if outcome.message or outcome.status == "another column":
            print(seed, FAMILIES[seed % len(FAMILIES)], outcome.status, outcome.message)
    tally = Counter(outcome.status for outcome in outcomes)
    solved = [outcome for outcome in outcomes if outcome.seconds]
    print(*(f"{number:5} {status}" for status, number in tally.most_common()), sep="\n")
    print(f"{sum(o.more_vapour for o in outcomes):5} source columns took more vapour than drawn")
    for name, values in (
        ("steps", [o.steps for o in solved]),
        ("ms", [1e3 * o.seconds for o in solved]),
    ):
        print(
            name,
            "at the median, 90%, 99% and most:",
            np.percentile(values, [50, 90, 99, 100]).round(),
        )
    print(f"{len(solved)} of {count} converged")
    return len(solved) >= 0.99 * count and not tally["failed its audit"]


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
