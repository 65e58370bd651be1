"""Fit the parameters that vminlab ships: `python parameters/fit.py VLE.csv.gz`.

The file has a row for each measured point, as `sets.read_sets` takes them. It needs the extra
`parameters`. This writes
`pairs.csv` and `traits.json` in `vminlab/data`, and prints what it left out.
"""

import csv
import io
import json
import sys
from collections import Counter
from dataclasses import fields
from pathlib import Path

import numpy as np
from references import coolprop_pairs, coolprop_sets, from_chemsep, henrys_constants
from regression import checked, from_henry, in_agreement, regressed
from sets import Smoothed, sets_by_pair

from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.traits import traits_of
from vminlab.data.pairs import PAIRS, TRAITS, Pair
from vminlab.storage.files import write_text

Table = dict[tuple[str, str], tuple[Binary, Pair]]


def table_of(sets: dict[Binary, list[Smoothed]]) -> Table:
    """Henry's constants come first, then the measured sets, and then CoolProp's mixtures.

    Those stand in too for sets that have only pressures, and so no measured α.
    """
    table = {each[0].numbers: (each[0], from_henry(*each)) for each in henrys_constants()}
    with_y = [binary for binary in sets if any(each.has_y for each in sets[binary])]
    sources = [
        (with_y, sets.__getitem__),
        (coolprop_pairs(), coolprop_sets),
        (sets, sets.__getitem__),
    ]
    for binaries, sets_of in sources:
        for binary in (each for each in binaries if each.numbers not in table):
            own = in_agreement(binary, list(sets_of(binary)))
            if own and (pair := regressed(binary, own)):
                table[binary.numbers] = binary, pair
    return table | {each.numbers: (each, pair) for each, pair in from_chemsep(table)}


def write_tables(table: Table) -> None:
    text = io.StringIO()
    writer, names = csv.writer(text, lineterminator="\n"), [each.name for each in fields(Pair)]
    writer.writerow(["first", "second", "names", *names])
    for numbers, (binary, pair) in sorted(table.items()):
        cells = (_cell(name, getattr(pair, name)) for name in names)
        writer.writerow([*numbers, f"{binary.first.name} / {binary.second.name}".lower(), *cells])
    write_text(PAIRS, text.getvalue())
    compounds = {c.cas: c for binary, _ in table.values() for c in (binary.first, binary.second)}
    rows = (f'"{cas}": {json.dumps(traits_of(compounds[cas]))}' for cas in sorted(compounds))
    write_text(TRAITS, "{\n" + ",\n".join(rows) + "\n}\n")


def _cell(name: str, value: object) -> str:
    if isinstance(value, str | int):
        return str(value)
    digits = 8 if name == "nrtl" else 4 if name in ("kij", "kij_slope", "T_low", "T_high") else 3
    return " ".join(f"{number + 0.0:.{digits}g}" for number in np.atleast_1d(value))


def main(path: str) -> None:
    sets, reasons = sets_by_pair(Path(path))
    print(sum(map(len, sets.values())), "sets of", len(sets), "pairs. Left out:", dict(reasons))
    with np.errstate(all="ignore"):
        table = table_of(sets)
        write_tables(table)  # the estimates take their guides from it
        rows = {numbers: (row[0], checked(*row)) for numbers, row in table.items()}
    table = {numbers: (binary, pair) for numbers, (binary, pair) in rows.items() if pair}
    write_tables(table)
    print(len(rows) - len(table), "nonpolar pairs are too far from like pairs, and are left out.")
    print(dict(Counter(pair.source.partition(",")[0] for _, pair in table.values())))


if __name__ == "__main__":
    main(*sys.argv[1:])
