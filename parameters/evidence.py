"""All that is measured of each pair, from the tables in one folder."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from activities import Activities, dilute_activities, saturated_liquids, solubilities
from chemicals.identifiers import get_pubchem_db
from sets import Smoothed, sets_of

from vminlab import InputError
from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.case.model import Component

KDB = "KDB"


class Rows(NamedTuple):
    """One pair's rows of the tables of VLE, of mutual solubilities, and of dilute activities."""

    numbers: tuple[str, str]
    vle: pd.DataFrame
    lle: pd.DataFrame
    dilute: pd.DataFrame


class Evidence(NamedTuple):
    numbers: tuple[str, str]  # in the order of `Binary.of`
    sets: list[Smoothed]
    activities: list[Activities]


@cache
def compound(cas: str) -> Component | None:
    """If it has constants."""
    if not (found := get_pubchem_db().search_CAS(cas) if cas[-1].isdigit() else None):
        return None
    component = Component(found.common_name, found.common_name, cas)
    try:
        constants_of(component)
    except InputError:
        return None
    return component


def binary_of(numbers: tuple[str, str]) -> Binary | None:
    first, second = map(compound, numbers)
    return Binary.of(first, second) if first and second and first != second else None


def rows_by_pair(folder: Path) -> Iterator[Rows]:
    korean = pd.read_csv(folder / "vle.csv.gz").assign(source=KDB)
    vle = pd.concat([korean, pd.read_csv(folder / "vle_more.csv.gz")], ignore_index=True)
    lle = pd.read_csv(folder / "lle.csv.gz")
    dilute = pd.read_csv(folder / "gamma_inf.csv.gz")
    tables = vle, lle, dilute
    columns = ["cas1", "cas2"], ["cas1", "cas2"], ["solute", "solvent"]
    places = []
    for table, names in zip(tables, columns, strict=True):
        first, second = np.sort(table[names].to_numpy(str)).T
        places.append(table.groupby([first, second]).indices)
    for numbers in sorted(set().union(*places)):
        own = (t.iloc[rows.get(numbers, [])] for t, rows in zip(tables, places, strict=True))
        yield Rows((str(numbers[0]), str(numbers[1])), *own)


def evidence_of(rows: Rows) -> Evidence | None:
    if not (binary := binary_of(rows.numbers)):
        return None
    with np.errstate(all="ignore"):
        activities = [*dilute_activities(binary, rows.dilute), *solubilities(binary, rows.lle)]
        activities += [*saturated_liquids(binary, activities)]
        sets = list(sets_of(binary, rows.vle))
    return Evidence(binary.numbers, sets, activities) if sets or activities else None
