"""Print the `CovarianceKernel` that best predicts each pair from the others.

Run `python parameters/tune.py kij` or `python parameters/tune.py residuals`, and copy the figures
into `vminlab/bridge/fluid/pairs/estimate.py`. Only half of the pairs are scored, so that
`benchmarks/pairs.py` can test the result on the other half.
"""

import sys
import zlib

import numpy as np
from scipy.optimize import minimize

from vminlab.bridge.fluid.pairs.estimate import interpolators
from vminlab.bridge.fluid.pairs.kriging import CompoundSpace, CovarianceKernel, Kriging
from vminlab.data.pairs import table_column
from vminlab.result.arrays import Array

DEGREES_OF_FREEDOM = 4  # of Student's distribution, which the errors are assumed to follow


def is_tuned_on(numbers: tuple[str, str]) -> bool:
    """Return whether a pair belongs to the half that the tuning scores."""
    return zlib.crc32(" ".join(numbers).encode()) % 2 == 0


def main(name: str) -> None:
    current = interpolators().kij if name == "kij" else interpolators().residuals[0]
    with_vle = table_column("fitted_kij")  # Using all the pairs would take too long.
    rows = np.flatnonzero([pair in with_vle for pair in current.numbers])
    is_scored = np.array([is_tuned_on(current.numbers[k]) for k in rows])
    weights, *variances = current.space.kernel
    start = np.log([*weights, *variances, 1.0])  # The last unknown is the scale of the values.

    def kernel(logs: Array) -> CovarianceKernel:
        *weights, own, common, noise = (float(f"{each:.6g}") for each in np.exp(logs[:-1]))
        return CovarianceKernel(tuple(weights), own, common, noise)

    def loss(logs: Array) -> float:
        """Return the negative log-likelihood of each left-out pair, plus a weak prior."""
        scale = np.exp(logs[-1])
        values = current.values / scale
        space = CompoundSpace(kernel(logs))
        kriging = Kriging(space, current.numbers, values, current.errors / scale)
        inverse = np.linalg.inv(kriging.covariance(rows))
        precision = np.diag(inverse)
        squares = (inverse @ values[rows]) ** 2 / precision
        each = (DEGREES_OF_FREEDOM + 1) * np.log1p(squares / DEGREES_OF_FREEDOM)
        each -= np.log(precision / scale**2)
        return float(each[is_scored].mean() + 0.002 * ((logs - start) ** 2).sum())

    found = minimize(loss, start, method="L-BFGS-B", options={"eps": 1e-3, "maxiter": 8})
    print(kernel(found.x), f"with values in units of {np.exp(found.x[-1]):.3g}")
    print(f"The loss falls from {loss(start):.3f} to {found.fun:.3f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
