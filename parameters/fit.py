"""Fit the parameters that vminlab ships: `python parameters/fit.py FOLDER`.

The folder holds the measured data, as `evidence.rows_by_pair` reads them. It needs the extra
`parameters`. This writes `pairs.csv` and `traits.json` in `vminlab/data`.
"""

import csv
import io
import json
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
from evidence import Evidence, binary_of, compound, evidence_of, rows_by_pair
from guides import Guide, guide_of
from references import (
    coolprop_pairs,
    coolprop_sets,
    from_chemsep,
    gases_in_water,
    water_in_glycols,
    with_henrys_constant,
)
from regression import regressed
from workers import in_parallel

from vminlab.bridge.fluid.pairs.traits import traits_of
from vminlab.data.pairs import PAIRS, TRAITS, Pair

Table = dict[tuple[str, str], Pair]
DIGITS = {"terms": 7, "kij": 4, "kij_slope": 4, "T_low": 4, "T_high": 4}  # and 3 for the rest
_NO_ROW = Pair("", *[0.0] * 9, "")


def with_references(measured: Iterable[Evidence]) -> list[Evidence]:
    """Henry's constants join the measurements. CoolProp stands in where no vapour was measured."""
    known = {each.numbers: each for each in measured}
    for each in gases_in_water():
        own = known.get(each.numbers, Evidence(each.numbers, [], []))
        known[each.numbers] = with_henrys_constant(own, each)
    known |= {each.numbers: each for each in water_in_glycols()}
    for binary in coolprop_pairs():
        own = known.get(binary.numbers, Evidence(binary.numbers, [], []))
        if not any(each.has_y for each in own.sets) and (sets := list(coolprop_sets(binary))):
            known[binary.numbers] = own._replace(sets=sets)
    return list(known.values())


def first_pass(evidence: Evidence) -> Guide:
    with np.errstate(all="ignore"):
        return guide_of(binary_of(evidence.numbers), evidence)


def second_pass(evidence: Evidence, guide: Guide) -> Pair | None:
    with np.errstate(all="ignore"):
        pair = regressed(binary_of(evidence.numbers), evidence, guide)
    return pair and as_guide(pair, guide)


def as_guide(pair: Pair, guide: Guide) -> Pair:
    return replace(pair, surprise=guide.surprise, anchor=guide.anchor)


def write_tables(table: Table) -> None:
    """ChemSep's kij of gases join the pairs that were measured."""
    table = table | {binary.numbers: pair for binary, pair in from_chemsep(table)}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = [each.name for each in fields(Pair)]
    writer.writerow(["first", "second", "names", *names])
    for numbers, pair in sorted(table.items()):
        title = " / ".join(compound(cas).name for cas in numbers).lower()
        writer.writerow([*numbers, title, *(_cell(name, getattr(pair, name)) for name in names)])
    PAIRS.write_text(text.getvalue(), encoding="utf-8")
    compounds = sorted({cas for numbers in table for cas in numbers})
    rows = (f'"{cas}": {json.dumps(traits_of(compound(cas)))}' for cas in compounds)
    TRAITS.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def _cell(name: str, value: object) -> str:
    if isinstance(value, str | int):
        return str(value)
    return " ".join(f"{number + 0.0:.{DIGITS.get(name, 3)}g}" for number in np.atleast_1d(value))


def main(folder: str) -> None:
    measured = with_references(filter(None, in_parallel(evidence_of, rows_by_pair(Path(folder)))))
    numbers = [each.numbers for each in measured]
    guides = in_parallel(first_pass, measured)
    write_tables({key: as_guide(_NO_ROW, each) for key, each in zip(numbers, guides, strict=True)})
    pairs = in_parallel(second_pass, measured, guides)
    table = {key: pair for key, pair in zip(numbers, pairs, strict=True) if pair}
    write_tables(table)
    print(len(measured) - len(table), "pairs could not be fitted or believed, and are left out.")
    print(dict(Counter(pair.source.partition(",")[0] for pair in table.values())))


if __name__ == "__main__":
    main(*sys.argv[1:])
