"""What a worker does: from the settings of some points to their rows."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from vminlab import __version__
from vminlab.bridge.fluid.reactions import fed_components, refuse_reactions
from vminlab.case import Case
from vminlab.case.components import known_sizes, mean_size
from vminlab.case.model import typed_specs
from vminlab.case.unit_tables import PER_SECOND
from vminlab.case.units import flow_basis
from vminlab.errors import InputError, VminlabError
from vminlab.storage.cache import library_versions
from vminlab.studies.sweep.columns import FAILED, OK, SEPARATOR, Cell, Row, cell_of
from vminlab.studies.sweep.compositions import with_fractions
from vminlab.studies.sweep.measures import STUDIES
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.spec_axes import with_spec
from vminlab.studies.sweep.variables import (
    FEED,
    FRACTION,
    KEYS,
    MASS_FRACTION,
    OPTIONS,
    OWN,
    RATE,
    RATES,
    SPEC,
    Value,
)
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
        case, options = case_at(sweep, point[1]), {k: point[1][k] for k in OPTIONS if k in point[1]}
        if sweep.case.model == "auto":  # the point may feed a compound that the case does not
            refuse_reactions(fed_components(case.components, case.feed))
        cells, warnings = STUDIES[sweep.study].measure(
            case, replace(sweep, options=sweep.options | options)
        )
        cells[RATE] = case.feed_rate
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
    cells: dict[str, Any] = {"point": number, **results, **setting}
    with suppress(InputError):  # fractions that make no feed are shown as they were set
        if feed := _feed(sweep, setting):
            cells |= {FRACTION + name: z for name, z in zip(sweep.case.names, feed, strict=True)}
    return tuple(cell_of(column, cells.get(column)) for column in sweep.columns)


def case_at(sweep: Sweep, setting: Mapping[str, Value]) -> Case:
    """The case of one point."""
    case, changes = sweep.case, dict[str, Any]()
    if case.model == "auto":  # one model for all the points, or the sweep would jump
        changes["model"] = sweep.fluid.model_key
    for name, value in setting.items():
        if name.startswith(SPEC):
            specs = changes.get("specs") or typed_specs(case)
            changes["specs"] = with_spec(case, specs, name, as_typed(name, value))
        elif name.startswith(OWN):
            changes[name.removeprefix(OWN)] = as_typed(name, value)
        elif name in KEYS or name in RATES.values():
            changes[RATE if name in RATES.values() else name] = as_typed(name, value)
    if (feed := _feed(sweep, setting)) or RATE in changes:
        changes = _with_feed(case, feed) | changes
    return case.replace(**changes)


def _with_feed(case: Case, feed: tuple[float, ...] | None) -> dict[str, Any]:
    """The feed as fractions and a rate. A rate that was given by mass or volume stays so."""
    basis = flow_basis(case.units.flow)
    size, unit = mean_size(case.components, case.feed, basis), PER_SECOND[basis]
    rate = case.feed_rate and (
        f"{case.feed_rate * size!r} {unit}" if size else as_typed(RATE, case.feed_rate)
    )
    return {"feed": feed or case.feed, "basis": "mole", RATE: rate}


def _feed(sweep: Sweep, setting: Mapping[str, Any]) -> tuple[float, ...] | None:
    """The point's mole fractions, or None where they are the case's own."""
    case = sweep.case
    for opening in (FRACTION, MASS_FRACTION):
        names = [opening + name for name in case.names]
        if fractions := {k: setting[name] for k, name in enumerate(names) if name in setting}:
            if opening == FRACTION:
                return with_fractions(case.feed, fractions)
            masses = np.array(known_sizes(case.components, "mass", "A fraction by mass"))
            moles = with_fractions(masses * case.feed, fractions) / masses
            return tuple((moles / moles.sum()).tolist())
    return setting.get(FEED)
