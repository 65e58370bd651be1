"""How near the least vapour comes to measurements, for pairs that play no part in their estimate.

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
from evidence import Evidence, binary_of, evidence_of, rows_by_pair
from guides import in_a_gap
from tune import is_tuned_on
from workers import in_parallel

from vminlab import Case, InputError, NoSolutionError
from vminlab.bridge.fluid.band import States, band_of
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs import known
from vminlab.bridge.fluid.pairs.reactions import reactions

FEEDS = np.array([0.25, 0.5, 0.75])
NEAR_AZEOTROPE = 0.2  # in ln α: closer than this, the measurement itself says little of V
MOST_NOISE, MOST_LEVEL = 0.04, 0.1  # of a good set
FAR = 0.15
MOST_FAR, LEAST_HELD, MOST_HELD, WIDEST = 0.08, 0.85, 0.95, 0.10  # the targets


def least_vapour(ln_alpha: float, z: float) -> float:
    """Of a sharp split of a saturated liquid, by Underwood. Infinite if α is not above 1."""
    return 1 / np.expm1(ln_alpha) + z if ln_alpha > 0 else np.inf


def compared(case: Case, ln_alpha: float) -> dict[str, float]:
    """The model's error at one measured point, whether its range holds that, and its half-width."""
    mixture = mixture_of(case)
    try:
        T, ln_K, fractions, _ = saturate(mixture.fluid, case.pressure, np.array([case.feed]).T, 0.0)
    except NoSolutionError:
        return {"error": np.inf, "holds": False, "half-width": np.inf}
    keys = (0, 1) if ln_alpha > 0 else (1, 0)
    own, z = float(ln_K[keys[0], 0] - ln_K[keys[1], 0]), case.feed[keys[0]]
    band = band_of(case, mixture, keys, States(T, np.array([case.pressure]), fractions))
    V, high, low = (least_vapour(own + float(by), z) for by in (0, band.low[0], band.high[0]))
    true = least_vapour(abs(ln_alpha), z)
    half = (high - low) / 2 / V if np.isfinite(V) else np.inf
    return {"error": abs(V / true - 1), "holds": low <= true <= high, "half-width": half}


def points_of(evidence: Evidence) -> Iterator[tuple[float, float, float, bool]]:
    """x, P and ln α of each isotherm or isobar with measured vapours, and whether it is good."""
    for each in evidence.sets:
        is_one_line = np.ptp(each.T) < 0.5 or np.ptp(np.log(each.P)) < 0.02
        if not (each.has_y and is_one_line):
            continue
        x = FEEDS[(each.x[0] <= FEEDS) & (each.x[-1] >= FEEDS)]
        T, P, ln_alpha = (
            np.interp(x, each.x, values) for values in (each.T, each.P, each.ln_alpha)
        )
        is_used = (abs(ln_alpha) > NEAR_AZEOTROPE) & ~in_a_gap(T, x, evidence.activities)
        for point in zip(x[is_used], P[is_used], ln_alpha[is_used], strict=True):
            yield *map(float, point), each.noise < MOST_NOISE and each.level < MOST_LEVEL


def left_out(evidence: Evidence) -> list[dict[str, object]]:
    """An estimate never uses its own pair's row, so it is enough that the look-up finds none."""
    binary = binary_of(evidence.numbers)
    components = binary.first, binary.second
    usual = {"model": "UNIFAC-Dortmund"} if binary.is_polar else {"model": "PR", "kij": "chemsep"}
    rows = []
    with (
        patch.object(known, "measured_pair", lambda numbers: None),
        patch.object(known, "cached", lambda key, compute: json.loads(json.dumps(compute()))),
    ):
        for x, P, ln_alpha, is_good in points_of(evidence):
            case = {"components": components, "feed": (x, 1 - x), "pressure": P}
            row = {"pair": evidence.numbers, "is_good": is_good, "is_polar": binary.is_polar}
            row |= compared(Case(**case), ln_alpha)
            try:
                rival = compared(Case(**case, **usual), ln_alpha)
            except InputError:  # UNIFAC lacks a group
                rival = compared(Case(**case, model="PR", kij="chemsep"), ln_alpha)
            rows.append(row | {"rival": rival["error"]})
    return rows


def is_described(evidence: Evidence) -> bool:
    """Whether the default model takes the pair, and it has a point to compare."""
    binary = binary_of(evidence.numbers)
    return not reactions((binary.first, binary.second)) and any(points_of(evidence))


def summary(rows: pd.DataFrame) -> dict[str, float]:
    """Each pair counts once, however many points it has."""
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
    """The rival is UNIFAC-Dortmund for a polar pair, and otherwise PR with ChemSep's kij."""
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
    return far <= MOST_FAR and LEAST_HELD <= holds <= MOST_HELD and half < WIDEST


if __name__ == "__main__":
    measured = filter(None, in_parallel(evidence_of, rows_by_pair(Path(sys.argv[1]))))
    found = in_parallel(left_out, filter(is_described, measured))
    sys.exit(not report(pd.DataFrame([row for rows in found for row in rows])))
