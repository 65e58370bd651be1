"""Measure how near `fit-column` comes to a known tray efficiency, from noisy test runs.

Every reading gets noise, including the readings that set a run.

Usage: column_fits.py [NUMBER_OF_SEEDS]
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np

import vminlab

BTX = {
    "components": ["benzene", "toluene", "m-xylene"],
    "feed": [40, 35, 25],
    "pressure": "1.2 bar",
    "feed_rate": "100 kmol/h",
    "q": 0.9,
    "stages": 24,
    "feed_stage": 12,
    "specs": ["reflux=80 kmol/h", "D=40 kmol/h"],
}
REFLUXES = (75, 85, 100, 120)  # kmol/h


def readings(column):
    """Return the readings that a plant's meters and laboratory would give if they were exact."""
    rates, (light, heavy, *_) = column.rates, column.components
    return {
        "feed_rate [kmol/h]": rates.F_kmol_h,
        "reflux [kmol/h]": rates.D_kmol_h * column.reflux_ratio,
        "D [kmol/h]": rates.D_kmol_h,
        "flow:bottom [kmol/h]": rates.B_kmol_h,
        "Q_reboiler [kW]": rates.Q_reboiler_kW,
        "Q_condenser [kW]": rates.Q_condenser_kW,
        f"x_top:{heavy} [mol%]": 100 * column.x_top[1],
        f"x_bottom:{light} [mol%]": 100 * column.x_bottom[0],
        **{f"T:{k} [°C]": column.profile.T[k - 1] - 273.15 for k in (6, 18)},
    }


def made_runs(keys, murphree, refluxes=REFLUXES, noise=0.0, seed=0, offset=0.0):
    """Return the readings of one simulated run for each reflux, with random errors.

    `noise` and `offset` are relative standard deviations. A meter's noise changes from run to run,
    and its offset does not. For a temperature, 2% stands for 1 K.
    """
    random = np.random.default_rng(seed)
    rows = []
    for reflux in refluxes:
        own = {"murphree": murphree, "specs": [f"reflux={reflux} kmol/h", keys["specs"][1]]}
        exact = readings(vminlab.solve_column(vminlab.Case.from_dict(keys | own)))
        sizes = {name: 50 if name.startswith("T:") else value for name, value in exact.items()}
        steady = np.random.default_rng([seed, 1])
        errors = {k: noise * random.normal() + offset * steady.normal() for k in exact}
        rows.append({k: exact[k] + errors[k] * sizes[k] for k in exact})
    return rows


def write_runs(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def fits(truth, seeds, folder, offset=0.0):
    for seed in seeds:
        rows = made_runs(BTX, truth, noise=0.02, seed=seed, offset=offset)
        path = write_runs(Path(folder) / "runs.csv", rows)
        yield vminlab.fit_column(vminlab.Case.from_dict(BTX), path)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    print("| truth | worst error | within 0.03 | range holds it | half-width | with a warning |")
    print("|---|---|---|---|---|---|")
    for place, truth in enumerate((0.5, 0.65, 0.8)):
        with tempfile.TemporaryDirectory() as folder:
            found = list(fits(truth, range(1000 * place, 1000 * place + count), folder, 0.02))
        errors = np.array([abs((each.murphree or np.nan) - truth) for each in found])
        low, high = np.array([each.murphree_range for each in found]).T
        shares = (errors <= 0.03).mean(), ((low <= truth) & (truth <= high)).mean()
        print(
            f"| {truth} | {errors.max():.3f} | {shares[0]:.0%} | {shares[1]:.0%} | "
            f"{np.median(high - low) / 2:.3f} | {np.mean([bool(k.warnings) for k in found]):.0%} |"
        )
