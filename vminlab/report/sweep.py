"""The page of a sweep: a summary for the terminal, and the whole table for files and reports."""

from dataclasses import replace

from vminlab.report.document import Block, Cell, Page, Series, Table, Verdict, details
from vminlab.report.mixture import component_table, constants_table, model_blocks, product_tables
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
    statuses = [OK if status == OK else "failed" for status in sweep.column("status")]
    summary = [
        Series("point", sweep.column("point"), format="d"),
        *view.settings.values(),
        *figures,
        Series("status", statuses) if sweep.failed else None,
    ]
    varies_model = any(variable.key in MODEL_KEYS for variable in sweep.variables)
    has_one_feed = not sweep.varies_feed
    blocks: list[Block] = [
        _verdict(view, figures),
        _fixed_values(view),
        *details(component_table(sweep.case, view.letters, with_feed=has_one_feed)),
        *details(
            *(product_tables(sweep.case, sweep.letters, has_one_feed) if sweep.letters else ())
        ),
        _ranges(sweep, "Varied", list(view.settings.values()), detail=not is_long),
        Table("Points", summary, detail=is_long),
        _ranges(sweep, "Range of the results", figures) if is_long else None,
        Table.of_rows("Best at how many points", ["best", "points"], view.wins.most_common()),
        *(() if varies_model else model_blocks(sweep.fluid)),
        _whole_table(view, figures),
        constants_table(sweep.fluid, sweep.case),
    ]
    return Page(view.title, blocks)


def _leading_series(view: SweepView) -> list[Series]:
    """Return the few results that the summary shows for each point."""
    sweep = view.sweep
    if sweep.study == "diagram":
        splits = view.peaks if len(view.parts) > MAX_SPLITS else view.parts
        series = [view.figure("VT", split) for split in splits]
        if sweep.case.feed_rate or sweep.varies_rate:
            series += [view.figure("Q_reboiler", split) for split in splits]
        return [*series, view.worst_errors]
    if sweep.study == "column":
        names = ["reflux_ratio", "Q_reboiler", "Q_condenser", "T_top", "T_bottom"]
        if sweep.case.feed_stage == "best" and "feed_stage" not in view.settings:
            names.append("feed_stage")
        if any(sweep.column("annual_cost")):
            names.append("annual_cost")
        return [view.figure(name) for name in names]
    if view.parts == [""]:
        return [view.figure(name) for name in view.leading]
    return [Series("best", view.winners), *(view.figure(name, "best") for name in view.leading)]


def _verdict(view: SweepView, figures: list[Series]) -> Verdict:
    sweep = view.sweep
    solved = f"{sweep.points - sweep.failed:,} of {sweep.points:,} points were solved."

    def where(place: int) -> str:
        return f"point {sweep.column('point')[place]}: {view.describe(place)}"

    answer = ""
    if view.wins:
        name, count = view.wins.most_common(1)[0]
        answer = f"“{name}” is the best at {count:,} of the points."
    elif figures and sweep.study == "diagram" and (errors := _filled(view.worst_errors)):
        error, place = max(errors, key=lambda pair: abs(pair[0]))
        size = f"{abs(error):.1%} too {'much' if error > 0 else 'little'} vapour"
        answer = f"The shortcut's worst error is {size}, at {where(place)}."
    elif (
        figures
        and view.parts == [""]
        and (values := _filled(first := view.figure(view.leading[0])))
    ):
        (least, place), (most, _) = min(values), max(values)
        name = "heat" if view.leading[0] == "Q_reboiler" else first.name
        span = f"{first.quantity.text(least, 4)} to {first.quantity.text(most, 4)}"
        answer = f"The {name} runs from {span}. It is least at {where(place)}."
    return Verdict(f"{answer} {solved}".strip())


def _filled(series: Series) -> list[tuple[float, int]]:
    """Return each number of a column, with the place of its row."""
    return [(v, place) for place, v in enumerate(series.values) if isinstance(v, float | int)]


def _fixed_values(view: SweepView) -> str:
    """Return a sentence with the main values that the sweep does not vary, and the letters' key."""
    sweep, case, units = view.sweep, view.sweep.case, view.units
    varied = {variable.key for variable in sweep.variables}
    fixed = {}
    if not case.is_flowsheet:
        fixed["pressure"] = units.P.text(case.pressure)
    if len(case.feeds) == 1 and "feed_temperature" not in varied:
        T = case.feed_temperature
        fixed["q"] = f"feed at {units.T.text(T, 5)}" if T else f"q = {case.q:g}"
    if sweep.study == "diagram":
        fixed["epsilon"] = f"ε = {case.epsilon:g}"
    if sweep.study in ("diagram", "column") and not case.is_flowsheet:
        fixed["stages"] = f"{case.stages or '4·Nmin'} stages"
    if sweep.study in ("column", "stages"):
        fixed |= {spec.subject(case.names): units.spec_text(spec) for spec in case.specs}
    if hp := sweep.options.get("hp"):
        fixed["hp"] = f"high pressure {units.P.text(hp)}"
    elif sweep.study == "arrangements" and "hp" not in varied:
        approach = sweep.options.get("approach", case.site.approach)
        fixed["approach"] = f"approach {units.dT.text(approach, 5)}"
    sentences = []
    if kept := [text for key, text in fixed.items() if key not in varied]:
        sentences.append(f"Fixed: {', '.join(kept)}.")
    if sweep.study == "diagram" and all(view.letters):
        named = sorted(zip(view.letters, case.names, strict=True))
        sentences.append(f"{', '.join(f'{letter} is {name}' for letter, name in named)}.")
    return " ".join(sentences)


def _ranges(sweep: Sweep, title: str, columns: list[Series], detail: bool = False) -> Table:
    """Tabulate the least and the greatest value of each column, and the points that have them."""
    points = sweep.column("point")
    rows = []
    for series in columns:
        if values := _filled(series):
            row: list[Cell] = [series.title]
            for _, place in (min(values), max(values)):
                row += [series.show(series.cells[place]), points[place]]
            rows.append(row)
    return Table.of_rows(title, ["", "least", "at point", "greatest", "at point"], rows, detail)


def _whole_table(view: SweepView, figures: list[Series]) -> Table:
    """Tabulate every column in SI units, and the leading ones in the case's units too."""
    series = [Series(name, view.sweep.column(name), format=".6g") for name in view.sweep.columns]
    for each in (*view.settings.values(), *figures):
        if each.quantity.si_unit:
            series.append(replace(each, only="page"))
    return Table("Every point (SI unless marked)", series, main=True, detail=True)
