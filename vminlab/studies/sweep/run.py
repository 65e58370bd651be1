"""A whole sweep: check, take up earlier rows, solve the rest, and save."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from vminlab.bridge.flowsheet.simulate import feed_case, require_case
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case import Case
from vminlab.errors import InputError
from vminlab.result import Progress, require_progress
from vminlab.storage.files import PathLike
from vminlab.studies.pools import checked_workers, local_pool
from vminlab.studies.sweep.cluster import Cluster
from vminlab.studies.sweep.dispatch import solve_points
from vminlab.studies.sweep.journal import Journal, check_destination, sole_writer
from vminlab.studies.sweep.lettering import first_letters
from vminlab.studies.sweep.measures import STUDIES, columns_of, study_named
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FEED, FRACTION, OPTIONS, Axis, point_count
from vminlab.studies.sweep.vary import Vary, is_grid, pairs_in, read_axes


def run_sweep(
    case: Case,
    vary: Vary,
    *,
    study: str = "diagram",
    options: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> tuple[Sweep, list[str]]:
    """The finished sweep, and those of its warnings that no row holds. See `sweep`."""
    require_case(case)
    require_progress(progress)
    check_destination(out, resume, overwrite)
    if workers is not None and scheduler is not None:
        raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")
    workers = checked_workers(workers)
    if study_named(study) != "column":  # the other studies lay out their own
        case = case.replace(specs=None) if case.specs and case.is_plain else feed_case(case)
    axes = read_axes(case, vary)
    if study_named(study) != "arrangements" and (
        own := [a.name for a in axes if a.name in OPTIONS]
    ):
        raise InputError(f"{own[0]} belongs to the double effects. Add --study arrangements.")
    sweep = define(case, axes, study, options or {})
    with sole_writer(out):
        journal = None if out is None else Journal(out, sweep)
        rows, notes = journal.earlier_rows() if journal and resume else ({}, [])
        notes += _warnings(sweep, vary)
        total = point_count(axes)
        todo = [point for point in range(1, total + 1) if point not in rows]
        cluster = Cluster(scheduler) if scheduler is not None and todo else None
        with closing(cluster or local_pool(workers, len(todo))) as pool:
            if journal:
                journal.write(rows.values())
            if progress:
                progress(len(rows), total)
            for batch in solve_points(sweep, axes, todo, pool):
                if journal:
                    journal.append(batch)
                rows.update((int(row[0] or 0), row) for row in batch)
                if progress:
                    progress(len(rows), total)
        notes += cluster.warnings() if cluster else ()
        finished = sweep.holding(rows.values(), notes)
        if journal:
            journal.write(finished.rows)
    return finished, notes


def define(case: Case, axes: Sequence[Axis], study: str, options: Mapping[str, Any]) -> Sweep:
    """The sweep, with no rows yet."""
    name = study_named(study)
    sweep = Sweep(
        study=name,
        options=STUDIES[name].check(case, options),
        variables=tuple(axis.variable for axis in axes),
        fluid=mixture_of(case).record,  # this also fills the disk cache for the workers
        case=case,
    )
    if case.cuts and name != "column" and not sweep.options.get("products"):
        sweep = replace(sweep, letters=first_letters(sweep, axes))
    return replace(sweep, columns=columns_of(sweep))


def _warnings(sweep: Sweep, vary: Vary) -> Iterator[str]:
    case, names = sweep.case, [variable.name for variable in sweep.variables]
    if "stages" in names and "feed_stage" not in names and isinstance(case.feed_stage, int):
        yield (
            f"feed_stage stays at {case.feed_stage} while the stages vary. "
            "Leave it out to feed each column in the middle."
        )
    by_mole = any(name.startswith(FRACTION) for name in names) or any(
        name == FEED and is_grid(values) for name, values in pairs_in(vary)
    )
    if by_mole and len(set(case.replace(feed=[1] * len(case.names)).feed)) > 1:
        yield (
            "The case gives its feed by mass, but the varied fractions are mole fractions. To "
            "vary one by mass, add wt%."
        )
    yield from STUDIES[sweep.study].warnings(names, sweep.options)
