"""The page of a sweep: a summary for the terminal, and the whole table for files and reports."""

from dataclasses import replace

import numpy as np

from vminlab.report.document import Page, Series, Table, Verdict
from vminlab.report.mixture import component_table, constants_table, model_blocks
from vminlab.report.sweep_figures import SweepView
from vminlab.report.sweep_plots import draw_lines, draw_triangle
from vminlab.sweeps.result import MODEL_KEYS, OK, Sweep

RESULT = Sweep
VIEWS = {"triangle": draw_triangle, "lines": draw_lines}

MAX_ROWS = 30  # with more points, the terminal shows only the range of each figure
MAX_SPLITS = 3  # with more points in the diagram, the summary shows only the peaks


def page(sweep: Sweep) -> Page:
    view = SweepView(sweep)
    is_long = sweep.points > MAX_ROWS
    figures = _leading_series(view) if sweep.points > sweep.failed else []
    columns = [*view.settings.values(), *figures]
    statuses = [status.partition(":")[0] for status in sweep.column("status")]
    point = Series("point", sweep.column("point"), format="d")
    summary = [point, *columns, Series("status", statuses) if sweep.failed else None]
    in_SI = [Series(name, sweep.column(name), format=".6g") for name in sweep.columns]
    in_units = [replace(each, only="page") for each in columns if each.quantity.si_unit]
    components = component_table(sweep.case, view.letters(), with_feed=not sweep.varies_feed)
    varies_model = MODEL_KEYS & view.settings.keys()
    solved = f"{statuses.count(OK):,} of {sweep.points:,} points were solved."
    return Page(
        view.title,
        [
            Verdict(f"{_answer(view)} {solved}".strip()),
            replace(components, detail=sweep.study != "diagram"),
            Table("Points", summary, detail=is_long),
            _ranges(columns) if is_long else None,
            Table.of_rows("Best at how many points", ["best", "points"], view.wins.most_common()),
            *(() if varies_model else model_blocks(sweep.fluid)),
            Table("Every point (SI unless marked)", in_SI + in_units, main=True, detail=True),
            constants_table(sweep.fluid, sweep.case),
        ],
    )


def _leading_series(view: SweepView) -> list[Series]:
    """Return the few results that the summary shows for each point."""
    sweep = view.sweep
    if sweep.study == "diagram":
        names = ["VT", "Q_reboiler"] if sweep.case.feed_rate or sweep.varies_rate else ["VT"]
        series = [view.figure(name, split) for name in names for split in view.splits(MAX_SPLITS)]
        return [*series, view.worst_errors()]
    if view.wins:
        return [Series("best", view.winners), *(view.figure(name, "best") for name in view.leading)]
    names = list(view.leading)
    if sweep.study == "column":
        names = ["reflux_ratio", "Q_reboiler", "Q_condenser", "T_top", "T_bottom"]
        names += ["feed_stage"] if sweep.case.feed_stage == "best" else []
        names += ["annual_cost"] if sweep.case.site.utilities else []
    return [view.figure(name) for name in names]


def _answer(view: SweepView) -> str:
    """Sum up a sweep: its most frequent winner, the shortcut's worst error, or a figure's range."""
    sweep = view.sweep
    if view.wins:
        name, count = view.wins.most_common(1)[0]
        return f"“{name}” is the best at {count:,} of the points."
    if sweep.points == sweep.failed or not view.leading:
        return ""
    is_diagram = sweep.study == "diagram"
    series = view.worst_errors() if is_diagram else view.figure(view.leading[0])
    values = np.array(series.values, dtype=float)
    if np.isnan(values).all():
        return ""
    place = int(np.nanargmax(abs(values)) if is_diagram else np.nanargmin(values))
    where = f"point {sweep.column('point')[place]}: {view.describe(place, view.settings)}"
    if is_diagram:
        size = f"{abs(values[place]):.1%} too {'much' if values[place] > 0 else 'little'} vapour"
        return f"The shortcut's worst error is {size}, at {where}."
    name = "heat" if view.leading[0] == "Q_reboiler" else series.name
    least, most = (series.quantity.text(each, 4) for each in (values[place], np.nanmax(values)))
    return f"The {name} runs from {least} to {most}. It is least at {where}."


def _ranges(columns: list[Series]) -> Table:
    rows = [
        [series.title, series.show(min(numbers)), series.show(max(numbers))]
        for series in columns
        if (numbers := [cell for cell in series.cells if isinstance(cell, float | int)])
    ]
    return Table.of_rows("Range over all points", ["", "least", "greatest"], rows)
