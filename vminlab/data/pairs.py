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

    `kij` is Peng and Robinson's at 298.15 K, and `kij_slope` its change per kelvin. `nrtl` is
    Aspen's a to f there and back, or empty where it follows from kij, as for a gas. Each `scatter`
    is that model's root mean square error in ln α against the source, and `noise` the part of that
    which is the source's own. `trust` is below 1 where the predictions are surer than the source.
    `offset` is how far the source's ln α lies above any that the pure compounds allow. Either may
    be wrong, so the band reaches further on that side.

    Nine times in ten, the source's own ln α at a mole fraction x is good to
    √((share·ln α)² + level² + tilt²·(1 − 2x)²). Outside its temperatures, `tilt` grows by `drift`
    per kelvin.

    `surprise` is what the measurements add to the predictions, as Redlich and Kister's first two
    terms, then the first's standard error, and then the size that it was expected to have.
    `anchor` is the best kij, its standard error, and what a unit of it adds to that first term.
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
    kij_scatter: float
    kij_source: str
    nrtl: Numbers = ()
    nrtl_scatter: float = 0.0
    nrtl_source: str = ""
    noise: float = 0.0
    trust: float = 1.0
    offset: float = 0.0
    points: int = 0
    surprise: Numbers = ()
    anchor: Numbers = ()


@cache
def measured_pairs() -> dict[tuple[str, str], Pair]:
    """By the two CAS numbers."""
    with PAIRS.open(encoding="utf-8", newline="") as file:
        return {(row["first"], row["second"]): _pair(row) for row in csv.DictReader(file)}


@cache
def compound_traits() -> dict[str, dict[str, float]]:
    """By CAS number, for every compound of `measured_pairs`."""
    return dict(json.loads(TRAITS.read_text(encoding="utf-8")))


@cache
def edition() -> int:
    """A number that changes with the table."""
    return zlib.crc32(PAIRS.read_bytes())


def _pair(row: dict[str, str]) -> Pair:
    def read(kind: Any, text: str) -> Any:
        return tuple(map(float, text.split())) if kind == Numbers else kind(text)

    return Pair(**{each.name: read(each.type, row[each.name]) for each in fields(Pair)})
