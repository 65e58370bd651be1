"""Count the random feasible cases that converge with no estimate, and check each answer.

Each seed draws a case at fixed flows and solves it. That known solution is then asked for again by
its purities, or by other figures of its own. An absorber has no specs, so it is solved once.

Usage: convergence.py [KIND [FIRST_SEED [COUNT]]]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import random_absorbers
import random_cases
import random_flowsheets
import random_layers
import random_walls

from vminlab import Case, ColumnResult, InputError, NoSolutionError, solve_column
from vminlab.errors import Code, code_of


class Kind(NamedTuple):
    draw: Callable[[int], tuple[Case, ColumnResult | None]]
    goal: float
    first: int
    count: int


KINDS = {
    "columns": Kind(random_cases.draw, 0.999, 200_000, 10_000),
    "walls": Kind(random_walls.draw, 0.997, 200_000, 1000),
    "free-splits": Kind(random_walls.draw_with_free_splits, 0.997, 200_000, 1000),
    "absorbers": Kind(random_absorbers.draw, 0.99, 200_000, 1000),
    "flowsheets": Kind(random_flowsheets.draw, 0.98, 200_000, 1000),
    "two-liquids": Kind(random_layers.draw, 0.98, 900_000, 1000),
}
MOST_UNWARNED = 0.002
SAME = 1e-3  # of the heat
NOTHING_THERE, UNWARNED = "the draw has no solution", "more heat, with no warning"
WRONG = ("failed its audit", "wrongly refused")
# A draw that ends in one of these is outside what any column can do, and another is drawn.
OUTSIDE = (Code.DRY, Code.ONE_PHASE, Code.TEMPERATURE_CROSS)
ALWAYS_THERE = ("columns", "two-liquids")  # the kinds whose draws are meant to be inside
WARNINGS = (Code.MULTIPLE_STEADY_STATES, Code.LOOSE_SPECS, Code.SEARCH_UNFINISHED)


class Outcome(NamedTuple):
    status: str
    message: str = ""
    seconds: float = 0.0
    steps: int = 0


def attempt(kind: str, seed: int) -> Outcome:
    try:
        case, known = KINDS[kind].draw(seed)
    except NoSolutionError as error:
        is_outside = error.proven or error.code == Code.THREE_LIQUIDS
        is_outside |= kind not in ALWAYS_THERE and error.code in OUTSIDE
        return Outcome(NOTHING_THERE if is_outside else "not found at its flows", str(error))
    start = time.process_time()
    try:
        column = solve_column(case)
    except InputError:  # a purity of the known solution has rounded to 0 or 1
        return Outcome(NOTHING_THERE)
    except NoSolutionError as error:
        if not known and error.code in OUTSIDE:
            return Outcome(NOTHING_THERE)
        return Outcome(WRONG[1] if error.proven else "not found", str(error))
    seconds = time.process_time() - start
    if not (audit := column.audit()):
        return Outcome(WRONG[0], str(audit))
    return Outcome(_compared(column, known or column), "", seconds, column.newton_steps)


def _compared(column: ColumnResult, known: ColumnResult) -> str:
    more = column.Q_reboiler - known.Q_reboiler
    if abs(more) <= SAME * abs(known.Q_reboiler):
        return "the same heat"
    if more < 0:
        return "less heat"
    is_warned = any(code_of(warning) in WARNINGS for warning in column.warnings)
    return "more heat, with a warning" if is_warned else UNWARNED


def run(kind: str, first: int, count: int) -> bool:
    outcomes: dict[int, Outcome] = {}
    start = first
    with ProcessPoolExecutor() as pool:
        while len(outcomes) < count:
            seeds = range(first, first := first + count - len(outcomes))
            found = zip(seeds, pool.map(partial(attempt, kind), seeds, chunksize=5), strict=True)
            outcomes |= {seed: each for seed, each in found if each.status != NOTHING_THERE}
    for seed, outcome in outcomes.items():
        if outcome.message or outcome.status == UNWARNED:
            print(seed, outcome.status, outcome.message[:200], sep=": ")
    tally = Counter(outcome.status for outcome in outcomes.values())
    solved = [outcome for outcome in outcomes.values() if outcome.seconds]
    print(*(f"{number:5} {status}" for status, number in tally.most_common()), sep="\n")
    figures = np.percentile([(o.steps, 1e3 * o.seconds) for o in solved], [50, 90, 99, 100], axis=0)
    for name, values in zip(("steps", "ms"), figures.T.round(), strict=True):
        print(name, "at 50, 90, 99 and 100%:", values)
    print(f"{kind}: {len(solved)} of {count} converged; {first - start - count} draws replaced\n")
    is_right = not any(tally[each] for each in WRONG) and tally[UNWARNED] <= MOST_UNWARNED * count
    return is_right and len(solved) >= KINDS[kind].goal * count


def main(kind: str = "", first: str = "", count: str = "") -> bool:
    chosen = {name: each for name, each in KINDS.items() if kind in ("", name)}
    if not chosen:
        sys.exit(f"KIND is one of {', '.join(KINDS)}.")
    passed = [
        run(k, int(first or each.first), int(count or each.count)) for k, each in chosen.items()
    ]
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
