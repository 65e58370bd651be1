"""How many random feasible wall columns converge from purity specs alone, and whether any is wrong.

Each seed draws a wall column at fixed flows and splits, and then asks for it again by its three
purities and those splits. Usage: walls.py [FIRST_SEED [COUNT]]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from random_walls import by_purities, wall_at_flows

from vminlab import NoSolutionError, solve_column

GOAL = 0.99
DRY = "the draw has no column"
SOLVED = ("same column", "another column, with less heat", "another column, with more heat")


def attempt(seed: int) -> str:
    try:
        source = solve_column(wall_at_flows(seed))
    except NoSolutionError as error:
        return DRY if "would take more liquid" in error.reason else "no source column"
    try:
        column = solve_column(by_purities(source, seed))
    except NoSolutionError as error:
        return "wrongly refused" if error.proven else "not found"
    if not column.audit():
        return "failed its audit"
    excess = column.Q_reboiler / source.Q_reboiler - 1
    warned = any("these specs" in warning for warning in column.warnings)
    return SOLVED[0] if abs(excess) < 1e-3 else SOLVED[1 + (excess > 0)] + ", warned of" * warned


def main(first: int = 1000, count: int = 1000) -> bool:
    outcomes: dict[int, str] = {}
    with ProcessPoolExecutor() as pool:
        while len(outcomes) < count:  # a seed whose side draw runs dry is replaced
            seeds = range(first, first := first + count - len(outcomes))
            found = zip(seeds, pool.map(attempt, seeds, chunksize=5), strict=True)
            outcomes |= {seed: outcome for seed, outcome in found if outcome != DRY}
    tally = Counter(outcomes.values())
    for status, number in tally.most_common():
        named = [seed for seed, outcome in outcomes.items() if outcome == status]
        print(f"{number:5} {status}", *named[:20] * (status != SOLVED[0]))
    solved = sum(outcome.startswith(SOLVED) for outcome in outcomes.values())
    print(f"{solved} of {count} converged")
    return solved >= GOAL * count and not tally["failed its audit"] + tally["wrongly refused"]


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
