"""Running a sweep: check the request, keep the earlier rows, solve the other points, and save."""

from __future__ import annotations

import json
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from vminlab import __version__
from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.fluid.reactions import fed_components, refuse_reactions
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case import Case
from vminlab.case.cuts import KeyOrderError, cuts_in_order
from vminlab.case.model import for_flasher, require_case
from vminlab.errors import Caution, Code, InputError, VminlabError
from vminlab.parallel import local_workers
from vminlab.result import Progress, require_progress
from vminlab.storage.cache import library_versions
from vminlab.storage.files import PathLike
from vminlab.sweeps.cluster import Cluster
from vminlab.sweeps.file import (
    SweepWriter,
    check_destination,
    open_sweep,
    rows_to_keep,
    sole_writer,
)
from vminlab.sweeps.points import (
    MOLE_FRACTION,
    Point,
    Request,
    Variable,
    feed_at,
    read_points,
    read_request,
)
from vminlab.sweeps.result import (
    BETWEEN_WARNINGS,
    FAILED,
    LOST,
    MODEL_KEYS,
    OK,
    Row,
    Sweep,
    clean_row,
    spell_versions,
    table_warnings,
)
from vminlab.sweeps.studies import Cells, find_study, read_options

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MAX_POINTS_TRIED = 200  # spread over the sweep, to find one point that suits the cuts

# A Dask worker may have several threads. They would share thermo's objects, and gain nothing.
_ONE_POINT_AT_A_TIME = threading.RLock()


def sweep(
    case: Case,
    vary: Any,
    *,
    study: str | Callable[..., Mapping[str, Any]] = "diagram",
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> DataFrame:
    """Run one study at many points, and return a table with one row for each point, in SI units.

    A point that fails does not stop the sweep. Its row has the reason in the column `status`.

    Args:
        case: The case that each point changes.
        vary: A dict from names to values, whose every combination is a point. Or a DataFrame or a
            list of dicts, whose every row is a point. A name is a key of the case, a spec such as
            "x_top:hexane", one fraction such as "feed:hexane", or an argument of the study. Values
            are a list, or a range such as "1 bar:15 bar:8". A number is in SI units.
        study: "diagram", "column", "arrangements", "sequences", "design", "options", "stages",
            "fit" or "vle". Or your own function, which takes a case and returns a dict of figures.
        out: A CSV file, to which each row is saved as soon as it is finished.
        resume: Keep the rows that `out` already holds, and compute only the others.
        overwrite: Replace `out` if it exists.
        workers: The number of processes. By default, there is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster does the work instead.
        progress: A function that is called with the points done and the points in all.
        options: The study's own arguments, such as `rigorous=True`, or a thermo `flasher`.

    >>> case = Case.from_dict(
    ...     {"components": ["pentane", "hexane"], "feed": [1, 1], "pressure": "1 bar"}
    ... )
    >>> table = sweep(case, {"q": [0, 1]}, workers=1)
    >>> list(table.q), list(table.status)
    ([0.0, 1.0], ['ok', 'ok'])
    """
    job = plan_sweep(case, read_request(vary), study, options)
    return _as_frame(*solve_sweep(job, out, resume, overwrite, workers, scheduler, progress))


def load_sweep(path: PathLike) -> DataFrame:
    """Return the table in a sweep's file, as `sweep` returns it. The sweep may be unfinished."""
    return _as_frame(*open_sweep(path))


def plot_sweep(
    table: DataFrame, path: PathLike | None = None, *, view: str | None = None, ax: Any = None
) -> Figure:
    """Draw a sweep's table, or a selection of its rows, and return the figure.

    Args:
        table: A table from `sweep` or `load_sweep`.
        path: A file to write the plot to.
        view: "triangle" or "lines". By default, it is the triangle if the feeds span one.
        ax: Your own matplotlib axes to draw on: one for each panel of the view.
    """
    definition = getattr(table, "attrs", {}).get("definition")
    if definition is None:
        raise InputError(
            "This table does not say what was swept. Plot a table that vminlab.sweep or "
            "vminlab.load_sweep returned, or a selection of its rows.",
            Code.MISSING,
        )
    empty = Sweep.from_dict(json.loads(definition))
    if missing := [name for name in empty.columns if name not in table]:
        raise InputError(
            f"The table has lost its column {missing[0]}. Select rows, not columns.", Code.MISSING
        )
    cells = table[list(empty.columns)].astype(object)
    rows = map(clean_row, cells.where(cells.notna(), None).to_dict("records"))
    return empty.with_rows(dict(enumerate(rows))).plot(path, view=view, ax=ax)


def _as_frame(result: Sweep, notes: Iterable[str]) -> DataFrame:
    from pandas import DataFrame

    table = DataFrame.from_records(list(result.rows), columns=result.columns)
    empty = [name for name in result.columns if all(cell is None for cell in result.column(name))]
    if empty and result.rows:
        table = table.astype(dict.fromkeys(empty, float))
    table.attrs = {"definition": result.definition(), "warnings": list(result.warnings)}
    for note in (*notes, *table_warnings(result)):  # no row holds these, so nobody would see them
        warnings.warn(note, stacklevel=3)
    return table


class Job(NamedTuple):
    """A checked sweep. A worker gets it without its `points`."""

    sweep: Sweep
    row: Callable[..., Cells]
    flasher: Any
    points: Sequence[Point]


def plan_sweep(case: Case, request: Request, study: object, given: Mapping[str, Any]) -> Job:
    """Check all that can be checked before the work starts. `given` are the study's arguments."""
    require_case(case)
    name, found = find_study(study, given)
    options = read_options(name, found, given)
    flasher = options.pop("flasher", None)
    case = for_flasher(case, flasher)
    found.check(case, options)
    if name == "diagram":  # the diagram has its own specs, and the case's could refuse a point
        case = feed_case(case).copy_with(specs=())
    variables, points = read_points(case, request, found.numbers)
    sweep = Sweep(
        study=name,
        options=options,
        variables=variables,
        is_grid=request.is_grid,
        fluid=mixture_of(case, flasher).record,  # this also fills the disk cache for the workers
        case=case,
        warnings=tuple(_request_warnings(case, variables, request)),
    )
    replaces_cuts = {"cuts", "components", "products"} & {*options, *(v.key for v in variables)}
    if name in ("diagram", "arrangements") and case.cuts and not replaces_cuts:
        sweep = replace(sweep, letters=_first_letters(sweep, flasher, points))
    return Job(sweep, found.row, flasher, points)


def solve_sweep(
    job: Job,
    out: PathLike | None,
    resume: bool,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> tuple[Sweep, list[str]]:
    """Return the finished sweep, and the warnings that are about no single row. See `sweep`."""
    require_progress(progress)
    check_destination(out, resume, overwrite)
    if workers is not None and scheduler is not None:
        raise InputError("Give --workers or --scheduler, not both.", Code.CONFLICT)
    solve = partial(solve_point, job._replace(points=()))
    progress = progress or (lambda done, total: None)
    with sole_writer(out):
        rows, notes = rows_to_keep(out, job.sweep) if out and resume else ({}, [])
        if job.flasher is not None:
            _check_same_flasher(job, rows)
        todo = [(number, point) for number, point in enumerate(job.points, 1) if number not in rows]
        writer = None if out is None else SweepWriter(out, job.sweep)
        with local_workers(workers, len(todo)) if scheduler is None else Cluster(scheduler) as pool:
            if writer:
                writer.rewrite(rows)
            progress(len(rows), len(job.points))
            for batch in pool.as_finished(solve, todo, partial(_row, job.sweep, {"status": LOST})):
                rows |= {todo[index][0]: row for index, row in batch.items()}
                if writer:
                    writer.add(list(batch.values()), rows)
                progress(len(rows), len(job.points))
        if writer:
            writer.rewrite(rows)
    notes += job.sweep.warnings
    return job.sweep.with_rows(rows, notes), notes


def _first_letters(sweep: Sweep, flasher: Any, points: Sequence[Point]) -> tuple[str, ...]:
    """Return each component's letter at the first point that suits the case's cuts."""
    errors = []
    for point in points[:: max(len(points) // MAX_POINTS_TRIED, 1)]:
        try:
            case = _case_at(sweep, _settings(sweep, point))
            K = feed_of(case, mixture_of(case, flasher)).K
            cuts_in_order(case, by_volatility(case, K))
            return volatility_letters(K)
        except VminlabError as error:
            errors.append(error)
    raise max(errors, key=lambda error: isinstance(error, KeyOrderError))


def _request_warnings(case: Case, variables: Sequence[Variable], request: Request) -> Iterator[str]:
    names = [variable.name for variable in variables]
    if "stages" in names and "feed_stage" not in names and isinstance(case.feed_stage, int):
        yield Caution(
            f"feed_stage stays at {case.feed_stage} while the stages vary. "
            "Leave feed_stage out to feed each column in the middle.",
            Code.CONFLICT,
        )
    is_grid = any(isinstance(given, str) and "grid:" in given for _, given in request.columns)
    if case.feeds[0].basis == "mass" and (
        is_grid or any(n.startswith(MOLE_FRACTION) for n in names)
    ):
        yield Caution(
            "The case gives its feed by mass, but the varied fractions are mole fractions. To "
            "vary a fraction by mass, add wt% to its values.",
            Code.AMBIGUOUS,
        )


def _check_same_flasher(job: Job, rows: Mapping[int, Row]) -> None:
    """Solve one saved point again, because the file cannot record which flasher computed it."""
    for number in [number for number, row in rows.items() if row["status"] == OK][:1]:
        again = solve_point(job, (number, job.points[number - 1]))
        if any(rows[number].get(name) != again[name] for name in again.keys() - {"warnings"}):
            raise InputError(
                f"This flasher gives other figures for point {number} than the file holds. Resume "
                "with the flasher that wrote the file, or name another file.",
                Code.CONFLICT,
            )


def _settings(sweep: Sweep, point: Point) -> dict[Variable, Any]:
    pairs = zip(sweep.variables, point, strict=True)
    return {variable: value for variable, value in pairs if value is not None}


def _case_at(sweep: Sweep, settings: Mapping[Variable, Any]) -> Case:
    changes = {v.key: v.as_typed(x) for v, x in settings.items() if v.role in ("key", "spec")}
    if sweep.varies_feed:
        changes |= {"feed": feed_at(sweep.case, settings), "basis": "mole"}
    case = sweep.case.replace(**changes).copy_with(units=sweep.case.units)
    if case.model != "auto" or MODEL_KEYS & changes.keys():
        return case
    # All points use one model, or else the figures would jump where a component vanishes.
    refuse_reactions(fed_components(case.components, case.feed))  # as "auto" would have done
    return case.copy_with(model=sweep.fluid.model_key)


def solve_point(job: Job, numbered: tuple[int, Point]) -> Row:
    """Return one point's row. It is solved from scratch, so that no other point affects it."""
    sweep = job.sweep
    if (here := spell_versions(__version__, library_versions())) != sweep.versions:
        raise InputError(
            f"A worker has {here}, but this machine has {sweep.versions}. Install the same "
            "versions on every machine.",
            Code.CONFLICT,
        )
    settings = _settings(sweep, numbered[1])
    arguments = sweep.options | {v.key: x for v, x in settings.items() if v.role == "option"}
    if job.flasher is not None:
        arguments["flasher"] = job.flasher
    if sweep.study == "diagram":
        arguments["letters"] = sweep.letters
    try:
        with _ONE_POINT_AT_A_TIME:
            case = _case_at(sweep, settings)
            rate = {"feed_rate": case.feed_rate} if sweep.varies_rate else {}
            return _row(sweep, rate | job.row(case, **arguments) | {"status": OK}, numbered)
    except VminlabError as error:
        reason = str(error)
    except Exception as error:  # a bug at one point must not cost the other points their hours
        reason = f"The study has a fault, which its author should hear of: {error!r}"
    return _row(sweep, {"status": FAILED + reason}, numbered)


def _row(sweep: Sweep, results: Cells, numbered: tuple[int, Point]) -> Row:
    settings = _settings(sweep, numbered[1])
    cells = {
        variable.name: value for variable, value in settings.items() if variable.role != "feed"
    }
    if sweep.varies_feed:
        with suppress(InputError):  # fractions that make no feed are shown as they were given
            feed = zip(sweep.case.names, feed_at(sweep.case, settings), strict=True)
            cells |= {MOLE_FRACTION + name: z for name, z in feed}
    warnings = BETWEEN_WARNINGS.join(results.get("warnings", ()))
    return clean_row(results | cells | {"point": numbered[0], "warnings": warnings})
