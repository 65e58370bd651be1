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
from random_cases import family_of, fixed_flow_case, solved_column, with_other_specs

from vminlab import ColumnResult, NoSolutionError, solve_column

GOAL = 0.999
NO_COLUMN = "the draw has no column"


class Outcome(NamedTuple):
    status: str
    seconds: float = 0.0
    steps: int = 0
    message: str = ""


def attempt(seed: int) -> Outcome:
    family = family_of(seed)
    try:
        source = solved_column(fixed_flow_case(seed, family))
    except NoSolutionError as error:
        return Outcome(NO_COLUMN if error.proven else "no source column", message=str(error))
    start = time.process_time()
    try:
        column = solve_column(with_other_specs(source, seed, family))
    except NoSolutionError as error:
        return Outcome("wrongly refused" if error.proven else "not found", message=str(error))
    seconds = time.process_time() - start
    if not (audit := column.audit()):
        return Outcome("failed its audit", message=str(audit))
    same = abs(column.VT / source.VT - 1) < 5e-4 and abs(column.D - source.D) < 5e-4
    status = "same column" if same else "another column" + ", with a warning" * _warned(column)
    return Outcome(status, seconds, column.newton_steps)


def _warned(column: ColumnResult) -> bool:
    return any("these specs" in warning.lower() for warning in column.warnings)


def main(first: int = 200_000, count: int = 10_000) -> bool:
    outcomes = {}
    with ProcessPoolExecutor() as pool:
        while len(outcomes) < count:  # a draw that is proven to have no column is replaced
            seeds = range(first, first := first + count - len(outcomes))
            found = zip(seeds, pool.map(attempt, seeds, chunksize=5), strict=True)
            outcomes |= {seed: outcome for seed, outcome in found if outcome.status != NO_COLUMN}
    for seed, outcome in outcomes.items():
        if outcome.message or outcome.status == "another column":
            print(seed, family_of(seed), outcome.status, outcome.message, sep=": ")
    tally = Counter(outcome.status for outcome in outcomes.values())
    solved = [outcome for outcome in outcomes.values() if outcome.seconds]
    print(*(f"{number:5} {status}" for status, number in tally.most_common()), sep="\n")
    for name, values in (
        ("steps", [o.steps for o in solved]),
        ("ms", [1e3 * o.seconds for o in solved]),
    ):
        print(name, "at 50, 90, 99 and 100%:", np.percentile(values, [50, 90, 99, 100]).round())
    print(f"{len(solved)} of {count} converged")
    return len(solved) >= GOAL * count and not tally["failed its audit"] + tally["wrongly refused"]


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
