"""The pairs whose parameters were fitted to measurements, and the traits of their compounds.

`parameters/fit.py` in the source tree writes both tables. docs/thermodynamics.md has the method.
"""

import csv
import json
import zlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

PAIRS, TRAITS = (Path(__file__).with_name(name) for name in ("pairs.csv", "traits.json"))
ESTIMATED = "estimated"

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Pair:
    """What is known of two compounds. The first is the one with the lower critical temperature.

    `kij` is Peng and Robinson's at 298.15 K, and `kij_slope` its change per kelvin. `terms` are
    Huron and Vidal's, as Aspen's a to f there and back. They are empty where the kij is enough, as
    for every nonpolar pair. `scatter` is PR-HV's root mean square error in ln α against the source,
    and `noise` the part of that which is the source's own. `offset` is how far the source's ln α
    lies above any that the pure compounds allow. Either may be wrong, so the band reaches further
    on that side.

    Nine times in ten, the source's own ln α at a mole fraction x is good to
    √((share·ln α)² + level² + tilt²·(1 − 2x)²). Outside its temperatures, `tilt` grows by `drift`
    per kelvin.

    `surprise` is what the measurements add to the predictions, as Redlich and Kister's first two
    terms and their slopes by 1/T. Their four standard errors follow, and then the size that the
    first was expected to have.
    `anchor` is the best kij and its standard error.
    """

    source: str
    T_low: float
    T_high: float
    share: float
    level: float
    tilt: float
    drift: float
    kij: float
    kij_slope: float
    scatter: float
    kij_source: str
    terms: Numbers = ()
    noise: float = 0.0
    offset: float = 0.0
    surprise: Numbers = ()
    anchor: Numbers = ()


def measured_pair(numbers: tuple[str, str]) -> Pair | None:
    """By the two CAS numbers."""
    if not (row := table_rows().get(numbers)):
        return None
    return Pair(**{each.name: _read(each.type, row[each.name]) for each in fields(Pair)})


def table_column(name: str) -> dict[tuple[str, str], Numbers]:
    """A field of numbers, of every pair that has it."""
    return {
        numbers: _read(Numbers, row[name]) for numbers, row in table_rows().items() if row[name]
    }


@cache
def table_rows() -> dict[tuple[str, str], dict[str, str]]:
    with PAIRS.open(encoding="utf-8", newline="") as file:
        return {(row["first"], row["second"]): row for row in csv.DictReader(file)}


@cache
def compound_traits() -> dict[str, dict[str, float]]:
    """By CAS number, for every compound of the table."""
    return dict(json.loads(TRAITS.read_text(encoding="utf-8")))


@cache
def edition() -> int:
    """A number that changes with the table."""
    return zlib.crc32(PAIRS.read_bytes())


def _read(kind: Any, text: str) -> Any:
    return tuple(map(float, text.split())) if kind == Numbers else kind(text)
