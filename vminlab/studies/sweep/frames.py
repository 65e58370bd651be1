"""Sweeps as pandas tables: run one, open a saved one, and plot either."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from vminlab.case import Case
from vminlab.errors import InputError
from vminlab.result import Progress
from vminlab.storage.files import PathLike
from vminlab.studies.sweep.columns import TEXTS, cell_of
from vminlab.studies.sweep.measures import columns_of
from vminlab.studies.sweep.result import Sweep, order_warning
from vminlab.studies.sweep.run import run_sweep
from vminlab.studies.sweep.saved import open_sweep
from vminlab.studies.sweep.vary import Vary

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def sweep(
    case: Case,
    vary: Vary,
    *,
    study: str = "diagram",
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> DataFrame:
    """Run the "diagram", "column" or "arrangements" study at every combination of the values.

    `vary` maps a key of the case to a list, or to a range such as "1 bar:15 bar:8". "feed" takes
    a list of feeds or "grid:10", and "feed:hexane" one component's fraction. A spec of the column
    goes by its name, such as "x_top:hexane".

    The table has one row for each point, in SI units. A point that fails has the reason as its
    `status`. With `out`, rows are saved to that CSV file as they finish, and `resume` computes
    only those that it lacks. The work goes to `workers` processes, by default one for each core,
    or to the Dask cluster at the address `scheduler`. `options` go to the study.

    >>> case = Case.from_dict(
    ...     {"components": ["pentane", "hexane"], "feed": [1, 1], "pressure": "1 bar"}
    ... )
    >>> table = sweep(case, {"q": [0, 1]}, workers=1)
    >>> list(table.q), list(table.status)
    ([0.0, 1.0], ['ok', 'ok'])
    """
    result, notes = run_sweep(
        case, vary, study=study, options=options, out=out, resume=resume, overwrite=overwrite,
        workers=workers, scheduler=scheduler, progress=progress,
    )  # fmt: skip
    return _frame(result, notes)


def load_sweep(path: PathLike) -> DataFrame:
    """The table in a sweep's file, finished or not, as `sweep` returns it."""
    return _frame(*open_sweep(path))


def plot_sweep(
    table: DataFrame, path: PathLike | None = None, *, view: str | None = None
) -> Figure:
    """Draw a sweep's table, or a selection of its rows: the view "triangle" or "lines"."""
    definition = getattr(table, "attrs", {}).get("definition")
    if definition is None:
        raise InputError(
            "This table does not say what was swept. Plot one that vminlab.sweep or "
            "vminlab.load_sweep returned, or a selection of its rows."
        )
    blank = Sweep.from_dict(json.loads(definition))
    columns = columns_of(blank)
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"The table has lost its column {missing[0]}. Select rows, not columns.")
    cells = table[list(columns)].astype(object)
    records = cells.where(cells.notna(), None).itertuples(index=False)
    rows = (tuple(map(cell_of, columns, record)) for record in records)
    return replace(blank, columns=columns).holding(rows).plot(path, view=view)


def _frame(result: Sweep, notes: Iterable[str]) -> DataFrame:
    from pandas import DataFrame

    table = DataFrame.from_records(list(result.rows), columns=result.columns)
    empty = [name for name in result.columns if name not in TEXTS and table[name].dtype == object]
    table = table.astype(dict.fromkeys(empty, float))
    table.attrs = {"definition": result.definition(), "warnings": list(result.warnings)}
    # A table has no place where these would be seen.
    for note in (*notes, *order_warning(result)):
        warnings.warn(note, stacklevel=3)
    return table
