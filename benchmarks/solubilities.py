"""Compare the default model with the measured mutual solubilities with water near 40 °C.

Run `python benchmarks/solubilities.py FOLDER`, with the folder that `parameters/fit.py` takes.
These measurements are in the fit, so this shows that one set of terms holds them beside the VLE.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).parents[1] / "parameters"))
from measurements import binary_of

from vminlab.bridge.fluid.compounds.structure import WATER
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.lookup import pair_of

DECANTER = 313.15  # K
NEAR = 12.0  # K. A pair needs both liquids measured this near to that temperature.
AROUND = 21.0  # K. It is then compared with every source that is this near.
SIDES = ["x1_in_2", "x2_in_1"]
FACTOR = 1.5
TARGET = 0.85  # the share of pairs that must be within that factor
SUBSTITUTIONS = 300


def mutual_solubilities(binary: Binary, T: float) -> tuple[float, float]:
    """Return each compound's mole fraction in the other. They add up to 1 if the two mix."""
    fluid = binary.with_parameters(pair_of(binary.first, binary.second))
    x = np.array([1e-12, 1 - 1e-6])
    for _ in range(SUBSTITUTIONS):
        ln_phi = binary.liquids(np.full(2, T), x).ln_phi(fluid)
        K = np.exp(ln_phi[:, 1] - ln_phi[:, 0])  # the lean liquid's x over the rich one's
        if not K[0] < 1 < K[1]:
            return 0.5, 0.5
        rich = (K[1] - 1) / (K[1] - K[0])
        x = np.array([K[0] * rich, rich])
    return float(x[0]), float(1 - x[1])


def factors(folder: Path) -> pd.DataFrame:
    """Return the ratio of the model to the measurements, for each pair with both liquids measured.

    A source counts once, and the median source is taken, because the table is raw.
    """
    table = pd.read_csv(folder / "lle.csv.gz")
    table = table[(table["cas2"] == WATER) & (abs(table["T [K]"] - DECANTER) < AROUND)]
    found = {}
    for (cas, name), rows in table.groupby(["cas1", "name1"]):
        near = rows[abs(rows["T [K]"] - DECANTER) < NEAR]
        if not near[SIDES].notna().any().all() or not (binary := binary_of((cas, WATER))):
            continue
        sources = rows.groupby("source")[["T [K]", *SIDES]].median()
        model = np.array([mutual_solubilities(binary, T) for T in sources["T [K]"]])
        ratios = (model if binary.first.cas == cas else model[:, ::-1]) / sources[SIDES]
        spread = (ratios.max() / ratios.min()).max()
        found[name] = [*np.exp(np.log(ratios).median()), spread]
    return pd.DataFrame(found, index=[*SIDES, "spread"]).T


if __name__ == "__main__":
    ratios = factors(Path(sys.argv[1]))
    is_near = (abs(np.log(ratios[SIDES])) < np.log(FACTOR)).all(axis=1)
    print(ratios[~is_near].round(2).to_string())
    print(f"{is_near.mean():.1%} of {len(ratios)} pairs have both within a factor of {FACTOR}.")
    agreed = is_near[ratios["spread"] < FACTOR**2]
    print(f"So do {agreed.mean():.1%} of the {len(agreed)} whose sources could all be that near.")
    sys.exit(bool(is_near.mean() < TARGET))
