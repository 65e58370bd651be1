"""Compare the least vapour of estimated pairs with measurements that the estimate has not seen.

Run `python benchmarks/pairs.py FOLDER`, with the folder that `parameters/fit.py` takes. Each pair
is left out of the table in turn, with all its kinds of data, and is then known by its names alone.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).parents[1] / "parameters"))
from fit import in_parallel
from measurements import Measurements, binary_of, is_in_a_gap, measurements_of, rows_by_pair
from tune import is_tuned_on

from vminlab import Case, InputError, NoSolutionError
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs import lookup
from vminlab.bridge.fluid.reactions import reactions
from vminlab.bridge.fluid.uncertainty import PhaseStates, alpha_interval

FEEDS = np.array([0.25, 0.5, 0.75])
NEAR_AZEOTROPE = 0.2  # in ln α: closer than this, the measurement itself says little of V
# A set is good if its noise and its bias are below these.
MAX_NOISE = 0.04
MAX_BIAS = 0.1
FAR = 0.15  # the relative error in the vapour that counts as far off
# The targets.
MAX_SHARE_FAR = 0.08
COVERAGE = 0.85, 0.95  # how often the range holds the measurement
MAX_HALF_WIDTH = 0.10


def least_vapour(ln_alpha: float, z: float) -> float:
    """Return Underwood's vapour for a sharp split of a saturated liquid, or infinity if α ≤ 1."""
    return 1 / np.expm1(ln_alpha) + z if ln_alpha > 0 else np.inf


def compared(case: Case, ln_alpha: float) -> dict[str, float]:
    """Return the error at one measured point, whether the range holds it, and the half-width."""
    mixture = mixture_of(case)
    try:
        T, ln_K, fractions, _ = saturate(mixture.fluid, case.pressure, np.array([case.feed]).T, 0.0)
    except NoSolutionError:
        return {"error": np.inf, "holds": False, "half-width": np.inf}
    keys = (0, 1) if ln_alpha > 0 else (1, 0)
    own = float(ln_K[keys[0], 0] - ln_K[keys[1], 0])
    z = case.feed[keys[0]]
    band = alpha_interval(case, mixture, keys, PhaseStates(T, np.array([case.pressure]), fractions))
    V, high, low = (least_vapour(own + float(by), z) for by in (0, band.low[0], band.high[0]))
    true = least_vapour(abs(ln_alpha), z)
    half = (high - low) / 2 / V if np.isfinite(V) else np.inf
    return {"error": abs(V / true - 1), "holds": low <= true <= high, "half-width": half}


def points_of(measurements: Measurements) -> Iterator[tuple[float, float, float, bool]]:
    """Yield x, P and ln α on each isotherm or isobar with vapours, and whether the set is good."""
    for each in measurements.sets:
        is_one_line = np.ptp(each.T) < 0.5 or np.ptp(np.log(each.P)) < 0.02
        if not (each.has_y and is_one_line):
            continue
        x = FEEDS[(each.x[0] <= FEEDS) & (each.x[-1] >= FEEDS)]
        T, P, ln_alpha = (
            np.interp(x, each.x, values) for values in (each.T, each.P, each.ln_alpha)
        )
        is_used = (abs(ln_alpha) > NEAR_AZEOTROPE) & ~is_in_a_gap(T, x, measurements.activities)
        for point in zip(x[is_used], P[is_used], ln_alpha[is_used], strict=True):
            yield *map(float, point), each.noise < MAX_NOISE and each.bias < MAX_BIAS


def left_out(measurements: Measurements) -> list[dict[str, object]]:
    """Compare one pair with its row hidden. An estimate never uses the pair's own row anyway."""
    binary = binary_of(measurements.numbers)
    components = binary.first, binary.second
    usual = {"model": "UNIFAC-Dortmund"} if binary.is_polar else {"model": "PR", "kij": "chemsep"}
    rows = []
    with (
        patch.object(lookup, "measured_pair", lambda numbers: None),
        patch.object(lookup, "cached", lambda key, compute: json.loads(json.dumps(compute()))),
    ):
        for x, P, ln_alpha, is_good in points_of(measurements):
            case = {"feed": (x, 1 - x), "pressure": P}
            row = {"pair": measurements.numbers, "is_good": is_good, "is_polar": binary.is_polar}
            row |= compared(Case.of(components, **case), ln_alpha)
            try:
                rival = compared(Case.of(components, **case, **usual), ln_alpha)
            except InputError:  # UNIFAC lacks a group
                rival = compared(Case.of(components, **case, model="PR", kij="chemsep"), ln_alpha)
            rows.append(row | {"rival": rival["error"]})
    return rows


def is_described(measurements: Measurements) -> bool:
    """Return whether the default model accepts the pair, and the pair has a point to compare."""
    binary = binary_of(measurements.numbers)
    return not reactions((binary.first, binary.second)) and any(points_of(measurements))


def summary(rows: pd.DataFrame) -> dict[str, float]:
    """Return the statistics of some points. Each pair counts once, however many points it has."""
    weights = 1 / rows.groupby("pair")["error"].transform("size")

    def median(name: str) -> float:
        return np.quantile(rows[name], 0.5, weights=weights, method="inverted_cdf")

    return {
        "pairs": rows["pair"].nunique(),
        "over 15% off": np.average(rows["error"] > FAR, weights=weights),
        "median error": median("error"),
        "range holds": np.average(rows["holds"], weights=weights),
        "median half-width": median("half-width"),
        "rival over 15% off": np.average(rows["rival"] > FAR, weights=weights),
    }


def report(rows: pd.DataFrame) -> bool:
    """Print the table. The rival is UNIFAC-Dortmund if polar, or else PR with ChemSep's kij."""
    good = rows[rows["is_good"]]
    parts = {
        "good sets": good,
        "  of the pairs not tuned on": good[~good["pair"].map(is_tuned_on)],
        "  of polar pairs": good[good["is_polar"]],
        "  of nonpolar pairs": good[~good["is_polar"]],
        "with the noisy sets too": rows,
    }
    table = pd.DataFrame({name: summary(part) for name, part in parts.items()}).T
    print(table.to_string(formatters=["{:.0f}".format, *["{:.1%}".format] * 5]))
    _, far, _, holds, half, _ = table.iloc[0]
    return far <= MAX_SHARE_FAR and COVERAGE[0] <= holds <= COVERAGE[1] and half < MAX_HALF_WIDTH


if __name__ == "__main__":
    measured = filter(None, in_parallel(measurements_of, rows_by_pair(Path(sys.argv[1]))))
    found = in_parallel(left_out, filter(is_described, measured))
    sys.exit(not report(pd.DataFrame([row for rows in found for row in rows])))
