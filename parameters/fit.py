"""Fit the parameters that vminlab ships: `python parameters/fit.py FOLDER`.

The folder holds the measured tables that `measurements.rows_by_pair` reads. The script needs the
extra `parameters`, and writes `pairs.csv` and `descriptors.json` in `vminlab/data`.
"""

import csv
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from first_pass import FirstPass, first_pass
from measurements import Measurements, binary_of, compound, measurements_of, rows_by_pair
from second_pass import second_pass

from vminlab.bridge.fluid.pairs.kriging import descriptors_of
from vminlab.data.pairs import DESCRIPTORS_FILE, PAIRS_FILE, Pair

Table = dict[tuple[str, str], Pair]
DIGITS = {"terms": 7, "kij": 4, "kij_slope": 4, "T_low": 4, "T_high": 4}  # The other fields get 3.


def in_parallel(function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    """Map a function in new processes, so that each reads the table of pairs as it is now."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, *arguments, chunksize=25))


def run_first_pass(measurements: Measurements) -> FirstPass:
    with np.errstate(all="ignore"):
        return first_pass(binary_of(measurements.numbers), measurements)


def run_second_pass(measurements: Measurements, first: FirstPass) -> Pair | None:
    with np.errstate(all="ignore"):
        pair = second_pass(binary_of(measurements.numbers), measurements, first)
    return pair and replace(pair, residuals=first.residuals, fitted_kij=first.fitted_kij)


def write_tables(table: Table) -> None:
    """Write the table of pairs, and the descriptors of its compounds."""
    names = [each.name for each in fields(Pair)]
    with PAIRS_FILE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["first", "second", "names", *names])
        for numbers, pair in sorted(table.items()):
            title = " / ".join(compound(cas).name for cas in numbers).lower()
            writer.writerow(
                [*numbers, title, *(_cell(name, getattr(pair, name)) for name in names)]
            )
    compounds = sorted({cas for numbers in table for cas in numbers})
    rows = (f'"{cas}": {json.dumps(descriptors_of(compound(cas)))}' for cas in compounds)
    DESCRIPTORS_FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def _cell(name: str, value: object) -> str:
    if isinstance(value, str | int):
        return str(value)
    # Adding zero turns −0 into 0.
    return " ".join(f"{number + 0.0:.{DIGITS.get(name, 3)}g}" for number in np.atleast_1d(value))


def main(folder: str) -> None:
    # Only this function needs CoolProp. The benchmarks import this file without it.
    from references import chemsep_gas_rows, with_references

    tabulated = in_parallel(measurements_of, rows_by_pair(Path(folder)))
    measured = with_references(filter(None, tabulated))
    numbers = [each.numbers for each in measured]

    # The second pass needs the estimates, which interpolate the first pass's figures in the table.
    firsts = in_parallel(run_first_pass, measured)
    table = {
        key: Pair("", 0.0, 0.0, residuals=first.residuals, fitted_kij=first.fitted_kij)
        for key, first in zip(numbers, firsts, strict=True)
    }
    write_tables(table | chemsep_gas_rows(table))

    pairs = in_parallel(run_second_pass, measured, firsts)
    table = {key: pair for key, pair in zip(numbers, pairs, strict=True) if pair}
    write_tables(table | chemsep_gas_rows(table))
    print(len(measured) - len(table), "pairs could not be fitted or believed, and are left out.")
    print(dict(Counter(pair.source.partition(",")[0] for pair in table.values())))


if __name__ == "__main__":
    main(*sys.argv[1:])
