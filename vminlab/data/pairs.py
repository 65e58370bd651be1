"""The table of pairs whose parameters are fitted to measurements, and their compounds' descriptors.

`parameters/fit.py` in the source tree writes both files. docs/thermodynamics.md has the method.
"""

import csv
import json
import zlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

PAIRS_FILE = Path(__file__).with_name("pairs.csv")
DESCRIPTORS_FILE = Path(__file__).with_name("descriptors.json")

# The sources of parameters other than measurements. Results are saved with these words.
GIVEN = "given"
CHEMSEP = "ChemSep"
ESTIMATED = "estimated"
UNKNOWN = "unknown"
ZERO = "zero"

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Pair:
    """The parameters of two compounds, and their uncertainty. The first has the lower Tc.

    At a mole fraction x, the 90% interval of the source's ln α has the half-width
    √((relative_error·ln α)² + base_error² + dilute_error²·(1 − 2x)²).
    """

    source: str
    T_low: float  # K: the range of temperature that the source covers
    T_high: float
    relative_error: float = 0.0
    base_error: float = 0.0
    dilute_error: float = 0.0
    error_per_kelvin: float = 0.0  # what `dilute_error` gains outside the source's temperatures
    kij: float = 0.0  # for Peng-Robinson, at 298.15 K
    kij_slope: float = 0.0  # per kelvin
    scatter: float = 0.0  # the root mean square error of PR-HV's ln α against the source
    kij_source: str = ZERO
    # Huron and Vidal's terms, as Aspen's a to f from the first compound to the second, and then
    # back. They are empty if the kij is enough, as it is for every nonpolar pair.
    terms: Numbers = ()
    noise: float = 0.0  # the part of `scatter` that is the source's own
    # How far the source's ln α lies above any that the pure compounds allow. The source or the pure
    # compounds may be wrong, so the interval is wider on that side.
    offset: float = 0.0
    # The next two fields serve to estimate other pairs. `residuals` holds the measurements minus
    # the predictions, as Redlich and Kister's first two terms and their slopes by 1/T. Their four
    # standard errors follow, and then the standard error of the predicted first term.
    residuals: Numbers = ()
    fitted_kij: Numbers = ()  # the best kij, and its standard error


def measured_pair(numbers: tuple[str, str]) -> Pair | None:
    """Return the table's row for two CAS numbers in the table's order, if it has one."""
    row = table_rows().get(numbers)
    if row is None:
        return None
    return Pair(**{each.name: _parse(each.type, row[each.name]) for each in fields(Pair)})


def table_column(name: str) -> dict[tuple[str, str], Numbers]:
    """Return one field of several numbers, such as `residuals`, for each pair that has it."""
    return {
        numbers: _parse(Numbers, row[name]) for numbers, row in table_rows().items() if row[name]
    }


@cache
def table_rows() -> dict[tuple[str, str], dict[str, str]]:
    """Return the table's rows as text, by their two CAS numbers."""
    with PAIRS_FILE.open(encoding="utf-8", newline="") as file:
        return {(row["first"], row["second"]): row for row in csv.DictReader(file)}


@cache
def compound_descriptors() -> dict[str, dict[str, float]]:
    """Return the molecular descriptors of every compound in the table, by CAS number."""
    return dict(json.loads(DESCRIPTORS_FILE.read_text(encoding="utf-8")))


@cache
def table_checksum() -> int:
    """Return a number that changes with the table, for use in the keys of cached pairs."""
    return zlib.crc32(PAIRS_FILE.read_bytes())


def _parse(kind: Any, text: str) -> Any:
    return tuple(map(float, text.split())) if kind == Numbers else kind(text)
