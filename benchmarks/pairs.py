"""How near the least vapour comes to measurements, for pairs that play no part in their estimate.

Run `python benchmarks/pairs.py VLE.csv.gz`, with the file that `parameters/fit.py` takes. Each
pair is left out of the table in turn, and is then known by its names alone.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).parents[1] / "parameters"))
from sets import Smoothed, sets_by_pair
from tune import is_tuned_on

from vminlab import Case, InputError, NoSolutionError
from vminlab.bridge.fluid.band import States, band_of
from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.bridge.fluid.pairs import known
from vminlab.bridge.fluid.pairs.binary import Binary

FEEDS = (0.25, 0.5, 0.75)
NEAR_AZEOTROPE = 0.2  # in ln α: closer than this, the measurement itself says little of V
MOST_NOISE, MOST_LEVEL = 0.04, 0.1  # of a good set
FAR = 0.15
RIVALS = {
    "PR with ChemSep's kij": {"model": "PR", "kij": "chemsep"},
    "UNIFAC-Dortmund": {"model": "UNIFAC-Dortmund"},
    "PR-MC": {"model": "PR-MC"},
    "NRTL": {"model": "NRTL"},
}


def least_vapour(ln_alpha: float, z: float) -> float:
    """Of a sharp split of a saturated liquid, by Underwood. Infinite if α is not above 1."""
    return 1 / np.expm1(ln_alpha) + z if ln_alpha > 0 else np.inf


def compared(case: Case, ln_alpha: float) -> dict[str, float | str]:
    """The model's error at one measured point, whether its range holds that, and its half-width."""
    try:
        mixture = mixture_of(case)
        T, ln_K, fractions, _ = saturate(mixture.fluid, case.pressure, np.array([case.feed]).T, 0.0)
    except (InputError, NoSolutionError):
        return {"error": np.inf, "holds": False, "half-width": np.inf}
    keys = (0, 1) if ln_alpha > 0 else (1, 0)
    own, z = float(ln_K[keys[0], 0] - ln_K[keys[1], 0]), case.feed[keys[0]]
    band = band_of(case, mixture, keys, States(T, np.array([case.pressure]), fractions))
    V, high, low = (least_vapour(own + float(by), z) for by in (0, band.low[0], band.high[0]))
    true = least_vapour(abs(ln_alpha), z)
    half = (high - low) / 2 / V if np.isfinite(V) else np.inf
    found = {"error": abs(V / true - 1), "holds": low <= true <= high, "half-width": half}
    return found | {"model": mixture.record.model}


def rows_of(binary: Binary, sets: list[Smoothed]) -> Iterator[dict[str, object]]:
    components = binary.first, binary.second
    for each in (each for each in sets if each.has_y):
        for P, x, ln_alpha in zip(each.P, each.x, each.ln_alpha, strict=True):
            if x not in FEEDS or abs(ln_alpha) < NEAR_AZEOTROPE:
                continue
            point = {
                "pair": binary.numbers, "is_tuned_on": is_tuned_on(binary.numbers),
                "is_good": each.noise < MOST_NOISE and each.level < MOST_LEVEL,
                "is_polar": any(constants_of(c).polar for c in components),
            }  # fmt: skip
            for name, keys in {"auto": {}, **RIVALS}.items():
                case = Case(components=components, feed=(x, 1 - x), pressure=float(P), **keys)
                yield point | {"method": name} | compared(case, ln_alpha)


def summary(rows: pd.DataFrame) -> pd.Series:
    """Each pair counts once, however many points it has."""
    weights = 1 / rows.groupby("pair")["error"].transform("size")

    def median(name: str) -> float:
        return np.quantile(rows[name], 0.5, weights=weights, method="inverted_cdf")

    shares = {
        "over 15% off": np.average(rows["error"] > FAR, weights=weights),
        "median error": median("error"),
        "range holds": np.average(rows["holds"], weights=weights),
        "median half-width": median("half-width"),
    }
    counts = {"pairs": rows["pair"].nunique(), "points": len(rows)}
    return pd.Series(counts | {name: f"{share:.1%}" for name, share in shares.items()})


def left_out(sets: dict[Binary, list[Smoothed]]) -> pd.DataFrame:
    """An estimate never uses its own pair's row, so it is enough that the look-up finds none."""
    with (
        patch.object(known, "measured_pairs", dict),
        patch.object(known, "cached", lambda key, compute: json.loads(json.dumps(compute()))),
    ):
        return pd.DataFrame([row for each in sets.items() for row in rows_of(*each)])


def report(rows: pd.DataFrame) -> bool:
    good = rows[rows["is_good"]]
    auto = good[good["method"] == "auto"]
    is_liquid = auto["model"] == "NRTL"
    parts = {
        "auto": auto,
        "auto, on the pairs not tuned on": auto[~auto["is_tuned_on"]],
        "auto, with the noisy sets too": rows[rows["method"] == "auto"],
        "auto, where it takes NRTL": auto[is_liquid],
        "  PR-MC there": good[good["method"] == "PR-MC"][is_liquid.to_numpy()],
        "auto, where it takes PR": auto[~is_liquid],
        "  NRTL there": good[good["method"] == "NRTL"][~is_liquid.to_numpy()],
        "PR with ChemSep's kij": good[good["method"] == "PR with ChemSep's kij"],
    }
    groups = good[good["method"] == "UNIFAC-Dortmund"]
    is_taken = (groups["is_polar"] & np.isfinite(groups["error"])).to_numpy()
    plain = parts["PR with ChemSep's kij"]
    parts["that, or UNIFAC-Dortmund if polar"] = pd.concat([plain[~is_taken], groups[is_taken]])
    table = pd.DataFrame({name: summary(part) for name, part in parts.items()}).T
    print(table.to_string())
    far, _, holds, half = (float(text[:-1]) for text in table.iloc[0, 2:])
    return far <= 10 and 85 <= holds <= 95 and half < 12


if __name__ == "__main__":
    sys.exit(not report(left_out(sets_by_pair(Path(sys.argv[1]))[0])))
