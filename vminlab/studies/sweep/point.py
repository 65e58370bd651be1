"""What a worker does: from the settings of some points to their rows."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from vminlab import __version__
from vminlab.cache import library_versions
from vminlab.case import Case
from vminlab.errors import InputError, VminlabError
from vminlab.studies.sweep.columns import FAILED, OK, SEPARATOR, Cell, Row, cell_of
from vminlab.studies.sweep.compositions import with_fractions
from vminlab.studies.sweep.measures import STUDIES
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FEED, FRACTION, KEYS, Value
from vminlab.studies.sweep.vary import as_typed

Point = tuple[int, Mapping[str, Value]]  # its number, and each variable's value

# A Dask worker may have several threads. They would share thermo's objects, and gain nothing.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Batch:
    """Finished rows, and the seconds that they took."""

    rows: list[Row]
    seconds: float


def solve_batch(sweep: Sweep, points: Sequence[Point]) -> Batch:
    """Solve each point from scratch, so that its row depends on no other point."""
    here, there = {"vminlab": __version__, **library_versions()}, versions_of(sweep)
    if here != there:
        raise InputError(
            f"A worker has {spell_versions(here)}, and this machine {spell_versions(there)}. "
            "Install the same versions on every machine."
        )
    with _ONE_AT_A_TIME, threadpool_limits(1):
        start = time.perf_counter()
        rows = [solve_point(sweep, point) for point in points]
        return Batch(rows, time.perf_counter() - start)


def solve_point(sweep: Sweep, point: Point) -> Row:
    """The point's row. Whatever goes wrong is its status."""
    try:
        cells, warnings = STUDIES[sweep.study].measure(case_at(sweep, point[1]), sweep)
    except VminlabError as error:
        return failed_row(sweep, point, f"{FAILED}{error}")
    except Exception as error:  # one point's bug must not cost the others their hours
        return failed_row(sweep, point, f"{FAILED}A fault in vminlab, please report it: {error!r}")
    return _row(sweep, point, {**cells, "status": OK, "warnings": SEPARATOR.join(warnings)})


def failed_row(sweep: Sweep, point: Point, status: str) -> Row:
    return _row(sweep, point, {"status": status})


def versions_of(sweep: Sweep) -> dict[str, str]:
    return {"vminlab": sweep.vminlab_version, **sweep.fluid.versions}


def spell_versions(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {number}" for name, number in versions.items())


def _row(sweep: Sweep, point: Point, results: Mapping[str, Cell]) -> Row:
    number, setting = point
    cells: dict[str, Any] = {"point": number, **setting, **results}
    with suppress(InputError):  # fractions that make no feed are shown as they were set
        if feed := _feed(sweep, setting):
            cells |= {FRACTION + name: z for name, z in zip(sweep.case.names, feed, strict=True)}
    return tuple(cell_of(column, cells.get(column)) for column in sweep.columns)


def case_at(sweep: Sweep, setting: Mapping[str, Value]) -> Case:
    """The case of one point."""
    changes = {name: as_typed(name, value) for name, value in setting.items() if name in KEYS}
    feed = _feed(sweep, setting)
    return sweep.case.replace(**changes, **({"feed": feed, "basis": "mole"} if feed else {}))


def _feed(sweep: Sweep, setting: Mapping[str, Any]) -> tuple[float, ...] | None:
    """The point's mole fractions, or None where they are the case's own."""
    fractions = {
        place: setting[FRACTION + name]
        for place, name in enumerate(sweep.case.names)
        if FRACTION + name in setting
    }
    return with_fractions(sweep.case.feed, fractions) if fractions else setting.get(FEED)
