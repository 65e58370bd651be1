"""Print the `Likeness` that best foretells each pair from the others: `tune.py kij` or `first`.

The figures go by hand into `vminlab/bridge/fluid/pairs/estimate.py`. Only every second pair is
scored, so that `benchmarks/pairs.py` can show on the rest what the tuning is worth.
"""

import sys
import zlib

import numpy as np
from scipy.optimize import minimize

from vminlab.bridge.fluid.pairs.estimate import guides
from vminlab.bridge.fluid.pairs.likeness import Compounds, Kriging, Likeness
from vminlab.data.pairs import table_column
from vminlab.result.arrays import Array

FREEDOM = 4  # of Student's distribution


def is_tuned_on(numbers: tuple[str, str]) -> bool:
    return zlib.crc32(" ".join(numbers).encode()) % 2 == 0


def main(name: str) -> None:
    known = guides().kij if name == "kij" else guides().surprises[0]
    boiled = table_column("anchor")  # the pairs with VLE: all would take too long
    rows = np.flatnonzero([pair in boiled for pair in known.numbers])
    scored = np.array([is_tuned_on(known.numbers[k]) for k in rows])

    def likeness(logs: Array) -> Likeness:
        *weights, own, common, noise = (float(f"{each:.6g}") for each in np.exp(logs[:-1]))
        return Likeness(tuple(weights), own, common, noise)

    def loss(logs: Array) -> float:
        size = np.exp(logs[-1])
        values, errors = known.values / size, known.errors / size
        kriging = Kriging(Compounds(likeness(logs)), known.numbers, values, errors)
        inverse = np.linalg.inv(kriging.among(rows))
        squares, precision = (inverse @ values[rows]) ** 2 / np.diag(inverse), np.diag(inverse)
        each = (FREEDOM + 1) * np.log1p(squares / FREEDOM) - np.log(precision / size**2)
        return float(each[scored].mean() + 0.002 * ((logs - start) ** 2).sum())

    weights, *shares = known.compounds.likeness
    start = np.log([*weights, *shares, 1.0])
    found = minimize(loss, start, method="L-BFGS-B", options={"eps": 1e-3, "maxiter": 8})
    print(likeness(found.x), f"with values in units of {np.exp(found.x[-1]):.3g}")
    print(f"The loss falls from {loss(start):.3f} to {found.fun:.3f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
